"""Try solvers in turn until the check confirms one."""

import copy
import math
import time
from dataclasses import replace

from ...problems.check.budget import DEFAULT_SECONDS, auditing
from ...problems.check.criteria import CLAIMED, STRICT
from ...problems.judge import Judgement, judge
from ...problems.program.problem import Program
from ...problems.solution import Solution, Status
from ..options import name_in, parse_options
from ..registry import Unsupported, algorithm, find_algorithm
from ..solving import as_claim, bind

_CONFIRMED = (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)
# Each order starts with the solver that is most often right and fast.
_FOR_LP = ("highs-simplex", "highs-ipm:margin=1e4", "clarabel:margin=1e6", "piqp:margin=1e5")
_FOR_QP = ("piqp", "piqp:margin=1e6", "clarabel", "highs-qp")


@algorithm("cascade", solves=Program, requires=("highspy", "piqp", "clarabel"), aliases=("auto",))
def cascade(
    program: Program,
    *,
    tolerance: float = 1e-6,
    time_limit: float = math.inf,
    threads: int = 1,
    check_criterion: str = STRICT,
) -> Solution:
    """Outside solvers in turn, until the check confirms one. The time of those checks is part of its own.

    An LP goes to HiGHS's simplex method first and a QP to PIQP; then come the others, and tighter tolerances.
    """
    deadline = time.perf_counter() + time_limit
    # To stop by a published optimum would be to cheat.
    blind = copy.copy(program)
    # The check remembers what it works out about a system, which must not carry over to the next solve.
    vars(blind).update(optimum=None, constraints=copy.copy(program.constraints))
    criterion = STRICT if check_criterion == CLAIMED else check_criterion
    asked = {"tolerance": tolerance, "threads": threads, "check_criterion": criterion}

    def judged(claim: Solution) -> Judgement:
        with auditing(min(max(deadline - time.perf_counter(), 0.0), DEFAULT_SECONDS)):
            return judge(blind, claim, tolerance, criterion)

    attempts: list[tuple[float, Solution]] = []
    for label in _FOR_LP if program.Q is None else _FOR_QP:
        entry = find_algorithm(Program, name_in(label))
        offered = asked | {"time_limit": deadline - time.perf_counter()}
        try:
            claim = as_claim(bind(entry, parse_options(entry, label), offered)(blind))
        except Unsupported as reason:
            claim = Solution(status=Status.UNSUPPORTED, message=str(reason))
        message = f"{entry.name}: {claim.message}" if claim.message else f"by {entry.name}"
        # One solver's own times are not those of the whole.
        claim = replace(claim, message=message, setup_time=None, solve_time=None)
        judgement = judged(claim)
        if judgement.status in _CONFIRMED:
            return replace(claim, status=judgement.status)
        residual = math.inf if judgement.residual is None else judgement.residual
        # A solver may give up on its own tolerance at a point that meets the check's.
        if residual <= tolerance:
            return replace(claim, status=Status.SOLVED)
        attempts.append((residual, claim))
        if time.perf_counter() >= deadline:
            return replace(_closest(attempts), status=Status.TIME_LIMIT)
    # Every solver takes a small enough cost along a ray for zero, but the check does not.
    if judged(Solution(status=Status.UNBOUNDED)).status is Status.UNBOUNDED:
        return Solution(status=Status.UNBOUNDED, message="by the check's own search for a ray")
    return _closest(attempts)


def _closest(attempts: list[tuple[float, Solution]]) -> Solution:
    return min(attempts, key=lambda attempt: attempt[0])[1]
