"""Kernels that keep the set of free items. They see only three columns, so all families share them.

None has a branch that depends on the data: each item is written to the next free place, and the place
advances only if the item belongs there.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ....problems.arrays import Floats
from ...compiled import kernel
from ..lines import inlined, streaming

Places = NDArray[np.uint32]
#: For sums over listed places. They are kept from vectorizing, as gather instructions are slower than plain loads.
scalar = kernel(_nrt=False, no_cfunc_wrapper=True)


@streaming
def split(low: Floats, high: Floats, values: Floats, under: Places, over: Places) -> tuple[int, int]:
    """List the places with value < low in `under` and those with value > high in `over`; return their counts.

    `values` has an entry for each item, or one for all.
    """
    unders = overs = 0
    shared, common = values.size == 1, values[0] if values.size else 0.0
    for first in range(0, low.size, 64):
        below = above = np.uint64(0)
        for bit in range(np.uint64(min(64, low.size - first))):
            j = np.uint64(first) + bit
            value = common if shared else values[j]
            below |= np.uint64(value < low[j]) << bit
            above |= np.uint64(value > high[j]) << bit
        unders, overs = _append(below, first, under, unders), _append(above, first, over, overs)
    return unders, overs


@inlined
def _append(bits: np.uint64, first: int, places: Places, size: int) -> int:
    while bits:
        places[np.uint64(size)] = first + np.int64(trailing_zeros(bits))
        bits &= bits - np.uint64(1)
        size += 1
    return size


@streaming
def remove(low: Floats, high: Floats, tag: Floats, places: Places) -> int:
    """Fill the rising `places` with items from the end, at a cost of their number alone; return the new size."""
    size = low.size
    for k in range(places.size - 1, -1, -1):
        size -= 1
        j, last = places[np.uint64(k)], np.uint64(size)
        low[j], high[j], tag[j] = low[last], high[last], tag[last]
    return size


@streaming
def keep_undecided(
    low: Floats, high: Floats, tag: Floats, floor: float, ceiling: float, drop_inner: bool
) -> int:
    """Move to the front those not at a bound throughout (floor, ceiling), and return their number.

    With `drop_inner`, those between their bounds throughout go as well.
    """
    size = np.uint64(0)
    for j in range(np.uint64(low.size)):
        start, end = low[j], high[j]
        low[size], high[size], tag[size] = start, end, tag[j]
        inner = drop_inner & (start <= floor) & (end >= ceiling)
        size += np.uint64((start < ceiling) & (end > floor) & ~inner)
    return int(size)


@streaming
def copy_between(points: Floats, floor: float, ceiling: float, out: Floats) -> int:
    """Copy the points strictly between floor and ceiling to the front of `out`, and return their number."""
    size = np.uint64(0)
    for j in range(np.uint64(points.size)):
        out[size] = point = points[j]
        size += np.uint64((floor < point) & (point < ceiling))
    return int(size)


@scalar
def difference(first: Floats, second: Floats, places: Places) -> float:
    """Σ first − second over `places`."""
    total = 0.0
    for j in places:
        total += first[j] - second[j]
    return total
