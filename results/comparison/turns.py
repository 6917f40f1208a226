"""What was measured when several versions took turns, and the comparison of any two of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

from .findings import Comparison, Policy, compare
from .groups import Pair
from .sequential import SequentialTest
from .side import Side
from .timing import Speed

#: For each pair that a round measured, the seconds of each version, or None where it failed.
Round = Mapping[Pair, Sequence[float | None]]


def between(times: Round, old: int, new: int) -> dict[Pair, tuple[float, float] | None]:
    """The times of two versions, or None where either failed."""
    both = {pair: (seconds[old], seconds[new]) for pair, seconds in times.items()}
    return {pair: (before, after) if before and after else None for pair, (before, after) in both.items()}


@dataclass(frozen=True)
class Turns:
    """`sides` are the versions, oldest first. The first round has every pair."""

    sides: Sequence[Side]
    rounds: Sequence[Round]
    #: For each version but the first, what is known of how it differs from the one before.
    notes: Sequence[Sequence[str]] = field(default_factory=list)
    #: The same rounds by the solvers' own clocks, or by another column of time that was asked for.
    reported: Sequence[Round] = ()
    timed: bool = True

    def series(self, policy: Policy) -> list[Sequence[Round]]:
        """The rounds by each clock that is judged."""
        return [self.rounds if clock == "time" else self.reported for clock in policy.clocks]

    def tests(self, old: int, new: int, policy: Policy) -> list[SequentialTest]:
        """One for each clock that is judged."""
        before, now = self.sides[old].records, self.sides[new].records
        series = [[between(times, old, new) for times in rounds] for rounds in self.series(policy)]
        firsts = (rounds[0] if rounds else {} for rounds in series)
        solved = [
            [
                pair
                for pair, times in first.items()
                if times and before[pair].succeeded and now[pair].succeeded
            ]
            for first in firsts
        ]
        clocks = sum(map(bool, solved))
        tests = [SequentialTest(pairs, self.sides[new].cases, policy.threshold, clocks) for pairs in solved]
        for test, rounds in zip(tests, series, strict=True):
            for times in rounds:
                test.add_round(times)
        return tests

    def compare(self, old: int, new: int, policy: Policy) -> Comparison:
        tests = self.tests(old, new, policy)
        timings, own_timings, *_ = [*(test.timings() for test in tests), None, None]
        # Where both clocks find a problem much slower, the one that confirms it counts.
        suspects = (item for test in reversed(tests) for item in test.slow_problems().items())
        slow = dict(sorted(suspects, key=lambda item: item[1].speed is Speed.SLOWER))
        notes = self.notes[old] if new == old + 1 and self.notes else ()
        sides = self._with_times(old), self._with_times(new)
        return compare(*sides, policy, notes, timings, slow, own_timings, self.timed)

    def _with_times(self, place: int) -> Side:
        """A side whose cells have their median time over the rounds."""
        records = dict(self.sides[place].records)
        for pair, record in records.items():
            if seconds := [own for times in self.rounds if pair in times and (own := times[pair][place])]:
                records[pair] = replace(record, seconds=median(seconds))
        return replace(self.sides[place], records=records)
