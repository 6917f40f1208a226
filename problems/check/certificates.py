"""Certificates of infeasibility (Farkas) and of unboundedness (rays): verifying one, and looking for one."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, vector
from ..errors import InputError
from ..linear.matrix import row_norms
from ..linear.model import Constraints, Model, remembered
from ..linear.sums import EPSILON, dot, magnitudes, row_sums
from ..linear.units import natural_units, powers_of_two
from .budget import OutOfTime, seconds_left, spending
from .reference import EXACT, SIMPLEX, Attempt, candidates
from .thresholds import CANCELLED, FEASIBLE, SOLVER_NOISE
from .violations import row_excess, violations

#: A coefficient of the combined row that is below this share of its terms is one that polishing should cancel.
_NEARLY_CANCELLED = 1e-4
#: The share of its terms that rounding the weights and the entries of A can leave of a zero.
_LAST_BIT = 2 * EPSILON
#: LSMR has no time limit, so its iterations are counted: the most, and the seconds of one for each entry of A.
_MOST_ITERATIONS, _ENTRY_SECONDS = 2000, 1e-7


class Feasibility(NamedTuple):
    """What the audit has shown: a feasible point, that there is none, or neither.

    If it is not complete, `infeasible` rests on a certificate that cancels only to a solver's accuracy.
    """

    point: Floats | None = None
    infeasible: bool = False
    is_complete: bool = True


def offered_vector(offered: Any, size: int) -> Floats | None:
    """What an algorithm gave, if it is a finite vector of this size."""
    try:
        return None if offered is None else vector("dual", offered, size)
    except InputError:
        return None


def without_noise(y: Floats) -> Iterator[Floats]:
    """y with ever more of its small weights set to zero. One stray weight can spoil a certificate."""
    kept = -1
    for noise in (0.0, 1e-12, 1e-9, 1e-6, 1e-4):
        large = np.abs(y) > noise * np.abs(y).max(initial=0.0)
        if kept != (kept := int(large.sum())):
            yield np.where(large, y, 0.0)


@np.errstate(all="ignore")
def proves_infeasible(
    system: Constraints, y: Floats, tolerance: float = 0.0, zero: float = 10 * CANCELLED
) -> bool:
    """Whether the least (Aᵀy)·x within the bounds is above the most that the rows allow y·Ax to be.

    A positive weight takes a row's upper side and a negative one its lower side. The proof must hold even with
    each row moved outward by the distance `tolerance`. A coefficient of Aᵀy whose variable has no bound to lean
    on must be below the share `zero` of its terms.
    """
    y, combined, terms = _combined_row(system, y, accurately=zero < CANCELLED)
    corner = np.where(combined > 0, system.lower, system.upper)
    # A wide bound must not turn the rounding of a zero into a term.
    neglected = np.isinf(corner) | (np.abs(combined) <= _LAST_BIT * terms)
    if not (np.abs(combined) <= zero * terms)[neglected].all():
        return False
    corner[neglected] = 0.0
    sides = np.where(y > 0, system.row_upper, np.where(y < 0, system.row_lower, 0.0))
    margin = combined @ corner - y @ sides - tolerance * (np.abs(y) @ row_norms(system.A))
    return bool(margin > CANCELLED * (terms @ np.abs(corner) + np.abs(y) @ np.abs(sides)))


def polished(
    system: Constraints, y: Floats, most_iterations: int, *, accurately: bool = False
) -> tuple[Floats, int]:
    """y with each weight changed by a small share, to cancel the variables that have no bound to lean on.

    Also returns the iterations of LSMR taken, each one product with part of A and one with its transpose.
    """
    from scipy.sparse.linalg import lsmr

    y, combined, terms = _combined_row(system, y, accurately=accurately)
    doubt = (FEASIBLE if accurately else _NEARLY_CANCELLED) * terms
    loose = (np.isinf(system.lower) & (combined > -doubt)) | (np.isinf(system.upper) & (combined < doubt))
    columns = np.flatnonzero(loose & (terms > 0))
    shares = sparse.diags_array(1 / terms[columns]) @ system.A[:, columns].T @ sparse.diags_array(y)
    left = combined[columns] / terms[columns]
    if not left.any() or most_iterations < 1:
        return y, 0
    changes, _, iterations, *_ = lsmr(shares, left, atol=1e-13, btol=1e-13, conlim=0, maxiter=most_iterations)
    return y - y * changes, int(iterations)


@np.errstate(all="ignore")
def is_certificate(system: Constraints, y: Floats, *, is_offered: bool = False) -> bool:
    """Whether y, cleaned and polished if need be, proves infeasibility up to the last bit of the entries of A.

    Any larger remainder in Aᵀy would let a distant point through.
    """
    for weights in without_noise(y) if y.any() else ():
        if not proves_infeasible(system, weights, zero=_LAST_BIT):
            with spending("polishing a certificate"):
                steps = min(_MOST_ITERATIONS, seconds_left() / (_ENTRY_SECONDS * (system.A.nnz + 1)))
                weights = polished(system, weights, int(steps), accurately=True)[0]
        if proves_infeasible(system, weights, zero=_LAST_BIT) and not (
            is_offered and _may_hide(system, weights)
        ):
            return True
    return False


@np.errstate(all="ignore")
def find_feasibility(system: Constraints, *, exactly: bool = False) -> Feasibility:
    """Minimize the violations, and verify the point or the multipliers.

    A point that is feasible up to its rounding will do, unless the answer is wanted `exactly`.
    """
    rows, columns = system.A.shape
    nearest = np.clip(0.0, system.lower, system.upper)
    if not row_excess(system, nearest)[0].any():
        return Feasibility(nearest)
    found = Feasibility()
    try:
        for candidate in candidates(_least_violation(system), SIMPLEX + EXACT):
            x, y = np.clip(candidate.x[:columns], system.lower, system.upper), -candidate.y[:rows]
            if not row_excess(system, x)[0].any() or (candidate.is_exact and not candidate.x[columns:].any()):
                return Feasibility(x)
            if (candidate.is_exact and found.point is None) or is_certificate(system, y):
                return Feasibility(infeasible=True)
            if proves_infeasible(system, y):
                found = Feasibility(infeasible=True)
            # A point with large terms can be within their rounding of rows that have no solution.
            elif not (exactly or found.infeasible) and violations(system, x, FEASIBLE).largest <= FEASIBLE:
                found = Feasibility(x)
                if not y.any() and violations(system, x, FEASIBLE, reach=1.0).largest <= CANCELLED:
                    break
    except OutOfTime:
        return found._replace(is_complete=False)
    return found


@np.errstate(all="ignore")
def has_ray(
    model: Model, attempts: Sequence[Attempt], offered: Floats | None = None, level: float = CANCELLED
) -> bool | None:
    """Whether the offered direction is a ray of descent, or these attempts find one. None if they lack the time.

    A ray along which the objective falls by no more than the share `level` of its terms does not count.
    """
    cone = _directions(model)
    if offered is not None and _descends(cone, offered, level, SOLVER_NOISE):
        return True
    system = cone.constraints
    if not (model.c * np.where(model.c > 0, system.lower, system.upper)).any():
        return False
    try:
        for candidate in candidates(cone, attempts):
            if any(
                _descends(cone, ray, level, 0.0 if candidate.is_exact else CANCELLED)
                for ray in without_noise(candidate.x)
            ):
                return True
    except OutOfTime:
        return None
    return False


def _combined_row(system: Constraints, y: Floats, *, accurately: bool) -> tuple[Floats, Floats, Floats]:
    """y with no weight on an infinite side, Aᵀy, and the sizes of the terms of Aᵀy."""
    y, A = np.where(np.isfinite(np.where(y > 0, system.row_upper, system.row_lower)), y, 0.0), system.A
    return y, row_sums(sparse.csr_array(A.T), y) if accurately else A.T @ y, magnitudes(A).T @ np.abs(y)


def _may_hide(system: Constraints, y: Floats) -> bool:
    """Whether huge weights that cancel could be passing off a real coefficient of Aᵀy as rounding.

    They do not if it would matter only for an x that is a billion times its natural unit.
    """
    y, combined, terms = _combined_row(system, y, accurately=True)
    neglected = (np.abs(combined) <= _LAST_BIT * terms) & (combined != 0)
    if not neglected.any():
        return False
    doubt = np.abs(combined[neglected]) @ natural_units(system).variables[neglected] / FEASIBLE
    return not proves_infeasible(system, y, doubt / (np.abs(y) @ row_norms(system.A)), _LAST_BIT)


@remembered
def _least_violation(system: Constraints) -> Model:
    """The LP for the least sum of the rows' violations in their units. Its variables are x, and two for each row."""
    rows, columns = system.A.shape
    units = sparse.diags_array(powers_of_two(natural_units(system)).rows)
    elastic = Constraints(
        sparse.csr_array(sparse.hstack([system.A, -units, units])),
        *(system.row_lower, system.row_upper),
        *(np.append(system.lower, np.zeros(2 * rows)), np.append(system.upper, np.full(2 * rows, np.inf))),
    )
    return Model(elastic, np.append(np.zeros(columns), np.ones(2 * rows)))


