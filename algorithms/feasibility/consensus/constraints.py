"""Constraints with unit normals, and which of them a point violates.

The paper splits an equation or a range into two inequalities. At most one of the two can be violated, so here
they stay one row, and the sign of the row's pull says which side is meant.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ....problems.arrays import Floats
from ....problems.feasibility.system import LinearSystem
from ....problems.linear.matrix import row_norms
from ...compiled import kernel
from ..compressed import Compressed

# Unsigned, because Numba tests every signed index for being negative.
Indices = NDArray[np.uint32]


class Constraints(NamedTuple):
    """lower ≤ normals · x ≤ upper."""

    normals: Compressed
    lower: Floats
    upper: Floats


def compressed(start: NDArray[np.integer], index: NDArray[np.integer], value: Floats) -> Compressed:
    return Compressed(start.astype(np.uint32), index.astype(np.uint32), value)


def unit_constraints(system: LinearSystem, *, with_bounds: bool) -> Constraints:
    """The rows divided by their norms; then, `with_bounds`, a row for each variable that has a bound."""
    matrix, norms = system.A, row_norms(system.A)
    bounded = np.flatnonzero(with_bounds & (np.isfinite(system.lower) | np.isfinite(system.upper)))
    normals = compressed(
        np.concatenate([matrix.indptr, matrix.nnz + np.arange(1, bounded.size + 1)]),
        np.concatenate([matrix.indices, bounded], dtype=np.uint32, casting="unsafe"),
        np.concatenate([matrix.data / np.repeat(norms, np.diff(matrix.indptr)), np.ones(bounded.size)]),
    )
    return Constraints(
        normals,
        np.concatenate([system.row_lower / norms, system.lower[bounded]]),
        np.concatenate([system.row_upper / norms, system.upper[bounded]]),
    )


def as_matrix(rows: Compressed, columns: int) -> sparse.csr_array:
    return sparse.csr_array((rows.values, rows.indices, rows.starts), shape=(rows.starts.size - 1, columns))


@kernel(inline="always")
def row_times(rows: Compressed, i: int, x: Floats) -> float:
    total = 0.0
    for p in range(rows.starts[i], rows.starts[i + 1]):
        total += rows.values[p] * x[rows.indices[p]]
    return total


@kernel(inline="always")
def gap(constraints: Constraints, i: int, activity: float) -> float:
    """The signed step along row i's normal that satisfies it. Its size is the feasibility distance (2.2)."""
    return min(max(activity, constraints.lower[i]), constraints.upper[i]) - activity


@kernel
def find_violated(
    constraints: Constraints, x: Floats, alpha: float, activity: Floats, pull: Floats, violated: Indices
) -> tuple[int, float]:
    """Return the number of rows farther than α from x, and the largest distance of any row.

    Those rows are listed at the front of `violated`. Row i's feasibility vector (2.3) is `pull[i]` times its
    normal; the pull of a satisfied row is 0.
    """
    normals = constraints.normals
    count, largest = 0, 0.0
    for i in range(activity.size):
        activity[i] = row_times(normals, i, x)
        step = gap(constraints, i, activity[i])
        # No branch here: whether a row is violated is as good as random to the processor.
        is_violated = abs(step) > alpha
        pull[i] = step * is_violated
        violated[np.uint64(count)] = i
        count += is_violated
        largest = max(largest, abs(step))
    return count, largest
