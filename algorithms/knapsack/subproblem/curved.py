"""Cases ii and iii: the μ of a relaxed problem is found numerically, and in Case iii so is each xⱼ(μ).

The level is t = −μ, and `tag` is the item's index. The functions may be the user's, so this is NumPy code.

In Case iii φ is known only between the bounds. The relaxed value is therefore continued past them along a
line, which relaxes a problem that agrees with the given one wherever x is feasible, and has the same
solution.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....problems.arrays import Floats
from ....problems.knapsack.items import CHUNK, inner_point
from ....problems.knapsack.problem import Knapsack
from ....problems.solution import Solution
from ..general import solve_general
from ..levels import EXACT, is_met
from ..response import respond
from ..roots import close_in
from .base import Degenerate, Side, Subproblem
from .sets import Places

Indices = NDArray[np.intp]
_DIFFERENCE_STEP = 1e-6
_SAMPLE = 50
_PROBES = 4


class Curved(Subproblem):
    """It starts from x(0), which gives the sign of μ*, and pegs all whom that sign holds at a bound.

    Under "<=" these include every item of Cases 3 and 4, whose cost and resource rise together (Theorem 9).
    """

    def __init__(self, problem: Knapsack, primal: bool) -> None:
        self.problem = problem
        least, most = problem.budget_range()
        if not least < problem.b < most:
            raise Degenerate
        self._closed_form = problem.family != "convex" or problem.cost.inverse is not None
        start, end = problem.ends()
        self._least, self._most = problem.use(start), problem.use(end)
        way = np.sign(end - start)
        self._low = np.fmax(self._level_at(start, way), -np.inf)
        self._high = np.maximum(np.fmin(self._level_at(end, way), np.inf), self._low)
        if not self._closed_form:
            middle = inner_point(problem.lower, problem.upper)
            first, second = inner_point(problem.lower, middle), inner_point(middle, problem.upper)
            rise = problem.use(second) - problem.use(first)
            rise /= self._level_at(second, way) - self._level_at(first, way)
            self._continuation = np.where((rise > 0) & (rise < np.inf), rise, 0.0)

        moving = self._least < self._most
        items = np.flatnonzero(moving)
        budget = problem.b - float(self._least[~moving].sum())
        super().__init__(self._low[items], self._high[items], items.astype(np.float64), budget, False)
        self._aside = np.empty(0, np.intp)
        surplus = self.use(0.0) - self.budget
        self.record(0.0, max(surplus, 0.0) if problem.sense == "<=" else surplus)
        if self.floor < self.ceiling:
            self.peg_decided()
        self.has_linear_item = bool((self.low == self.high).any())
        if primal:
            self.primal, self.low, self.high = True, self._least[self._items], self._most[self._items]

    def _level_at(self, x: Floats, way: Floats) -> Floats:
        """φ′ / g′, with the sign of g′ taken from `way`, since g′ may be zero at a bound."""
        return way * self.problem.slope(x) / np.abs(self.problem.use_slope(x))

    @property
    def _items(self) -> Indices:
        return self.tag.astype(np.intp)

    def _parts(self, size: int) -> Iterator[slice]:
        step = CHUNK if self.problem.parameters else self.problem.n
        return (slice(start, start + step) for start in range(0, size, step))

    def _relaxed(self, items: Indices, level: float) -> Floats:
        self.counts["evaluations"] += items.size
        uses = np.empty(items.size)
        for part in self._parts(items.size):
            uses[part] = (self._by_formula if self._closed_form else self._by_search)(items[part], level)
        return uses

    def _by_formula(self, items: Indices, level: float) -> Floats:
        problem = self.problem
        if problem.cost.inverse is None:
            endless = np.full(items.size, np.inf)
            return problem.use(respond(problem, -level, items, -endless, endless), items)
        uses = problem.use(problem.call(problem.cost.inverse, level * problem.a[items], items), items)
        # A user's formula may mean nothing past a bound. Where it shows that, the bound is not relaxed.
        under, over = level < self._low[items], level > self._high[items]
        wrong = (under & (uses > self._least[items])) | (over & (uses < self._most[items]))
        if (unsure := np.flatnonzero(wrong | ~np.isfinite(uses))).size:
            uses[unsure] = self._bounded(items[unsure], level)
        return uses

    def _by_search(self, items: Indices, level: float) -> Floats:
        past: Floats = level - np.clip(level, self._low[items], self._high[items])
        return self._bounded(items, level) + self._continuation[items] * past

    def _bounded(self, items: Indices, level: float) -> Floats:
        problem = self.problem
        return problem.use(respond(problem, -level, items, problem.lower[items], problem.upper[items]), items)

    def price(self, level: Any) -> Any:
        return 0.0 - level

    def level(self, price: float) -> tuple[float, float]:
        return -price, -1.0

    def relaxed_level(self) -> float:
        items = np.concatenate([self._items, self._aside])
        if not items.size:
            return self._within_bracket(math.nan)

        def surplus(level: float) -> float:
            uses = self._relaxed(items, level)
            gap = float(uses.sum()) - self.budget
            return 0.0 if abs(gap) <= EXACT * np.abs(uses).sum() < math.inf else gap

        self.counts["root_searches"] += 1
        low, high = self._low[items], self._high[items]
        floor, ceiling = max(self.floor, low.min()), min(self.ceiling, high.max())
        # The last two iterates say where to start and how far to look; before those, a few breakpoints do.
        known = [step.level for step in self.iterates[1:][-2:]]
        points = np.concatenate([low[:_SAMPLE], high[:_SAMPLE]])
        points = points[(floor < points) & (points < ceiling)]
        guess = known[-1] if known else float(np.median(points)) if points.size else math.nan
        reach = abs(known[1] - known[0]) if len(known) == 2 else abs(guess) / 2
        return self._within_bracket(_root(surplus, floor, ceiling, guess, reach))

    def relaxed_uses(self, level: float) -> Floats:
        return self._relaxed(self._items, level)

    def use(self, level: float) -> float:
        items, under, over = self._items, level < self.low, level > self.high
        inner = np.concatenate([items.compress(~(under | over)), self._aside])
        pegged = self._least[items.compress(under)].sum() + self._most[items.compress(over)].sum()
        return float(pegged + self._relaxed(inner, level).sum())

    def violation(self, side: Side, places: Places, level: float) -> float:
        items = self.tag[places].astype(np.intp)
        bound = self._least if side == "lower" else self._most
        return abs(float((self._relaxed(items, level) - bound[items]).sum()))

    def use_and_slopes(self, level: float) -> tuple[float, float, float]:
        """The derivatives are difference quotients, since φ″ is not given."""
        step = _DIFFERENCE_STEP * (abs(level) or 1.0)
        items = self._items
        uses = self._relaxed(items, level)
        slopes = np.abs(self._relaxed(items, level + step) - uses) / step
        used = np.clip(uses, self._least[items], self._most[items]).sum()
        rising, falling = slopes.compress(level < self.high), slopes.compress(level > self.low)
        return float(used), float(rising.sum()), float(falling.sum())

    def point(self, level: float) -> tuple[Floats, float, float]:
        x = np.empty(self.problem.n)
        for at in self.problem.chunks():
            x[at] = respond(self.problem, -level, at, self.problem.lower[at], self.problem.upper[at])
        uses = self.problem.use(x)
        return x, float(uses.sum()), float(np.abs(uses).sum()) if np.isfinite(x).all() else math.inf

    def _release(self, side: Side, places: Places) -> float:
        bound = self._least if side == "lower" else self._most
        return float(bound[self.tag[places].astype(np.intp)].sum())

    def _release_decided(self, set_aside: bool) -> float:
        items, under = self._items, self.low >= self.ceiling
        if set_aside:
            inner = items.compress((self.low <= self.floor) & (self.high >= self.ceiling))
            self._aside = np.concatenate([self._aside, inner])
        over = (self.high <= self.floor) & ~under
        return float(self._least[items.compress(under)].sum() + self._most[items.compress(over)].sum())

    def solution(self, level: float) -> Solution:
        x, used, size = self.point(level)
        slack = self.problem.sense == "<=" and level == 0
        if is_met(self.problem.b - used, size, slack):
            return Solution(x, iterations=1, dual=self.price(level))
        return solve_general(self.problem, self.price(level))


def _root(rising: Callable[[float], float], low: float, high: float, guess: float, reach: float) -> float:
    """Step out from `guess` until the root is enclosed, so that a good guess saves evaluations; then close in."""
    if low >= high:
        return low
    at_low, at_high = -math.inf, math.inf
    for _ in range(_PROBES):
        if not low <= guess <= high or math.isfinite(at_high - at_low):
            break
        value = rising(guess)
        if value > 0:
            high, at_high = guess, value
        elif value < 0:
            low, at_low = guess, value
        else:
            return guess
        guess, reach = guess - math.copysign(reach, value), 4 * reach
    ends = np.array([[low], [high], [at_low], [at_high]])
    return float(close_in(lambda levels, _: np.array([rising(float(levels[0]))]), *ends)[0])
