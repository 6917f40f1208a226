"""The check of a claim that a system has no solution."""

import math
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from ..arrays import Floats, vector
from ..errors import InputError
from ..linear.matrix import row_norms
from ..linear.sums import EPSILON
from ..problem import Verdict
from .constraints import Constraints
from .search import linear_optima
from .units import natural_units
from .violations import row_excess, violations

#: A certificate's margin must be above this share of the magnitudes of its terms.
ROUNDING = 1e-12
#: A coefficient of the combined row counts as zero below this share of the magnitudes of its terms.
CANCELLED = 1e-11
#: A point whose relative violations are all below this shows that a system has a solution.
FEASIBLE = 1e-9
_NEARLY_CANCELLED = 1e-4
#: A certificate needs no second opinion if what was counted as zero matters only beyond this many units.
_FAR = 1e9


@dataclass(frozen=True)
class Feasibility:
    """What the check's own search has shown: a feasible point, that there is none, or neither."""

    point: Floats | None = None
    infeasible: bool = False


_searched: "weakref.WeakKeyDictionary[Constraints, Feasibility]" = weakref.WeakKeyDictionary()


def offered_vector(offered: Any, size: int) -> Floats | None:
    """What an algorithm gave, if it is a finite vector of this size."""
    try:
        return None if offered is None else vector("dual", offered, size)
    except InputError:
        return None


def proves_infeasible(system: Constraints, y: Floats, tolerance: float = 0.0) -> bool:
    """Whether the least (Aᵀy)·x within the bounds is above the most that the rows allow y·Ax to be.

    A positive weight takes a row's upper bound and a negative one its lower bound. The proof must
    hold even with each row moved outward by the distance `tolerance`.
    """
    return _margin(system, y, tolerance)[0] > 0


@np.errstate(all="ignore")
def _margin(system: Constraints, y: Floats, tolerance: float = 0.0) -> tuple[float, Floats]:
    """By how much the certificate holds, and how large each coefficient that counted as zero may be."""
    y, combined, magnitude = _combined_row(system, y)
    corner = np.where(combined > 0, system.lower, system.upper)
    # A wide bound must not turn the rounding of a zero into a term.
    zero = np.isinf(corner) | (np.abs(combined) <= 4 * EPSILON * magnitude)
    if not (np.abs(combined) <= CANCELLED * magnitude)[zero].all():
        return -math.inf, combined
    corner[zero] = 0.0
    sides = np.where(y > 0, system.row_upper, np.where(y < 0, system.row_lower, 0.0))
    margin = combined @ corner - y @ sides - tolerance * (np.abs(y) @ row_norms(system.A))
    margin -= ROUNDING * (magnitude @ np.abs(corner) + np.abs(y) @ np.abs(sides))
    return float(margin), np.where(zero, np.abs(combined) + EPSILON * magnitude, 0.0)


def _combined_row(system: Constraints, y: Floats) -> tuple[Floats, Floats, Floats]:
    """y with no weight on an infinite side, Aᵀy, and the magnitudes of the terms of Aᵀy."""
    y = np.where(np.isfinite(np.where(y > 0, system.row_upper, system.row_lower)), y, 0.0)
    return y, system.A.T @ y, abs(system.A).T @ np.abs(y)


def _is_conclusive(system: Constraints, y: Floats) -> bool:
    """Huge weights that cancel can make a real coefficient look like rounding. These do not."""
    margin, neglected = _margin(system, y)
    return margin > 0 and margin > _FAR * float(neglected @ natural_units(system)[1])


def without_noise(y: Floats) -> Iterator[Floats]:
    """y with ever more of its small weights set to zero. One stray weight can spoil a certificate."""
    kept = -1
    for noise in (0.0, 1e-12, 1e-9, 1e-6, 1e-4):
        large = np.abs(y) > noise * np.abs(y).max(initial=0.0)
        if kept != (kept := int(large.sum())):
            yield np.where(large, y, 0.0)


