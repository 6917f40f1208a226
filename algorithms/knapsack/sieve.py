"""The sweep that reduces the items to the few that a bracket for the level leaves undecided.

It also leaves a note in x: the value of an item that stays at a bound, or else the part of its line that is dear
to work out again. Once the level is known, x is completed from the notes, with little or none of the data read.
A byte of state per item says which kind a note is. Where p = 0, x is never negative, so the note is −q and its
sign says so; the states then last only for one block.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...problems.arrays import Floats
from .lines import Line, Stored, Terms, along, clip, inlined, is_proportional, line, store, streaming
from .threads import in_parts

#: Items swept between gatherings: so few that the reads from memory go on during each.
_BLOCK = 128
#: x is completed from its end, which the sweep has left in the cache, in stretches long enough to stream.
_STRETCH = 32_768
# The bits of an item's state. With neither it is undecided.
_PEGGED, _INSIDE = 1, 2
_LOW_BITS = 0x0101010101010101
# Multiplying by this moves the low bit of each of 8 bytes into the top byte.
_PACK_BITS = sum(1 << (56 - 7 * byte) for byte in range(8))


class _Part(NamedTuple):
    """One thread's share: `size` lines in `kept`, the indices of their items, and every item's state."""

    stop: int
    size: int
    kept: Stored
    places: NDArray[np.uint64]
    states: NDArray[np.uint8]


class Sifted(NamedTuple):
    """Within the bracket, the first `size` of `lines` use as much of the resource as all the items do."""

    lines: Stored
    size: int
    terms: Terms
    x: Floats
    parts: list[_Part]

    def complete(self, level: float) -> None:
        """Turn the notes into x at `level`."""

        def complete_part(start: int, stop: int) -> None:
            part = next(part for part in self.parts if part.stop == stop)
            _complete(self.terms, level, self.x, start, *part)

        in_parts(complete_part, self.x.size, len(self.parts))


def room_for(n: int) -> int:
    """How many of n items may be undecided.

    They and the states take less memory than x. Any more, and malloc hands it back to the system after each solve.
    """
    return n // 8


def sift(terms: Terms, low: float, high: float, x: Floats, threads: int) -> Sifted | None:
    """Sweep all items, or give up with None if too many are undecided."""

    def sift_part(start: int, stop: int) -> _Part:
        space = np.empty((6, room_for(stop - start) + _BLOCK))
        kept, places = Stored(space[0], space[1], space[2], space[3], space[4]), space[5].view(np.uint64)
        words = np.empty((_BLOCK if is_proportional(terms) else stop - start + _BLOCK) // 8 + 1, np.uint64)
        states = words.view(np.uint8)
        size = _sweep(terms, low, high, x, start, stop, kept, places, states, words)
        return _Part(stop, size, kept, places, states)

    parts = in_parts(sift_part, x.size, threads)
    if not all(part.size for part in parts):
        return None
    if threads == 1:
        return Sifted(parts[0].kept, parts[0].size, terms, x, parts)
    lines = Stored(*(np.concatenate([part.kept[row][: part.size] for part in parts]) for row in range(5)))
    return Sifted(lines, lines.a.size, terms, x, parts)


@inlined
def classify(
    p: float, q: float, lower: float, upper: float, low: float, high: float
) -> tuple[float, bool, bool]:
    """x at `low`; whether it stays the same up to `high`; whether it stays between the bounds."""
    free_low, free_high = along(p, q, low), along(p, q, high)
    x_low, x_high = clip(free_low, lower, upper), clip(free_high, lower, upper)
    return x_low, x_low == x_high, (x_low == free_low) & (x_high == free_high)


@inlined
def _either(condition: bool, chosen: float, other: float) -> float:
    """As a function it stays one choice. Written in place, it becomes branches and masked stores."""
    return chosen if condition else other


@inlined
def _from_note(terms: Terms, j: Any, note: float) -> Line:
    """The compiler drops whatever of `line` the note replaces or the caller leaves unused, reads included."""
    a, p, q, lower, upper = line(terms, j)
    return (a, p, -note, lower, upper) if is_proportional(terms) else (a, note, q, lower, upper)


@inlined
def _undecided_bits(words: NDArray[np.uint64], first: int) -> Any:
    """One bit for each of the 64 items from `first`."""
    bits = np.uint64(0)
    for word in range(8):
        states = words[np.uint64(first // 8 + word)]
        flags = ~(states | states >> np.uint64(1)) & np.uint64(_LOW_BITS)
        bits |= (flags * np.uint64(_PACK_BITS) >> np.uint64(56)) << np.uint64(8 * word)
    return bits


@streaming
def _sweep(
    terms: Terms, low: float, high: float, x: Floats, start: int, stop: int,
    kept: Stored, places: NDArray[np.uint64], states: NDArray[np.uint8], words: NDArray[np.uint64],
) -> int:  # fmt: skip
    """Keep the items with a breakpoint in [low, high], and as a last line the sum of all the others.

    Returns the number of lines, or 0 if they do not fit. `words` is a view of `states`.
    """
    count = 0
    intercept = slope = 0.0
    # With a literal 0 the compiler turns each sum into a choice of sums, which it cannot vectorize.
    zero = low - low
    for first in range(start, stop, _BLOCK):
        if count + _BLOCK >= places.size:
            return 0
        block_intercept = block_slope = 0.0
        origin = first if is_proportional(terms) else start
        for padding in range(stop, first + _BLOCK):
            states[padding - origin] = _PEGGED
        for j in range(np.uint64(first), np.uint64(min(first + _BLOCK, stop))):
            a, p, q, lower, upper = line(terms, j)
            x_low, pegged, inside = classify(p, q, lower, upper, low, high)
            block_intercept += a * _either(pegged, x_low, _either(inside, p, zero))
            block_slope += a * _either(inside > pegged, q, zero)
            x[j] = _either(pegged, x_low, -q if is_proportional(terms) else p)
            states[j - np.uint64(origin)] = pegged * _PEGGED + inside * _INSIDE
        intercept += block_intercept
        slope += block_slope
        for group in range(first, first + _BLOCK, 64):
            bits = _undecided_bits(words, group - origin)
            while bits:
                j = np.uint64(group) + trailing_zeros(bits)
                store(_from_note(terms, j, x[j]), kept, np.uint64(count))
                places[np.uint64(count)] = j
                bits &= bits - np.uint64(1)
                count += 1
    store((1.0, intercept, slope, -math.inf, math.inf), kept, np.uint64(count))
    return count + 1


@streaming
def _complete(
    terms: Terms, level: float, x: Floats, start: int, stop: int, count: int,
    kept: Stored, places: NDArray[np.uint64], states: NDArray[np.uint8],
) -> None:  # fmt: skip
    k = count - 2
    for last in range(stop, start, -_STRETCH):
        first = np.uint64(max(start, last - _STRETCH))
        for j in range(first, np.uint64(last)):
            _, p, q, _, _ = _from_note(terms, j, x[j])
            pegged = x[j] >= 0 if is_proportional(terms) else states[j - np.uint64(start)] & _PEGGED != 0
            x[j] = _either(pegged, x[j], along(p, q, level))
        while k >= 0 and places[np.uint64(k)] >= first:
            _, p, q, lower, upper = line(kept, np.uint64(k))
            x[places[np.uint64(k)]] = clip(along(p, q, level), lower, upper)
            k -= 1
