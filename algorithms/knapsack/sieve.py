"""The kernels of the sampled sieve: a bracket for the level from a sample, and the sweep that applies it."""

import math
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...problems.arrays import Floats
from .levels import find_level, measure
from .lines import Stored, Terms, clip, inlined, line, store, streaming

#: The sample is taken in runs of neighbours, since memory comes in lines of 8 floats.
RUN = 8
#: Items swept at a time. The undecided ones are then gathered while they are in the first-level cache.
SWEEP = 512
#: The bracket's reach on each side, in standard errors. A miss costs one more sweep.
_REACH = 3.2
# Multiplying by this moves the low bit of each of 8 bytes into the top byte.
_PACK_BYTES = sum(1 << (56 - 7 * byte) for byte in range(8))


def stored_in(space: Floats) -> Stored:
    """Room for a quarter as many lines as `space` has floats."""
    return Stored(*space[: space.size // 4 * 4].reshape(4, -1))


@streaming
def draw(terms: Terms, n: int, runs: int, sample: Stored) -> None:
    """One run from each of `runs` equal stretches, at an offset that no period in the data follows."""
    state = np.uint64(1)
    for run in range(runs):
        first = run * n // runs
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        first += np.int64(state >> np.uint64(33)) % ((run + 1) * n // runs - first - RUN + 1)
        for k in range(RUN):
            store(terms, np.uint64(first + k), sample, np.uint64(run * RUN + k))


@streaming
def standard_error(sample: Stored, runs: int, level: float) -> float:
    """Of the resource that the sample uses. It comes from differences of neighbouring runs, so a trend adds none."""
    squares = previous = 0.0
    for run in range(runs):
        used = 0.0
        for j in range(np.uint64(run * RUN), np.uint64(run * RUN + RUN)):
            _, p, q, lower, upper = line(sample, j)
            used += clip(p + q * level, lower, upper)
        squares += (used - previous) ** 2 if run else 0.0
        previous = used
    return math.sqrt(squares / 2)


def bracket(
    terms: Terms, n: int, budget: float, lowest: float, highest: float, space: Floats
) -> tuple[float, float, float]:
    """A low end, an estimate and a high end for the level; NaN if the sample holds an item with no line."""
    runs = int(_SAMPLE * n ** (2 / 3)) // RUN
    size = runs * RUN
    sample = stored_in(space[: 4 * size])
    draw(terms, n, runs, sample)
    share, rough = budget * size / n, 0.02 / math.sqrt(size)
    level, _ = find_level(sample, 0, size, share, lowest, highest, math.nan, 10 * rough)
    margin = _REACH * standard_error(sample, runs, level)
    low, _ = find_level(sample, 0, size, share - margin, lowest, highest, level, rough)
    high, _ = find_level(sample, 0, size, share + margin, lowest, highest, level, rough)
    return min(low, level), level, max(high, level)


_SAMPLE = 1.0


@inlined
def _pack(words: NDArray[np.uint64], group: int) -> Any:
    """64 flags of one byte each as the bits of one number."""
    bits = np.uint64(0)
    for word in range(8):
        byte = words[np.uint64(8 * group + word)] * np.uint64(_PACK_BYTES) >> np.uint64(56)
        bits |= byte << np.uint64(8 * word)
    return bits


@streaming
def sweep(
    terms: Terms, start: int, stop: int, low: float, high: float,
    kept: Stored, flags: NDArray[np.uint8], words: NDArray[np.uint64],
) -> int:  # fmt: skip
    """Keep the items with a breakpoint in [low, high], and as a last line the sum of all the others.

    Returns the number of lines, or 0 if they do not fit. `words` is a view of `flags`.
    """
    count = 0
    intercept = slope = 0.0
    for first in range(start, stop, SWEEP):
        length = min(SWEEP, stop - first)
        if count + length >= kept.p.size:
            return 0
        block_intercept = block_slope = 0.0
        for k in range(np.uint64(length)):
            a, p, q, lower, upper = line(terms, np.uint64(first) + k)
            free_low, free_high = p + q * low, p + q * high
            x_low, x_high = clip(free_low, lower, upper), clip(free_high, lower, upper)
            pegged = x_low == x_high
            inside = (x_low == free_low) & (x_high == free_high) & (not pegged)
            block_intercept += a * (x_low if pegged else p if inside else 0.0)
            block_slope += a * q if inside else 0.0
            flags[k] = not (pegged | inside)
        intercept += block_intercept
        slope += block_slope
        for k in range(length, SWEEP):
            flags[k] = 0
        for group in range(SWEEP // 64):
            bits = _pack(words, group)
            while bits:
                store(terms, np.uint64(first + 64 * group) + trailing_zeros(bits), kept, np.uint64(count))
                bits &= bits - np.uint64(1)
                count += 1
    kept.p[count], kept.q[count], kept.lower[count], kept.upper[count] = intercept, slope, -math.inf, math.inf
    return count + 1
