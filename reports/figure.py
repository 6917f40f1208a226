"""Profiles, and other step curves, as Matplotlib figures."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from ..results.bootstrap import confidence_bands
from ..results.curves import Curves
from ..results.profile import performance_profile
from .chart import Chart, Look, lay_out, ratio_ticks
from .style import FAINT, add_legend, new_axes

_MOST_STEPS = 2000


def plot_profile(data: Any, *, ax: Axes | None = None, bands: bool = False, **look: Any) -> Axes:
    """Draw a `Profile` or other `Curves`, or the profile of anything that `performance_profile` takes.

    bands            shade a 95% bootstrap band round each curve
    log              a logarithmic axis (the default), or a linear one
    x_min, x_max     the range of τ
    black_and_white  greys, dashes and markers in place of colours
    title            above the axes
    highlight        how many curves get a colour and a name: by default all of up to 20, and else the best 10
    order            names in the order in which colours are given out, to keep them across figures
    """
    curves = data if isinstance(data, Curves) else performance_profile(data)
    options = Look(**look)
    chart = lay_out(curves, options)
    ax = new_axes(ax, curves.x_label, curves.y_label, options.title)
    handles = [_draw(ax, chart, name, options.black_and_white) for name in chart.pens]
    names = list(chart.pens)
    if chart.others:
        corners = (chart.corners(name, _MOST_STEPS // 4) for name in chart.others)
        paths = [list(zip(x.repeat(2)[1:], y.repeat(2)[:-1], strict=True)) for x, y in corners]
        ax.add_collection(LineCollection(paths, colors=FAINT, linewidths=0.5, zorder=1.8))
        handles.append(Line2D([], [], color=FAINT, linewidth=0.8))
        names.append(f"{len(chart.others)} more")
    if bands:
        x = chart.grid(400)
        lower, upper = confidence_bands(curves, x)
        for name, pen in chart.pens.items():
            ax.fill_between(
                x, lower[name], upper[name], step="post", color=pen.colour, alpha=0.13, linewidth=0
            )
    _scale(ax, chart)
    add_legend(ax, handles, names)
    return ax


def _draw(ax: Axes, chart: Chart, name: str, with_markers: bool) -> Line2D:
    """Draw one curve, the better above the worse, and return its sample for the legend."""
    pen, rank = chart.pens[name], list(chart.pens).index(name)
    x, y = chart.corners(name, _MOST_STEPS)
    (line,) = ax.plot(x, y, drawstyle="steps-post", zorder=2 + 1 / (rank + 2), label=name, **pen.line())
    if not with_markers:
        return line
    marks: dict[str, Any] = {"marker": pen.marker, "markersize": 4.5, "markerfacecolor": "white"}
    ax.plot(*chart.marks(name), linestyle="", color=pen.colour, zorder=3, **marks)
    return Line2D([], [], **pen.line(), **marks)


def _scale(ax: Axes, chart: Chart) -> None:
    if chart.base:
        ax.set_xscale("log", base=chart.base)
    if chart.base == 2:
        ticks = ratio_ticks(chart.low, chart.high)
        labels = [f"$2^{{{label[1:]}}}$" if label[0] == "^" else label for label in ticks.values()]
        ax.set_xticks(list(ticks), labels)
        ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(chart.low, chart.high)
    ax.set_ylim(-0.012, 1.015)
