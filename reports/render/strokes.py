"""What is drawn for each series of a panel: its line, its markers and its band, thinned to what can be seen."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...results.analysis.curves import SLACK
from ..model import Array, Panel, Series
from .look import Look
from .pens import Pen
from .scales import Scale

_MARKERS_PER_CURVE = 6
#: Curves that are this close along this share of the axis hide each other.
_CLOSE, _MOSTLY = 0.005, 0.9
_Points = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Stroke:
    """A series without a `pen` is one of the rest, and is drawn faintly. `band` holds until its next x."""

    series: Series
    pen: Pen | None
    line: _Points | None
    marks: _Points | None
    band: tuple[Array, Array, Array] | None

    @property
    def in_steps(self) -> bool:
        return self.series.shape in ("shares", "steps")


def strokes_of(
    panel: Panel, scale: Scale, pens: Mapping[str, Pen], look: Look, most: int, across: int
) -> list[Stroke]:
    """The strokes, the best first, with about `most` points each. Markers are `across` to a curve at most."""
    named = [each for each in panel.series if each.name in pens]
    marked, strokes = _marked(named, scale, pens, look), []
    # Staggered, so that the markers of curves that coincide do not hide each other.
    places = scale.grid(min(across, _MARKERS_PER_CURVE) * len(named) + 2)[1:-1]
    for each in panel.series:
        pen, band = pens.get(each.name), None
        line, marks = _line(each, scale, most if pen else most // 4), None
        if each.shape == "points" and (pen or not line):
            marks = _thinned(each.x, each.y, 10 * most)
        elif each.name in marked:
            x = places[named.index(each) :: len(named)]
            if each.shape != "shares":
                x = x[(x >= each.x[0]) & (x <= each.x[-1])]
            marks = _thinned(each.x, each.y, most) if each.shape == "line" else (x, _held(each.x, each.y, x))
        if pen and each.band:
            x = scale.grid(min(most, 400))
            band = x, _held(each.band[0], each.band[1], x), _held(each.band[0], each.band[2], x)
        strokes.append(Stroke(each, pen, line, marks, band))
    return strokes


def _held(x: Array, y: Array, places: Array) -> Array:
    """The height at each place, where y holds until the next x and is 0 before the first."""
    return np.asarray(np.r_[0, y][x.searchsorted(places * SLACK, side="right")])


def _marked(series: list[Series], scale: Scale, pens: Mapping[str, Pen], look: Look) -> set[str]:
    """The curves with markers: those asked for, and those that share a colour or a course with another."""
    if not series:
        return set()
    heights = np.array([_held(each.x, each.y, scale.grid(200)) for each in series])
    together = (np.abs(heights[:, None] - heights) <= _CLOSE).mean(axis=2) >= _MOSTLY
    colours = Counter(pen.colour for pen in pens.values())
    return {
        each.name
        for each, alike in zip(series, together.sum(axis=1), strict=True)
        if pens[each.name].marker != "none"
        and (
            look.has_marker(each.name)
            or colours[pens[each.name].colour] > 1
            or (alike > 1 and each.shape == "shares")
        )
    }


def _line(series: Series, scale: Scale, most: int) -> _Points | None:
    """Shares run from one end of the axis to the other, and their steps within 1/`most` of it are drawn as one."""
    x, y = series.x, series.y
    if series.shape != "shares":
        return series.fit if series.shape == "points" else _thinned(x, y, most)
    first, last = np.searchsorted(x, [scale.low * SLACK, scale.high * SLACK], side="right")
    start = y[first - 1] if first else 0.0
    x, y = x[first:last], y[first:last]
    if len(x) > most:
        keep = np.diff(np.searchsorted(scale.grid(most), x), append=most + 1) > 0
        x, y = x[keep], y[keep]
    return np.r_[scale.low, x, scale.high], np.r_[start, y, y[-1] if len(y) else start]


def _thinned(x: Array, y: Array, most: int) -> _Points:
    keep = np.unique(np.linspace(0, len(x) - 1, min(most, len(x))).round().astype(int))
    return x[keep], y[keep]
