"""The subproblem that is left when some items have been pegged at a bound, and the steps that act on it.

The steps speak of the resource rⱼ = gⱼ(xⱼ) that an item uses, and of a level t that falls as the price μ
rises. Then rⱼ(t) rises with t whatever the sign of gⱼ′, and the paper's Cases 1 and 2 are one case, read as
Case 2: an item's "lower" bound is the one that uses the least. The item is there for t ≤ low, at its "upper"
bound for t ≥ high, and at its relaxed value r̂ⱼ(t) in between. `low` and `high` are its breakpoints.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections import Counter
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from ....problems.arrays import Floats
from ....problems.knapsack.problem import Knapsack
from ....problems.solution import Solution
from . import sets
from .sets import Places

Side = Literal["lower", "upper"]


class Degenerate(Exception):
    """There is nothing to search for: the budget is at or past an end of its range, or no minimum exists."""


class Iterate(NamedTuple):
    """`surplus` is δ − b, the resource used beyond the budget; `work` is the operations counted so far."""

    level: float
    surplus: float
    work: int


class Subproblem(ABC):
    """The free items J as three columns, the budget left for them, and a bracket (floor, ceiling) for t*.

    `tag` is whatever the subclass needs to find r̂ⱼ. If `primal`, no breakpoints are kept: `low` and `high`
    hold the resource used at the bounds. `counts` has the breakpoints computed, the comparisons of an item
    with a bound, the evaluations of an item's r̂ⱼ, and the breakpoints sorted or given to the median search.
    """

    #: Whether a free item has zero curvature, and so no relaxed value.
    has_linear_item = False
    problem: Knapsack

    def __init__(self, low: Floats, high: Floats, tag: Floats, budget: float, primal: bool) -> None:
        self.low, self.high, self.tag, self.budget, self.primal = low, high, tag, budget, primal
        self.floor, self.ceiling = -math.inf, math.inf
        self.counts = Counter(breakpoints=0 if primal else 2 * low.size, comparisons=0, evaluations=0)
        self.iterates: list[Iterate] = []

    @property
    def size(self) -> int:
        return self.low.size

    @abstractmethod
    def price(self, level: Any) -> Any:
        """The μ of a level, or of an array of them."""

    @abstractmethod
    def level(self, price: float) -> tuple[float, float]:
        """t(μ) and dt/dμ; NaN at a price that has no level."""

    @abstractmethod
    def relaxed_level(self) -> float:
        """The t at which the items use the budget if their bounds are ignored."""

    @abstractmethod
    def relaxed_uses(self, level: float) -> Floats:
        """r̂ⱼ(t) of every free item. The array may be reused by the next call."""

    @abstractmethod
    def use(self, level: float) -> float:
        """δ(t), the resource that the items use within their bounds: the explicit evaluation."""

    @abstractmethod
    def violation(self, side: Side, places: Places, level: float) -> float:
        """∇ or Δ, the total by which r̂ⱼ(t) passes the bound on `side`: half of the implicit evaluation."""

    @abstractmethod
    def use_and_slopes(self, level: float) -> tuple[float, float, float]:
        """δ(t), and its derivatives by t without the lower bounds and without the upper bounds."""

    @abstractmethod
    def point(self, level: float) -> tuple[Floats, float, float]:
        """x(t) for the whole problem, Σ rⱼ, and Σ |rⱼ|, which is not finite if x is not."""

    @abstractmethod
    def solution(self, level: float) -> Solution:
        """`point`, corrected if rounding has left it off the budget. It ends the use of the columns."""

    @abstractmethod
    def _release(self, side: Side, places: Places) -> float:
        """The resource that items about to be pegged use at their bound."""

    @abstractmethod
    def _release_decided(self, set_aside: bool) -> float:
        """The same for all whom the bracket holds at a bound. With `set_aside`, add the inner items to M."""

    def record(self, level: float, surplus: float) -> None:
        """Note an iterate, and move one end of the bracket to it."""
        if math.isnan(surplus):
            raise Degenerate
        self.iterates.append(Iterate(level, surplus, self.counts.total()))
        if surplus >= 0:
            self.ceiling = level
        if surplus <= 0:
            self.floor = level

    def split(self, by: float | Floats) -> tuple[Places, Places]:
        """J₋ and J₊, the places of the items that would pass their lower and their upper bound.

        They are found by a level and the breakpoints, or if `primal` by the relaxed uses and the bounds.
        """
        under, over = self._lists
        unders, overs = sets.split(self.low, self.high, np.atleast_1d(by), under, over)
        self.counts["comparisons"] += 2 * self.size
        return under[:unders], over[:overs]

    @cached_property
    def _lists(self) -> tuple[Places, Places]:
        return np.empty(self.size, np.uint32), np.empty(self.size, np.uint32)

    def peg(self, side: Side, places: Places) -> None:
        """Fix the listed items at their bound on `side`, and take their resource out of the budget."""
        self.budget -= self._release(side, places)
        self._shrink(sets.remove(self.low, self.high, self.tag, places))

    def peg_decided(self, *, set_aside: bool = False) -> None:
        """Peg every item that is at a bound throughout the bracket.

        With `set_aside`, those between their bounds throughout move to the set M, and are not compared again.
        """
        self.budget -= self._release_decided(set_aside)
        self.counts["comparisons"] += (3 if set_aside else 1) * self.size
        self._shrink(sets.keep_undecided(self.low, self.high, self.tag, self.floor, self.ceiling, set_aside))

    def _shrink(self, size: int) -> None:
        if not math.isfinite(self.budget):
            raise Degenerate
        self.low, self.high, self.tag = self.low[:size], self.high[:size], self.tag[:size]

    def breakpoints(self, *columns: Floats) -> Floats:
        """The entries of `columns` that lie strictly inside the bracket, in a new array."""
        points, size = np.empty(len(columns) * self.size), 0
        for column in columns:
            size += sets.copy_between(column, self.floor, self.ceiling, points[size:])
        return points[:size]

    def without_upper_bounds(self) -> Self:
        """A copy with those bounds relaxed. It adds to the same counts and iterates."""
        relaxed = copy.copy(self)
        relaxed.low, relaxed.high, relaxed.tag = self.low.copy(), np.full(self.size, np.inf), self.tag.copy()
        return relaxed

    def _within_bracket(self, level: float) -> float:
        """With no free item the level is NaN, and any in the bracket will do."""
        if math.isnan(level):
            near, far = (self.floor, self.ceiling) if self.budget < 0 else (self.ceiling, self.floor)
            level = near if math.isfinite(near) else far
        level = min(max(level, self.floor), self.ceiling)
        if not math.isfinite(level):
            raise Degenerate
        return level
