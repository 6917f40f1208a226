"""The panels of a history as plain data, for its figure and its page: time, iterations and solved count."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ...results.comparison.findings import Finding, Policy
from ...results.comparison.history import Commit, History, Point
from ...results.comparison.timing import Speed
from ..render.pens import COLOURS
from .wording import ALL_FAMILIES, interval, ratio_text

LEGEND = (
    "A bar is the interval of the step from the commit before, as in the table. A triangle marks a commit "
    "that differs from the one before it, and a grey stripe one that was skipped."
)


@dataclass(frozen=True)
class Mark:
    """One commit on one line. `low` and `high` end its bar, and `words` say what it shows."""

    place: int
    value: float
    low: float
    high: float
    step: Literal["up", "down", ""]
    words: str


@dataclass(frozen=True)
class Line:
    """One family under one measure. `stretches` are joined each in itself, since each has its own first commit."""

    name: str
    colour: str
    stretches: list[list[Mark]]


def in_order(history: History) -> list[Commit]:
    """Every commit of the range, measured or not."""
    return list(history.span or sorted([*history.commits, *history.skipped], key=lambda commit: commit.date))


def along_axis(history: History) -> list[Commit]:
    """The commits that were measured or skipped, in order."""
    tried = {*history.commits, *history.skipped}
    return [commit for commit in in_order(history) if commit in tried]


def timed_column(history: History) -> str:
    return next(iter(history.changes[0].policy.clocks), "time")


def measures(history: History) -> tuple[str, str, str]:
    """What each of the three panels shows."""
    cost = timed_column(history)
    return f"{cost}, over the first commit's", "iterations, over the first commit's", "problems solved"


def lines_of(history: History, algorithm: str) -> list[list[Line]]:
    """For each of the `measures`, a line for each family."""
    families = dict.fromkeys(family for _, family in history.points if family is not None)
    colours = dict(zip(families, itertools.cycle(colour for colour in COLOURS if colour != "#000000")))
    places = {commit.sha: place for place, commit in enumerate(along_axis(history))}
    panels: list[list[Line]] = [[], [], []]
    for (name, family), points in history.points.items():
        if name != algorithm:
            continue
        steps = [
            next((own for own in change.findings if (own.algorithm, own.family) == (name, family)), None)
            for change in history.changes
        ]
        marks = [
            (point.base, list(_marks(places[point.commit], point, step, history.changes[0].policy)))
            for point, step in zip(points, [None, *steps], strict=True)
        ]
        stretches = [[own for _, own in run] for _, run in itertools.groupby(marks, lambda mark: mark[0])]
        for k, lines in enumerate(panels):
            own = [[mark[k] for mark in stretch] for stretch in stretches]
            joined = [list(itertools.chain(*own))] if lines is panels[-1] else own
            lines.append(
                Line(ALL_FAMILIES if family is None else family, colours.get(family or "", "#000000"), joined)
            )
    return panels


def _marks(place: int, point: Point, step: Finding | None, policy: Policy) -> Iterator[Mark]:
    def mark(value: float, up: object, down: object, words: str, low: float = 1, high: float = 1) -> Mark:
        return Mark(place, value, value * low, value * high, "down" if down else "up" if up else "", words)

    timing, kinds = step.timing if step else None, step.kinds(policy) if step else []
    slower, faster = "slower" in kinds or "much slower" in kinds, timing and timing.speed is Speed.FASTER
    if timing and interval(timing) != "–":
        words = f"{ratio_text(timing.ratio)} the commit before ({interval(timing)})"
        yield mark(point.time, slower, faster, words, timing.low / timing.ratio, timing.high / timing.ratio)
    else:
        yield mark(point.time, slower, faster, "no interval" * bool(step))
    words = f"{ratio_text(step.iteration_ratio)} the commit before" if step and step.iteration_ratio else ""
    yield mark(
        point.iterations, "more iterations" in kinds, step and step.has_fewer_iterations(policy), words
    )
    solved = point.solved if point.problems else math.nan
    yield mark(
        solved, step and step.fixed, step and step.newly_failing, f"{point.solved} of {point.problems}"
    )


def has_values(lines: list[Line]) -> bool:
    """Whether anything is known beyond the first commit."""
    return any(
        math.isfinite(mark.value) and mark.place for line in lines for own in line.stretches for mark in own
    )


def ticks(history: History, most: int) -> list[tuple[int, str]]:
    """Both ends, then commits with a regression, then skipped and tagged ones, then others, as far as there is room."""
    commits = along_axis(history)
    worse = {
        commit
        for commit, change in zip(history.commits[1:], history.changes, strict=True)
        if change.regressed
    }
    ends = (commits[0], commits[-1])
    wanted = sorted(
        enumerate(commits),
        key=lambda item: [
            not own for own in (item[1] in ends, item[1] in worse, item[1] in history.skipped, item[1].tags)
        ],
    )
    chosen: dict[int, str] = {}
    for place, commit in wanted:
        if all(abs(place - other) >= (len(commits) - 1) / most for other in chosen):
            chosen[place] = commit.label[:16]
    return sorted(chosen.items())
