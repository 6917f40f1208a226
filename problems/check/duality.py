"""The lower bound on the optimum that row multipliers prove, as an array of values (objective.py)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.hessian import tangent_is_below
from ..linear.model import Model
from ..linear.structure import blocks
from ..linear.sums import magnitudes, sums_within
from ..linear.units import natural_units
from .budget import factorizing, spending
from .objective import block_sums, block_values, errors, gradient, scales
from .thresholds import CANCELLED, FEASIBLE

_POLISHING_ROUNDS = 8
#: The weight of the first block of the system that polishing solves, which keeps it well conditioned.
_BALANCE = 1e-10


class DualBound(NamedTuple):
    """No feasible point is below `certain`, nor below `likely` if the reduced costs that counted as zero are.

    They differ where large multipliers could be drowning a real cost.
    """

    certain: Floats
    likely: Floats

    def joined(self, other: "DualBound") -> "DualBound":
        return DualBound(np.maximum(self.certain, other.certain), np.maximum(self.likely, other.likely))


class Lagrangian:
    """The Lagrangian for the multipliers y, with the objective replaced by its tangent at x.

    With z = Qx + c − Aᵀy, its least value within the bounds is
    f(x) − Σ y·(Ax − the side of y's sign) − Σ z·(x − the bound of z's sign).
    Where that side or bound is infinite the multiplier must vanish: any real cost has no end along a ray.
    """

    @np.errstate(all="ignore")
    def __init__(self, model: Model, x: Floats, y: Floats, tolerance: float) -> None:
        system, A, (_, row_blocks, column_blocks) = model.constraints, model.constraints.A, blocks(model)
        x = np.where(system.lower == system.upper, system.lower, x)
        self.model, self.x, self.y, self.values = model, x, y, block_values(model, x)
        self.costs = np.maximum(np.abs(model.c), np.abs(gradient(model, x)))
        self.costs = np.maximum(self.costs, self.costs[self.costs > 0].min(initial=self.costs.max()))
        # Rounding may use up a thousandth of the tolerance on each block.
        share = 1e-3 * tolerance * np.abs(self.values) / block_sums(model, np.ones(x.size), np.ones(y.size))

        sizes = magnitudes(A)
        matrix, vector = (
            (A.T, -y) if model.Q is None else (sparse.vstack([A, model.Q], "csr").T, np.append(-y, x))
        )
        terms = (sizes.T if model.Q is None else magnitudes(matrix)) @ np.abs(vector)
        allowed = np.fmin(1e-2 * FEASIBLE * self.costs, share[column_blocks] / np.abs(x))
        self.z = sums_within(matrix, vector, model.c, matrix @ vector, terms, allowed)
        self.terms = terms + np.abs(model.c)
        self.cancelled = np.abs(self.z) <= CANCELLED * self.terms
        self.losses = np.where(
            self.z == 0, 0.0, self.z * (x - np.where(self.z > 0, system.lower, system.upper))
        )

        sides = np.where(y > 0, system.row_lower, system.row_upper)
        self.has_wrong_sign = np.isinf(sides) & (y != 0)
        sides[np.isinf(sides)] = 0.0
        slacks = sums_within(A, x, -sides, A @ x, sizes @ np.abs(x), share[row_blocks] / np.abs(y))
        self.row_losses = np.where(self.has_wrong_sign, np.abs(y * slacks), y * slacks)

    def bound(self) -> DualBound:
        """What y proves. It must have no weight on an infinite side."""
        likely = np.nan_to_num(self._forgiving(self.cancelled), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
        if not tangent_is_below(self.model, self.z):
            likely[:] = -np.inf
        drowned = self.cancelled & (np.abs(self.z) > FEASIBLE * self.costs)
        return DualBound(
            likely - block_sums(self.model, np.where(drowned, np.maximum(self.losses, 0), 0)), likely
        )

    def residuals(self) -> tuple[float, float]:
        """The dual residual and the gap as a solver would state them, with no bound needed where z is small."""
        model, open_ended = self.model, np.isinf(self.losses)
        excess = np.where(open_ended, np.abs(self.z), 0.0)
        if self.has_wrong_sign.any():
            excess += magnitudes(model.constraints.A).T @ np.abs(self.y * self.has_wrong_sign)
        dual = excess / np.maximum(self.costs, min(float(self.costs.max()), 1.0) or 1.0)
        return float(dual.max()), float(errors(model, self._forgiving(open_ended), self.values).max())

    def signed(self, tolerance: float) -> "Lagrangian":
        """The Lagrangian without the multipliers that are on an infinite side."""
        if not self.has_wrong_sign.any():
            return self
        return Lagrangian(self.model, self.x, np.where(self.has_wrong_sign, 0.0, self.y), tolerance)

    def _forgiving(self, forgiven: np.ndarray) -> Floats:
        """The least value. A small error in a cost is not small on a large variable, so |z x| is always charged."""
        losses = np.where(forgiven, np.minimum(self.losses, np.abs(self.z * self.x)), self.losses)
        return self.values - block_sums(self.model, losses, self.row_losses)


@np.errstate(all="ignore")
def polished_bound(start: Lagrangian, tolerance: float) -> DualBound:
    """The best bound from multipliers that are polished until it is within the tolerance of f(x).

    A solver's reduced costs are zero only to its own accuracy. Polishing cancels those that cost too much,
    although their variable is too far from its bound for them to be real. It may raise `OutOfTime`.
    """
    model, values, now = start.model, start.values, start.signed(tolerance)
    best, chosen, labels = now.bound(), np.zeros(start.x.size, bool), blocks(model).columns
    for _ in range(_POLISHING_ROUNDS):
        if errors(model, values, np.minimum(best.likely, values)).max() <= tolerance:
            break
        sizes = scales(model, values)
        sizes = np.minimum(sizes, sizes[-1])
        distances = now.losses / np.abs(now.z) / natural_units(model.constraints).variables
        spurious = ~now.cancelled & (now.losses > tolerance * sizes[labels] / (2 * labels.size))
        spurious &= distances > 1e-4 * np.abs(now.z) / now.terms
        # Multipliers that polishing spoils were not near the right ones.
        drift = abs(now.values[-1] - now.row_losses.sum() - values[-1])
        if not spurious.any() or drift > max(1e-3, 10 * tolerance) * sizes[-1]:
            break
        # Those that are zero now must stay so.
        chosen |= spurious | (np.abs(now.z) <= FEASIBLE * now.terms)
        with spending("polishing multipliers"):
            polished = _polish(now, np.flatnonzero(chosen & (now.terms > 0)), sizes[-1])
        if polished is None:
            break
        now = Lagrangian(model, *polished, tolerance).signed(tolerance)
        best = best.joined(now.bound())
    return best


def _polish(old: Lagrangian, columns: np.ndarray, scale: float) -> tuple[Floats, Floats] | None:
    """The nearest tangent point and multipliers with z = 0 in these columns.

    The distance is Σ (Δy / y)² + ΔxᵀQΔx / scale, so that multipliers keep their signs and zeros.
    """
    from scipy.sparse.linalg import splu

    model, rows = old.model, np.flatnonzero(old.y)
    B = sparse.diags_array(old.y[rows]) @ model.constraints.A[rows][:, columns]
    Q = sparse.csr_array((columns.size,) * 2) if model.Q is None else scale * model.Q[columns][:, columns]
    weights = 1 / np.maximum(old.terms[columns], np.sqrt(np.abs(Q.diagonal())))
    B, Q = B @ sparse.diags_array(weights), sparse.diags_array(weights) @ Q @ sparse.diags_array(weights)
    # The columns may be dependent. Balancing the blocks keeps the regularization from being rounded away.
    corner = -(Q + sparse.diags_array(1e-14 * Q.diagonal() + _BALANCE**2)) / _BALANCE
    system = sparse.block_array([[_BALANCE * sparse.eye_array(rows.size), B], [B.T, corner]], format="csc")

    def solve() -> Floats:
        try:
            return np.asarray(splu(system).solve(np.append(np.zeros(rows.size), weights * old.z[columns])))
        except RuntimeError:
            return np.full(system.shape[0], np.nan)

    step, x, y = factorizing(solve, system.shape[0]), old.x.copy(), old.y.copy()
    y[rows] *= 1 + step[: rows.size]
    x[columns] += scale / _BALANCE * weights * step[rows.size :] * (Q.diagonal() != 0)
    # What has all but vanished was noise, and only an exact zero cancels it.
    x[np.abs(x) < 1e-6 * np.abs(old.x)], y[np.abs(y) < 1e-6 * np.abs(old.y)] = 0.0, 0.0
    return (x, y) if np.isfinite(step).all() else None
