"""Decide on time round by round, and say what is still worth measuring.

A round is one pair of fresh processes, and gives one observation for each group: the mean log-ratio over its
problems. Looking at the data again and again would find a difference sooner or later, so it is looked at only
after certain rounds, and the error rate is split over all looks and groups (Bonferroni).
"""

import math
from collections.abc import Collection, Mapping
from statistics import fmean

from .groups import Group, Pair, group_problems
from .timing import ERROR_RATE, Speed, Timing, judge_times

LOOKS = (6, 8, 10, 14, 20, 28, 40, 56, 80)


class SequentialTest:
    def __init__(self, pairs: Collection[Pair], families: Mapping[str, str], threshold: float) -> None:
        self._groups = group_problems(pairs, families)
        self._threshold = threshold
        # One more look is taken when the time budget runs out.
        self._error_rate = ERROR_RATE / max(len(self._groups), 1) / (len(LOOKS) + 1)
        self._times: dict[Pair, list[tuple[float, float]]] = {pair: [] for pair in pairs}
        self._settled: dict[Group, Timing] = {}
        self.rounds = 0

    def wanted(self) -> set[Pair]:
        """What the next round must measure."""
        if self.rounds >= LOOKS[-1]:
            return set()
        return {pair for group in self._groups if group not in self._settled for pair in self._pairs(group)}

    def add_round(self, times: Mapping[Pair, tuple[float, float]]) -> None:
        """Take old and new seconds. A wanted pair that has none has failed, and is left out from now on."""
        for pair in self.wanted():
            if pair in times:
                self._times[pair].append(times[pair])
            else:
                del self._times[pair]
        self.rounds += 1
        if self.rounds in LOOKS:
            timings = self.timings().items()
            self._settled = {
                group: timing for group, timing in timings if timing.speed is not Speed.INCONCLUSIVE
            }

    def timings(self) -> dict[Group, Timing]:
        timings = dict(self._settled)
        for group in self._groups:
            series = [self._times[pair] for pair in self._pairs(group)]
            if group not in timings and series:
                rounds = list(zip(*series, strict=True))
                log_ratios = [fmean(math.log(new / old) for old, new in times) for times in rounds]
                old_logs = [math.log(old) for times in rounds for old, _ in times]
                old = math.exp(fmean(old_logs)) if old_logs else math.nan
                timings[group] = judge_times(log_ratios, old, self._threshold, self._error_rate)
        return timings

    def _pairs(self, group: Group) -> list[Pair]:
        return [(problem, group[0]) for problem in self._groups[group] if (problem, group[0]) in self._times]
