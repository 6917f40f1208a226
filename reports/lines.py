"""Plain line charts in the house style."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .style import add_legend, new_axes, pens


def plot_lines(
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    log_x: bool = False,
    log_y: bool = False,
    markers: bool = True,
    black_and_white: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw each name's (x, y), with the legend in the mapping's order."""
    ax = new_axes(ax, x_label, y_label, title)
    handles = []
    for pen, (x, y) in zip(pens(lines, black_and_white).values(), lines.values(), strict=True):
        marker = pen.marker if markers else ""
        handles += ax.plot(np.asarray(x), np.asarray(y), marker=marker, markersize=4, **pen.line())
    if log_x:
        ax.set_xscale("log")
    if log_y:
        ax.set_yscale("log")
    if handles:
        add_legend(ax, handles, [str(name) for name in lines])
    return ax
