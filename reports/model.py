"""The plain data that a view builds, and that every medium in `render` shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from ..results.analysis.bands import whole_bands
from ..results.analysis.curves import Curves
from ..results.analysis.profile import Profile
from .table import Table

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Axis:
    """`ratio` is a log₂ scale that starts at 1, and `share` runs from 0 to 1. An end that is None follows the data."""

    label: str
    scale: Literal["linear", "log", "ratio", "share"] = "linear"
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """One entry of a legend.

    name    the algorithm, or whatever else picks the pen
    shape   `shares` rise from 0 at each x and span the whole axis; with `steps` y holds until the next x;
            a `line` joins the points; `points` stand alone
    remark  what follows the name in the legend
    fit     x and y of a line through `points`
    band    x, and the low and the high end of a band that holds until the next x
    labels  a name for each point, such as its problem
    """

    name: str
    x: Array
    y: Array
    shape: Literal["shares", "steps", "line", "points"] = "line"
    remark: str = ""
    fit: tuple[Array, Array] | None = None
    band: tuple[Array, Array, Array] | None = None
    labels: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Panel:
    """A pair of axes, with its series from the best to the worst.

    diagonal  whether both axes have one range, and the line y = x is drawn
    curves    for `shares`, the values of each problem that they count
    """

    x: Axis
    y: Axis
    series: Sequence[Series]
    title: str = ""
    diagonal: bool = False
    curves: Curves | None = None

    @classmethod
    def of(cls, curves: Curves, title: str = "") -> Self:
        """The panel of a profile, or of other shares of problems."""
        x = Axis(curves.x_label, "ratio" if isinstance(curves, Profile) else "log")
        series = [Series(name, *curves.steps(name), "shares") for name in curves.algorithms]
        return cls(x, Axis(curves.y_label, "share"), series, title, curves=curves)

    def with_bands(self) -> Self:
        """The panel with a 95% band round each curve of shares."""
        if self.curves is None:
            return self
        bands = whole_bands(self.curves)
        return replace(self, series=[replace(each, band=bands[each.name]) for each in self.series])


@dataclass(frozen=True, eq=False)
class View:
    """One section of a report: some sentences, and a table, a figure or both.

    `name` is stable, and names its files. A view is `independent` if what it shows of one algorithm does not
    depend on which others take part.
    """

    name: str
    title: str
    explanation: str
    table: Table | None = None
    panels: Sequence[Panel] = ()
    independent: bool = False
