"""Run a method on the presolved system, and answer for the original."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....problems.arrays import Floats
from ....problems.check.certificates import proves_infeasible
from ....problems.feasibility.system import LinearSystem
from ....problems.solution import Solution, Status
from .reduction import PAPER_RULES, presolve
from .rules import Rule

#: Takes a system, a writable start within its bounds, the tolerance, and the iterations already spent.
Method = Callable[[LinearSystem, Floats, float, int], Solution]


def solve_presolved(
    system: LinearSystem, method: Method, x0: Floats, tolerance: float, rules: Rule = PAPER_RULES
) -> Solution:
    """Presolve, solve and postsolve.

    The point or certificate is verified on the original system. Where rounding in the
    reductions has spoilt it, the method goes on from there without them. So it does if a conflict is
    smaller than the tolerance: that is reported only if no point within the tolerance turns up.
    """
    reduction = presolve(system, rules)
    start = reduction.restrict(x0)
    if reduction.conflict is not None:
        first = Solution(start, Status.INFEASIBLE, iterations=0, dual=reduction.conflict)
    elif reduction.rows.size == 0:
        first = Solution(start, iterations=0)
    else:
        first = method(reduction.system, start, tolerance, 0)

    x = reduction.postsolve(first.x)
    certificate = reduction.certificate(first.dual) if first.status is Status.INFEASIBLE else None
    if certificate is not None:
        if proves_infeasible(system, certificate, tolerance):
            return replace(first, x=None, dual=certificate)
    elif first.status is not Status.SOLVED or system.distances(x).max(initial=0.0) <= tolerance:
        return replace(first, x=x)

    spent = first.iterations or 0
    second = method(system, np.clip(x, system.lower, system.upper), tolerance, spent)
    if (
        second.status is not Status.SOLVED
        and certificate is not None
        and proves_infeasible(system, certificate)
    ):
        second = replace(second, x=None, status=Status.INFEASIBLE, dual=certificate)
    counts = Counter(first.counts)
    counts.update(second.counts)
    return replace(second, iterations=spent + (second.iterations or 0), counts=dict(counts))
