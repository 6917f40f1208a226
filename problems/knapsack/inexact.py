"""Judge an answer that is not exact to rounding: how far each item may be off, and what that can cost in all."""

import math
from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..problem import Verdict
from .items import ALL, Items
from .prices import PRICE_ROUNDING, TINY, Prices

#: A gap in the budget that counts as none, relative to Σ |aⱼxⱼ|.
BUDGET_ROUNDING = 2e-13
#: An item at a bound is exact there, so it adds to a size no more than this many typical items do.
_HELD = 1e3
#: The cost may be off by this many tolerances, since the price can magnify an error in the budget.
_COST_LEVERAGE = 100.0
#: The probes for an item's minimum at a given price are this factor apart.
_GROWTH, _PROBES = 8.0, 60


class Sizes:
    """What counts as large at `point`, such that no single large item decides it for the others.

    use, cost  The sums of the items' absolute uses and costs.
    item       For each item, the move beside which a share ε is negligible.
    """

    def __init__(self, problem: Items, point: Floats, tolerance: float) -> None:
        lower, upper = problem.lower, problem.upper
        slope, weight = problem.slope(point), np.abs(problem.use_slope(point))
        # At a minimum the slope vanishes, but the terms that cancel in it do not.
        steepness = np.fmax(np.abs(slope), _finite(problem.slope(np.clip(point / 2, lower, upper))))
        uses, costs = np.abs(problem.use(point)), _finite(slope * point)
        if problem.family != "convex" and problem.cost.value:  # A user's φ may hold any constant.
            costs += _finite(problem.call(problem.cost.value, point))
        else:
            costs = np.maximum(costs, _finite(steepness * point))
        movable = lower < upper
        count = max(int(movable.sum()), 1)

        def reach(use: float, cost: float) -> Floats:
            by_means = np.fmin(use / count / weight, cost / count / np.abs(slope))
            return np.asarray(np.nan_to_num(np.fmin(upper - lower, by_means), posinf=0.0))

        # An item's own unit is the move over which its slope changes by its own size, or by a typical price.
        prices = (steepness / weight)[movable & (weight > 0) & (steepness > 0)]
        level = np.fmax(steepness, _lower_median(prices) * weight)
        widest = reach(float(uses[movable].sum()), float(costs[movable].sum()))
        probe = np.clip(point + np.where(upper - point > point - lower, widest, -widest) / 2, lower, upper)
        own = np.fmin(widest, np.abs((probe - point) * level / (problem.slope(probe) - slope)))
        if problem.family == "search":  # Its slope levels off, so that a long probe misses the bend.
            own = np.where(problem.m > 0, np.fmin(own, 1 / problem.rate), own)

        margin = tolerance * np.abs(point)
        inside = (lower < point - margin) & (point + margin < upper)
        span = np.abs(point) + own

        def total(terms: Floats, rates: Floats) -> float:
            sizes = _finite(rates * span)
            typical = sizes[inside].mean() if inside.any() else _lower_median(sizes[movable & (sizes > 0)])
            most = _HELD * float(typical)
            return float(np.where(inside, terms, np.minimum(terms, most or math.inf))[movable].sum())

        self.use, self.cost = total(uses, weight), total(costs, level)
        self.item = np.minimum(own, reach(self.use, self.cost))


def violation(
    problem: Items, x: Floats, sizes: Sizes, excess: float, size: float, tolerance: float
) -> tuple[float, str]:
    """The larger relative violation of the budget and of a bound, in figures and in words.

    `excess` is the resource used beyond the budget, and `size` is Σ |aⱼxⱼ|.
    """
    point, use_size = np.clip(x, problem.lower, problem.upper), _use_size(problem, sizes, size, tolerance)
    over = abs(excess) if problem.sense == "==" else max(excess, 0.0)
    off = np.abs(x - point)
    scales = np.where(point == 0, np.minimum(sizes.item, 1.0), np.abs(point)) + off + TINY
    j = int((off / scales).argmax())
    if off[j] / scales[j] > over / use_size:
        return float(
            off[j] / scales[j]
        ), f"x[{j}] = {x[j]:.12g} is outside its bounds by {off[j]:.3g}, relative to {scales[j]:.3g}"
    return over / use_size, describe_use(problem, excess, use_size)


