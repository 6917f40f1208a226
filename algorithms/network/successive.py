"""Successive linear programming for a convex QP with any linear constraints (Halle 2013, Algorithm 4.1)."""

import math
import time
from dataclasses import replace
from typing import Literal

import numpy as np
import scipy.sparse

from ...problems.arrays import Floats
from ...problems.errors import InputError
from ...problems.solution import Solution, Status
from ..forms import Model
from ..solvers.highs import OWN_TOLERANCES, HighsSimplex
from ..solvers.solver import Request

Stop = Literal["decrease", "gap"]


class SuccessiveLP:
    """min f(x) = ½ x'Qx + c'x + constant, by repeating

        x̂ ← a solution of the LP  min ∇f(x)'z  over the constraints
        α ← min(1, −∇f(x)'d / d'Qd), with d = x̂ − x: the exact line search
        x ← (1 − α) x + α x̂

    All the LPs are one HiGHS model, `lp`, so each starts from the last basis. `stop` is the rule:

    - "decrease", the paper's: f(x_{k−1}) − f(x_k) ≤ ε |f(x_{k−1})|. The paper divides by f(x_0) = 0; here
      the rule is multiplied out. It does not bound the error.
    - "gap": f(x) − L ≤ ε |f(x)|, where L is the best of the lower bounds f(x) + ∇f(x)'d. It does.

    The update is that of section 4.2; the listing in 6.3 drops a term. The paper assumes that every LP has
    an optimum. Where one is unbounded, d is its ray and α has no upper limit.
    """

    def __init__(self, model: Model, constant: float = 0.0) -> None:
        size = len(model.c)
        self._Q = scipy.sparse.csr_array((size, size) if model.Q is None else model.Q)
        self._c, self._constant = model.c, constant
        # Strategy 0 takes the primal simplex method after a change of costs, the dual after one of bounds.
        self.lp = HighsSimplex(
            replace(model, Q=None), Request(OWN_TOLERANCES), simplex_strategy=0, presolve=False
        )
        self.lp.rays = True

    def solve(
        self,
        x0: Floats | None,
        *,
        tolerance: float,
        stop: Stop,
        max_iterations: int,
        time_limit: float = math.inf,
        history: list[tuple[float, float]] | None = None,
    ) -> Solution:
        """`x0` must be feasible. With None, the start is the optimum of the last LP under the present
        constraints, as in section 4.4. `history` gets each iteration's relative gap.
        """
        if max_iterations < 1:
            raise InputError(f"max_iterations must be 1 or more, not {max_iterations}")
        deadline = time.perf_counter() + time_limit
        if x0 is None:
            first = self._vertex(deadline)
            if first.status is not Status.SOLVED:
                return replace(first, iterations=0)
            x0 = first.x
        x, bound, dual, pivots = x0, -math.inf, None, 0
        for iteration in range(1, max_iterations + 1):
            gradient = self._Q @ x + self._c
            value = float((gradient + self._c) @ x / 2 + self._constant)
            self.lp.update(c=gradient)
            linear = self._solve_lp(deadline)
            pivots += linear.iterations or 0
            along_ray = linear.status is Status.UNBOUNDED and linear.dual is not None
            if linear.status is not Status.SOLVED and not along_ray:
                status = Status.TIME_LIMIT if linear.status is Status.TIME_LIMIT else Status.ERROR
                return Solution(x, status, iteration, dual, message=f"an LP ended with {linear.status}")

            direction = linear.dual if along_ray else linear.x - x
            slope, curvature = float(gradient @ direction), float(direction @ (self._Q @ direction))
            if along_ray and curvature <= 0:
                return Solution(x, Status.UNBOUNDED, iteration, direction)
            step = max(0.0, -slope / curvature) if curvature > 0 else float(slope < 0)
            if not along_ray:
                step = min(step, 1.0)
                if value + slope >= bound:
                    bound, dual = value + slope, linear.dual
            x = x + step * direction
            decrease = -step * (slope + step * curvature / 2)

            gap = (value - decrease - bound) / (abs(value - decrease) or 1.0)
            if history is not None:
                history.append((iteration, max(gap, 0.0)))
            if decrease <= tolerance * abs(value) if stop == "decrease" else gap <= tolerance or not step:
                return Solution(x, Status.SOLVED, iteration, dual, {"pivots": pivots})
        message = f"SLP's relative gap is still {gap:.2g} after {max_iterations} iterations"
        return Solution(x, Status.ITERATION_LIMIT, max_iterations, dual, {"pivots": pivots}, message)

    def _vertex(self, deadline: float) -> Solution:
        found = self._solve_lp(deadline)
        if found.status is Status.UNBOUNDED or found.infeasible_or_unbounded:
            self.lp.update(c=np.zeros_like(self._c))
            found = self._solve_lp(deadline)
        return found

    def _solve_lp(self, deadline: float) -> Solution:
        self.lp.time_limit = deadline - time.perf_counter()
        found = self.lp.solve()
        if found.status is Status.ERROR:
            # Now and then a warm start stalls short of the optimum, with the status "unknown".
            self.lp.highs.clearSolver()
            found = self.lp.solve()
        return found