@remembered
def _directions(model: Model) -> Model:
    """The LP for the steepest direction, of at most a unit, along which no side is ever met and Qx is constant."""
    system, flat = model.constraints, np.zeros(0 if model.Q is None else model.c.size)
    A = system.A if model.Q is None else sparse.csr_array(sparse.vstack([system.A, model.Q]))
    low, high = (np.append(np.where(np.isinf(s), s, 0.0), flat) for s in (system.row_lower, system.row_upper))
    units = powers_of_two(natural_units(system)).variables
    # A variable that is alone in its row of Q cannot move.
    if model.Q is not None:
        units = np.where(np.diff(model.Q.indptr) == 1, 0.0, units)
    bounds = np.where(np.isinf(system.lower), -units, 0.0), np.where(np.isinf(system.upper), units, 0.0)
    return Model(Constraints(A, low, high, *bounds), model.c)


def _descends(cone: Model, ray: Floats, level: float, steepness: float) -> bool:
    """A ray must hold up to rounding: any real violation, however small, grows without end along it.

    A long stretch at no cost could make a real violation look like rounding. So unless the ray holds exactly, it
    must have this `steepness` beside the largest cost.
    """
    system, c = cone.constraints, cone.c
    d = np.where(np.where(ray > 0, system.upper, system.lower) == 0, 0.0, ray)
    d = np.ldexp(d, -np.frexp(np.abs(d).max())[1])
    excess, fall = row_excess(system, d)[0], -dot(c, d)
    if not (excess <= CANCELLED * (magnitudes(system.A) @ np.abs(d))).all() or not fall > level * (
        np.abs(c) @ np.abs(d)
    ):
        return False
    return bool(not excess.any() or fall > steepness * np.abs(c).max())
