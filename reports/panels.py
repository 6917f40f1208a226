"""Figures of several profiles side by side, and of cost against size."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..results.analysis.curves import Curves
from ..results.analysis.scaling import Scaling
from .figure import draw_curves
from .render.look import Look, make_look
from .render.pens import FAINT
from .render.style import SizedFigure, add_legend, new_axes


def plot_panels(panels: Mapping[str, Curves], **look: Any) -> list[Axes]:
    """Draw nested profiles or a breakdown in one figure, and return the axes of each panel.

    `panels` has the curves of each panel by its title. `look` holds options of `plot_profile`, where `size` is that
    of the whole figure.

    >>> axes = plot_panels(breakdown(performance_profile("times.csv"), "family"), font_size=8)
    """
    bands = look.pop("bands", False)
    return draw_panels(panels, make_look(**look), bands)


def draw_panels(panels: Mapping[str, Curves], look: Look, bands: bool = False) -> list[Axes]:
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure: Figure
    if look.size:
        figure = SizedFigure(look.size)
        grid = figure.add_gridspec(rows, columns)
    else:
        names = {look.label(name) for curves in panels.values() for name in curves.algorithms}
        beside = (look.legend == "beside") * (0.55 + 0.07 * min(60, max(map(len, names))))
        below = (look.legend == "below") * 0.2 * len(look.named(list(names)))
        width, height, across, down = 3.9, 2.9, (0.8 + beside) * look.scale, (0.95 + below) * look.scale
        figure = Figure(figsize=(columns * (width + across) - across, rows * (height + down) - down))
        grid = figure.add_gridspec(
            rows, columns, left=0, bottom=0, right=1, top=1, wspace=across / width, hspace=down / height
        )
    prefix = f"{look.title}: " if look.title else ""
    return [
        draw_curves(
            curves, replace(look, title=prefix + title, size=None), bands, figure.add_subplot(grid[place])
        )
        for place, (title, curves) in enumerate(panels.items())
    ]


def plot_scaling(fitted: Scaling, *, ax: Axes | None = None, **look: Any) -> Axes:
    """Draw median costs as markers and each fitted power as a line, with its exponent in the legend.

    `fitted` is the result of `scaling`, and `ax` the axes to draw into. `look` holds options of `plot_profile`, but
    both axes are logarithmic and cover the data. Returns the axes.

    >>> ax = plot_scaling(scaling(performance_profile("times.csv"), size="n"))
    """
    return draw_scaling(fitted, make_look(**look), ax)


def draw_scaling(fitted: Scaling, look: Look, ax: Axes | None = None) -> Axes:
    ax = new_axes(ax, fitted.size, fitted.cost, look.title, look)
    names = list(fitted.fits.index)
    pens, handles = look.among(fitted.roster).pens(look.named(names)), []
    for name in names:
        if name not in pens:
            ax.plot(*fitted_line(fitted, name), color=FAINT, linewidth=0.5, zorder=1.8)
            continue
        line, marks = pens[name].line(look.scale), pens[name].marks(look.scale)
        ax.plot(fitted.medians.index, fitted.medians[name], linestyle="", color=line["color"], **marks)
        ax.plot(*fitted_line(fitted, name), **line)
        handles.append(Line2D([], [], **line, **marks))
    ax.set_xscale("log")
    if fitted.medians.notna().any(axis=None):
        ax.set_yscale("log")
    add_legend(ax, handles, [scaling_label(fitted, name, look) for name in pens], look)
    return ax


def fitted_line(fitted: Scaling, name: str) -> tuple[list[float], list[float]]:
    """The ends of an algorithm's line, over the sizes at which it had a success."""
    fit, sizes = fitted.fits.loc[name], fitted.medians[name].dropna().index
    if np.isnan(fit["exponent"]):
        return [], []
    ends = [float(sizes.min()), float(sizes.max())]
    return ends, [float(fit["factor"] * size ** fit["exponent"]) for size in ends]


def scaling_label(fitted: Scaling, name: str, look: Look) -> str:
    exponent = fitted.fits.loc[name, "exponent"]
    return look.label(name) + (" (no fit)" if np.isnan(exponent) else f" (slope {exponent:.2f})")
