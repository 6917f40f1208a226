"""Sums of products that cancellation does not spoil."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats

if TYPE_CHECKING:  # The knapsack's check needs only the products, and SciPy is slow to load.
    from scipy import sparse

EPSILON = float(np.finfo(np.float64).eps)
#: A row whose compensated sum may be off by more than this share is summed exactly.
_ACCURACY = 1e-13


def magnitudes(A: Any) -> Any:
    """|A|, for a CSR or CSC array. It shares the indices, which `abs` would copy."""
    return type(A)((np.abs(A.data), A.indices, A.indptr), shape=A.shape)


def row_sums(A: sparse.csr_array, x: Floats, offset: Floats | float = 0.0) -> Floats:
    """A x + offset, each entry right to 13 digits however much its terms cancel."""
    return _sums_of_products(A.data, x[A.indices], A.indptr, offset)


def dot(a: Floats, b: Floats, offset: float = 0.0) -> float:
    """a·b + offset, as accurately as `row_sums`."""
    used = (a != 0) & (b != 0)
    return float(_sums_of_products(a[used], b[used], np.array([0, np.count_nonzero(used)]), offset)[0])


def sums_within(A: Any, x: Floats, offset: Floats, plain: Floats, terms: Floats, allowed: Floats) -> Floats:
    """A x + offset, with at most the `allowed` errors, from `plain` = A @ x and `terms` = |A| @ |x|.

    Only the rows whose rounding could be larger are summed again, since `row_sums` costs tens of products.
    """
    lengths = np.diff(A.indptr) if A.format == "csr" else np.bincount(A.indices, minlength=A.shape[0])
    sums, rows = plain + offset, np.flatnonzero(EPSILON * (lengths + 1) * terms > allowed)
    if 2 * rows.size > sums.size:
        return row_sums(A.tocsr(), x, offset)
    if rows.size:
        sums[rows] = row_sums(A[rows].tocsr(), x, offset[rows])
    return sums


@np.errstate(all="ignore")
def _sums_of_products(a: Floats, b: Floats, starts: Any, offset: Floats | float) -> Floats:
    """The sum of a·b from each of `starts` to the next, plus the offset.

    The leading parts of a sum's terms are cut to one grid, on which they add up without error (Rump, Ogita
    and Oishi 2008). An infinite offset or an overflow gives the plain floating-point sum.
    """
    lengths = np.diff(starts)
    filled, offset = np.flatnonzero(lengths), np.broadcast_to(offset, lengths.size)
    products, errors = exact_products(a, b)

    def total(terms: Floats) -> Floats:
        totals = np.zeros(lengths.size)
        totals[filled] = np.add.reduceat(terms, starts[filled])
        return totals

    grid = np.ldexp(4.0, np.frexp(total(np.abs(products)) + np.abs(offset))[1])
    grids = np.repeat(grid, lengths)
    leading, leading_offset = (grids + products) - grids, (grid + offset) - grid
    rest, rest_offset = products - leading, offset - leading_offset
    sums = (total(leading) + leading_offset) + (total(rest + errors) + rest_offset)
    doubt = EPSILON * (lengths + 2) * (total(np.abs(rest) + np.abs(errors)) + np.abs(rest_offset))
    for i in np.flatnonzero(doubt > _ACCURACY * np.abs(sums)).tolist():
        part = slice(starts[i], starts[i + 1])
        sums[i] = math.fsum([offset[i], *products[part].tolist(), *errors[part].tolist()])
    return np.where(np.isfinite(sums), sums, total(products) + offset)


def exact_products(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded products, and what rounding took from each (Dekker 1971)."""
    products = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    errors = a_low * b_low - (((products - a_high * b_high) - a_low * b_high) - a_high * b_low)
    return products, np.where(np.isfinite(errors), errors, 0.0)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = (2.0**27 + 1) * values
    high = spread - (spread - values)
    return high, values - high
