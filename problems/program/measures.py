"""The objective at a point, and the size that its errors are relative to."""

import math

import numpy as np

from ..arrays import Floats
from ..feasibility.units import natural_units
from ..feasibility.violations import MOVED_ALLOWANCE
from ..linear.sums import EPSILON, dot, row_sums
from .data import ProgramData


def objective(program: ProgramData, x: Floats) -> float:
    if program.Q is None:
        return dot(program.c, x, program.constant)
    return dot(np.append(program.c, row_sums(program.Q, x) / 2), np.append(x, x), program.constant)


def gradient(program: ProgramData, x: Floats) -> Floats:
    return program.c if program.Q is None else row_sums(program.Q, x, program.c)


def objective_rounding(program: ProgramData, x: Floats) -> float:
    """How much the objective can change when x is rounded to floating point."""
    return 2 * EPSILON * float(np.abs(gradient(program, x)) @ np.abs(x))


def largest_cost(program: ProgramData) -> float:
    """The largest coefficient of the objective, but at most 1."""
    largest = max(np.abs(program.c).max(), 0.0 if program.Q is None else np.abs(program.Q.data).max())
    return min(1.0, float(largest)) or 1.0


@np.errstate(all="ignore")
def objective_floor(program: ProgramData) -> float:
    """The size of an objective that is near zero: what a cheap variable costs, so that no penalty sets it."""
    units = natural_units(program.constraints)[1]
    costs = np.abs(program.c) * units
    if program.Q is not None:
        costs += np.abs(program.Q.diagonal()) * units**2
    cheap = float(np.quantile(costs[costs > 0], 0.1, method="lower")) if costs.any() else 1.0
    return min(largest_cost(program), cheap)


def objective_scale(program: ProgramData, target: float) -> float:
    """The size of the target, with or without the constant, whichever is stricter.

    The cost of the fixed variables is a constant too, but a solver's accuracy may be relative to it.
    """
    size, system = min(abs(target), abs(target - program.constant)), program.constraints
    if (fixed := np.where(system.lower == system.upper, system.lower, 0.0)).any():
        rest = max(abs(target - objective(program, fixed)), 1.0)
        size = min(size, MOVED_ALLOWANCE * rest)
    return size if size >= 1 else max(objective_floor(program), size)


def objective_error(program: ProgramData, value: float, target: float, rounding: float = 0.0) -> float:
    """Their difference beyond `rounding`, relative to the target."""
    # Beside a large constant, the last digit of the values themselves can exceed the tolerance.
    rounding += EPSILON * min(abs(value), abs(target))
    error = max(abs(value - target) - rounding, 0.0) / objective_scale(program, target)
    return math.inf if math.isnan(error) else error
