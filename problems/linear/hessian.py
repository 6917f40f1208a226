"""The matrix Q of a quadratic objective: symmetric, and positive semidefinite."""

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..errors import InputError
from .matrix import canonical_csr
from .model import Model, remembered
from .structure import implied_bounds

#: Relative changes of the entries of Q: by a file that keeps six digits, and by floating point.
_SIX_DIGITS = 5e-6
_ROUNDING = 1e-13
_ASYMMETRY_SLACK = 1e-10


def symmetric_hessian(given: Any, size: int, sign: float) -> sparse.csr_array | None:
    """`sign` times the matrix, read-only, or None if it is zero."""
    Q = canonical_csr("Q", given)
    if Q.shape != (size, size):
        raise InputError(f"Q has shape {Q.shape}, but {(size, size)} is needed")
    if not Q.nnz:
        return None
    asymmetry = abs(Q - Q.T).tocoo()
    if asymmetry.nnz and asymmetry.data.max() > _ASYMMETRY_SLACK * np.abs(Q.data).max():
        worst = np.argmax(asymmetry.data)
        i, j = asymmetry.row[worst], asymmetry.col[worst]
        raise InputError(
            f"Q[{i}, {j}] is {Q[i, j]} but Q[{j}, {i}] is {Q[j, i]}: give the whole symmetric matrix"
        )
    return canonical_csr("Q", (Q + Q.T) * (sign / 2))


def require_convex(program: Model) -> None:
    """Refuse a Q that no rounding of a semidefinite matrix to six digits explains."""
    if program.Q is not None and not is_convex(program) and not _is_semidefinite(program.Q, _SIX_DIGITS):
        shape, sign = ("concave", "negative") if program.maximize else ("convex", "positive")
        raise InputError(f"the objective is not {shape}: its quadratic part must be {sign} semidefinite")


@remembered
def is_convex(program: Model) -> bool:
    """Whether Q is semidefinite up to the rounding of floating point."""
    return program.Q is None or _is_semidefinite(program.Q, _ROUNDING)


def tangent_is_below(program: Model, z: Floats) -> bool:
    """Whether the bound from a tangent holds, given the reduced costs z at its point.

    If Q is not convex, the reduced costs may make up for it: a variable that leaves its bound by d, within a
    range r, costs |z| d ≥ |z| d² / r.
    """
    if program.Q is None or is_convex(program):
        return True
    lower, upper = implied_bounds(program.constraints)
    ranges = upper - lower
    free = np.flatnonzero(ranges > 0)
    stiffened = program.Q + sparse.diags_array(np.abs(z) / np.where(ranges > 0, ranges, 1.0))
    return _is_semidefinite(sparse.csr_array(stiffened)[free][:, free], _ROUNDING)


def _is_semidefinite(Q: sparse.csr_array, rounding: float) -> bool:
    """Whether it is, within this relative change of its entries."""
    used = np.flatnonzero(np.diff(Q.indptr))
    diagonal = Q.diagonal()[used]
    if (diagonal <= 0).any():
        return False
    if (abs(Q).sum(axis=1)[used] <= (2 + rounding) * diagonal).all():
        return True

    from scipy.sparse.linalg import splu

    # Elimination down the diagonal has positive pivots exactly if the matrix is positive definite.
    scale = sparse.diags_array(diagonal**-0.5)
    scaled = scale @ Q[used][:, used] @ scale
    shifted = scaled + sparse.diags_array(rounding * abs(scaled).sum(axis=1))
    try:
        factors = splu(
            shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return False
    return bool(np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0).all())
