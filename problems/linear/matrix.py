"""The sparse matrix of a system: its one canonical form, its row norms and its product."""

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, read_only
from ..errors import InputError
from .sums import row_sums

#: Indices are 32-bit, so that each kernel is compiled once.
MAX_SIZE = 2**31 - 1
#: From this size on, the rounding of a term could hide a distance that matters.
_HUGE = 1e9


def canonical_csr(name: str, values: Any) -> sparse.csr_array:
    """A read-only float64 CSR copy with sorted int32 indices, and no duplicate or zero entries."""
    try:
        given = values if sparse.issparse(values) else np.asarray(values)
        if np.iscomplexobj(given):
            raise TypeError("it is complex")
        given = given.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a matrix of real numbers: {error}") from None
    if given.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {given.shape}; write one row as [[...]]")
    if max(*given.shape, getattr(given, "nnz", 0)) > MAX_SIZE:
        raise InputError(
            f"{name} has shape {given.shape}; the limit is {MAX_SIZE:,} rows, columns or entries"
        )
    matrix = sparse.csr_array(given, copy=True)
    try:
        matrix.check_format()
    except ValueError as error:
        raise InputError(f"{name} is not a valid sparse matrix: {error}") from None
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    finite = np.isfinite(matrix.data)
    if not finite.all():
        entry = int(np.argmin(finite))
        row = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
        raise InputError(
            f"{name}[{row}, {matrix.indices[entry]}] is {matrix.data[entry]}, but it must be a finite number"
        )
    matrix.data = read_only(np.ascontiguousarray(matrix.data))
    matrix.indices = read_only(np.ascontiguousarray(matrix.indices, dtype=np.int32))
    matrix.indptr = read_only(np.ascontiguousarray(matrix.indptr, dtype=np.int32))
    return matrix


def row_norms(A: sparse.csr_array) -> Floats:
    """The Euclidean norm of each row, and 1 for an empty one."""
    norms = np.ones(A.shape[0])
    filled = np.flatnonzero(np.diff(A.indptr))
    starts = A.indptr[filled]
    with np.errstate(over="ignore"):
        norms[filled] = np.sqrt(np.add.reduceat(np.square(A.data), starts))
    if not ((norms > 1e-150) & (norms < 1e150)).all():
        # The squares left the range of floats. hypot does not, but is much slower.
        norms[filled] = np.hypot.reduceat(np.abs(A.data), starts)
    return norms


def activities(A: sparse.csr_array, x: Floats) -> Floats:
    """A x, summed accurately where x is so large that rounding could hide a distance."""
    return row_sums(A, x) if np.abs(x).max(initial=0.0) > _HUGE else np.asarray(A @ x)
