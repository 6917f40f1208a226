"""Sums of products that cancellation does not spoil."""

import math

import numpy as np
from scipy import sparse

from ..arrays import Floats

EPSILON = float(np.finfo(np.float64).eps)
#: A row whose compensated sum may be off by more than this share is summed exactly.
_ACCURACY = 1e-13


@np.errstate(all="ignore")
def row_sums(A: sparse.csr_array, x: Floats, offset: Floats | float = 0.0) -> Floats:
    """A x + offset, each entry right to 13 digits however much its terms cancel.

    The leading parts of a row's terms are cut to one grid, on which they add up without error (Rump, Ogita
    and Oishi 2008). A row with an infinite offset or an overflow gets the plain floating-point sum.
    """
    rows, lengths = A.shape[0], np.diff(A.indptr)
    row = np.repeat(np.arange(rows), lengths)
    offset = np.broadcast_to(offset, rows)
    products, errors = exact_products(A.data, x[A.indices])

    def total(terms: Floats) -> Floats:
        return np.asarray(np.bincount(row, terms, rows), np.float64)

    grid = np.ldexp(4.0, np.frexp(total(np.abs(products)) + np.abs(offset))[1])
    leading, leading_offset = (grid[row] + products) - grid[row], (grid + offset) - grid
    rest, rest_offset = products - leading, offset - leading_offset
    sums = (total(leading) + leading_offset) + (total(rest + errors) + rest_offset)
    doubt = EPSILON * (lengths + 2) * (total(np.abs(rest) + np.abs(errors)) + np.abs(rest_offset))
    for i in np.flatnonzero(doubt > _ACCURACY * np.abs(sums)).tolist():
        part = slice(A.indptr[i], A.indptr[i + 1])
        sums[i] = math.fsum([offset[i], *products[part].tolist(), *errors[part].tolist()])
    return np.where(np.isfinite(sums), sums, total(products) + offset)


@np.errstate(all="ignore")
def dot(a: Floats, b: Floats, offset: float = 0.0) -> float:
    """a·b + offset, as accurately as `row_sums`."""
    one_row = sparse.csr_array((a, np.arange(a.size), [0, a.size]), shape=(1, a.size))
    return float(row_sums(one_row, b, offset)[0])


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
