"""`bench solve` for an MPS, QPS or LP file."""

from pathlib import Path

import numpy as np

from ...problems.check.violations import describe_excess
from ...problems.errors import InputError
from ...problems.feasibility.system import LinearSystem
from ...problems.integer.problem import IntegerProgram
from ...problems.integer.reading import integer_program_of
from ...problems.judge import Judgement, judge
from ...problems.program.problem import Program
from ...problems.program.reading import program_of, read_draft, system_of
from ...problems.solution import Solution, Status
from ..file_types import Console
from ..integer.summary import summary
from ..solving import as_claim, solve
from .feasible import find_feasible

#: A confirmed point's largest violation is printed if it is above this, in the units of the file.
_NOTABLE = 1e-6


def solve_file(
    path: Path,
    console: Console,
    *,
    algorithm: str,
    tolerance: float | None,
    out: Path | None,
    feasible: bool = False,
    criterion: str | None = None,
) -> bool:
    """Print the verdict, and write x to `out` if it is confirmed. With `feasible`, ignore the objective."""
    if out and not out.parent.is_dir():
        raise InputError(f"cannot write {out}: the folder {out.parent} does not exist")
    with console.notes():
        problem, names = _read(path, feasible)

    if isinstance(problem, IntegerProgram):
        result = solve(problem, algorithm, tolerance=tolerance, criterion=criterion)
        x, status, fields = result.x, result.status, summary(problem, result, feasible)
    else:
        if isinstance(problem, LinearSystem) and criterion in (None, "strict"):
            claim, judgement = find_feasible(problem, names, algorithm, tolerance)
        else:
            claim = as_claim(solve(problem, algorithm, tolerance=tolerance, criterion=criterion))
            level = problem.default_tolerance if tolerance is None else tolerance
            judgement = judge(problem, claim, level, criterion)
        x, status, fields = claim.x, judgement.status, _summary(problem, names, claim, judgement)

    console.fields(fields | {"criterion": criterion or ""})
    solved = status is Status.SOLVED
    if out and solved:
        console.write_csv(out, ("variable", "value"), zip(names, map(float, x), strict=True))
    elif out:
        console.line(f"{out} was not written: there is no confirmed solution.", stderr=True)
    return solved


def _read(path: Path, feasible: bool) -> tuple[Program | IntegerProgram | LinearSystem, tuple[str, ...]]:
    draft = read_draft(path)
    if not draft.discrete.line:
        return system_of(draft) if feasible else program_of(draft, path), tuple(draft.names)
    return integer_program_of(draft, path, feasible=feasible), tuple(draft.names)


def _summary(
    problem: Program | LinearSystem, names: tuple[str, ...], claim: Solution, result: Judgement
) -> dict[str, str]:
    system = problem.constraints if isinstance(problem, Program) else problem
    A = system.A
    form = "constraints" if isinstance(problem, LinearSystem) else "LP" if problem.Q is None else "QP"
    sense = "maximum" if isinstance(problem, Program) and problem.maximize else "minimum"
    proved = result.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    solved = result.status is Status.SOLVED
    return {
        "problem": f"{form}: {A.shape[0]:,} rows, {A.shape[1]:,} variables, {A.nnz:,} nonzeros",
        "status": f"{result.status}{' (confirmed by the check)' * (proved or solved)}",
        "objective": "" if result.objective is None else f"{result.objective:.10g}{f' ({sense})' * solved}",
        "residual": "" if result.residual in (None, np.inf) or proved else f"{result.residual:.2g}",
        "violation": describe_excess(system, np.asarray(claim.x, float), _NOTABLE, names) if solved else "",
        "iterations": "" if claim.iterations is None else f"{claim.iterations:,}",
        "message": result.message,
    }
