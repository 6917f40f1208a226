"""The data of a knapsack problem, and its functions evaluated on any subset of the items."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .functions import Convex, Elementwise

Subset = slice | NDArray[np.intp]
ALL = slice(None)
#: Temporaries of this length stay in the cache, and below the size at which malloc maps fresh pages.
CHUNK = 16_000

_PARAMETER_NAMES = {
    "quadratic": ("w", "c"),
    "stratified": ("c",),
    "sampling": ("c",),
    "search": ("m", "rate"),
    "entropy": ("c",),
    "convex": (),
}


@dataclass(frozen=True, eq=False, repr=False)
class Items:
    """`parameters` are the arrays that `cost` takes after x. They are also attributes, such as w."""

    family: str
    parameters: tuple[Floats, ...]
    a: Floats
    b: float
    lower: Floats
    upper: Floats
    sense: Literal["==", "<="]
    cost: Convex
    resource: Convex | None = None
    constant: float = 0.0

    @property
    def n(self) -> int:
        return self.a.size

    @property
    def w(self) -> Floats:
        return self._parameter("w")

    @property
    def c(self) -> Floats:
        return self._parameter("c")

    @property
    def m(self) -> Floats:
        return self._parameter("m")

    @property
    def rate(self) -> Floats:
        return self._parameter("rate")

    def _parameter(self, name: str) -> Floats:
        names = _PARAMETER_NAMES[self.family]
        if name not in names:
            raise AttributeError(f"the {self.family} family has no parameter {name}")
        return self.parameters[names.index(name)]

    def chunks(self) -> Iterator[slice]:
        step = CHUNK if self.parameters else self.n
        return (slice(start, start + step) for start in range(0, self.n, step))

    def call(self, function: Elementwise, x: Floats, at: Subset = ALL) -> Floats:
        """One of the problem's functions for the items `at`, where x has one entry for each of those."""
        with np.errstate(all="ignore"):
            if self.parameters or (isinstance(at, slice) and x.size == self.n):
                values = function(x, *(parameter[at] for parameter in self.parameters))
                return np.broadcast_to(np.asarray(values, dtype=np.float64), x.shape)
            # The function may close over arrays of length n, so the other items get a harmless point.
            padded = np.clip(1.0, self.lower, self.upper)
            padded[at] = x
            return self.call(function, padded)[at]

    def slope(self, x: Floats, at: Subset = ALL) -> Floats:
        """φⱼ′(xⱼ)."""
        return self.call(self.cost.derivative, x, at)

    def use(self, x: Floats, at: Subset = ALL) -> Floats:
        """The resource that each item uses: aⱼxⱼ, or aⱼ g(xⱼ). With aⱼ = 0 it is 0, even at an infinite x."""
        if self.resource and self.resource.value:
            x = self.call(self.resource.value, x, at)
        return self._weighted(x, at)

    def use_slope(self, x: Floats, at: Subset = ALL) -> Floats:
        """The derivative of `use`."""
        if self.resource is None:
            return self.a[at]
        return self._weighted(self.call(self.resource.derivative, x, at), at)

    def _weighted(self, values: Floats, at: Subset) -> Floats:
        a = self.a[at]
        return a * (values if a.all() else np.where(a == 0, 0.0, values))

    def ends(self, at: Subset = ALL) -> tuple[Floats, Floats]:
        """Each item's bound that uses the least resource, and the one that uses the most."""
        lower, upper = self.lower[at], self.upper[at]
        rising = self.use_slope(lower if self.resource is None else inner_point(lower, upper), at) >= 0
        if rising.all():
            return lower, upper
        return np.where(rising, lower, upper), np.where(rising, upper, lower)

    def budget_range(self) -> tuple[float, float]:
        """The least and the greatest b for which the problem is feasible."""
        least, most = zip(
            *([float(self.use(end, at).sum()) for end in self.ends(at)] for at in self.chunks()), strict=True
        )
        return math.fsum(least), math.inf if self.sense == "<=" else math.fsum(most)

    def objective(self, x: Floats) -> float | None:
        """Σ φⱼ(xⱼ), or None if φ is known only by its derivative."""
        value = self.cost.value
        if value is None:
            return None
        return self.constant + sum(float(self.call(value, x[at], at).sum()) for at in self.chunks())


def inner_point(lower: Floats, upper: Floats) -> Floats:
    """A finite point between the bounds, strictly so where they differ."""
    with np.errstate(invalid="ignore"):
        middle = 0.5 * lower + 0.5 * upper
        reach = 1 + 2 * np.abs(np.clip(0.0, lower, upper))
        return np.where(np.isfinite(middle), middle, np.clip(0.0, lower + reach, upper - reach))
