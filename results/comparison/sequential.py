"""Decide on time round by round, and say what is still worth measuring.

A round is one pair of fresh processes, and gives one observation for each group: the mean log-ratio over its
problems. Looking at the data again and again would find a difference sooner or later, so it is looked at only
after certain rounds, and the error rate is split over all looks and groups (Bonferroni).

The first few rounds cannot show how much processes differ. There the problems are the observations, and the
interval is widened by a fixed allowance, so that only a large change is settled early.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean, median

from .groups import Case, Group, Pair, Single, group_cases, group_seeds, mean_over_seeds
from .timing import ERROR_RATE, LARGE_SLOWDOWN, Speed, Timing, judge_time, trimmed_mean

LOOKS = (6, 8, 10, 14, 20, 28, 40, 56, 80)
#: Whatever the budget, rounds go on up to this many while a time looks slower or could have doubled.
MOST_REQUIRED_ROUNDS = 14
#: How much two processes that run the same code are taken to differ, until rounds have shown it.
_PROCESS_BIAS = math.log(1.5)


class SequentialTest:
    """`clocks` is the number of such tests, each of another column of time, that share the error rate."""

    def __init__(
        self, pairs: Collection[Pair], cases: Mapping[str, Case], threshold: float, clocks: int = 1
    ) -> None:
        self._cases, self._threshold, self._clocks = cases, threshold, clocks
        self._large = max(threshold, LARGE_SLOWDOWN)
        self._groups = group_cases(pairs, cases)
        self._problems = group_seeds(pairs, cases)
        self._times: dict[Pair, list[tuple[float, float]]] = {pair: [] for pair in pairs}
        self._settled: dict[Group, Timing] = {}
        self._confirmed: dict[Single, Timing] = {}
        self.rounds = 0

    def wanted(self) -> set[Pair]:
        """What the next round should measure, if there is time."""
        if self.rounds >= LOOKS[-1]:
            return set()
        return self._pairs_of([group for group in self._groups if group not in self._settled])

    def slower(self) -> set[Pair]:
        """The pairs of the families that are shown to be slower."""
        settled = self._settled.items()
        groups = (group for group, timing in settled if timing.speed is Speed.SLOWER and group[1] is not None)
        return {(name, group[0]) for group in groups for name in self._groups[group]}

    def failing(self) -> set[str]:
        """The algorithms that are shown to be slower, on a family or on all."""
        return {algorithm for (algorithm, _), timing in self._settled.items() if timing.speed is Speed.SLOWER}

    def required(self) -> set[Pair]:
        """What the next round must measure, even past the budget."""
        if self.rounds >= MOST_REQUIRED_ROUNDS:
            return set()
        timings = self.timings()
        failing = {algorithm for (algorithm, _), timing in timings.items() if timing.speed is Speed.SLOWER}
        failing |= {algorithm for algorithm, _ in self._confirmed}
        doubtful = [
            group
            for group, timing in timings.items()
            if group not in self._settled and not (timing.high < 2 and timing.ratio <= 1 + self._threshold)
        ]
        return {pair for pair in self._pairs_of(doubtful) if pair[1] not in failing}

    def add_round(self, times: Mapping[Pair, tuple[float, float] | None]) -> None:
        """Take old and new seconds. A pair with None has failed, and is left out from now on."""
        for pair in times.keys() & self._times.keys():
            if seconds := times[pair]:
                self._times[pair].append(seconds)
            else:
                del self._times[pair]
        self.rounds += 1
        if self.rounds in LOOKS or self.rounds < LOOKS[0]:
            self._settled = {
                group: timing
                for group, timing in self.timings().items()
                if timing.speed is not Speed.INCONCLUSIVE
            }
            self._confirmed = {
                key: timing for key, timing in self.slow_problems().items() if timing.speed is Speed.SLOWER
            }

    def timings(self) -> dict[Group, Timing]:
        timings = dict(self._settled)
        for group, names in self._groups.items():
            if group not in timings and (series := self._series(names, group[0])):
                timings[group] = self._judge(series, self._threshold, len(self._groups))
        return timings

    def slow_problems(self) -> dict[Single, Timing]:
        """The single problems that look much slower. The confirmed ones have the speed slower."""
        found = dict(self._confirmed)
        for key, names in self._problems.items():
            series = self._series(names, key[0])
            # The median, so that one disturbed round does not make a suspect.
            ratios = [new / old for times in series.values() for old, new in times]
            if key not in found and ratios and median(ratios) > 1 + self._large:
                found[key] = self._judge(series, self._large, len(self._problems))
        return found

    def _pairs_of(self, groups: Sequence[Group]) -> set[Pair]:
        """The pairs of these groups, and of the slow problems that would change their family's verdict."""
        pairs = {(name, group[0]) for group in groups for name in self._groups[group]}
        for key in self.slow_problems().keys() - self._confirmed.keys():
            names, algorithm = self._problems[key], key[0]
            family = self._settled.get((algorithm, self._cases[names[0]].family))
            if not (family and family.speed is Speed.SLOWER):
                pairs |= {(name, algorithm) for name in names}
        return pairs & self._times.keys()

    def _series(self, names: Sequence[str], algorithm: str) -> dict[str, list[tuple[float, float]]]:
        return {name: self._times[name, algorithm] for name in names if (name, algorithm) in self._times}

    def _judge(
        self, series: Mapping[str, Sequence[tuple[float, float]]], threshold: float, verdicts: int
    ) -> Timing:
        rounds, verdicts = min(map(len, series.values())), verdicts * self._clocks
        if not rounds:
            return judge_time(math.nan, math.inf, 0, math.nan, threshold)
        logs = {name: [math.log(new / old) for old, new in times[:rounds]] for name, times in series.items()}
        # The early looks share one part of the error rate, and the look at the end of the budget has another.
        error_rate = ERROR_RATE / verdicts / (len(LOOKS) + 2)
        if rounds < LOOKS[0]:
            estimate = trimmed_mean([value for values in logs.values() for value in values], trim=0)
            radius = estimate.radius(error_rate / (LOOKS[0] - 1)) + _PROCESS_BIAS / math.sqrt(rounds)
        else:
            estimate = trimmed_mean([fmean(values) for values in zip(*logs.values(), strict=True)])
            radius = estimate.radius(error_rate)
        seeds = mean_over_seeds({name: fmean(values) for name, values in logs.items()}, self._cases)
        radius = math.hypot(radius, seeds.radius(ERROR_RATE / verdicts))
        old = math.exp(fmean(math.log(old) for times in series.values() for old, _ in times))
        return judge_time(estimate.centre, radius, rounds, old, threshold)
