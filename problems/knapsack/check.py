"""Judge a claim about a knapsack problem from the original data and x alone.

x is optimal if it is feasible and one price suits all items (prices.py). An answer that meets these conditions
to rounding is confirmed in one sweep. Any other is held to the tolerance by inexact.py.
compiled_check.py is a shortcut for the plainest of the former.
"""

import functools
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..arrays import Floats
from ..check.thresholds import LAST_BITS
from ..problem import Verdict
from .budget import describe, exactly_left, margin_of
from .inexact import BUDGET_ROUNDING, Sizes, describe_use, judge_inexact, violation
from .items import Items
from .prices import PRICE_ROUNDING, TINY, Prices, magnified

#: Stands for infinity where a slope is taken along a ray.
_ALONG_RAY = 1e100
#: The relative error in an xⱼ that counts as rounding.
_STEP_ROUNDING = 1e-13


def optimality(problem: Items, x: Floats, tolerance: float) -> Verdict:
    """The largest relative violation of the budget, of a bound, and of the conditions on μ."""
    # Loading Numba takes longer than most checks, and an environment need not have it.
    verdict = _compiled_check()(problem, x, tolerance) if sys.modules.get("numba") else None
    verdict = verdict or optimality_in_numpy(problem, x, tolerance)
    if verdict.residual <= tolerance and (fault := _hidden_by_cancelling(problem, x, tolerance)):
        return replace(fault, objective=verdict.objective)
    return verdict


@np.errstate(all="ignore")
def feasibility(problem: Items, x: Floats, tolerance: float) -> Verdict:
    """The largest relative violation of the budget and of a bound."""
    uses = problem.use(x)
    if not math.isfinite(size := float(np.abs(uses).sum())):
        return Verdict(math.inf, message="the resource that x uses is not finite")
    sizes = Sizes(problem, np.clip(x, problem.lower, problem.upper), tolerance)
    residual, message = violation(problem, x, sizes, float(uses.sum()) - problem.b, size, tolerance)
    verdict = Verdict(residual, message=message)
    if residual <= tolerance:
        verdict = (
            _fault_at_an_end(problem, x, tolerance)
            or _hidden_by_cancelling(problem, x, tolerance, free=True)
            or verdict
        )
    return replace(verdict, objective=problem.objective(x))


@functools.cache
def _compiled_check() -> Callable[[Items, Floats, float], Verdict | None]:
    from .compiled_check import confirm

    return confirm


@np.errstate(all="ignore")
def optimality_in_numpy(problem: Items, x: Floats, tolerance: float) -> Verdict:
    """The whole check, for every form of the problem and every answer."""
    used = size = 0.0
    for at in problem.chunks():
        use = problem.use(x[at], at)
        used, size = used + float(use.sum()), size + float(np.abs(use).sum())
    if not math.isfinite(size):
        return Verdict(math.inf, message="the resource that x uses is not finite")
    objective, excess = problem.objective(x), used - problem.b
    over = (abs(excess) if problem.sense == "==" else max(excess, 0.0)) / max(size, abs(problem.b), TINY)
    unspent = problem.sense == "<=" and excess < -BUDGET_ROUNDING * size

    prices, within = _prices_to_rounding(problem, x, min(tolerance, _STEP_ROUNDING), unspent)
    if problem.family == "search" and prices.may_underflow():
        problem = magnified(problem, x)
        prices, within = _prices_to_rounding(problem, x, min(tolerance, _STEP_ROUNDING), unspent)
    conflict, _ = prices.conflict()
    if within and over <= min(BUDGET_ROUNDING, tolerance) and conflict <= min(PRICE_ROUNDING, tolerance):
        verdict = Verdict(max(over, conflict))
    else:
        verdict = judge_inexact(problem, x, excess, size, tolerance, prices.ends())
    if verdict.undecided or verdict.residual <= tolerance:
        verdict = _fault_at_an_end(problem, x, tolerance) or verdict
    if verdict.residual <= tolerance and objective is not None and not math.isfinite(objective):
        verdict = Verdict(math.inf, message=f"its cost is {objective}", undecided=True)
    return replace(verdict, objective=objective)


def _prices_to_rounding(problem: Items, x: Floats, share: float, unspent: bool) -> tuple[Prices, bool]:
    """The prices that suit every item if it may be off by `share` of itself, and whether x keeps its bounds."""
    prices, within = Prices.allowed(problem, unspent=unspent), True
    for at in problem.chunks():
        point = np.minimum(np.maximum(x[at], problem.lower[at]), problem.upper[at])
        within &= bool((point == x[at]).all())
        prices.admit(problem, at, point, share * np.abs(point) + TINY)
    return prices, within


