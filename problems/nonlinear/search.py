"""The check's own search for a better point, without which an answer would be its own standard."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from ..check.budget import seconds_left
from .model import FEASIBILITY, ROUNDING, Model, Vector
from .surface import axes, sizes_of, walk

#: Each of the two methods may take this many times n + 1 evaluations.
_BUDGET_FACTOR = 50


class _BudgetError(Exception):
    """A method has used up its evaluations."""


def least_nearby(
    problem: Model, x: Vector, value: float, tolerance: float, standard: Callable[[float, float], float]
) -> float:
    """The least `standard(f, violation)` over the feasible points that short searches from x try.

    `value` is f(x). SLSQP follows constraints, Nelder and Mead's method passes kinks, and walks leave a plateau.
    """
    gain = problem.start_value - value
    unit = gain if 0 < gain < math.inf else abs(value) or 1.0
    sizes = sizes_of(problem, x)
    budget = _BUDGET_FACTOR * (problem.n + 1)
    least, left = math.inf, 0

    def objective(y: Vector, feasible_only: bool) -> float:
        nonlocal least, left
        if not (left and seconds_left()):
            raise _BudgetError
        left -= 1
        point = np.clip(y * sizes, problem.lower, problem.upper)
        violation = problem.violation(point)
        if feasible_only and violation > FEASIBILITY:
            return math.inf
        found: float = problem.evaluate("f", point)
        if violation <= FEASIBILITY and math.isfinite(found):
            least = min(least, standard(found, violation))
        return (found - value) / unit

    rows = NonlinearConstraint(
        lambda y: problem.evaluate("constraints", y * sizes),
        problem.constraint_lower,
        problem.constraint_upper,
    )
    bounds = Bounds(problem.lower / sizes, problem.upper / sizes)
    for method, constraints, options in (
        ("SLSQP", [rows] if problem.m else [], {"ftol": 1e-6 * tolerance**2, "maxiter": budget}),
        ("Nelder-Mead", [], {"xatol": 0, "fatol": 0}),
    ):
        left = budget
        # If a method leaves the domain of f, what it found until then stands.
        with suppress(_BudgetError, ArithmeticError, ValueError), warnings.catch_warnings(action="ignore"):
            minimize(
                objective,
                x / sizes,
                (method != "SLSQP",),
                method,
                bounds=bounds,
                constraints=constraints,
                options=options,
            )
    for step in axes(problem, x):
        left = budget
        with suppress(_BudgetError, ArithmeticError, ValueError):
            walk(
                lambda step: (objective((x + step) / sizes, True), x + step),
                step,
                (0.0, x),
                ROUNDING * abs(value) / unit,
            )
    return least
