"""The course of each algorithm over a range of commits.

Commits are measured in turns a few at a time, and each such set shares a commit with the one before. Only ratios
within a set are used, so sets may come from different nights or machines.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from .findings import Comparison, Policy
from .groups import Group, group_cases
from .timing import ERROR_RATE, Estimate, trimmed_mean
from .turns import Turns, between


@dataclass(frozen=True)
class Commit:
    sha: str
    parents: tuple[str, ...]
    date: str
    tags: str
    subject: str

    @property
    def label(self) -> str:
        return self.tags or self.sha[:7]


@dataclass(frozen=True)
class Point:
    """One algorithm and family at one commit. The ratios are to the commit `base`, on the problems both solve.

    `base` is the first commit of the history, unless the algorithm solved nothing where two sets meet.
    """

    commit: str
    solved: int
    problems: int
    base: str | None = None
    time: float = math.nan
    low: float = math.nan
    high: float = math.nan
    iterations: float = math.nan


@dataclass(frozen=True)
class History:
    """`changes` compares each commit but the first with the one before it. `skipped` has why one is left out."""

    suite: str
    commits: Sequence[Commit]
    skipped: Mapping[Commit, str]
    points: Mapping[Group, Sequence[Point]]
    changes: Sequence[Comparison]
    notes: Sequence[str] = ()
    #: Every commit of the range in order, whether it was measured, skipped or left out.
    span: Sequence[Commit] = ()


def linking(sets: Sequence[Turns], old: str, new: str) -> Turns | None:
    """The latest set in which both commits were measured. A side has the name of its commit."""
    return next(
        (turns for turns in reversed(sets) if {old, new} <= {side.name for side in turns.sides}), None
    )


def trace(
    commits: Sequence[Commit], skipped: Mapping[Commit, str], sets: Sequence[Turns], policy: Policy
) -> History:
    """There are at least two commits, and `sets` links each with the next."""
    links, changes = [], []
    for old, new in itertools.pairwise(commits):
        turns = linking(sets, old.sha, new.sha)
        assert turns is not None
        links.append(turns)
        change = turns.compare(_place(turns, old.sha), _place(turns, new.sha), policy)
        changes.append(replace(change, old=old.label, new=new.label))
    measured = list(zip((commit.sha for commit in commits), [links[0], *links], strict=True))
    sides = [turns.sides[_place(turns, sha)] for sha, turns in measured]
    cases = {name: case for side in sides for name, case in side.cases.items()}
    groups = group_cases({pair: None for side in sides for pair in side.records}, cases)
    points = {group: list(_points(group[0], names, measured, policy)) for group, names in groups.items()}
    return History(changes[-1].suite, commits, skipped, points, changes)


def _place(turns: Turns, sha: str) -> int:
    return [side.name for side in turns.sides].index(sha)


def _points(
    algorithm: str, names: Sequence[str], measured: Sequence[tuple[str, Turns]], policy: Policy
) -> Iterator[Point]:
    """Each commit is compared with the first of its set, so that errors add up only from set to set."""
    reference: tuple[Point, Estimate] | None = None
    previous: tuple[Point, Estimate] | None = None
    current = None
    for sha, turns in measured:
        if turns is not current:
            reference, current = previous, turns
        place = _place(turns, sha)
        records = [turns.sides[place].records.get((name, algorithm)) for name in names]
        point = Point(sha, sum(record.succeeded for record in records if record), sum(map(bool, records)))
        previous = None
        if reference is None and point.solved:
            time = 1.0 if turns.timed and policy.clocks else math.nan
            point = replace(point, base=sha, time=time, low=time, high=time, iterations=1.0)
            reference = previous = point, Estimate(0.0, 0.0, math.inf)
        elif reference and (
            change := _change(turns, _place(turns, reference[0].commit), place, algorithm, names, policy)
        ):
            (start, before), (step, iterations) = reference, change
            level = Estimate(
                before.centre + step.centre,
                math.hypot(before.error, step.error),
                min(before.freedom, step.freedom),
            )
            radius = level.radius(ERROR_RATE)
            low, time, high = (math.exp(min(level.centre + shift, 100)) for shift in (-radius, 0, radius))
            point = replace(point, base=start.base, time=time, low=low, high=high)
            point = replace(point, iterations=start.iterations * iterations)
            previous = point, level
        yield point


def _change(
    turns: Turns, old: int, new: int, algorithm: str, names: Sequence[str], policy: Policy
) -> tuple[Estimate, float] | None:
    """The log-ratio of time and the ratio of iterations, or None if the two versions solve no problem in common."""
    before, now = turns.sides[old].records, turns.sides[new].records
    pairs = [pair for name in names if (pair := (name, algorithm)) in before and pair in now]
    pairs = [pair for pair in pairs if before[pair].succeeded and now[pair].succeeded]
    if not pairs:
        return None
    rounds = [between(times, old, new) for own in turns.series(policy)[:1] for times in own]
    series = ([times[pair] for times in rounds if pair in times] for pair in pairs)
    logs = [[math.log(b / a) for a, b in filter(None, times)] for times in series if times and all(times)]
    counts = [(before[pair].iterations, now[pair].iterations) for pair in pairs]
    ratios = [
        math.log((max(b, 0) + 1) / (max(a, 0) + 1)) for a, b in counts if a is not None and b is not None
    ]
    observations = [fmean(values) for values in zip(*logs, strict=False)]
    return trimmed_mean(observations), math.exp(fmean(ratios)) if ratios else math.nan
