"""Read the solution that an outside program wrote as text."""

import re
from pathlib import Path

import numpy as np

from ...problems.errors import InputError
from ...problems.feasibility.system import LinearSystem
from ...problems.formats.draft import LineError, number, quoted
from ...problems.integer.problem import IntegerProgram
from ...problems.problem import Problem
from ...problems.program.problem import Program
from ...problems.solution import Solution, Status
from ...problems.text import read_text

_STATUSES = {status.value: status for status in Status} | {"optimal": Status.SOLVED}
_INDEXED = re.compile(r"([xr])([0-9]{1,12})")


def read_answer(problem: Problem, path: Path) -> Solution:
    """x is given as bare numbers in order, or as lines `x3 1.5`, in which zeros may be left out.

    Optional lines: `r2 0.5` for a row's multiplier, `status infeasible`, `iterations 12`, and comments after
    `#`. A stated objective is passed over, since the check computes its own. For an integer program there
    are also `nodes 40`, and `bound 7.5` for the dual bound of the file's objective.
    """
    system = problem.constraints if isinstance(problem, Program) else problem
    sizes = {
        "x": (problem.answer_shape or (0,))[0],
        "r": system.A.shape[0] if isinstance(system, LinearSystem) else 0,
    }
    bare: list[float] = []
    named: dict[str, np.ndarray] = {}
    status, iterations, bound = None, None, None
    counts: dict[str, float] = {}
    try:
        for line, text in enumerate(read_text(path).split("\n"), 1):
            match text.partition("#")[0].lower().split():
                case ["objective" | "=obj=", *_]:
                    pass
                case ["status", word]:
                    if word not in _STATUSES:
                        raise LineError(line, f"{quoted(word)} is not a status: use {', '.join(_STATUSES)}")
                    status = _STATUSES[word]
                case ["iterations", count] if count.isdecimal():
                    iterations = int(count)
                case ["nodes", count] if count.isdecimal():
                    counts["nodes"] = int(count)
                case ["bound", value] if isinstance(problem, IntegerProgram):
                    bound = problem.data.sign * (number(value, line) + problem.constant)
                case [name, value] if indexed := _INDEXED.fullmatch(name):
                    letter, index = indexed[1], int(indexed[2])
                    if index >= sizes[letter]:
                        raise LineError(line, f"the problem has no {name}: numbering starts at 0")
                    if letter not in named:
                        named[letter] = np.zeros(sizes[letter])
                    named[letter][index] = number(value, line)
                case words:
                    bare += [number(word, line) for word in words]
    except LineError as fault:
        raise InputError(f"line {fault.line} of the solution: {fault}") from None
    if bare and "x" in named:
        raise InputError("the solution mixes bare numbers with lines such as `x3 1.5`")
    x = np.array(bare) if bare else named.get("x")
    if x is None and status is None:
        raise InputError("the solution holds neither numbers nor a status")
    if x is None and status is Status.SOLVED:
        x = np.zeros(sizes["x"])
    return Solution(x, status or Status.SOLVED, iterations, named.get("r"), counts, bound=bound)
