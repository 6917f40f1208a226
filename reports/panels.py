"""Figures of several profiles side by side, and of cost against size."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..results.curves import Curves
from ..results.growth import Scaling
from .chart import shared_order
from .figure import plot_profile
from .style import FAINT, add_legend, named_count, new_axes, pens


def plot_panels(panels: Mapping[str, Curves], **look: Any) -> list[Axes]:
    """Draw nested profiles or a breakdown in one figure. The options are those of `plot_profile`."""
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    longest = min(60, max(len(name) for curves in panels.values() for name in curves.algorithms))
    width, legend, height, gap = 3.9, 1.35 + 0.07 * longest, 2.9, 0.95
    figure = Figure(figsize=(columns * (width + legend) - legend, rows * (height + gap) - gap))
    grid = figure.add_gridspec(
        rows, columns, left=0, bottom=0, right=1, top=1, wspace=legend / width, hspace=gap / height
    )
    look["order"] = look.get("order") or shared_order(panels)
    heading = look.pop("title", "")
    prefix = f"{heading}: " if heading else ""
    return [
        plot_profile(curves, ax=figure.add_subplot(grid[place]), title=prefix + title, **look)
        for place, (title, curves) in enumerate(panels.items())
    ]


def plot_scaling(
    fitted: Scaling,
    *,
    ax: Axes | None = None,
    black_and_white: bool = False,
    title: str = "",
    highlight: int | None = None,
) -> Axes:
    """Median costs as markers and each fitted power as a line, with its exponent in the legend."""
    ax = new_axes(ax, fitted.size, fitted.cost, title)
    names = list(fitted.fits.index)
    named = pens(names[: named_count(len(names), highlight)], black_and_white)
    handles = []
    for name in names:
        if name not in named:
            ax.plot(*fitted_line(fitted, name), color=FAINT, linewidth=0.5, zorder=1.8)
            continue
        pen = named[name]
        marks: dict[str, Any] = {"marker": pen.marker, "markersize": 4}
        ax.plot(fitted.medians.index, fitted.medians[name], linestyle="", color=pen.colour, **marks)
        ax.plot(*fitted_line(fitted, name), **pen.line())
        handles.append(Line2D([], [], **pen.line(), **marks))
    ax.set_xscale("log")
    if fitted.medians.notna().any(axis=None):
        ax.set_yscale("log")
    add_legend(ax, handles, [scaling_label(fitted, name) for name in named])
    return ax


def fitted_line(fitted: Scaling, name: str) -> tuple[list[float], list[float]]:
    """The ends of an algorithm's line, over the sizes at which it had a success."""
    fit, sizes = fitted.fits.loc[name], fitted.medians[name].dropna().index
    if np.isnan(fit["exponent"]):
        return [], []
    ends = [float(sizes.min()), float(sizes.max())]
    return ends, [float(fit["factor"] * size ** fit["exponent"]) for size in ends]


def scaling_label(fitted: Scaling, name: str) -> str:
    exponent = fitted.fits.loc[name, "exponent"]
    return f"{name} (no fit)" if np.isnan(exponent) else f"{name} (slope {exponent:.2f})"
