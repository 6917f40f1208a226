"""The line charts of the study reports."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...reports.render.look import Look
from ...reports.render.style import add_legend, new_axes

_MOST_TICKS, _LONGEST_TICK = 8, 9_999


def plot_lines(
    points: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    log_x: bool = False,
    log_y: bool = False,
    markers: bool = True,
) -> Axes:
    """Draw each name's (x, y) on axes whose range and ticks a study may go on to change."""
    axes, handles = new_axes(None, x_label, y_label, title), []
    for pen, (x, y) in zip(Look().pens(points).values(), points.values(), strict=True):
        handles += axes.plot(np.asarray(x), np.asarray(y), **(pen.marks() if markers else {}), **pen.line())
    axes.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
    if handles:
        add_legend(axes, handles, list(points), Look())
    return axes


def lines(columns: pd.DataFrame | Mapping[str, pd.Series], **style: Any) -> Figure:
    """Draw each column against its index. An index of counts gets whole ticks."""
    series = {str(name): column.dropna() for name, column in columns.items()}
    series = {name: one for name, one in series.items() if len(one)}
    axes = plot_lines({name: (one.index, one) for name, one in series.items()}, **style)
    if all(pd.api.types.is_integer_dtype(one.index) for one in series.values()):
        counts = sorted({int(count) for one in series.values() for count in one.index})
        if len(counts) <= _MOST_TICKS and max(counts, default=0) <= _LONGEST_TICK:
            axes.set_xticks(counts, [f"{count:,}" for count in counts])
            axes.set_xticks([], minor=True)
        elif not style.get("log_x"):
            axes.locator_params(axis="x", integer=True)
    figure = axes.figure
    assert isinstance(figure, Figure)
    return figure
