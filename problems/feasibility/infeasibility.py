"""The check of a claim that a system has no solution."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from ..arrays import Floats, vector
from ..errors import InputError
from ..problem import Verdict
from .matrix import row_norms

if TYPE_CHECKING:
    from .system import LinearSystem

#: A certificate's margin must be above this share of the magnitudes of its terms.
ROUNDING = 1e-12
#: A coefficient of the combined row counts as zero below this share of the magnitudes of its terms.
CANCELLED = 1e-11
_NEARLY_CANCELLED = 1e-4
SEARCH_SECONDS = 60.0


def proves_infeasible(system: "LinearSystem", y: Floats, tolerance: float = 0.0) -> bool:
    """Whether the least (Aᵀy)·x within the bounds is above the most that the rows allow y·Ax to be.

    A positive weight takes a row's upper bound and a negative one its lower bound. The proof must
    hold even with each row moved outward by the distance `tolerance`.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        y = np.where(np.isfinite(np.where(y > 0, system.row_upper, system.row_lower)), y, 0.0)
        combined, magnitude = system.A.T @ y, abs(system.A).T @ np.abs(y)
        corner = np.where(combined > 0, system.lower, system.upper)
        unbounded = np.isinf(corner)
        if not (np.abs(combined) <= CANCELLED * magnitude)[unbounded].all():
            return False
        corner[unbounded] = 0.0
        sides = np.where(y > 0, system.row_upper, np.where(y < 0, system.row_lower, 0.0))
        margin = combined @ corner - y @ sides - tolerance * (np.abs(y) @ row_norms(system.A))
        return bool(margin > ROUNDING * (magnitude @ np.abs(corner) + np.abs(y) @ np.abs(sides)))


def without_noise(y: Floats) -> Iterator[Floats]:
    """y with ever more of its small weights set to zero. One stray weight can spoil a certificate."""
    kept = -1
    for noise in (0.0, 1e-12, 1e-9, 1e-6, 1e-4):
        large = np.abs(y) > noise * np.abs(y).max(initial=0.0)
        if kept != (kept := int(large.sum())):
            yield np.where(large, y, 0.0)


def polished(system: "LinearSystem", y: Floats, most_iterations: int) -> tuple[Floats, int]:
    """Change each weight by a small share, to cancel the variables that have no bound to lean on.

    Also returns the iterations of LSMR taken, each one product with part of A and one with its transpose.
    """
    y = np.where(np.isfinite(np.where(y > 0, system.row_upper, system.row_lower)), y, 0.0)
    combined, magnitude = system.A.T @ y, abs(system.A).T @ np.abs(y)
    doubt = _NEARLY_CANCELLED * magnitude
    loose = (np.isinf(system.lower) & (combined > -doubt)) | (np.isinf(system.upper) & (combined < doubt))
    columns = np.flatnonzero(loose & (magnitude > 0))
    terms = sparse.diags_array(1 / magnitude[columns]) @ system.A[:, columns].T @ sparse.diags_array(y)
    left = combined[columns] / magnitude[columns]
    if not left.any() or most_iterations < 1:
        return y, 0
    shares, _, iterations, *_ = lsmr(terms, left, atol=1e-13, btol=1e-13, conlim=0, maxiter=most_iterations)
    return y * (1 - shares), int(iterations)


def judge_infeasibility(system: "LinearSystem", dual: Any, tolerance: float) -> Verdict:
    """Verify the certificate given, of either sign. Failing that, look for one and verify it alike."""
    try:
        y = vector("dual", dual, system.A.shape[0])
    except InputError:
        y = np.zeros(system.A.shape[0])
    if proves_infeasible(system, y) or proves_infeasible(system, -y):
        return Verdict(0.0)
    x, multipliers = _least_violation(system)
    for weights in () if multipliers is None else without_noise(multipliers):
        if proves_infeasible(system, weights) or proves_infeasible(
            system, polished(system, weights, 2000)[0]
        ):
            return Verdict(0.0)
    if x is not None and system.distances(x).max(initial=0.0) <= tolerance:
        return Verdict(math.inf, message="the check found a feasible point")
    return Verdict(math.inf, message="it gave no valid certificate, and the check found none")


def _least_violation(system: "LinearSystem") -> tuple[Floats | None, Floats | None]:
    """The point within the bounds whose distances to the rows have the least sum, and its multipliers."""
    from scipy.optimize import linprog

    rows, columns = system.A.shape
    if rows == 0:
        return np.clip(0.0, system.lower, system.upper), None
    norms = row_norms(system.A)
    identity = sparse.eye_array(rows)
    # The variables are x, the activities within their bounds, the excesses and the shortfalls.
    found = linprog(
        np.concatenate([np.zeros(columns + rows), 1 / norms, 1 / norms]),
        A_eq=sparse.hstack([system.A, -identity, -identity, identity]),
        b_eq=np.zeros(rows),
        bounds=np.column_stack(
            [
                np.concatenate([system.lower, system.row_lower, np.zeros(2 * rows)]),
                np.concatenate([system.upper, system.row_upper, np.full(2 * rows, np.inf)]),
            ]
        ),
        options={
            "time_limit": SEARCH_SECONDS,
            "primal_feasibility_tolerance": 1e-10,
            "dual_feasibility_tolerance": 1e-10,
        },
    )
    return (found.x[:columns], -found.eqlin.marginals) if found.success else (None, None)
