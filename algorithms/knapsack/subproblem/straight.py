"""Case i: x(μ) and the μ of the relaxed problem both have closed forms.

In the right level t (see `lines`), each family's relaxed use is a line, r̂ⱼ(t) = aⱼpⱼ + aⱼqⱼ t. The constants
go into the budget once, and the slopes are the column `tag`. So only setting up and writing x depend on the
family.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ....problems.arrays import Floats
from ....problems.knapsack.problem import Knapsack
from ....problems.solution import Solution
from ..levels import BLOCK, write
from ..lines import FAR, SCALES, Terms, clip, line, streaming, terms_of
from ..settling import settle
from .base import Degenerate, Side, Subproblem
from .sets import Places, scalar

#: The sum of the slopes is kept by subtraction, and added up anew once it has lost this much of its size.
_CANCELLED = 1 / 16
#: dt/dμ, from μ and t.
_LEVEL_BY_PRICE: dict[str, Callable[[float, float], float]] = {
    "quadratic": lambda mu, t: -1.0,
    "stratified": lambda mu, t: -0.5 * t / mu,
    "sampling": lambda mu, t: -0.5 * t / mu,
    "search": lambda mu, t: -1 / mu,
    "entropy": lambda mu, t: -t,
}


class NotStraight(Exception):
    """An item has no line: it has no weight or no curvature, or its family has none for its weight."""


class Straight(Subproblem):
    def __init__(self, problem: Knapsack, primal: bool) -> None:
        self.problem, self.scale = problem, SCALES[problem.family]
        low, high, slopes = (np.empty(problem.n) for _ in range(3))
        constant, slope, least, most, flaws = _tabulate(terms_of(problem), primal, low, high, slopes)
        if flaws:
            raise NotStraight
        if problem.b <= least or (problem.b >= most and problem.sense == "=="):
            raise Degenerate
        super().__init__(low, high, slopes, problem.b - constant, primal)
        self._slope = self._slope_when_added = slope
        self._slope_aside = 0.0
        self._spent = low  # The answer overwrites it: fresh memory costs as much as a pass.
        if problem.sense == "<=":  # Step 0
            free = self.scale.level(0.0)
            if self.point(free)[1] <= problem.b:
                self.record(free, 0.0)

    def price(self, level: Any) -> Any:
        return self.scale.price(np.asarray(level))[()]

    def level(self, price: float) -> tuple[float, float]:
        level = self.scale.level(price)
        if not abs(level) < FAR:
            return math.nan, math.nan
        return level, _LEVEL_BY_PRICE[self.problem.family](price, level)

    def relaxed_level(self) -> float:
        if not self._slope > _CANCELLED * self._slope_when_added:
            self._slope = self._slope_when_added = float(self.tag.sum())
        slope = self._slope + self._slope_aside
        return self._within_bracket(self.budget / slope if slope > 0 else math.nan)

    def relaxed_uses(self, level: float) -> Floats:
        self.counts["evaluations"] += self.size
        return np.multiply(self.tag, level, out=self._uses[: self.size])

    @cached_property
    def _uses(self) -> Floats:
        return np.empty(self.size)

    def use(self, level: float) -> float:
        self.counts["evaluations"] += self.size
        return _use(self.low, self.high, self.tag, level) + self._slope_aside * level

    def violation(self, side: Side, places: Places, level: float) -> float:
        self.counts["evaluations"] += places.size
        return abs(_gather(self.low if side == "lower" else self.high, self.tag, places, level, False)[0])

    def point(self, level: float) -> tuple[Floats, float, float]:
        x = np.empty(self.problem.n)
        used, _, size = write(terms_of(self.problem), level, 0.0, x, 0, self.problem.n)
        return x, used, size

    def solution(self, level: float) -> Solution:
        lowest, highest = self.scale.limits(self.problem.sense)
        return settle(self.problem, min(max(level, lowest), highest), self._spent, 0)

    def _release(self, side: Side, places: Places) -> float:
        used, slope = _gather(self.low if side == "lower" else self.high, self.tag, places, 0.0, self.primal)
        self._slope -= slope
        return used

    def _release_decided(self, set_aside: bool) -> float:
        used, inner_slope = _decided(self.low, self.high, self.tag, self.floor, self.ceiling)
        self._slope = math.nan
        if set_aside:
            self._slope_aside += inner_slope
        return used

    def use_and_slopes(self, level: float) -> tuple[float, float, float]:
        self.counts["evaluations"] += self.size
        return _use_and_slopes(self.low, self.high, self.tag, level)


@streaming
def _tabulate(
    terms: Terms, primal: bool, low: Floats, high: Floats, slopes: Floats
) -> tuple[float, float, float, float, int]:
    """Fill the columns. Return Σ aⱼpⱼ, Σ aⱼqⱼ, the least and the most resource, and the count of flawed lines."""
    constant = slope = least = most = 0.0
    flaws = 0
    for first in range(0, low.size, BLOCK):
        block_constant = block_slope = 0.0
        for j in range(np.uint64(first), np.uint64(min(first + BLOCK, low.size))):
            a, p, q, lower, upper = line(terms, j)
            start, end = (upper, lower) if a < 0 else (lower, upper)
            factor = a if primal else 1 / q
            low[j], high[j], slopes[j] = (start - p) * factor, (end - p) * factor, a * q
            block_constant += a * p
            block_slope += a * q
            least += a * start
            most += a * end
            flaws += not ((a * q > 0) & (a * q + abs(a * p) < math.inf))
        constant += block_constant
        slope += block_slope
    return constant, slope, least, most, flaws


@streaming
def _use(low: Floats, high: Floats, slopes: Floats, level: float) -> float:
    used = 0.0
    for j in range(np.uint64(low.size)):
        used += slopes[j] * clip(level, low[j], high[j])
    return used


@streaming
def _use_and_slopes(low: Floats, high: Floats, slopes: Floats, level: float) -> tuple[float, float, float]:
    used = can_rise = can_fall = 0.0
    for j in range(np.uint64(low.size)):
        slope = slopes[j]
        used += slope * clip(level, low[j], high[j])
        can_rise += slope if level < high[j] else 0.0
        can_fall += slope if level > low[j] else 0.0
    return used, can_rise, can_fall


@scalar
def _gather(
    bounds: Floats, slopes: Floats, places: Places, level: float, primal: bool
) -> tuple[float, float]:
    """Σ slope · (breakpoint − level), or if `primal` Σ bound; and Σ slope, over `places`."""
    used = slope = 0.0
    for first in range(0, places.size, BLOCK):
        block_used = block_slope = 0.0
        for k in range(np.uint64(first), np.uint64(min(first + BLOCK, places.size))):
            j = places[k]
            block_used += bounds[j] if primal else slopes[j] * (bounds[j] - level)
            block_slope += slopes[j]
        used += block_used
        slope += block_slope
    return used, slope


@streaming
def _decided(low: Floats, high: Floats, slopes: Floats, floor: float, ceiling: float) -> tuple[float, float]:
    """The use of those at a bound throughout the bracket, and the slope of those between them throughout."""
    used = inner_slope = 0.0
    for j in range(np.uint64(low.size)):
        start, end, slope = low[j], high[j], slopes[j]
        used += slope * (start if start >= ceiling else end if end <= floor else 0.0)
        inner_slope += slope if (start <= floor) & (end >= ceiling) else 0.0
    return used, inner_slope
