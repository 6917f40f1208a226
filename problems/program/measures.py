"""How far a point is from feasible, and what a set of multipliers proves. All is in terms of minimizing.

No measure is scaled by the size of x or y, which an algorithm could inflate.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, vector
from ..errors import InputError
from ..feasibility.matrix import row_norms
from ..feasibility.system import LinearSystem

if TYPE_CHECKING:
    from .problem import Program

_EPSILON = float(np.finfo(np.float64).eps)


def offered_vector(offered: Any, size: int) -> Floats | None:
    """What an algorithm gave, if it is a finite vector of this size."""
    try:
        return None if offered is None else vector("dual", offered, size)
    except InputError:
        return None


def violations(system: LinearSystem, x: Floats) -> Floats:
    """The distance to each row, then each bound, over max(1, that side's distance from the origin)."""
    nearest = np.concatenate(
        [
            np.clip(system.A @ x, system.row_lower, system.row_upper) / row_norms(system.A),
            np.clip(x, system.lower, system.upper),
        ]
    )
    relative = system.distances(x) / np.maximum(1.0, np.abs(nearest))
    return np.where(np.isnan(relative), np.inf, relative)


def objective(program: "Program", x: Floats) -> float:
    quadratic = 0.0 if program.Q is None else x @ (program.Q @ x) / 2
    return float(quadratic + program.c @ x + program.constant)


def objective_unit(program: "Program") -> float:
    """1, or the largest coefficient if all are smaller: on a tiny objective, not every point is optimal."""
    largest = max(np.abs(program.c).max(), 0.0 if program.Q is None else np.abs(program.Q.data).max())
    return min(1.0, float(largest)) or 1.0


def objective_error(program: "Program", value: float, target: float) -> float:
    """Their difference relative to the target, with or without its constant, whichever is stricter."""
    scale = max(objective_unit(program), min(abs(target), abs(target - program.constant)))
    error = abs(value - target) / scale
    return math.inf if math.isnan(error) else error


@dataclass(frozen=True)
class DualBound:
    """A lower bound on the optimum of the program whose costs differ by `residual`, relatively."""

    value: float
    residual: float


def dual_bound(program: "Program", x: Floats, y: Floats) -> DualBound:
    """The Lagrangian bound from multipliers y, with the objective replaced by its tangent at x.

    With z = Qx + c − Aᵀy, it is constant − ½ xᵀQx + Σ y·(the side of its sign) + Σ z·(the bound of its sign).
    Where that side is infinite, y is set to 0. Where that bound is, z is the dual residual,
    and |z x| is taken off: a small error in a cost is not small on a large variable.
    """
    system = program.constraints
    sides = np.where(y > 0, system.row_lower, system.row_upper)
    y, sides = np.where(np.isfinite(sides), (y, sides), 0.0)
    curvature = np.zeros_like(x) if program.Q is None else program.Q @ x
    z = curvature + program.c - system.A.T @ y
    corner = np.where(z > 0, system.lower, system.upper)
    open_ended = np.isinf(corner)
    corner[open_ended] = -np.copysign(x, z)[open_ended]
    # Huge multipliers could drown the costs in rounding, and so seem to cancel them.
    rounding = _EPSILON * (abs(system.A).T @ np.abs(y))
    scale = np.maximum(objective_unit(program), np.maximum(np.abs(program.c), np.abs(curvature)))
    residual = float(((np.where(open_ended, np.abs(z), 0.0) + rounding) / scale).max())
    value = float(program.constant - x @ curvature / 2 + y @ sides + z @ corner)
    return DualBound(value, residual if math.isfinite(value + residual) else math.inf)
