"""The named criteria: the first-order conditions at the answer's own multipliers, in the ∞-norm."""

import math
from typing import Any

import numpy as np

from ..check.criteria import Criterion, Measured
from ..solution import Solution
from .model import Model, Vector

_PARTS = ("primal", "dual", "complementarity")
_CONDITIONS = "the violation, the Lagrangian's gradient and complementarity, in the ∞-norm"
CRITERIA = (
    Criterion(
        "absolute",
        _PARTS,
        f"{_CONDITIONS}, are each",
        "‖rₚ‖∞ ≤ ε,  ‖∇f − Jᵀy − z‖∞ ≤ ε,  |multiplier × slack| ≤ ε, where rₚ is the violation of the "
        "constraints and bounds",
        scale_free="relative",
    ),
    Criterion(
        "relative",
        _PARTS,
        f"{_CONDITIONS} and over the larger of 1 and their values at the start, are each",
        "‖rₚ‖∞ ≤ ε max(1, ‖rₚ(x₀)‖∞),  ‖∇f − Jᵀy − z‖∞ ≤ ε max(1, ‖∇f(x₀)‖∞),  |multiplier × slack| ≤ ε, "
        "where rₚ is the violation of the constraints and bounds",
    ),
)


def given_multipliers(values: Any, size: int) -> Vector | None:
    """The answer's multipliers, or None unless they are `size` finite real numbers."""
    if not size:
        return np.zeros(0)
    try:
        found = None if values is None or np.iscomplexobj(values) else np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError):
        return None
    return found if found is not None and found.size == size and np.isfinite(found).all() else None


@np.errstate(all="ignore")
def measure(problem: Model, claim: Solution) -> Measured:
    """The objective and the measures of `CRITERIA`. The start has no multipliers, and is moved into its bounds."""
    value, primal, dual, complementarity = math.nan, math.inf, math.inf, math.inf
    try:
        value, rows = problem.evaluate("f", claim.x), _rows(problem, claim.x)
        if math.isfinite(value):
            primal = _violation(problem, rows)
            dual, complementarity = _stationarity(problem, claim, rows)
    except (ArithmeticError, ValueError):
        pass  # The point lies outside the domain of a function.
    absolute = (primal, dual, complementarity)
    if "_at_start" not in vars(problem):
        start = np.clip(problem.x0, problem.lower, problem.upper)
        slope = np.abs(problem.evaluate("gradient", start)).max() if problem.gradient else 0.0
        sizes = (_violation(problem, _rows(problem, start)), slope, 0.0)
        vars(problem)["_at_start"] = [size if 1 < size < math.inf else 1.0 for size in sizes]
    relative = np.divide(absolute, vars(problem)["_at_start"])
    measures = {
        name: float(each)
        for criterion, values in zip(CRITERIA, (absolute, relative), strict=True)
        for name, each in zip(criterion.names(), values, strict=True)
    }
    return Measured(problem.reported(value) if math.isfinite(value) else None, measures)


def _rows(problem: Model, x: Vector) -> Vector:
    return np.append(x, problem.evaluate("constraints", x)) if problem.m else x


def _violation(problem: Model, rows: Vector) -> float:
    return _largest(rows - np.clip(rows, *problem.sides))


def _largest(values: Vector) -> float:
    return float(np.nan_to_num(np.abs(values).max(), nan=math.inf, posinf=math.inf))


def _stationarity(problem: Model, claim: Solution, rows: Vector) -> tuple[float, float]:
    """The dual residual and complementarity, or NaN without the derivatives or the constraints' multipliers."""
    x, y = claim.x, given_multipliers(claim.dual, problem.m)
    if y is None or not problem.has_derivatives:
        return math.nan, math.nan
    reduced = problem.evaluate("gradient", x) - (problem.evaluate("jacobian", x).T @ y if problem.m else 0)
    z = given_multipliers(claim.bound_dual, problem.n)
    if z is None:  # An entry goes to its bound's multiplier where that makes it count for less.
        z = np.where(np.where(reduced > 0, x - problem.lower, problem.upper - x) < 1, reduced, 0.0)
    multipliers = np.append(z, y)
    slack = np.abs(rows - np.where(multipliers > 0, *problem.sides))
    has_side, is_equation = np.isfinite(slack), np.equal(*problem.sides)
    dual = max(_largest(reduced - z), _largest(np.where(has_side, 0.0, multipliers)))
    return dual, _largest(np.where(has_side & ~is_equation, multipliers * slack, 0.0))
