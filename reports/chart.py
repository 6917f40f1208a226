"""Lay out step curves once, for Matplotlib and for pgfplots alike."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..results.analysis.curves import SLACK, Curves
from ..results.analysis.profile import Profile
from ..results.errors import ResultsError
from .render.look import Look
from .render.pens import Pen

_Array = NDArray[np.float64]
_FARTHEST = 1e100
_MARKERS_PER_CURVE = 6
#: Curves that are this close along this share of the axis hide each other.
_CLOSE, _MOSTLY = 0.005, 0.9


@dataclass(frozen=True, eq=False)
class Chart:
    """`base` is that of a logarithmic axis, and `pens` has the named curves in rank order."""

    curves: Curves
    low: float
    high: float
    base: int | None
    pens: dict[str, Pen]
    look: Look

    @property
    def others(self) -> list[str]:
        return [name for name in self.curves.algorithms if name not in self.pens]

    @cached_property
    def marked(self) -> set[str]:
        """The curves with markers: those asked for, and those that share a colour or a course with another."""
        heights = np.array([self._heights(name, self.grid(200)) for name in self.pens])
        together = (np.abs(heights[:, None] - heights) <= _CLOSE).mean(axis=2) >= _MOSTLY
        colours = Counter(pen.colour for pen in self.pens.values())
        return {
            name
            for (name, pen), alike in zip(self.pens.items(), together.sum(axis=1), strict=True)
            if pen.marker != "none" and (self.look.has_marker(name) or alike > 1 or colours[pen.colour] > 1)
        }

    def grid(self, count: int) -> _Array:
        """Points spaced evenly along the axis."""
        return (np.geomspace if self.base else np.linspace)(self.low, self.high, count)

    def corners(self, name: str, most: int) -> tuple[_Array, _Array]:
        """The curve from one end of the axis to the other.

        Of more than `most` steps, those within 1/`most` of the axis are drawn as one.
        """
        x, y = self.curves.steps(name)
        first, last = np.searchsorted(x, [self.low * SLACK, self.high * SLACK], side="right")
        start = y[first - 1] if first else 0.0
        x, y = x[first:last], y[first:last]
        if len(x) > most:
            keep = np.diff(np.searchsorted(self.grid(most), x), append=most + 1) > 0
            x, y = x[keep], y[keep]
        return np.r_[self.low, x, self.high], np.r_[start, y, y[-1] if len(y) else start]

    def marks(self, name: str) -> tuple[_Array, _Array]:
        """Places for markers, staggered so that those of curves that coincide do not hide each other."""
        count, rank = len(self.pens), list(self.pens).index(name)
        places = self.grid(_MARKERS_PER_CURVE * count + 2)[1 + rank : -1 : count]
        return places, self._heights(name, places)

    def _heights(self, name: str, places: _Array) -> _Array:
        x, y = self.curves.steps(name)
        return np.asarray(np.r_[0, y][x.searchsorted(places * SLACK, side="right")])


def lay_out(curves: Curves, look: Look) -> Chart:
    """By default the axis runs a little past the last step, so that every curve is seen to level off."""
    ratios = isinstance(curves, Profile)
    first, last = (min(max(end, 1 / _FARTHEST), _FARTHEST) for end in curves.extent())
    if look.log:
        low = 1.0 if ratios else first / max((last / first) ** 0.03, 1.1)
        high = max(last * (last / low) ** 0.05, 2 * low if last < 1.001 * low else 0)
    else:
        low = 1.0 if ratios else 0.0
        high = last + 0.05 * (last - low) if last > low else low + 1
    low = low if look.x_min is None else look.x_min
    high = max(high, 2 * low if high <= low else high) if look.x_max is None else look.x_max
    if not (low > 0 if look.log else low >= 0) or not low < high < math.inf:
        raise ResultsError(f"the axis cannot run from {low:g} to {high:g}: give a positive, rising range")
    base = (2 if ratios else 10) if look.log else None
    return Chart(curves, low, high, base, look.pens(look.named(curves.algorithms)), look)


def ratio_ticks(low: float, high: float) -> dict[float, str]:
    """Ticks for a log₂ axis. A label that starts with ^ is an exponent of 2."""
    first, last = math.ceil(math.log2(low)), math.floor(math.log2(high))
    if last - first < 2:
        step = next(
            s for s in (10.0**e * m for e in range(-16, 200) for m in (1, 2, 5)) if (high - low) / s <= 7
        )
        ticks = [k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step) + 1)]
        return {tick: f"{tick:g}" for tick in ticks}
    powers = range(first, last + 1, -(-(last - first + 1) // 10))
    return {2.0**power: f"{2.0**power:g}" if last <= 14 else f"^{power}" for power in powers}
