"""Search for a certificate of infeasibility as a point of a second system: the alternative of Farkas (1902).

The multipliers of dual-lbfgs only tend to a certificate, and slowly if the system is ill-conditioned. The
alternative has a row for each variable. On a part of the system with few variables, L-BFGS can therefore keep
a pair for each row, and then it converges to rounding level whatever the condition.
"""

import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ....problems.arrays import Floats
from ....problems.check.certificates import proves_infeasible, without_noise
from ....problems.feasibility.system import LinearSystem
from ....problems.linear.matrix import row_norms
from ..presolve.rules import LARGE
from .iteration import Pace
from .rounds import Rounds
from .scaling import MOST_SWEEPS

MOST_VARIABLES = 200
_PACE = Pace(memory=MOST_VARIABLES, overshoot=0.9, reset_slacks=False)
#: The alternative is solved to this share of its largest weight.
_ACCURACY = 1e-15
#: A bound such as 1e20 would blow up rounding, so the weights must lean away from it by this share.
_CUSHION = 1e-12
#: In iterations: choosing the rows, and verifying one certificate.
_CHOICE_COST = PROOF_COST = 2


class AlternativeSearch:
    """Attempts on one system. Together they cost at most `budget` iterations of that system."""

    def __init__(self, system: LinearSystem, tolerance: float, budget: int, deadline: float) -> None:
        self._system, self._tolerance, self._deadline = system, tolerance, deadline
        self._left, self._rows = budget, np.empty(0, np.intp)

    def attempt(self, ray: Floats, budget: int) -> tuple[Floats | None, int]:
        """A verified certificate on the rows that weigh most in `ray`, if one is found, and the cost."""
        system, budget = self._system, min(budget, self._left) - _CHOICE_COST - PROOF_COST
        if budget <= 2 * MOST_SWEEPS:
            return None, 0
        rows, proof, cost = _heaviest_rows(system.A, ray), None, _CHOICE_COST
        if rows.size and not np.array_equal(rows, self._rows):
            self._rows, part = rows, _part(system, rows)
            weights, iterations = _certificate(part, self._tolerance, budget, self._deadline)
            cost += math.ceil(iterations * part.A.nnz / max(system.A.nnz, 1))
            if weights is not None:
                y, cost = np.zeros(ray.size), cost + PROOF_COST
                y[rows] = weights
                proof = y if proves_infeasible(system, y, self._tolerance) else None
        self._left -= cost
        return proof, cost


def _heaviest_rows(A: sparse.csr_array, ray: Floats) -> NDArray[np.intp]:
    """As many rows as have few enough variables between them, by falling weight for each entry."""
    order = np.argsort(-np.abs(ray) / np.maximum(np.diff(A.indptr), 1), kind="stable")
    ordered = A[order]
    first_entries = np.sort(np.unique(ordered.indices, return_index=True)[1])
    if first_entries.size > MOST_VARIABLES:
        order = order[: np.searchsorted(ordered.indptr, first_entries[MOST_VARIABLES], side="right") - 1]
    return np.sort(order)


def _part(system: LinearSystem, rows: NDArray[np.intp]) -> LinearSystem:
    A = system.A[rows]
    columns = np.unique(A.indices)
    sides, limits = (system.row_lower[rows], system.row_upper[rows]), (system.lower, system.upper)
    return LinearSystem(A[:, columns], *sides, *(limit[columns] for limit in limits))


def _certificate(
    system: LinearSystem, tolerance: float, budget: int, deadline: float
) -> tuple[Floats | None, int]:
    """Run rounds on the alternative until they give a certificate, or one of them ends early without."""
    alternative, to_rows = _alternative(system, tolerance)
    rounds = Rounds(alternative, np.zeros(alternative.lower.size), MOST_SWEEPS)
    accuracy, proving = 0.0, 0
    while (length := rounds.next_length(budget - rounds.used - proving)) > 0:
        if time.perf_counter() >= deadline:
            break
        rounds.run(length, _PACE, accuracy)
        for y in without_noise(to_rows @ rounds.best):
            if rounds.used + proving + PROOF_COST > budget:
                break
            proving += PROOF_COST
            if proves_infeasible(system, y, tolerance):
                return y, rounds.used + proving
        if rounds.errors.size < length:
            break
        accuracy = _ACCURACY * rounds.best.max(initial=0.0)
    return None, rounds.used + proving


def _alternative(system: LinearSystem, tolerance: float) -> tuple[LinearSystem, sparse.csr_array]:
    """The system of all certificates, and the matrix that turns a point of it into weights on the rows.

    Measure each variable from one of its bounds, and write each side of a row, moved out by `tolerance`, and
    each further bound as G x ≤ g. A certificate is z ≥ 0 with g·z = −1, such that Gᵀz is zero on the free
    variables and rises as any other leaves its bound.
    """
    A, (m, n) = system.A, system.A.shape
    has_lower, has_upper = system.lower > -LARGE, system.upper < LARGE
    origin = np.where(has_lower, system.lower, np.where(has_upper, system.upper, 0.0))
    activity, slack = A @ origin, tolerance * row_norms(A)
    widths = np.where(has_lower & has_upper, system.upper - origin, np.inf)
    g = np.concatenate([system.row_upper - activity + slack, activity - system.row_lower + slack, widths])
    kept = np.flatnonzero(g < LARGE)
    G = sparse.vstack([A, -A, sparse.eye_array(n)], format="csr")[kept]

    leaving = np.where(has_lower, 1.0, np.where(has_upper, -1.0, 0.0))
    faces_vast_bound = (has_lower != has_upper) & np.isfinite(system.lower) & np.isfinite(system.upper)
    G -= abs(G) @ sparse.diags_array(_CUSHION * leaving * faces_vast_bound)
    low, high = np.where(leaving < 0, -np.inf, 0.0), np.where(leaving > 0, np.inf, 0.0)
    rows = sparse.vstack([G.T, sparse.csr_array(g[None, kept])])
    identity = sparse.eye_array(m)
    to_rows = sparse.hstack([identity, -identity, sparse.csr_array((m, n))], format="csr")[:, kept]
    return LinearSystem(rows, np.append(low, -1.0), np.append(high, -1.0), 0.0, np.inf), to_rows