def describe_use(problem: Items, excess: float, size: float) -> str:
    """The words for a budget that is missed by `excess`, relative to `size`."""
    ratio = f"off by {abs(excess):.3g}, relative to {size:.3g}"
    return f"x uses {problem.b + excess:.15g} of the budget {problem.b:.15g}: {ratio}"


def judge_inexact(
    problem: Items, x: Floats, excess: float, size: float, tolerance: float, hints: Iterable[float]
) -> Verdict:
    """The verdict on the violations, the prices and a dual bound. `hints` are prices to try for that."""
    point = np.clip(x, problem.lower, problem.upper)
    sizes, rounding = Sizes(problem, point, tolerance), BUDGET_ROUNDING * size
    is_unspent = problem.sense == "<=" and excess < -tolerance * _use_size(problem, sizes, size, tolerance)
    prices = Prices.allowed(problem, unspent=is_unspent)
    step = tolerance * (np.abs(point) + sizes.item) + TINY
    for at in problem.chunks():
        prices.admit(problem, at, point[at], step[at])
    conflict = (
        prices.conflict(_spread(problem, point, sum(prices.ends()) / 2))
        if prices.conflict()[0]
        else (0.0, "")
    )
    residual, message = max(violation(problem, x, sizes, excess, size, tolerance), conflict)
    if residual > tolerance:
        return Verdict(residual, message=message)

    for price in (*prices.ends(), *hints, 0.0):
        if price < 0 and problem.sense == "<=":
            continue
        gap = _gain_by_moving(problem, x, point, step, price) + abs(price) * max(abs(excess) - rounding, 0.0)
        if gap <= _COST_LEVERAGE * tolerance * sizes.cost + abs(price) * rounding:
            return Verdict(residual)
    message = "no dual bound confirms its cost: errors that are small beside one item may be large for others"
    return Verdict(math.inf, message=message, undecided=True)


def _use_size(problem: Items, sizes: Sizes, size: float, tolerance: float) -> float:
    return max(
        min(sizes.use + BUDGET_ROUNDING * size / max(tolerance, TINY), max(size, abs(problem.b))), TINY
    )


def _spread(problem: Items, point: Floats, price: float) -> float:
    """What a conflict of prices is relative to, if a large offset that all items share leaves x the same.

    It is a multiple of the typical distance from `price` of the items' own prices, at x and halfway to zero.
    """
    places = point, np.clip(point / 2, problem.lower, problem.upper)
    apart = np.array([_finite(problem.slope(at) / problem.use_slope(at) + price) for at in places]).max(
        axis=0
    )
    apart = apart[(problem.lower < problem.upper) & (apart > 0)]
    return _COST_LEVERAGE * _lower_median(apart) if apart.size else math.inf


def _gain_by_moving(problem: Items, x: Floats, point: Floats, step: Floats, price: float) -> float:
    """At least what φ + μ g falls if each item moves from x to its minimum. By convexity the slope only flattens."""

    def pull(where: Floats, items: slice | np.ndarray) -> Floats:
        slope, charge = problem.slope(where, items), price * problem.use_slope(where, items)
        return np.where(np.abs(slope + charge) <= PRICE_ROUNDING * np.abs(charge), 0.0, slope + charge)

    first = pull(point, ALL)
    gain = float(_finite(first * (x - point)).sum())
    way = -np.sign(first)
    end = np.where(way > 0, problem.upper, problem.lower)
    items = np.flatnonzero((np.abs(first) > 0) & (point != end))
    here, slope, step = point[items], _finite(first[items]), step[items]
    for probe in range(_PROBES + 1):
        if not items.size:
            break
        stride = step * _GROWTH**probe if probe < _PROBES else math.inf
        there = np.clip(here + way[items] * stride, problem.lower[items], problem.upper[items])
        gain += float(np.nansum(slope * np.abs(there - here)))
        slope = -way[items] * pull(there, items)
        going = (slope > 0) & (there != end[items])
        items, here, slope, step = items[going], there[going], slope[going], step[going]
    return gain


def _finite(values: Floats) -> Floats:
    """The absolute values, with zero for those that are not finite."""
    return np.where(np.isfinite(values), np.abs(values), 0.0)


def _lower_median(values: Floats) -> float:
    middle = (values.size - 1) // 2
    return float(np.partition(values, middle)[middle]) if values.size else 0.0
