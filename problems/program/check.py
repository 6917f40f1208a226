"""The check of a claim of optimality."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..problem import Verdict
from ..solution import Solution
from .measures import dual_bound, objective, objective_error, offered_vector, violations
from .reference import reference_bound

if TYPE_CHECKING:
    from .problem import Program


@np.errstate(all="ignore")
def check_optimal(program: "Program", solution: Solution, tolerance: float) -> Verdict:
    """x must be feasible, and its objective must meet the first of these that is at hand.

    1. The known optimum.
    2. The bound proved by the solution's own multipliers, if that suffices.
    3. The bound proved by multipliers that the check computes, and verifies in the same way.
    """
    x, rows, sign = solution.x, program.constraints.A.shape[0], -1.0 if program.maximize else 1.0
    value = objective(program, x)
    violated = violations(program.constraints, x)
    worst = int(np.argmax(violated))
    infeasibility = float(violated[worst])
    measures = {"primal_residual": infeasibility}

    error, cause = math.inf, "its multipliers do not prove x optimal, and the check found no bound of its own"
    y = offered_vector(solution.dual, rows)
    if y is not None:
        bound = dual_bound(program, x, y)
        gap = objective_error(program, value, bound.value)
        measures |= {"dual_residual": bound.residual, "duality_gap": gap}
        error = max(bound.residual, gap)

    target = None
    if program.optimum is not None:
        target = sign * program.optimum
    elif error > tolerance >= infeasibility:
        target = reference_bound(program, tolerance)
    if target is not None:
        error = measures["objective_error"] = objective_error(program, value, target)
        cause = f"the objective is {sign * value:.10g} and the optimum is {sign * target:.10g}"

    if infeasibility > tolerance:
        cause = f"row {worst} is violated" if worst < rows else f"x[{worst - rows}] is out of bounds"
        return Verdict(infeasibility, sign * value, cause, measures)
    return Verdict(max(infeasibility, error), sign * value, cause, measures)
