"""A feasible point for `bench solve --feasible`, held to the same measure as the program that it comes from."""

from dataclasses import replace

import numpy as np

from ...problems.check.claims import check_feasible
from ...problems.check.thresholds import FEASIBLE
from ...problems.check.violations import violations
from ...problems.feasibility.system import LinearSystem
from ...problems.judge import Judgement, judge
from ...problems.program.problem import Program
from ...problems.solution import Solution, Status
from ..solving import as_claim, solve

#: An LP solver gets this long for its second opinion on an answer that is not exact.
_OPINION_SECONDS = 10.0
#: After a point that breaks a row, the method is asked once more, for a distance this many times smaller.
_CLOSER = 1000
_DECIDED = (Status.SOLVED, Status.INFEASIBLE)


def find_feasible(
    system: LinearSystem, names: tuple[str, ...], algorithm: str, tolerance: float | None
) -> tuple[Solution, Judgement]:
    """The answer of a method for linear systems, or that of an LP solver where the two would disagree.

    Those methods stop within a Euclidean distance of the rows, which a large coefficient makes small
    although the row is broken by much.
    """
    program = Program(system, np.zeros(system.lower.size), names=names)
    limit = system.default_tolerance if tolerance is None else tolerance
    claim, judgement = _attempt(program, algorithm, limit, limit)
    if judgement.status is Status.UNVERIFIED and claim.status is Status.SOLVED:
        closer = _attempt(program, algorithm, limit / _CLOSER, limit)
        claim, judgement = closer if closer[1].status is Status.SOLVED else (claim, judgement)

    solved = judgement.status is Status.SOLVED
    is_exact = (
        solved and violations(system, np.asarray(claim.x, float), FEASIBLE, reach=1.0).largest <= FEASIBLE
    )
    # The failure of a method that was asked for by name is the result.
    has_failed = algorithm != "auto" and judgement.status not in _DECIDED
    if is_exact or (has_failed and claim.status is not Status.SOLVED):
        return claim, judgement
    second = as_claim(solve(program, tolerance=tolerance, time_limit=_OPINION_SECONDS))
    opinion = judge(program, second, program.default_tolerance if tolerance is None else tolerance)
    overrules = opinion.status is Status.INFEASIBLE or (opinion.status is Status.SOLVED and not has_failed)
    if opinion.status is judgement.status or not overrules:
        return claim, judgement
    first = f"{algorithm}: {judgement.message or judgement.status}"
    return second, replace(opinion, objective=None, message=f"{first}. Settled as an LP, {second.message}")


def _attempt(
    program: Program, algorithm: str, distance: float, tolerance: float
) -> tuple[Solution, Judgement]:
    """Ask the method for this distance. A point that breaks a row by the program's measure is unverified."""
    claim = as_claim(solve(program.constraints, algorithm, tolerance=distance))
    judgement = judge(program.constraints, claim, tolerance)
    if judgement.status is Status.SOLVED:
        rows = check_feasible(program, np.asarray(claim.x, float), tolerance)
        if rows.residual > tolerance:
            message = f"the point is within a distance of {tolerance:g}, but {rows.message}"
            return claim, Judgement(Status.UNVERIFIED, residual=rows.residual, message=message)
    return claim, judgement
