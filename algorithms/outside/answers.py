"""Read the solution that an outside program wrote as text."""

import re
from pathlib import Path
from typing import Any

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
_INDEXED = re.compile(r"([xrz])([0-9]{1,12})")


def read_answer(problem: Problem, path: Path, original: bool = False) -> Solution:
    """The claim in a file that gives x as bare numbers in order, or as lines `x3 1.5` that may leave out zeros.

    The optional lines are listed in docs/outside-programs.md. A stated objective is passed over, since the
    check computes its own. With `original`, the program was given the user's file: variables go by that
    file's names, and multipliers and the bound belong to its objective, which may be a maximum.
    """
    system = problem.constraints if isinstance(problem, Program) else problem
    size = (problem.answer_shape or (0,))[0]
    sizes = {"x": size, "z": size, "r": system.A.shape[0] if isinstance(system, LinearSystem) else 0}
    columns = {name: j for j, name in enumerate(getattr(problem, "names", ()) if original else ())}
    bare: list[float] = []
    vectors: dict[str, np.ndarray] = {}
    stated: dict[str, Any] = {}
    counts: dict[str, float] = {}
    provenance: dict[str, Any] = {}

    def put(letter: str, index: int, value: str, line: int) -> None:
        if index >= sizes[letter]:
            raise LineError(line, f"the problem has no {letter}{index}: numbering starts at 0")
        if letter not in vectors:
            vectors[letter] = np.zeros(sizes[letter])
        vectors[letter][index] = number(value, line)

    try:
        for line, text in enumerate(read_text(path).split("\n"), 1):
            if len(words := text.split()) > 1 and words[0] in columns:
                put("x", columns[words[0]], words[1], line)
                continue
            words = text.partition("#")[0].split()
            match [word.lower() for word in words]:
                case ["objective" | "=obj=", *_]:
                    pass
                case ["status", word]:
                    if word not in _STATUSES:
                        raise LineError(line, f"{quoted(word)} is not a status: use {', '.join(_STATUSES)}")
                    stated["status"] = _STATUSES[word]
                case ["iterations", count] if count.isdecimal():
                    stated["iterations"] = int(count)
                case ["nodes", count] if count.isdecimal():
                    counts["nodes"] = int(count)
                case [("setup_time" | "solve_time") as key, value]:
                    stated[key] = number(value, line)
                case ["version", _, *_]:
                    provenance["version"] = " ".join(words[1:])
                case ["option", _, _, *_]:
                    provenance.setdefault("options", {})[words[1]] = " ".join(words[2:])
                case ["bound", value] if isinstance(problem, IntegerProgram):
                    bound = number(value, line)
                    stated["bound"] = bound if original else problem.data.sign * (bound + problem.constant)
                case [name, value] if indexed := _INDEXED.fullmatch(name):
                    if columns and indexed[1] == "x":
                        raise LineError(line, f"the problem's file has no variable {quoted(words[0])}")
                    put(indexed[1], int(indexed[2]), value, line)
                case numbers:
                    bare += [number(word, line) for word in numbers]
    except LineError as fault:
        raise InputError(f"line {fault.line} of the solution: {fault}") from None
    if bare and "x" in vectors:
        raise InputError("the solution mixes bare numbers with lines such as `x3 1.5`")
    x, status = np.array(bare) if bare else vectors.get("x"), stated.get("status")
    if x is None and status is None:
        raise InputError("the solution holds neither numbers nor a status")
    if x is None and status in (Status.SOLVED, Status.FEASIBLE):
        x = np.zeros(size)
    # A certificate does not depend on the objective's sense.
    if original and getattr(problem, "maximize", False) and status is not Status.INFEASIBLE:
        vectors = {letter: -values for letter, values in vectors.items()}
    return Solution(
        x, dual=vectors.get("r"), bound_dual=vectors.get("z"), counts=counts, provenance=provenance, **stated
    )
