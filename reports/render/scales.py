"""The range of an axis, and ticks whose labels have room."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...results.errors import ResultsError
from ..model import Array, Axis, Panel
from .lettering import text_width
from .look import Look

#: Beyond this, TeX and Matplotlib overflow.
_FARTHEST = 1e100
_MOST_TICKS = 10


@dataclass(frozen=True)
class Scale:
    """`base` is that of a logarithmic axis."""

    low: float
    high: float
    base: int | None = None

    def grid(self, count: int) -> Array:
        """Points spaced evenly along the axis."""
        return (np.geomspace if self.base else np.linspace)(self.low, self.high, count)

    def fractions(self, values: ArrayLike) -> Array:
        """How far along the axis each value lies."""
        with np.errstate(divide="ignore"):
            low, high, own = (
                np.log(each) if self.base else np.asarray(each) for each in (self.low, self.high, values)
            )
        return np.asarray((own - low) / (high - low))

    def ticks(self, length: float, font: float, *, upright: bool) -> dict[float, str]:
        """The densest round values whose labels stand apart on an axis of this length, in points."""
        for values in self._choices():
            if len(values) <= _MOST_TICKS:
                labels = self._labels(values)
                room = (
                    2 * font
                    if upright
                    else max((text_width(each, font, True) for each in labels), default=0) + 0.8 * font
                )
                if (np.diff(self.fractions(values)) * length >= room).all():
                    return dict(zip(values, labels, strict=True))
        raise AssertionError("a single tick always has room")

    def _choices(self) -> Iterator[list[float]]:
        """Sets of ticks, from the densest on."""

        def within(values: Iterator[float]) -> list[float]:
            return [value for value in values if self.low - slack <= value <= self.high + slack]

        slack = 1e-9 * (self.low if self.base else self.high - self.low)
        if not self.base or self.high < (4 if self.base == 2 else 8) * self.low:
            least = math.floor(math.log10(self.high - self.low)) - 1
            for step in (factor * 10.0**power for power in itertools.count(least) for factor in (1, 2, 5)):
                counts = range(math.floor(self.low / step), math.ceil(self.high / step) + 1)
                yield within(float(f"{count * step:.12g}") for count in counts)
        base = float(self.base or 10)
        powers = range(math.floor(math.log(self.low, base)), math.ceil(math.log(self.high, base)) + 1)
        if base == 10 and self.high < 300 * self.low:
            yield from (
                within(f * base**power for power in powers for f in own) for own in ((1, 2, 5), (1, 3))
            )
        for stride in itertools.count(1):
            yield within(base**power for power in powers if not power % stride)

    def _labels(self, values: list[float]) -> list[str]:
        if all(not value or 1e-3 <= abs(value) <= 20_000 for value in values):
            return [f"{value:.10g}".replace("-", "−") for value in values]
        if self.base == 2:
            return [f"$2^{{{round(math.log2(value))}}}$" for value in values]
        parts = (f"{value:.8e}".split("e") for value in values)
        return [
            "0"
            if not float(digits)
            else rf"${float(digits):g}{{\times}}10^{{{int(power)}}}$".replace(r"$1{\times}", "$")
            for digits, power in parts
        ]


def scales_of(panel: Panel, look: Look) -> tuple[Scale, Scale]:
    """The horizontal and the vertical scale."""
    lines = [(each.x, each.y) for each in panel.series] + [each.fit for each in panel.series if each.fit]
    x, y = (np.concatenate([np.zeros(0), *(line[k] for line in lines)]) for k in (0, 1))
    if panel.diagonal:
        x = y = np.r_[x, y]
    if panel.y.scale == "share":
        return _of_shares(panel.x, x, look), Scale(-0.012, 1.015)
    across = _around(panel.x, x)
    if not across.base:
        across = _chosen(across.low, across.high, None, look)
    return across, _around(panel.y, y)


def _of_shares(axis: Axis, steps: Array, look: Look) -> Scale:
    """By default the axis runs a little past the last step, so that every curve is seen to level off."""
    steps = steps[steps > 0]
    first, last = np.clip(
        [steps.min(), steps.max()] if len(steps) else [1, 1], 1 / _FARTHEST, _FARTHEST
    ).tolist()
    is_ratio = axis.scale == "ratio"
    if look.log:
        low = 1.0 if is_ratio else first / max((last / first) ** 0.03, 1.1)
        high = max(last * (last / low) ** 0.05, 2 * low if last < 1.001 * low else 0)
    else:
        low = 1.0 if is_ratio else 0.0
        high = last + 0.05 * (last - low) if last > 1.001 * low else low + 1
    return _chosen(low, high, (2 if is_ratio else 10) if look.log else None, look)


def _chosen(low: float, high: float, base: int | None, look: Look) -> Scale:
    """The scale with the ends that the look asks for."""
    low = low if look.x_min is None else look.x_min
    high = (high if high > low else 2 * low) if look.x_max is None else look.x_max
    if not (low > 0 if base else low >= 0) or not low < high < math.inf:
        raise ResultsError(f"the axis cannot run from {low:g} to {high:g}: give a positive, rising range")
    return Scale(low, high, base)


def _around(axis: Axis, values: Array) -> Scale:
    """A scale that holds the values with a small margin."""
    is_log = axis.scale != "linear"
    values = values[np.isfinite(values) & ((values > 0) | (not is_log))]
    values = (
        np.clip(values, 1 / _FARTHEST if is_log else -_FARTHEST, _FARTHEST) if len(values) else np.ones(1)
    )
    least, most = float(values.min()), float(values.max())
    if is_log:
        margin = max((most / least) ** 0.05, 1.1)
        low, high = least / margin, most * margin
    else:
        margin = 0.05 * (most - (least if axis.low is None else axis.low)) or 0.05 * abs(most) or 1
        low, high = least - margin, most + margin
    return Scale(
        low if axis.low is None else axis.low,
        high if axis.high is None else axis.high,
        10 if is_log else None,
    )
