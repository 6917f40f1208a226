"""`bench solve` for a CBF or SDPA file."""

from pathlib import Path

from ...problems.conic.reading import read_conic
from ...problems.errors import InputError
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
    relax: bool = False,
    criterion: str | None = None,
) -> bool:
    """Print the verdict, and write x to `out` if it is confirmed."""
    if out and not out.parent.is_dir():
        raise InputError(f"cannot write {out}: the folder {out.parent} does not exist")
    with console.notes():
        problem = read_conic(path, relax)
    result = solve(problem, algorithm, tolerance=tolerance, criterion=criterion)

    solved, proved = result.status is Status.SOLVED, result.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    sense = f" ({'maximum' if problem.maximize else 'minimum'})" * solved
    name = (criterion or problem.default_criterion).partition(":")[0]
    own = {key: value for key, value in result.measures.items() if key.startswith(f"{name}_")}
    console.fields(
        {
            "problem": f"conic: {problem.c.size:,} variables, {problem.A.nnz:,} nonzeros",
            "cones": str(problem.cones),
            "status": f"{result.status}{' (confirmed by the check)' * (proved or solved)}",
            "objective": "" if result.objective is None else f"{result.objective:.10g}{sense}",
            "residuals": ", ".join(f"{key} {value:.2g}" for key, value in own.items()),
            "iterations": "" if result.iterations is None else f"{result.iterations:,}",
            "message": result.message,
        }
    )
    if out and solved:
        console.write_csv(out, ("variable", "value"), enumerate(map(float, result.x)))
    elif out:
        console.line(f"{out} was not written: there is no confirmed solution.", stderr=True)
    return solved
