"""The figure of a history: time, iterations and solved count over the commits."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ...results.comparison.history import History
from ..render.escape import for_matplotlib
from ..render.style import new_axes
from .history_panels import Line, Mark, along_axis, has_values, lines_of, measures, ticks

#: Of a narrow panel.
_MOST_TICKS = 6


def plot_history(history: History, algorithms: Sequence[str]) -> Figure:
    """A row of panels for each algorithm, with a line for each family. Triangles mark the steps."""
    figure = Figure(figsize=(12.5, 0.6 + 2.7 * len(algorithms)), layout="constrained")
    drawn = {algorithm: lines_of(history, algorithm) for algorithm in algorithms}
    # A history that was not timed has no panel of time.
    first = int(not any(has_values(lines[0]) for lines in drawn.values()))
    labels, widths = measures(history)[first:], (2, 1, 1)[: 3 - first]
    rows = figure.subplots(len(algorithms), len(labels), sharex="col", squeeze=False, width_ratios=widths)
    skipped = [place for place, commit in enumerate(along_axis(history)) if commit in history.skipped]
    for algorithm, panels in zip(algorithms, rows, strict=True):
        for axes, label, lines in zip(panels, labels, drawn[algorithm][first:], strict=True):
            new_axes(axes, "", label, algorithm * (axes is panels[0]))
            if not has_values(lines):
                axes.set_yticks([])
                axes.text(
                    0.5, 0.5, "nothing to compare", transform=axes.transAxes, ha="center", color="#666666"
                )
                continue
            for place in skipped:
                axes.axvspan(place - 0.3, place + 0.3, color="#E4E4E4", linewidth=0, zorder=0)
            handles = [_draw_line(axes, line) for line in lines]
            if axes is panels[-1]:
                names = [for_matplotlib(line.name) for line in lines]
                axes.legend(
                    handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
                )
                most = max(point.problems for own in history.points.values() for point in own)
                axes.set_ylim(-0.05 * most, 1.08 * most)
                axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            else:
                _scale_ratios(axes, [mark for line in lines for own in line.stretches for mark in own])
    for axes, width in zip(rows[-1], widths, strict=True):
        places, commits = zip(*ticks(history, width * _MOST_TICKS), strict=True)
        axes.set_xticks(places, map(for_matplotlib, commits), rotation=45, ha="right", rotation_mode="anchor")
    return figure


def _draw_line(axes: Axes, line: Line) -> Artist:
    for marks in line.stretches:
        places, values = [mark.place for mark in marks], [mark.value for mark in marks]
        axes.vlines(places, [mark.low for mark in marks], [mark.high for mark in marks], line.colour, lw=0.8)
        (drawn,) = axes.plot(places, values, color=line.colour, linewidth=1.2, marker="o", markersize=2.5)
        for mark in (mark for mark in marks if mark.step):
            shape = "^" if mark.step == "up" else "v"
            axes.plot(mark.place, mark.value, shape, color=line.colour, markersize=8, markeredgecolor="white")
    return drawn


def _scale_ratios(axes: Axes, marks: Sequence[Mark]) -> None:
    # A very long bar may leave the panel, or it would flatten the line.
    ends = ((max(mark.low, mark.value / 2), min(mark.high, 2 * mark.value)) for mark in marks)
    known = [end for both in ends for end in both if math.isfinite(end)]
    low, high = min(known) / 1.06, max(known) * 1.06
    axes.set_yscale("log")
    axes.set_ylim(low, high)
    axes.yaxis.set_major_locator(MaxNLocator(6) if high < 5 * low else LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}×"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="y", which="minor", length=0)
