"""The figure of a history: time, iterations and solved count over the commits."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ...results.comparison.findings import Finding, Policy
from ...results.comparison.history import History, Point
from ...results.comparison.timing import Speed
from ..render.escape import for_matplotlib
from ..render.look import Look
from ..render.pens import COLOURS
from ..render.style import add_legend, new_axes
from .wording import ALL_FAMILIES

_MOST_TICKS = 12
_PANELS = ("time, over the first commit's", "iterations, over the first commit's", "problems solved")


def plot_history(history: History, algorithms: Sequence[str]) -> Figure:
    """A row of panels for each algorithm, with a line for each family. Triangles mark the steps."""
    figure = Figure(figsize=(12.5, 0.6 + 2.7 * len(algorithms)), layout="constrained")
    rows = figure.subplots(len(algorithms), 3, sharex=True, squeeze=False, width_ratios=(2, 1, 1))
    families = list(dict.fromkeys(family for _, family in history.points if family is not None))
    colours = dict(zip(families, itertools.cycle(colour for colour in COLOURS if colour != "#000000")))
    for algorithm, panels in zip(algorithms, rows, strict=True):
        for axes, label, title in zip(panels, _PANELS, (algorithm, "", ""), strict=True):
            new_axes(axes, "", label, title)
        groups = {family: points for (name, family), points in history.points.items() if name == algorithm}
        handles = []
        for family, points in groups.items():
            colour = "#000000" if family is None else colours[family]
            handles.append(_draw_lines(panels, points, colour))
            for place, change in enumerate(history.changes, 1):
                for finding in change.findings:
                    if (finding.algorithm, finding.family) == (algorithm, family):
                        _mark_steps(panels, place, points[place], finding, change.policy, colour)
        add_legend(
            panels[2], handles, [ALL_FAMILIES if family is None else family for family in groups], Look()
        )
        _scale(panels, [point for points in groups.values() for point in points])
        if not any(math.isfinite(point.iterations) for points in groups.values() for point in points[1:]):
            _leave_blank(panels[1], "no iterations to compare")
    for axes, most in zip(rows[-1], (_MOST_TICKS, _MOST_TICKS // 2, _MOST_TICKS // 2), strict=True):
        _label_commits(axes, history, most)
    return figure


def _draw_lines(panels: Sequence[Axes], points: Sequence[Point], colour: str) -> Artist:
    time, iterations, solved = panels
    style: dict[str, Any] = {"color": colour, "linewidth": 1.2, "marker": "o", "markersize": 2.5}
    # A line is broken where its ratios start from another commit.
    for _, stretch in itertools.groupby(enumerate(points), lambda item: item[1].base):
        places, own = zip(*stretch, strict=True)
        time.fill_between(
            places, [p.low for p in own], [p.high for p in own], color=colour, alpha=0.13, linewidth=0
        )
        time.plot(places, [point.time for point in own], **style)
        iterations.plot(places, [point.iterations for point in own], **style)
    return solved.plot([point.solved if point.problems else math.nan for point in points], **style)[0]


def _mark_steps(
    panels: Sequence[Axes], place: int, point: Point, finding: Finding, policy: Policy, colour: str
) -> None:
    speed = finding.timing.speed if finding.timing else None
    kinds = finding.kinds(policy)
    steps = (
        (point.time, "slower" in kinds or "much slower" in kinds, speed is Speed.FASTER),
        (point.iterations, "more iterations" in kinds, finding.has_fewer_iterations(policy)),
        (point.solved, bool(finding.fixed), bool(finding.newly_failing)),
    )
    for axes, (value, up, down) in zip(panels, steps, strict=True):
        if up or down:
            axes.plot(place, value, "v" if down else "^", color=colour, markersize=8, markeredgecolor="white")


def _scale(panels: Sequence[Axes], points: Sequence[Point]) -> None:
    for axes, values in zip(panels, ([p.time for p in points], [p.iterations for p in points]), strict=False):
        known = [value for value in values if math.isfinite(value)] or [1.0]
        low, high = min(known) / 1.12, max(known) * 1.12
        axes.set_yscale("log")
        axes.set_ylim(low, high)
        axes.yaxis.set_major_locator(MaxNLocator(6) if high < 5 * low else LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}×"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.tick_params(axis="y", which="minor", length=0)
    most = max(point.problems for point in points)
    panels[2].set_ylim(-0.05 * most, 1.08 * most)
    panels[2].yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _leave_blank(axes: Axes, reason: str) -> None:
    for line in axes.lines:
        line.set_visible(False)
    axes.set_yticks([])
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", fontsize=9, color="#666666")


def _label_commits(axes: Axes, history: History, most: int) -> None:
    """Both ends, then commits with a regression, then tags, then others, as far as there is room."""
    count = len(history.commits)
    steps = [place for place, change in enumerate(history.changes, 1) if change.regressed]
    tagged = [place for place, commit in enumerate(history.commits) if commit.tags]
    places: list[int] = []
    for place in (0, count - 1, *steps, *tagged, *range(count)):
        if all(abs(place - other) >= (count - 1) / most for other in places) and place not in places:
            places.append(place)
    labels = [for_matplotlib(history.commits[place].label[:16]) for place in places]
    axes.set_xticks(places, labels, rotation=45, ha="right", rotation_mode="anchor")
