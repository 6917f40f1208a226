"""The lower bound on the optimum that row multipliers prove."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats
from ..feasibility.infeasibility import ROUNDING
from ..feasibility.units import natural_units
from ..linear.sums import row_sums
from .data import ProgramData
from .hessian import tangent_is_below
from .measures import gradient, largest_cost, objective, objective_scale

#: A reduced cost within the rounding of its terms counts as zero. It may still be a real cost, drowned by large
#: multipliers, if it is above this share of the variable's cost.
_NEGLIGIBLE = 1e-9
_POLISHING_ROUNDS = 8
_BALANCE = 1e-10


@dataclass(frozen=True)
class DualBound:
    """No feasible point is below `value`, provided that the reduced costs that were counted as zero are.

    None is below `value - risk` even if those are real that are not negligible beside the costs.
    """

    value: float = -math.inf
    risk: float = 0.0


class Lagrangian:
    """The Lagrangian for the multipliers y, with the objective replaced by its tangent at x.

    With z = Qx + c − Aᵀy, its least value within the bounds is
    f(x) − Σ y·(Ax − the side of y's sign) − Σ z·(x − the bound of z's sign).
    Where that side is infinite, y is set to 0. Where that bound is, z must vanish: any real cost, however
    small, has no end along a ray.
    """

    def __init__(self, program: ProgramData, x: Floats, y: Floats) -> None:
        system = program.constraints
        sides = np.where(y > 0, system.row_lower, system.row_upper)
        y, sides = np.where(np.isfinite(sides), (y, sides), 0.0)
        matrix, vector = sparse.csr_array(-system.A.T), y
        if program.Q is not None:
            matrix, vector = sparse.csr_array(sparse.hstack([matrix, program.Q])), np.append(y, x)
        self.program, self.x, self.y = program, x, y
        self.z = row_sums(matrix, vector, program.c)
        self.terms = abs(matrix) @ np.abs(vector) + np.abs(program.c)
        self.cancelled = np.abs(self.z) <= ROUNDING * self.terms
        corner = np.where(self.z > 0, system.lower, system.upper)
        self.losses = np.where(self.z == 0, 0.0, self.z * (x - corner))
        self.value = objective(program, x) - float(y @ row_sums(system.A, x, -sides))

    def bound(self) -> DualBound:
        program = self.program
        value = self.value - float(self._losses_forgiving(self.cancelled).sum())
        if not math.isfinite(value):
            return DualBound()
        if program.Q is not None and not tangent_is_below(program, self.z):
            return DualBound()
        costs = np.maximum(np.abs(program.c), np.abs(gradient(program, self.x)))
        least = np.abs(program.c[program.c != 0]).min() if program.c.any() else costs.max()
        drowned = self.cancelled & (np.abs(self.z) > _NEGLIGIBLE * np.maximum(costs, least))
        return DualBound(value, float(np.maximum(self.losses[drowned], 0.0).sum()))

    def estimate(self) -> tuple[float, float]:
        """The bound as a solver would state it, and the relative error in the costs that it leaves out."""
        open_ended = np.isinf(self.losses)
        costs = np.maximum(np.abs(self.program.c), np.abs(gradient(self.program, self.x)))
        errors = np.where(open_ended, np.abs(self.z), 0.0) / np.maximum(largest_cost(self.program), costs)
        return self.value - float(self._losses_forgiving(open_ended).sum()), float(errors.max())

    def spurious(self, allowed: float) -> np.ndarray:
        """Where z loses more than is allowed, although x is too far from its bound for z to be real."""
        costly = ~self.cancelled & (self.losses > allowed)
        distances = self.losses / np.abs(self.z) / natural_units(self.program.constraints)[1]
        return np.asarray(costly & (distances > 1e-4 * np.abs(self.z) / self.terms))

    def _losses_forgiving(self, forgiven: np.ndarray) -> Floats:
        """A small error in a cost is not small on a large variable, so |z x| is always charged."""
        return np.where(forgiven, np.minimum(self.losses, np.abs(self.z * self.x)), self.losses)


@np.errstate(all="ignore")
def dual_bound(program: ProgramData, x: Floats, y: Floats, tolerance: float) -> DualBound:
    """The best bound from y, which is polished until the bound is within the tolerance of f(x).

    A solver's reduced costs are zero only to its own accuracy. Polishing cancels those that cost too much.
    """
    value = objective(program, x)
    scale = objective_scale(program, value)
    lagrangian, best = Lagrangian(program, x, y), DualBound()
    chosen = np.zeros(x.size, bool)
    for remaining in reversed(range(_POLISHING_ROUNDS + 1)):
        best = max(best, lagrangian.bound(), key=lambda bound: bound.value)
        if value - best.value <= tolerance * scale or not remaining:
            break
        spurious = lagrangian.spurious(tolerance * scale / (2 * x.size))
        # Multipliers that polishing spoils were not near the right ones.
        if not spurious.any() or abs(lagrangian.value - value) > max(1e-3, 10 * tolerance) * scale:
            break
        # Those that are zero now must stay so.
        chosen |= spurious | (np.abs(lagrangian.z) <= _NEGLIGIBLE * lagrangian.terms)
        polished = _polish(lagrangian, np.flatnonzero(chosen & (lagrangian.terms > 0)), scale)
        if polished is None:
            break
        lagrangian = Lagrangian(program, *polished)
    return best


def _polish(old: Lagrangian, columns: np.ndarray, scale: float) -> tuple[Floats, Floats] | None:
    """The nearest tangent point and multipliers with z = 0 in these columns.

    The distance is Σ (Δy / y)² + ΔxᵀQΔx / scale, so that multipliers keep their signs and zeros.
    """
    program, rows = old.program, np.flatnonzero(old.y)
    B = sparse.diags_array(old.y[rows]) @ program.constraints.A[rows][:, columns]
    Q = sparse.csr_array((columns.size,) * 2) if program.Q is None else scale * program.Q[columns][:, columns]
    weights = 1 / np.maximum(old.terms[columns], np.sqrt(np.abs(Q.diagonal())))
    B, Q = B @ sparse.diags_array(weights), sparse.diags_array(weights) @ Q @ sparse.diags_array(weights)
    # The columns may be dependent. Balancing the blocks keeps the regularization from being rounded away.
    corner = -(Q + sparse.diags_array(1e-14 * Q.diagonal() + _BALANCE**2)) / _BALANCE
    system = sparse.block_array([[_BALANCE * sparse.eye_array(rows.size), B], [B.T, corner]], format="csc")
    try:
        step = splu(system).solve(np.append(np.zeros(rows.size), weights * old.z[columns]))
    except RuntimeError:
        return None
    x, y = old.x.copy(), old.y.copy()
    y[rows] *= 1 + step[: rows.size]
    if program.Q is not None:
        x[columns] += scale / _BALANCE * weights * step[rows.size :] * (Q.diagonal() != 0)
    # What has all but vanished was noise, and only an exact zero cancels it.
    x[np.abs(x) < 1e-6 * np.abs(old.x)], y[np.abs(y) < 1e-6 * np.abs(old.y)] = 0.0, 0.0
    return (x, y) if np.isfinite(step).all() else None