def polished(system: Constraints, y: Floats, most_iterations: int) -> tuple[Floats, int]:
    """Change each weight by a small share, to cancel the variables that have no bound to lean on.

    Also returns the iterations of LSMR taken, each one product with part of A and one with its transpose.
    """
    y, combined, magnitude = _combined_row(system, y)
    doubt = _NEARLY_CANCELLED * magnitude
    loose = (np.isinf(system.lower) & (combined > -doubt)) | (np.isinf(system.upper) & (combined < doubt))
    columns = np.flatnonzero(loose & (magnitude > 0))
    terms = sparse.diags_array(1 / magnitude[columns]) @ system.A[:, columns].T @ sparse.diags_array(y)
    left = combined[columns] / magnitude[columns]
    if not left.any() or most_iterations < 1:
        return y, 0
    shares, _, iterations, *_ = lsmr(terms, left, atol=1e-13, btol=1e-13, conlim=0, maxiter=most_iterations)
    return y * (1 - shares), int(iterations)


def judge_infeasibility(system: Constraints, dual: Any, tolerance: float) -> Verdict:
    """Verify the certificate given, of either sign. Failing that, look for one, or for a feasible point."""
    y = offered_vector(dual, system.A.shape[0])
    offered = [] if y is None else [y, -y]
    if any(_is_conclusive(system, weights) for weights in offered):
        return Verdict(0.0)
    found = search_feasibility(system)
    if found.point is not None:
        return Verdict(math.inf, message="the check found a feasible point")
    if found.infeasible or any(proves_infeasible(system, weights) for weights in offered):
        return Verdict(0.0)
    message = "it gave no valid certificate, and the check found neither one nor a feasible point"
    return Verdict(math.inf, message=message, undecided=True)


def search_feasibility(system: Constraints) -> Feasibility:
    """Minimize the violations, and verify the point or the multipliers. One search serves all answers."""
    if system not in _searched:
        _searched[system] = _search(system)
    return _searched[system]


@np.errstate(all="ignore")
def _search(system: Constraints) -> Feasibility:
    if system.A.shape[0] == 0:
        return Feasibility(np.clip(0.0, system.lower, system.upper))
    found = Feasibility()
    for candidate in linear_optima(system, _least_violation):
        x = np.clip(candidate.x, system.lower, system.upper)
        if (weights := _certificate(system, -candidate.y)) is not None:
            found = Feasibility(infeasible=True)
            if candidate.exact or _is_conclusive(system, weights):
                break
        if not row_excess(system, x)[0].any() or (candidate.exact and not candidate.y.any()):
            return Feasibility(x)
        # A point with large terms can be within their rounding of rows that have no solution.
        if not found.infeasible and violations(system, x, FEASIBLE).max() <= FEASIBLE:
            found = Feasibility(x)
            if not candidate.y.any() and violations(system, x, FEASIBLE, 1.0).max() <= ROUNDING:
                break
    return found


def _certificate(system: Constraints, y: Floats) -> Floats | None:
    """A valid certificate that cleaning makes of y."""
    for weights in without_noise(y) if y.any() else ():
        if proves_infeasible(system, weights):
            return weights
        if proves_infeasible(system, better := polished(system, weights, 2000)[0]):
            return better
    return None


def _least_violation(system: Constraints, _: Floats) -> tuple[Constraints, Floats]:
    """The LP for the least sum of distances to the rows. Its variables are x, the excesses and the shortfalls."""
    rows, columns = system.A.shape
    identity, weights = sparse.eye_array(rows), 1 / row_norms(system.A)
    elastic = Constraints(
        sparse.csr_array(sparse.hstack([system.A, -identity, identity])),
        *(system.row_lower, system.row_upper),
        *(np.append(system.lower, np.zeros(2 * rows)), np.append(system.upper, np.full(2 * rows, np.inf))),
    )
    return elastic, np.concatenate([np.zeros(columns), weights, weights])
