"""The prices μ at which no item of a knapsack wants to move (the KKT conditions):

    φⱼ′(xⱼ) + μ gⱼ′(xⱼ) ≥ 0 where xⱼ can rise,  and ≤ 0 where xⱼ can fall.

Each inequality is a floor or a ceiling for μ, so the highest floor is compared with the lowest ceiling.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .functions import Convex
from .items import Items

#: The least step and the least slope, so that a number that underflowed to zero counts as rounded.
TINY = 1e-290
#: The relative error in a price that counts as rounding.
PRICE_ROUNDING = 4e-15
#: Below exp(−this), a price of the search family is near underflow.
_LEAST_LOG_PRICE = 400.0


@dataclass
class Prices:
    """The interval that the items leave for μ, and who set each end."""

    floor: tuple[float, str] = (-math.inf, "")
    ceiling: tuple[float, str] = (math.inf, "")
    fault: str = ""

    @classmethod
    def allowed(cls, problem: Items, *, unspent: bool = False) -> "Prices":
        """The interval before any item is asked."""
        return cls(
            (0.0, 'the sense "<="') if problem.sense == "<=" else cls.floor,
            (0.0, "the unspent budget") if unspent else cls.ceiling,
        )

    def admit(self, problem: Items, at: slice, point: Floats, step: Floats) -> None:
        """Add the conditions of the items `at`, taken `step` away from `point`. Nearer a bound, an item is at it."""
        lower, upper = problem.lower[at], problem.upper[at]
        above, below = np.minimum(point + step, upper), np.maximum(point - step, lower)
        self.require(problem, at, above, above < upper, 1)
        self.require(problem, at, below, below > lower, -1)

    def require(self, problem: Items, at: slice, point: Floats, moves: NDArray[np.bool_], way: int) -> None:
        """Add way · (φ′ + μ g′) ≥ 0 at `point` for the items in `moves`; `way` is 1 to rise, −1 to fall."""
        slope, use_slope, a = problem.slope(point, at), problem.use_slope(point, at), problem.a[at]
        start = at.start
        if problem.family == "search" and slope.max() > -TINY:  # It underflows, but never reaches zero.
            slope = np.where(problem.m[at] > 0, np.minimum(slope, -TINY), slope)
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

    def conflict(self, spread: float = math.inf) -> tuple[float, str]:
        """How far the floor is above the ceiling, as a share of their sizes or else of a smaller `spread`."""
        (floor, taker), (ceiling, giver) = self.floor, self.ceiling
        if self.fault:
            return 1.0, self.fault
        if floor <= ceiling:
            return 0.0, ""
        size = abs(floor) + abs(ceiling)
        gap = floor - ceiling
        if spread * gap < size * (gap - PRICE_ROUNDING * size):
            gap, size = gap - PRICE_ROUNDING * size, spread
        message = (
            f"x is not optimal: {taker} needs a price μ ≥ {floor:.15g} and {giver} needs μ ≤ {ceiling:.15g}"
        )
        return (
            (gap / size, f"{message}: off by {gap:.3g}, relative to {size:.3g}")
            if size < math.inf
            else (1.0, message)
        )

    def ends(self) -> list[float]:
        """The finite ends, or zero if there is none."""
        return [end for end, _ in (self.floor, self.ceiling) if math.isfinite(end)] or [0.0]

    def may_underflow(self) -> bool:
        return any(0 < abs(end) < math.exp(-_LEAST_LOG_PRICE) for end in self.ends())


def magnified(problem: Items, x: Floats) -> Items:
    """A search problem with its cost multiplied so that the highest bid at x is 1, and no price near it underflows."""
    bidding = (x < problem.upper) & (problem.m > 0) & (problem.a != 0)
    log_bids = np.log(problem.m * problem.rate / np.abs(problem.a)) - problem.rate * x
    shift = -float(log_bids[bidding].max(initial=-math.inf))
    if not _LEAST_LOG_PRICE / 2 < shift < math.inf:
        return problem

    def derivative(x: Floats, m: Floats, rate: Floats) -> Floats:
        return np.where(m > 0, -m * rate * np.exp(shift - rate * x), 0.0)

    return replace(problem, cost=Convex(None, derivative))
