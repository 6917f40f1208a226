"""From the solves of versions that took turns to the times and statuses that are compared."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import pandas as pd

from ..errors import ResultsError
from ..store.conflicts import cross_check
from ..store.repeats import far_faster
from .groups import Pair
from .side import Side
from .turns import Round

#: Noise seldom lifts the mean of a round's samples this far above their faster half, nor in this share of rounds.
_UNEVEN, _RECURRING = 1.5, 0.25


class Solves(NamedTuple):
    """The seconds of one version on one problem in one round. A `cold` first solve was its process's first."""

    repeat: float
    first: float | None = None
    cold: bool = False
    #: The part of the first solve that went to the system, mostly for fresh memory that its repeats reuse.
    system: float = 0.0
    #: The repeats' time by the solver's own clock.
    reported: float | None = None
    #: The mean of the samples over `repeat`, which is the time of their faster half.
    unevenness: float = 1.0


def with_slow_solves(
    rounds: Sequence[Mapping[Pair, Sequence[Solves | None]]],
) -> tuple[list[dict[Pair, list[Solves | None]]], list[Pair]]:
    """The rounds with means as the times of the pairs on which some version's slow solves recur, and those pairs.

    A slow sample is usually the machine's doing. One that comes back in process after process is the solver's.
    """

    def recur(series: Sequence[Solves]) -> bool:
        # A first round counts by itself, or it could settle the verdict before a second is taken.
        least = max(_RECURRING * len(series), 2 if len(series) > 1 else 1)
        return sum(solves.unevenness > _UNEVEN for solves in series) >= least

    def by_mean(solves: Solves) -> Solves:
        reported = solves.reported and solves.reported * solves.unevenness
        return solves._replace(repeat=solves.repeat * solves.unevenness, reported=reported)

    uneven = {pair: None for pair in (rounds[0] if rounds else ()) if any(map(recur, _series(rounds, pair)))}
    return [
        {
            pair: [one and by_mean(one) if pair in uneven else one for one in own]
            for pair, own in times.items()
        }
        for times in rounds
    ], list(uneven)


def choose_times(rounds: Sequence[Mapping[Pair, Sequence[Solves | None]]]) -> tuple[list[Round], list[Pair]]:
    """The times to compare, and the pairs for which these are first solves, since some version caches its answers.

    Raises ResultsError if an algorithm's answers outlast its process, so that no later solve is a true one.
    """
    by_first: list[Pair] = []
    pairs: dict[str, int] = {}
    lasting: dict[str, int] = {}
    for pair in rounds[0] if rounds else ():
        series = _series(rounds, pair)
        pairs[pair[1]] = pairs.get(pair[1], 0) + 1
        lasting[pair[1]] = lasting.get(pair[1], 0) + any(map(_outlasts_process, series))
        if any(map(_caches, series)):
            by_first.append(pair)
    for algorithm, count in lasting.items():
        if count > max(1, pairs[algorithm] / 2):
            raise ResultsError(
                f"{algorithm} is far faster on problems that an earlier process solved, so it cannot be timed.\n"
                "Turn off its cache on disk, or declare compiles_per_shape=True if that holds only compiled code."
            )
    firsts = set(by_first)
    chosen: list[Round] = [
        {
            pair: [
                solves and (solves.first or solves.repeat if pair in firsts else solves.repeat)
                for solves in own
            ]
            for pair, own in times.items()
        }
        for times in rounds
    ]
    return chosen, by_first


def reported_times(
    rounds: Sequence[Mapping[Pair, Sequence[Solves | None]]], cached: Collection[Pair]
) -> list[Round]:
    """The times that the solvers report, or no rounds if none does. Those of `cached` answers say nothing."""
    found: list[Round] = [
        {
            pair: [solves.reported if solves else None for solves in own]
            for pair, own in times.items()
            if pair not in cached
        }
        for times in rounds
    ]
    return found if found and any(map(any, found[0].values())) else []


def _series(rounds: Sequence[Mapping[Pair, Sequence[Solves | None]]], pair: Pair) -> list[list[Solves]]:
    """Each version's solves of the pair, round by round."""
    by_version = zip(*(times[pair] for times in rounds if pair in times), strict=True)
    return [list(filter(None, own)) for own in by_version]


def _caches(series: Sequence[Solves]) -> bool:
    """A cold solve also pays for setting up, so it counts only where there is no other."""
    firsts = [solves.first - solves.system for solves in series if solves.first and not solves.cold]
    firsts = firsts or [solves.first - solves.system for solves in series if solves.first]
    return bool(firsts) and far_faster(min(firsts), median(solves.repeat for solves in series))


def _outlasts_process(series: Sequence[Solves]) -> bool:
    later = [solves.first for solves in series[1:] if solves.first]
    return bool(later and series[0].first and far_faster(series[0].first, max(later)))


def cross_checked(
    sides: Sequence[Side], evidence: Mapping[Pair, Mapping[int, Mapping[str, float | None]]]
) -> list[Side]:
    """The sides once their answers are held against each other, as those of a run are.

    `evidence` has the objective and the check's measures of each pair, by the place of the side.
    """
    cells = {
        (pair[0], f"{pair[1]} of {sides[place].name}"): (place, pair, values)
        for pair, by_side in evidence.items()
        for place, values in by_side.items()
    }
    if not cells:
        return list(sides)
    rows = [
        {
            **values,
            "problem": name,
            "algorithm": label,
            "status": sides[place].records[pair].status,
            "message": "",
        }
        for (name, label), (place, pair, values) in cells.items()
    ]
    _, conflicts = cross_check(pd.DataFrame(rows).drop(columns=["seed", "tolerance"], errors="ignore"))
    records = [dict(side.records) for side in sides]
    for name, kind, label, message in conflicts[["problem", "kind", "algorithm", "message"]].to_numpy():
        place, pair, _ = cells[name, label]
        change = (
            {"status": kind, "message": message} if kind in ("wrong", "unverified") else {"conflict": message}
        )
        records[place][pair] = replace(records[place][pair], **change)
    return [replace(side, records=own) for side, own in zip(sides, records, strict=True)]
