"""The closed convex sets in which rows and variables must lie."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats


class ConvexSet(Protocol):
    """All that the named criteria need to know of a set."""

    def nearest(self, v: Floats) -> Floats:
        """The point of the set that is nearest to v."""

    def nearest_multiplier(self, y: Floats) -> Floats:
        """The nearest multiplier to y that the set allows, which is one whose `support` is finite."""

    def support(self, y: Floats) -> float:
        """S(y), the least value of yᵀv over the set, for a multiplier that it allows."""

    def sides(self) -> Floats:
        """The size of each entry's right-hand side."""


@dataclass(frozen=True, eq=False)
class Box:
    """lower ≤ v ≤ upper. A multiplier is positive on a lower side, and needs that side to be finite."""

    lower: Floats
    upper: Floats

    def nearest(self, v: Floats) -> Floats:
        return np.minimum(np.maximum(v, self.lower), self.upper)

    def nearest_multiplier(self, y: Floats) -> Floats:
        return np.where(np.isfinite(self._side(y)), y, 0.0)

    def support(self, y: Floats) -> float:
        return float(y @ np.where(y == 0, 0.0, self._side(y)))

    def sides(self) -> Floats:
        lower, upper = (np.where(np.isfinite(side), np.abs(side), 0.0) for side in (self.lower, self.upper))
        return np.asarray(np.maximum(lower, upper))

    def _side(self, y: Floats) -> Floats:
        return np.where(y > 0, self.lower, self.upper)
