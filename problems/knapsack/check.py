"""Judge a claim about a knapsack problem from the original data and x alone.

x is optimal if it is feasible and one price μ leaves no item wanting to move (the KKT conditions):

    φⱼ′(xⱼ) + μ gⱼ′(xⱼ) ≥ 0 where xⱼ can rise,  and ≤ 0 where xⱼ can fall.

Each inequality is a floor or a ceiling for μ, so the check compares the highest floor with the lowest
ceiling. To allow for rounding, the derivatives are taken a step δⱼ away from xⱼ, and an item within δⱼ of a
bound is at it. Every measure is a ratio, so no scaling of the objective, the constraint or a variable changes
the verdict.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..problem import Verdict
from .items import Items

_TINY = 1e-290  # The least step, so that an x that underflowed to zero counts as rounded.
_FAR = 1e150  # Stands for infinity where a slope is taken along a ray.
_SUM_ROUNDING = 1e-14


@dataclass
class _Prices:
    """The interval that the items leave for μ, and who set each end."""

    floor: tuple[float, str] = (-math.inf, "")
    ceiling: tuple[float, str] = (math.inf, "")
    fault: str = ""

    def require(
        self, slope: Floats, use_slope: Floats, moves: NDArray[np.bool_], a: Floats, start: int, way: int
    ) -> None:
        """Add way · (slope + μ use_slope) ≥ 0 for the items in `moves`; `way` is 1 to rise, −1 to fall."""
        if (undefined := moves & np.isnan(slope + use_slope * 0)).any():
            self.fault = f"the derivative is not a number near x[{start + undefined.argmax()}]"
        if not a.all():
            if (gains := moves & (a == 0) & (way * slope < 0)).any():
                self.fault = f"x[{start + gains.argmax()}] uses no resource and is not at its own minimum"
            moves = moves & (a != 0)
        price = -slope / (use_slope + 0.0 if way > 0 else -(0.0 - use_slope))
        takes = use_slope >= 0 if way > 0 else use_slope <= 0
        # np.where is slow on a mask without pattern. Instead: 0 / False is NaN, which fmax skips.
        if (mask := moves & takes).any():
            floors = price + 0.0 / mask
            if (highest := float(np.fmax.reduce(floors))) > self.floor[0]:
                self.floor = highest, f"x[{start + (floors == highest).argmax()}]"
        if (mask := moves & ~takes).any():
            ceilings = price + 0.0 / mask
            if (lowest := float(np.fmin.reduce(ceilings))) < self.ceiling[0]:
                self.ceiling = lowest, f"x[{start + (ceilings == lowest).argmax()}]"

    def conflict(self) -> tuple[float, str]:
        """How far the floor is above the ceiling, as a share of their sizes."""
        (floor, taker), (ceiling, giver) = self.floor, self.ceiling
        if self.fault:
            return 1.0, self.fault
        if floor <= ceiling:
            return 0.0, ""
        size = abs(floor) + abs(ceiling)
        message = (
            f"x is not optimal: {taker} needs a price μ ≥ {floor:.9g} and {giver} needs μ ≤ {ceiling:.9g}"
        )
        return (floor - ceiling) / size if size < math.inf else 1.0, message


def _signed_prices(problem: Items) -> _Prices:
    return _Prices(floor=(0.0, 'the sense "<="')) if problem.sense == "<=" else _Prices()


@np.errstate(all="ignore")
def optimality(problem: Items, x: Floats, tolerance: float) -> Verdict:
    """The largest relative violation of the budget, of a bound, and of the conditions on μ."""
    used = size = 0.0
    for at in problem.chunks():
        use = problem.use(x[at], at)
        used, size = used + float(use.sum()), size + float(np.abs(use).sum())
    if not math.isfinite(size):
        return Verdict(math.inf, message="the resource that x uses is not finite")
    excess = (used - problem.b) / max(size, abs(problem.b), _TINY)
    over = abs(excess) if problem.sense == "==" else max(excess, 0.0)
    budget = over, f"x uses {used:.12g} of the budget {problem.b:.12g}"
    unspent = problem.sense == "<=" and excess < -tolerance

    # An exact answer passes with δ = tolerance · |x|, which saves the sweep for the wider steps.
    worst = _stationarity(problem, x, tolerance, unspent, None)
    if worst[0] > tolerance:
        means = size / problem.n, _cost_size(problem, x) / problem.n
        worst = _stationarity(problem, x, tolerance, unspent, means)
    residual, message = max(budget, worst)
    return Verdict(residual, problem.objective(x), message)


def _cost_size(problem: Items, x: Floats) -> float:
    total = 0.0
    for at in problem.chunks():
        point = np.clip(x[at], problem.lower[at], problem.upper[at])
        terms = np.abs(problem.slope(point, at) * point)
        if problem.family != "convex" and problem.cost.value:  # A user's φ may hold any constant.
            terms += np.abs(problem.call(problem.cost.value, point, at))
        total += float(terms[np.isfinite(terms)].sum())
    return total


def _stationarity(
    problem: Items, x: Floats, tolerance: float, unspent: bool, means: tuple[float, float] | None
) -> tuple[float, str]:
    """With `means`, δⱼ grows by the most that is negligible beside the item's range, and beside the mean
    resource and the mean cost of an item. That lets an interior-point answer stand a little off a bound of
    zero.
    """
    prices = _signed_prices(problem)
    if unspent:
        prices.ceiling = 0.0, "the unspent budget"
    outside = 0.0, ""
    for at in problem.chunks():
        lower, upper, a = problem.lower[at], problem.upper[at], problem.a[at]
        point = np.minimum(np.maximum(x[at], lower), upper)
        scale = np.abs(point)
        if means:
            by_use = means[0] / np.abs(problem.use_slope(point, at))
            by_cost = means[1] / np.abs(problem.slope(point, at))
            scale += np.nan_to_num(np.fmin(upper - lower, np.fmin(by_use, by_cost)), posinf=0.0)
        if (point != x[at]).any():
            off = np.abs(x[at] - point)
            share = off / (scale + off + _TINY)
            index = at.start + int(share.argmax())
            outside = max(
                outside, (float(share.max()), f"x[{index}] = {x[index]:.12g} is outside its bounds")
            )
        step = tolerance * scale + _TINY
        above, below = np.minimum(point + step, upper), np.maximum(point - step, lower)
        prices.require(problem.slope(above, at), problem.use_slope(above, at), above < upper, a, at.start, 1)
        prices.require(problem.slope(below, at), problem.use_slope(below, at), below > lower, a, at.start, -1)
    return max(outside, prices.conflict())


def infeasibility(problem: Items) -> Verdict:
    """The claim stands if b is outside the feasible range by more than the rounding of a sum."""
    least, most = problem.budget_range()
    margin = _SUM_ROUNDING * abs(problem.b)
    if problem.b < least - margin or problem.b > most + margin:
        return Verdict(0.0)
    return Verdict(math.inf, message=f"the budget {problem.b:.12g} is within [{least:.12g}, {most:.12g}]")


@np.errstate(all="ignore")
def unboundedness(problem: Items) -> Verdict:
    """The claim stands if the problem is feasible and no price stops every item that has an infinite bound.

    The cost then falls for ever along a ray, so there is no minimizer, though the infimum may be finite.
    """
    if infeasibility(problem).residual == 0:
        return Verdict(math.inf, message="the problem is infeasible")
    prices = _signed_prices(problem)
    for at in problem.chunks():
        lower, upper = problem.lower[at], problem.upper[at]
        for way, end in ((1, upper), (-1, lower)):
            far = np.clip(way * _FAR, lower, upper)
            slope = problem.slope(far, at)
            if problem.family == "search":  # Its slope underflows, but never reaches zero.
                slope = np.where(problem.m[at] > 0, np.minimum(slope, -_TINY), slope)
            moves = np.isinf(end) & ~np.isnan(slope)
            prices.require(slope, problem.use_slope(far, at), moves, problem.a[at], at.start, way)
    if prices.conflict()[0] > 0:
        return Verdict(0.0)
    return Verdict(math.inf, message="the cost does not fall for ever along any feasible ray")
