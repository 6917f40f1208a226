"""Clp, run as a program: its Python binding has no barrier method."""

import re
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from ...problems.solution import Solution, Status
from ..forms import Model
from ..registry import Unsupported
from .program import ProgramSolver, coin_flags, coin_parameters, last_match
from .solver import Request

_ACTIONS = {"barrier": "-barrier", "dual": "-dualSimplex", "primal": "-primalSimplex"}
_REFUSAL = r"^.*(No match for|Short match for|Multiple matches|illegal|valid range|Possible options).*"
_LAST_LINE = r"^(\w[\w ]*) objective \S+ - (\d+) iterations"


class Clp(ProgramSolver[Model]):
    """Clp's barrier or simplex method, run as the program `clp`.

    Reference: Forrest and others, COIN-OR Clp.
    """

    name, title, program, version_arguments = "clp", "Clp", "clp", ("-stop",)
    install = "apt install coinor-clp (or brew install clp)"
    solves = ("lp", "qp")
    statuses: ClassVar = {
        "Optimal": Status.SOLVED,
        "PrimalInfeasible": Status.INFEASIBLE,
        "DualInfeasible": Status.UNBOUNDED,
        "Stopped": Status.ITERATION_LIMIT,
    }
    undecided = ("DualInfeasible",)

    @classmethod
    def options(cls) -> dict[str, type]:
        return coin_parameters("clp")

    @classmethod
    def settings_for(
        cls, request: Request, *, method: Literal["barrier", "dual", "primal"] = "barrier"
    ) -> dict[str, Any]:
        return {"method": method, "primalTolerance": request.tolerance, "dualTolerance": request.tolerance}

    def _arguments(self, problem: str, answer: str) -> list[str]:
        settings = dict(self.settings)
        if settings["method"] == "dual" and self.model.Q is not None:
            raise Unsupported("Clp's dual simplex method solves only LPs")
        action = _ACTIONS[settings.pop("method")]
        # The text of `-solution` has only eight digits.
        return [problem, *coin_flags(settings), action, "-saveSolution", answer]

    @property
    def _last_line(self) -> tuple[str, str]:
        endings: list[tuple[str, str]] = re.findall(_LAST_LINE, self.log, re.MULTILINE)
        return endings[-1] if endings else ("", "")

    @property
    def word(self) -> str:
        return self._last_line[0]

    def _read(self, status: Status, answer: Path) -> Solution:
        # Clp exits with 0 whatever happened, so only its log tells.
        if refusal := re.search(_REFUSAL, self.log, re.MULTILINE):
            return Solution(status=Status.ERROR, message=f"Clp refused an option: {refusal[0].strip()}")
        if not self.word or not answer.exists():
            return Solution(
                status=Status.ERROR, message=f"Clp solved nothing: {' '.join(self.log.split())[-200:]}"
            )
        iterations = int(self._last_line[1])
        if status is not Status.SOLVED:
            return self.claim(status, None, iterations)
        # After two 32-bit sizes and the objective: row activities, row multipliers, x, reduced costs.
        rows, columns = self.model.A.shape
        _, y, x, z = np.split(np.fromfile(answer, offset=16), [rows, 2 * rows, 2 * rows + columns])
        seconds = last_match(r" iterations time ([\d.]+)", self.log)
        own_time = self.own_time(float(seconds or 0), 0.001)
        return self.claim(status, x, iterations, y, bound_dual=z, solve_time=own_time)
