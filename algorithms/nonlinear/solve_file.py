"""`bench solve` for an AMPL .nl file."""

from pathlib import Path

import numpy as np

from ...problems.errors import InputError
from ...problems.formats.nl import read_nl, variable_names
from ...problems.solution import Status
from ..file_types import Console
from ..solving import solve


def solve_file(
    path: Path,
    console: Console,
    *,
    algorithm: str,
    tolerance: float | None,
    out: Path | None,
    criterion: str | None = None,
) -> bool:
    """Print the verdict, and write x to `out` if it is confirmed. Ipopt comes with the reader, so it is the default."""
    if out and not out.parent.is_dir():
        raise InputError(f"cannot write {out}: the folder {out.parent} does not exist")
    with console.notes():
        problem = read_nl(path)
    algorithm = "ipopt" if algorithm == "auto" else algorithm
    result = solve(problem, algorithm, tolerance=tolerance, criterion=criterion)
    solved = result.status is Status.SOLVED
    sense = f" (local {'maximum' if problem.maximize else 'minimum'})" * solved
    evaluations = result.counts.get("evaluations")
    console.fields(
        {
            "problem": f"nonlinear program: {problem.n:,} variables, {problem.m:,} constraints",
            "algorithm": algorithm,
            "status": f"{result.status}{' (confirmed by the check)' * solved}",
            "objective": "" if result.objective is None else f"{result.objective:.10g}{sense}",
            "residual": "" if result.residual in (None, np.inf) else f"{result.residual:.2g}",
            "iterations": "" if result.iterations is None else f"{result.iterations:,}",
            "evaluations": "" if evaluations is None else f"{evaluations:,}",
            "message": result.message,
        }
    )
    if out and solved:
        names = variable_names(path, problem.n)
        console.write_csv(out, ("variable", "value"), zip(names, map(float, result.x), strict=True))
    elif out:
        console.line(f"{out} was not written: there is no confirmed solution.", stderr=True)
    return solved
