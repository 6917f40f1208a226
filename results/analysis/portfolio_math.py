"""The mathematics of portfolios, on plain arrays (Brion 2018, sections 6.2, 6.3 and 8.1).

An outcome is a cost, which is inf for a failure, and a residual, by which failures are ranked.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..errors import ResultsError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_SELECTION_SECONDS = 60


def acceptable(costs: Floats, residuals: Floats) -> Flags:
    """The 0/1 scores of section 6.2.1, for the algorithms along the last axis.

    A success scores if it costs less than twice the cheapest. If all fail, those score whose residual is less
    than 1.5 times the least; if none has a residual, none scores.
    """

    def near_best(values: Floats, factor: float) -> Flags:
        best = values.min(axis=-1, keepdims=True)
        return np.asarray(np.isfinite(values) & ((values / factor < best) | (values == best)))

    any_success = np.isfinite(costs).any(axis=-1, keepdims=True)
    return np.where(any_success, near_best(costs, 2.0), near_best(residuals, 1.5))


def duel(cost: Floats, residual: Floats, other_cost: Floats, other_residual: Floats) -> Floats:
    """Section 8.1: 1 where the first outcome is the better, −1 where it is the worse, and 0 on a tie.

    The text gives a tie −1, but its tables show 0.
    """
    both_failed = np.isinf(cost) & np.isinf(other_cost)
    mine, theirs = np.where(both_failed, residual, cost), np.where(both_failed, other_residual, other_cost)
    return np.subtract(mine < theirs, mine > theirs, dtype=np.float64)


def expected_best(outcomes: Floats, cores: int) -> Floats:
    """Equation (6.6): the expected least of `cores` outcomes drawn without replacement along the last axis."""
    total = outcomes.shape[-1]
    left_out = max(total - cores, 0)
    k = np.arange(left_out + 1)
    none_better_drawn = np.cumprod(np.concatenate([[1.0], (left_out - k[:-1]) / (total - k[:-1])]))
    # Never 0, even where the product underflows: an infinite outcome that can be drawn must stay infinite.
    chances = np.maximum((total - left_out) / (total - k) * none_better_drawn, math.ulp(0.0))
    return np.asarray((np.sort(outcomes, axis=-1)[..., : left_out + 1] * chances).sum(axis=-1))


def best_set(scores: Flags, share: float, size: int | None = None) -> Flags:
    """The two-stage integer program of section 6.2.2, for scores of problems × starts × algorithms.

    Stage one finds the fewest algorithms that score on `share` of every problem's starts (6.1–6.3), or on all
    those where any does; `size`, if given, replaces it. Stage two finds the set of that size that scores most
    often (6.4, 6.5).
    """
    from scipy import optimize, sparse

    problems, starts, algorithms = scores.shape
    cases = problems * starts
    in_set = np.concatenate([np.ones(algorithms), np.zeros(cases)])
    cover = sparse.hstack([sparse.csr_array(scores.reshape(cases, algorithms)), sparse.eye_array(cases)])
    constraints = [optimize.LinearConstraint(cover, lb=1)]

    def minimize(objective: Floats) -> Flags:
        options = {"mip_rel_gap": 0, "time_limit": _SELECTION_SECONDS}
        # With a whole set, the least elastic variables are whole too; left real, they are not branched on.
        found = optimize.milp(
            objective, constraints=constraints, integrality=in_set, bounds=(0, 1), options=options
        )
        if not found.success:
            raise ResultsError(
                f"the best set was not proved within {_SELECTION_SECONDS} s: choose fewer with --algorithms"
            )
        return np.asarray(found.x[:algorithms] > 0.5)

    if size is None:
        needed = np.minimum(math.ceil(round(share * starts, 9)), scores.any(axis=2).sum(axis=1))
        per_problem = sparse.kron(sparse.eye_array(problems), np.ones((1, starts)))
        misses = sparse.hstack([sparse.csr_array((problems, algorithms)), per_problem])
        constraints.append(optimize.LinearConstraint(misses, ub=starts - needed))
        size = int(minimize(in_set).sum())
    constraints.append(optimize.LinearConstraint(in_set, size, size))
    return minimize(1 - in_set)
