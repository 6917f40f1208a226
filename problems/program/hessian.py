"""The matrix Q of a quadratic objective: symmetric, and positive semidefinite."""

from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..feasibility.matrix import canonical_csr

#: Q counts as semidefinite within this relative change of its entries: files often keep only six digits.
_ROUNDING = 5e-6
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


def require_convex(Q: sparse.csr_array, maximize: bool) -> None:
    if not _is_semidefinite(Q):
        shape, sign = ("concave", "negative") if maximize else ("convex", "positive")
        raise InputError(f"the objective is not {shape}: its quadratic part must be {sign} semidefinite")


def _is_semidefinite(Q: sparse.csr_array) -> bool:
    used = np.flatnonzero(np.diff(Q.indptr))
    diagonal = Q.diagonal()[used]
    if (diagonal <= 0).any():
        return False
    if (abs(Q).sum(axis=1)[used] <= (2 + _ROUNDING) * diagonal).all():
        return True

    from scipy.sparse.linalg import splu

    # Elimination down the diagonal has positive pivots exactly if the matrix is positive definite.
    scale = sparse.diags_array(diagonal**-0.5)
    scaled = scale @ Q[used][:, used] @ scale
    shifted = scaled + sparse.diags_array(_ROUNDING * abs(scaled).sum(axis=1))
    try:
        factors = splu(
            shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return False
    return bool(np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0).all())
