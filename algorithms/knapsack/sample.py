"""Brackets for the level, estimated from a sample of the items."""

import math
from functools import cached_property

import numpy as np

from ...problems.arrays import Floats, read_only
from .levels import find_level, measure
from .lines import Stored, Terms, clip, line, streaming, worked_out
from .sieve import classify, room_for

#: The sample is taken in runs of neighbours, since memory comes in lines of 8 floats.
_RUN = 8
_SAMPLE = 1.0
#: The cost of gathering and finishing all items, in sweeps.
_GATHERING = 4.0
#: The greatest reach of a bracket on each side, in standard errors.
_WIDEST = 3.5

#: A low end, an estimate and a high end. They are NaN if the sample holds an item with no line.
Bracket = tuple[float, float, float]


class Sample:
    """About n^⅔ items, which balances the cost of the sample against that of the items it leaves undecided."""

    def __init__(self, terms: Terms, n: int, lowest: float, highest: float) -> None:
        self._terms, self._n, self._limits = terms, n, (lowest, highest)
        self._size = int(_SAMPLE * n ** (2 / 3)) // _RUN * _RUN

    @cached_property
    def _lines(self) -> Stored:
        drawn = np.empty((len(self._terms), self._size))
        for values, row in zip(self._terms, drawn, strict=True):
            _draw(values, row)
        return worked_out(self._terms._make(read_only(drawn)))

    def first_bracket(self, budget: float) -> Bracket:
        return self._bracket(budget * self._size / self._n, math.nan)

    def next_bracket(self, missed: float, gap: float) -> Bracket:
        """Once the exact `gap` at the level `missed` is known, only the change from there is left to estimate."""
        used, _, _ = measure(self._lines, 0, self._size, missed, 0.0, 0.0)
        low, level, high = self._bracket(used + gap * self._size / self._n, missed)
        return (max(low, missed), level, high) if gap > 0 else (low, level, min(high, missed))

    def _bracket(self, target: float, anchor: float) -> Bracket:
        """A reach of z standard errors costs z·k sweeps in gathering, and one more sweep with the chance of a miss.

        For normal errors the sum is least where the density at z is k / 2. If even a short reach leaves too
        many undecided, the bracket is one point, whose sweep yields the exact gap for the next.
        """
        rough = (0.1 if math.isnan(anchor) else 0.001) / math.sqrt(self._size)
        level = self._level(target, anchor, rough)
        error = _standard_error(self._lines, level, anchor)
        low = high = level

        def undecided_at(reach: float) -> float:
            nonlocal low, high
            low = min(self._level(target - reach * error, low, rough), level)
            high = max(self._level(target + reach * error, high, rough), level)
            return (_undecided(self._lines, low, high) + 1) / self._size

        k = _GATHERING * undecided_at(2) / 2
        reach = min(math.sqrt(2 * math.log(max(math.sqrt(2 / math.pi) / k, 1.1))), _WIDEST)
        for shrink in (1, 0.6, 0.3):
            if undecided_at(shrink * reach) <= 0.75 * room_for(self._n) / self._n:
                return low, level, high
        return level, level, level

    def _level(self, target: float, start: float, accuracy: float) -> float:
        return find_level(self._lines, 0, self._size, target, *self._limits, start, accuracy)[0]


@streaming
def _draw(values: Floats, drawn: Floats) -> None:
    """One run from each of many equal stretches, at an offset that no period in the data follows.

    Taking one array at a time keeps the loop short, so that many reads from memory are under way at once.
    """
    runs = drawn.size // _RUN
    stretch = (values.size // _RUN - 1) / runs
    state = np.uint64(1)
    for run in range(runs):
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        first = int((run + np.int64(state >> np.uint64(33)) / 2**31) * stretch) * _RUN
        for k in range(_RUN):
            drawn[np.uint64(run * _RUN + k)] = values[np.uint64(first + k)]


@streaming
def _standard_error(sample: Stored, level: float, anchor: float) -> float:
    """Of the resource used at `level`, less that at `anchor` if there is one.

    It comes from the differences of neighbouring runs, so that a trend in sorted data adds nothing.
    """
    squares = previous = 0.0
    for first in range(0, sample.p.size, _RUN):
        used = 0.0
        for k in range(_RUN):
            a, p, q, lower, upper = line(sample, np.uint64(first + k))
            known = 0.0 if math.isnan(anchor) else clip(p + q * anchor, lower, upper)
            used += a * (clip(p + q * level, lower, upper) - known)
        squares += (used - previous) ** 2 if first else 0.0
        previous = used
    return math.sqrt(squares / 2)


@streaming
def _undecided(sample: Stored, low: float, high: float) -> int:
    count = 0
    for j in range(np.uint64(sample.p.size)):
        _, p, q, lower, upper = line(sample, j)
        _, pegged, inside = classify(p, q, lower, upper, low, high)
        count += not (pegged | inside)
    return count