def _fault_at_an_end(problem: Items, x: Floats, tolerance: float) -> Verdict | None:
    """An error in the budget that is small beside the items still counts if no x can mend it, or if the cost
    hangs on it."""
    margin = margin_of(problem)
    if margin.excludes_answer:
        return Verdict(math.inf, message=describe(problem, margin))
    if margin.at_pole and (error := abs(exactly_left(problem, x)) / margin.spare) > tolerance:
        return Verdict(error, message=f"x does not share out the {margin.spare:.9g} that the bounds leave")
    return None


@np.errstate(all="ignore")
def _hidden_by_cancelling(
    problem: Items, x: Floats, tolerance: float, *, free: bool = False
) -> Verdict | None:
    """Uses that cancel widen the budget's tolerance only if x needs them.

    It does not need those that could shrink together at no cost, or at any if the cost is `free`.
    """
    if problem.resource or (np.min(problem.columns[-3]) >= 0 and x.min() >= 0):
        return None
    uses, nearest = problem.a * x, np.clip(0.0, problem.lower, problem.upper)
    spare = uses - problem.a * nearest
    if not free:
        slopes = problem.slope(x)
        spare[~(np.abs(problem.slope(nearest) - slopes) <= PRICE_ROUNDING * np.abs(slopes))] = 0.0
        if not spare.any():
            return None
        ends = np.array(_prices_to_rounding(problem, x, _STEP_ROUNDING, unspent=False)[0].ends())[:, None]
        spare *= (np.abs(slopes / problem.a + ends) <= 2 * PRICE_ROUNDING * np.abs(ends)).any(axis=0)
    size, needless = float(np.abs(uses).sum()), 2 * min(spare[spare > 0].sum(), -spare[spare < 0].sum())
    if not needless:
        return None
    needed, excess = max(size - needless, abs(problem.b), min(size, 1.0)), -exactly_left(problem, x)
    if (abs(excess) if problem.sense == "==" else excess) <= tolerance * needed:
        return None
    message = describe_use(problem, excess, needed) + ", without the uses that cancel needlessly"
    return Verdict(abs(excess) / needed, message=message, undecided=abs(excess) <= LAST_BITS * size)


def infeasibility(problem: Items) -> Verdict:
    """The claim stands if b is outside the feasible range, or leaves no x a finite cost."""
    margin = margin_of(problem)
    if margin.excludes_answer or (margin.spare < 0 and problem.resource is None):
        return Verdict(0.0)
    if problem.resource and margin.spare < margin.rounding:
        return Verdict(math.inf, message="the budget is within rounding of its least", undecided=True)
    least, most = problem.budget_range()
    return Verdict(math.inf, message=f"the budget {problem.b:.12g} is within [{least:.12g}, {most:.12g}]")


@np.errstate(all="ignore")
def unboundedness(problem: Items) -> Verdict:
    """The claim stands if the problem is feasible and no price stops every item that has an infinite bound.

    The cost then falls for ever along a ray, so there is no minimizer, though the infimum may be finite.
    """
    if margin_of(problem).excludes_answer:
        return Verdict(math.inf, message="the problem is infeasible")
    prices = Prices.allowed(problem)
    for at in problem.chunks():
        lower, upper = problem.lower[at], problem.upper[at]
        for way, end in ((1, upper), (-1, lower)):
            far = np.clip(way * _ALONG_RAY, lower, upper)
            # An overflow so far out is no proof of a ray.
            defined = ~np.isnan(problem.slope(far, at)) & np.isfinite(problem.use_slope(far, at))
            prices.require(problem, at, far, np.isinf(end) & defined, way)
    if prices.conflict()[0] > 0 or _tie_is_only_rounded(problem, prices):
        return Verdict(0.0)
    return Verdict(math.inf, message="the cost does not fall for ever along any feasible ray")


def _tie_is_only_rounded(problem: Items, prices: Prices) -> bool:
    """Whether linear items with no bound, whose worths c / a round to one float, conflict in exact arithmetic."""
    if problem.family != "quadratic" or prices.floor[0] != prices.ceiling[0]:
        return False
    tied = (problem.w == 0) & (problem.c / problem.a == prices.floor[0])

    def worths(end: Floats) -> list[Fraction]:
        items = tied & np.isinf(end)
        return [Fraction(c) / Fraction(a) for c, a in zip(problem.c[items], problem.a[items], strict=True)]

    ceilings, floors = map(worths, problem.ends())
    return bool(floors and ceilings and max(floors) > min(ceilings))
