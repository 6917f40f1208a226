"""Halle's successive linear programming on any convex QP."""

import math

import numpy as np

from ...problems.program.problem import Program
from ...problems.solution import Solution
from ..forms import model_of
from ..network.successive import Stop, SuccessiveLP
from ..registry import algorithm

_HISTORY_POINTS = 300


@algorithm("slp", solves=Program, requires=("highspy",))
def slp(
    program: Program,
    *,
    stop: Stop = "gap",
    max_iterations: int = 1000,
    tolerance: float = 1e-6,
    time_limit: float = math.inf,
    history: list[tuple[float, float]] | None = None,
) -> Solution:
    """Successive linear programming with an exact line search, on one warm-started HiGHS LP.

    x starts at zero if that is feasible, and otherwise at a vertex. `stop="gap"` stops on a proven bound.
    `stop="decrease"` is the paper's rule, which can stop far short of the tolerance; the check then says so.

    Reference: Halle (2013), Algorithm 4.1; the equations are in `SuccessiveLP`.
    """
    zero = np.zeros(program.c.size)
    x0 = None if program.constraints.distances(zero).any() else zero
    found = SuccessiveLP(model_of(program), program.constant).solve(
        x0,
        tolerance=tolerance,
        stop=stop,
        max_iterations=max_iterations,
        time_limit=time_limit,
        history=history,
    )
    if history:
        history[:-1] = history[: -1 : len(history) // _HISTORY_POINTS + 1]
    return found
