"""Quicksort and selection of the k-th smallest, on one partition loop, so that comparing them is fair.

NumPy's own are vectorized on some machines and several times slower than these on others.
"""

import numpy as np
from numpy.typing import NDArray

from ....problems.arrays import Floats
from ..lines import streaming

_SAMPLE = 1024
#: In places of the sorted sample: three standard errors of its median.
_MARGIN = 48
_SMALL = 4 * _SAMPLE
_BY_INSERTION = 12


def quicksort(points: Floats) -> None:
    """Sort in place. An order that defeats the pivots is left to NumPy, so the worst case is n log n."""
    if not _quicksort(points, np.empty((64, 2), np.int64), 4 * points.size * points.size.bit_length()):
        points.sort()


def select(points: Floats, k: int) -> None:
    """Reorder as `points.partition(k)` does, after Floyd and Rivest (1975).

    Each pivot comes from a sample, a little to the middle of where the k-th should be, so that the k-th falls
    in the smaller part. Once a pivot does badly, as with many ties, NumPy's linear-time selection takes over.
    """
    while (size := points.size) > _SMALL:
        sample = np.sort(points[:: size // _SAMPLE])
        place = k * sample.size // size + (_MARGIN if 2 * k < size else -_MARGIN)
        cut = _move_below(points, sample[place])
        points, k = (points[:cut], k) if k < cut else (points[cut:], k - cut)
        if 4 * points.size > 3 * size:
            break
    points.partition(k)


@streaming
def _quicksort(points: Floats, waiting: NDArray[np.int64], allowance: int) -> bool:
    """Split at a median of three until the parts are short, then insert. Give up after `allowance` comparisons."""
    start, stop, depth = 0, points.size, 0
    while allowance >= 0:
        size = stop - start
        if size > _BY_INSERTION:
            first, second, third = (
                points[start + size // 4],
                points[start + size // 2],
                points[stop - size // 4],
            )
            pivot = max(min(first, second), min(max(first, second), third))
            cut = start + _move_below(points[start:stop], pivot)
            allowance -= size
            if cut == start:  # The pivot is the least: it and its ties are done once they are in front.
                start += _move_below(points[start:stop], np.nextafter(pivot, np.inf))
                continue
            # The longer part waits, so that fewer than 64 ever do.
            if cut - start < stop - cut:
                waiting[depth, 0], waiting[depth, 1], stop = cut, stop, cut
            else:
                waiting[depth, 0], waiting[depth, 1], start = start, cut, cut
            depth += 1
        elif depth:
            depth -= 1
            start, stop = waiting[depth, 0], waiting[depth, 1]
        else:
            _insertion_sort(points)
            return True
    return False


@streaming
def _insertion_sort(points: Floats) -> None:
    for j in range(1, points.size):
        point, place = points[j], j
        while place and points[place - 1] > point:
            points[place] = points[place - 1]
            place -= 1
        points[place] = point


@streaming
def _move_below(points: Floats, pivot: float) -> int:
    """Lomuto's partition, with no branch: those below the pivot go to the front. Return their number."""
    cut = np.uint64(0)
    for j in range(np.uint64(points.size)):
        point = points[j]
        points[j] = points[cut]
        points[cut] = point
        cut += np.uint64(point < pivot)
    return int(cut)
