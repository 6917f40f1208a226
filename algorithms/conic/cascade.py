"""Try conic solvers in turn until the check confirms one."""

import math
import time
from dataclasses import replace

import numpy as np

from ...problems.check.criteria import CLAIMED
from ...problems.conic.problem import Conic
from ...problems.formats.memory import memory_fault
from ...problems.judge import judge
from ...problems.linear.cones import triangle_size
from ...problems.solution import Solution, Status
from ..binding import as_claim, bind
from ..options import name_in, parse_options
from ..registry import Unsupported, algorithm, find_algorithm

#: Its decomposition of sparse blocks, and its scaling, each spoil some answers, so each is left out in turn.
_CLARABEL = (
    "clarabel:margin=100",
    "clarabel:margin=1e5:tol_infeas_abs=1e-11:tol_infeas_rel=1e-11:chordal_decomposition_enable=false",
    "clarabel:margin=1e5:equilibrate_enable=false",
)
_OTHERS = ("csdp:margin=100", "scs:margin=2:eps_infeas=1e-10:max_iters=100000")
#: Clarabel factors a dense matrix with a row for each entry of a block. From this order on, that is the slow way.
_LARGE_ORDER = 40
#: The bytes that it takes for each entry of that matrix, over its copies and their indices.
_BYTES_PER_ENTRY = 50


@algorithm("cascade", solves=Conic, requires=("clarabel",), aliases=("auto",))
def cascade(
    problem: Conic,
    *,
    tolerance: float = 1e-6,
    time_limit: float = math.inf,
    threads: int = 1,
    check_criterion: str = "relative",
) -> Solution:
    """Clarabel, CSDP and SCS in turn, until the check confirms one. The time of those checks is part of its own.

    Clarabel comes last for a large semidefinite block. A ray comes with a feasible point, which a second solve finds.
    """
    criterion = problem.default_criterion if check_criterion == CLAIMED else check_criterion
    asked = {"tolerance": tolerance, "threads": threads, "check_criterion": criterion}
    deadline = time.perf_counter() + time_limit

    def confirmed(own: Conic) -> Solution:
        attempts: list[tuple[float, bool, int, Solution]] = []
        for label in _labels(own):
            entry, left = find_algorithm(Conic, name_in(label)), deadline - time.perf_counter()
            try:
                claim = as_claim(bind(entry, parse_options(entry, label), asked | {"time_limit": left})(own))
            except Unsupported as reason:
                claim = Solution(status=Status.UNSUPPORTED, message=str(reason))
            said = f"{entry.name}: {claim.message}" if claim.message else f"by {entry.name}"
            # One attempt's own times and settings are not those of the whole.
            claim = replace(claim, message=said, counts={}, setup_time=None, solve_time=None, provenance=None)
            judged = judge(own, claim, tolerance, criterion)
            residual = math.inf if judged.residual is None else judged.residual
            if residual <= tolerance:
                # A solver may stop at its own limit, at a point that meets the criterion.
                return replace(claim, status=judged.status if claim.x is None else Status.SOLVED)
            attempts.append((residual, claim.status is Status.UNSUPPORTED, len(attempts), claim))
            if time.perf_counter() >= deadline:
                return replace(min(attempts)[-1], status=Status.TIME_LIMIT)
        return min(attempts)[-1]

    claim = confirmed(problem)
    if claim.status is not Status.UNBOUNDED:
        return claim
    point = confirmed(Conic(problem.A, problem.b, np.zeros(problem.c.size), problem.cones))
    return point if point.status is Status.INFEASIBLE else replace(claim, x=point.x)


def _labels(problem: Conic) -> tuple[str, ...]:
    orders = problem.cones.semidefinite
    if max(orders, default=0) < _LARGE_ORDER:
        return (*_CLARABEL, *_OTHERS)
    # Out of memory, Clarabel ends the whole process.
    fits = not memory_fault(_BYTES_PER_ENTRY * sum(triangle_size(order) ** 2 for order in orders))
    return (*_OTHERS, *_CLARABEL * fits)
