"""The tangent factor `maxtan` of each violated constraint (Brion 2018, section 5.3).

g = tan(β/2), where β is the widest angle between the row's feasibility vector and that of another violated
row, or 1 if no angle exceeds 90°. Only rows that share a column can have β > 90°, so the paper's m × m matrix
is never formed. While such pairs are few they are listed once, widest first, as in Algorithm 5.2. A dense
column makes their number quadratic; then each iteration searches the columns instead, with the same result.
"""

import math
from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats
from ...compiled import kernel
from ..compressed import Compressed
from .constraints import Indices, as_matrix, compressed

#: Pairs are listed if there are at most this many, or `PAIRS_PER_NONZERO` for each nonzero.
PAIRS_ALWAYS_LISTED = 2**21
PAIRS_PER_NONZERO = 8


class Angles(NamedTuple):
    """If `listed`, line i holds row i's cosines with other rows, else the normals' column i; largest first."""

    listed: bool
    lines: Compressed


def no_angles() -> Angles:
    return Angles(False, compressed(np.zeros(1, int), np.zeros(0, int), np.zeros(0)))


def prepare_angles(normals: Compressed, columns: int) -> Angles:
    matrix = as_matrix(normals, columns)
    by_column = matrix.T.tocsr()
    pairs = min(np.square(np.diff(by_column.indptr), dtype=float).sum(), matrix.shape[0] ** 2)
    listed = bool(pairs <= max(PAIRS_ALWAYS_LISTED, PAIRS_PER_NONZERO * matrix.nnz))
    source = matrix @ by_column if listed else by_column
    lines = compressed(source.indptr, source.indices, source.data)
    _sort_largest_first(lines)
    return Angles(listed, lines)


@kernel
def _sort_largest_first(lines: Compressed) -> None:
    for i in range(lines.starts.size - 1):
        first, end = np.int64(lines.starts[i]), np.int64(lines.starts[i + 1])
        index_of, value = lines.indices[first:end].copy(), lines.values[first:end].copy()
        for p in range(end - first):
            lines.values[first + p] = -abs(value[p])
        for p, source in enumerate(np.argsort(lines.values[first:end])):
            lines.indices[first + p], lines.values[first + p] = index_of[source], value[source]


@kernel(inline="always")
def _tangent(cosine: float) -> float:
    # Opposite rows are both violated only in an infeasible system. The floor keeps their factor finite.
    return math.sqrt((1.0 - cosine) / max(1.0 + cosine, 1e-16))


@kernel
def find_tangents(normals: Compressed, angles: Angles, pull: Floats, violated: Indices, g: Floats) -> None:
    """Set g[i] for each violated row i."""
    if not angles.listed:
        _search_columns(normals, angles.lines, pull, violated, g)
        return
    start, other, cosine = angles.lines
    for i in violated:
        side, widest = math.copysign(1.0, pull[i]), 0.0
        for p in range(start[i], start[i + 1]):
            if side * cosine[p] * pull[other[p]] < 0.0:
                widest = -abs(cosine[p])
                break
        g[i] = _tangent(widest)


@kernel
def _violated_entries(columns: Compressed, pull: Floats) -> Compressed:
    """The columns of the violated rows' unit feasibility vectors.

    Line 2j holds column j's positive entries and line 2j + 1 its negative ones, largest first.
    """
    lines = 2 * (columns.starts.size - 1)
    start = np.zeros(lines + 1, np.uint32)
    row, value = np.empty_like(columns.indices), np.empty_like(columns.values)
    filled = 0
    for line in range(lines):
        wanted = -1.0 if line % 2 else 1.0
        for p in range(columns.starts[line // 2], columns.starts[line // 2 + 1]):
            i = columns.indices[p]
            if wanted * columns.values[p] * pull[i] > 0.0:
                row[filled], value[filled] = i, math.copysign(columns.values[p], wanted)
                filled += 1
        start[line + 1] = filled
    return Compressed(start, row, value)


@kernel(inline="always")
def _entry(rows: Compressed, i: int, j: np.int64) -> float:
    low, high = np.int64(rows.starts[i]), np.int64(rows.starts[i + 1]) - 1
    while low < high:
        middle = (low + high) // 2
        if rows.indices[middle] < j:
            low = middle + 1
        else:
            high = middle
    return rows.values[low] if rows.indices[low] == j else 0.0


@kernel
def _search_columns(
    normals: Compressed, columns: Compressed, pull: Floats, violated: Indices, g: Floats
) -> None:
    """Sum each row's cosines over its columns, but never walk the whole of the longest one.

    Of the rows that meet it in that column alone, only the one with the largest opposite entry matters.
    """
    entries = _violated_entries(columns, pull)
    cosine, met, last_met_by = (
        np.empty(pull.size),
        np.empty(pull.size, np.uint32),
        np.empty(pull.size, np.int64),
    )
    last_met_by[:] = -1
    for i in violated:
        side, widest, count = math.copysign(1.0, pull[i]), 0.0, 0
        longest, length, weight = np.int64(-1), np.int64(-1), 0.0
        for p in range(normals.starts[i], normals.starts[i + 1]):
            j = np.int64(normals.indices[p])
            size = np.int64(entries.starts[2 * j + 2] - entries.starts[2 * j])
            if size > length:
                longest, length, weight = j, size, side * normals.values[p]

        for p in range(normals.starts[i], normals.starts[i + 1]):
            j = np.int64(normals.indices[p])
            if j == longest:
                continue
            for q in range(entries.starts[2 * j], entries.starts[2 * j + 2]):
                k = entries.indices[q]
                if last_met_by[k] != i:
                    last_met_by[k], cosine[k], met[count] = i, 0.0, k
                    count += 1
                cosine[k] += side * normals.values[p] * entries.values[q]
        for k in met[:count]:
            if cosine[k] - abs(weight) < widest:
                shared = weight * math.copysign(1.0, pull[k]) * _entry(normals, k, longest)
                widest = min(widest, cosine[k] + shared)

        if longest >= 0:
            opposite = 2 * longest + (weight > 0.0)
            for q in range(entries.starts[opposite], entries.starts[opposite + 1]):
                if last_met_by[entries.indices[q]] != i:
                    widest = min(widest, weight * entries.values[q])
                    break
        g[i] = _tangent(widest)
