"""Profiles, and other step curves, as Matplotlib figures."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from ..results.analysis.bands import confidence_bands
from ..results.analysis.curves import Curves
from ..results.analysis.profile import performance_profile
from .chart import Chart, lay_out, ratio_ticks
from .render.look import Look, make_look
from .render.pens import FAINT
from .render.style import add_legend, new_axes

_MOST_STEPS = 2000


def plot_profile(data: Any, *, ax: Axes | None = None, bands: bool = False, **look: Any) -> Axes:
    """Draw a `Profile` or other `Curves`, or the profile of anything that `performance_profile` takes.

    data             what to draw
    ax               the axes to draw into; by default those of a new figure
    bands            shade a 95% bootstrap band round each curve
    style            a TOML file of the options below, which override it
    log              a logarithmic axis (the default), or a linear one
    x_min, x_max     the range of τ
    title, x_label, y_label
                     the words above and along the axes
    size             the width and the height of the saved figure, in inches
    font_size        of the axis labels, in points; other text and the lines scale with it
    legend           "beside" (the default), "below", "none", or a corner such as "lower right"
    black_and_white  greys, dashes and markers in place of colours
    highlight        how many curves get a colour and a name: by default all of up to 20, and else the best 10
    labels, colours, lines, markers
                     dicts by algorithm: its display name, its colour, its line (such as "dashed") and its
                     marker (such as "square"). By default the last three follow from the name.
    order            names that get their colours and lines in this order instead

    The keywords from `style` on are the `look`. Returns the axes, for `save_figure`.

    >>> ax = plot_profile("times.csv", labels={"newton": "Ours"}, size=(3.4, 2.4), font_size=8)
    """
    curves = data if isinstance(data, Curves) else performance_profile(data)
    return draw_curves(curves, make_look(**look), bands, ax)


def draw_curves(curves: Curves, look: Look, bands: bool = False, ax: Axes | None = None) -> Axes:
    chart = lay_out(curves, look.among(curves.roster))
    ax = new_axes(ax, curves.x_label, curves.y_label, look.title, look)
    handles = [_draw(ax, chart, name) for name in chart.pens]
    names = [look.label(name) for name in chart.pens]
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
    add_legend(ax, handles, names, look)
    return ax


def _draw(ax: Axes, chart: Chart, name: str) -> Line2D:
    """Draw one curve, the better above the worse, and return its sample for the legend."""
    pen, rank, scale = chart.pens[name], list(chart.pens).index(name), chart.look.scale
    x, y = chart.corners(name, _MOST_STEPS)
    options: dict[str, Any] = {
        "drawstyle": "steps-post",
        "zorder": 2 + 1 / (rank + 2),
        "label": chart.look.label(name),
    }
    (line,) = ax.plot(x, y, **options, **pen.line(scale))
    if name not in chart.marked:
        return line
    marks: dict[str, Any] = pen.marks(scale) | {"markerfacecolor": "white", "markeredgewidth": scale}
    ax.plot(*chart.marks(name), linestyle="", color=pen.colour, zorder=3, **marks)
    return Line2D([], [], **pen.line(scale), **marks)


def _scale(ax: Axes, chart: Chart) -> None:
    if chart.base:
        ax.set_xscale("log", base=chart.base)
    if chart.base == 2:
        ticks = ratio_ticks(chart.low, chart.high)
        labels = [f"$2^{{{label[1:]}}}$" if label[0] == "^" else label for label in ticks.values()]
        ax.set_xticks(list(ticks), labels)
        ax.xaxis.set_minor_locator(NullLocator())
    elif chart.base and 5 < chart.high / chart.low < 200:  # Here the default labels run into each other.
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(chart.low, chart.high)
    ax.set_ylim(-0.012, 1.015)
