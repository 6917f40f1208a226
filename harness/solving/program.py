"""`bench solve` for an MPS, QPS or LP file."""

import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from ...algorithms.solving import Result, solve
from ...problems.errors import InputError
from ...problems.feasibility.system import LinearSystem
from ...problems.program.problem import Program
from ...problems.program.reading import read_named_constraints, read_program
from ...problems.solution import Status
from ...reports.escape import printable


def solve_file(
    path: Path, *, algorithm: str, tolerance: float | None, out: Path | None, feasible: bool = False
) -> bool:
    """Print the verdict, and write x to `out` if it is confirmed. With `feasible`, ignore the objective."""
    if out and not out.parent.is_dir():
        raise InputError(f"cannot write {out}: the folder {out.parent} does not exist")
    problem: Program | LinearSystem
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        if feasible:
            problem, names = read_named_constraints(path)
        else:
            problem = read_program(path)
            names = problem.names
    for note in notes:
        print(printable(f"Note: {note.message}"), file=sys.stderr)

    result = solve(problem, algorithm, tolerance=tolerance)
    for label, value in _summary(problem, result).items():
        if value:
            print(f"{label:<12}{printable(value)}")
    solved = result.status is Status.SOLVED
    if out and solved:
        _write(out, names, result)
    elif out:
        print(printable(f"{out} was not written: there is no confirmed solution."), file=sys.stderr)
    return solved


def _summary(problem: Program | LinearSystem, result: Result) -> dict[str, str]:
    A = (problem.constraints if isinstance(problem, Program) else problem).A
    form = "constraints" if isinstance(problem, LinearSystem) else "LP" if problem.Q is None else "QP"
    sense = "maximum" if isinstance(problem, Program) and problem.maximize else "minimum"
    proved = result.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    solved = result.status is Status.SOLVED
    return {
        "problem": f"{form}: {A.shape[0]:,} rows, {A.shape[1]:,} variables, {A.nnz:,} nonzeros",
        "status": f"{result.status}{' (confirmed by the check)' * (proved or solved)}",
        "objective": "" if result.objective is None else f"{result.objective:.10g}{f' ({sense})' * solved}",
        "residual": "" if result.residual is None or proved else f"{result.residual:.2g}",
        "iterations": "" if result.iterations is None else f"{result.iterations:,}",
        "message": result.message,
    }


def _write(out: Path, names: Sequence[str], result: Result) -> None:
    from ...reports.spreadsheet import write_csv

    with open(out, "w", encoding="utf-8", newline="") as stream:
        write_csv(stream, ("variable", "value"), zip(names, map(float, result.x), strict=True))
