"""GLPK, run as the program `glpsol`."""

import math
import re
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from ...problems.solution import Solution, Status
from ..forms import Model
from .program import ProgramSolver, last_lines
from .solver import Request

#: The options of `glpsol` that bear on the solve. A switch is given as `cuts=true`.
_SWITCHES = (
    "scale noscale luf btf ft cbg cgr primal dual std adv bib steep nosteep relax norelax flip presol nopresol "
    "first last mostf drtom pcost dfs bfs bestp bestb intopt nointopt binarize fpump gomory mir cover clique cuts"
)
#: These defaults have no opposite. Only choosing another of their group turns them off.
_DEFAULT_CHOICES = ("luf", "ft", "primal", "adv", "drtom", "bestb")
_OPTIONS: dict[str, Any] = {
    **dict.fromkeys(_SWITCHES.split(), bool),
    **dict.fromkeys(_DEFAULT_CHOICES, Literal[True]),
    "proxy": int,
    "memlim": int,
    "mipgap": float,
}
# Iterations, the bound, and the numbers of open and of finished nodes.
_PROGRESS = re.compile(r"^\+ *(\d+): .* >= +(tree is empty|\S+) .*\((\d+); (\d+)\)$", re.MULTILINE)


class Glpk(ProgramSolver[Model]):
    """GLPK's branch and cut (Makhorin), run as the program `glpsol`. It has no threads and no seed."""

    name, title, program = "glpk", "GLPK", "glpsol"
    install = "apt install glpk-utils (or brew install glpk)"
    solves = ("integer",)
    statuses: ClassVar = {
        r"^TIME LIMIT EXCEEDED": Status.TIME_LIMIT,
        r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION": Status.INFEASIBLE,
        r"HAS NO DUAL FEASIBLE SOLUTION|HAS UNBOUNDED": Status.UNBOUNDED,
        r"^INTEGER OPTIMAL SOLUTION FOUND|^RELATIVE MIP GAP TOLERANCE REACHED": Status.SOLVED,
    }

    @classmethod
    def options(cls) -> dict[str, Any]:
        return _OPTIONS

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {"mipgap": request.tolerance, "tmlim": math.ceil(request.seconds(1e6))}

    def _arguments(self, problem: str, answer: str) -> list[str]:
        words = ["--freemps", problem, "--write", answer]
        for name, value in self.settings.items():
            if value is not False:
                words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
            elif f"no{name}" in _OPTIONS:
                words.append(f"--no{name}")
        return words

    def _read(self, status: Status, answer: Path) -> Solution:
        lines = [line.split() for line in answer.read_text().splitlines()] if answer.exists() else []
        # `s mip ROWS COLUMNS STATE VALUE`, or for a program with no integers `s bas ROWS COLUMNS PRIMAL DUAL VALUE`.
        state = next((line[4:-1] for line in lines if line[0] == "s"), [])
        if state == ["f", "f"]:
            status = Status.SOLVED
        if status is Status.ERROR:
            return Solution(status=status, message=f"GLPK: {last_lines(self.log.partition('Time used')[0])}")
        x = None
        if state[:1] in (["o"], ["f"]):
            x = np.array([float(line[1 + len(state)]) for line in lines if line[0] == "j"])
        iterations, text, *nodes = (_PROGRESS.findall(self.log) or [("0", "-inf", "0", "0")])[-1]
        bound = -math.inf if text == "tree is empty" else float(text)
        if x is not None and state in (["o"], ["f", "f"]):
            bound = float(self.model.c @ x)
        return self.claim(status, x, int(iterations), counts={"nodes": sum(map(int, nodes))}, bound=bound)
