"""Every QP solver, as a general-purpose baseline for the quadratic family."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...problems.knapsack.problem import Knapsack
from ...problems.solution import Solution
from ..forms import Model
from ..registry import Unsupported
from ..solvers.bridging import AnySolver, able_solvers, offered, option, register
from ..solvers.cvxpy import Cvxpy
from ..solvers.osqp import Osqp
from ..solvers.solver import Request

_OSQP_ITERATIONS = 100_000


def budget_model(problem: Knapsack, scale: float) -> Model:
    """The bounds and the budget row divided by `scale`, with no cost."""
    budget = np.array([problem.b / scale])
    least = budget if problem.sense == "==" else np.array([-np.inf])
    row = sparse.csr_array(problem.a[None] / scale)
    return Model(row, least, budget, problem.lower, problem.upper, np.zeros(problem.n))


class _Loaded:
    """A solver with a quadratic knapsack, whose answer has the budget's price as its `dual`."""

    def __init__(
        self, solver: type[AnySolver], problem: Knapsack, request: Request, options: dict[str, Any]
    ) -> None:
        if problem.family != "quadratic":
            raise Unsupported(f"{solver.title} solves quadratic programs, not the {problem.family} family")
        self._scale, own = 1.0, dict[str, Any]()
        if request.criterion == "strict":
            # A solver measures every residual against the row's value. At unit length that is about √n times an
            # item's, while the check goes item by item.
            self._scale = float(np.linalg.norm(problem.a)) or 1.0
            request = replace(request, tolerance=max(request.tolerance / (10 * math.sqrt(problem.n)), 1e-14))
            if solver is Osqp:
                own["eps_abs"] = request.tolerance * min(float(np.abs(problem.c).max()) or 1.0, 1.0)
        if solver is Osqp:
            own |= {"max_iter": options.pop("max_iterations", _OSQP_ITERATIONS), "polishing": False}
        model = replace(
            budget_model(problem, self._scale), c=-problem.c, Q=sparse.diags_array(problem.w, format="csc")
        )
        self._solver = solver(model, request, **(own | options))
        self.run = self._solver.run

    @property
    def provenance(self) -> dict[str, Any]:
        return self._solver.provenance

    def answer(self) -> Solution:
        found = self._solver.answer()
        price = None if found.x is None or found.dual is None else -float(found.dual[0]) / self._scale
        return replace(found, dual=price)


# cvxpy can state the other families too, so it has a module of its own.
for _solver in able_solvers("qp"):
    if _solver is not Cvxpy:
        _options = [option("max_iterations", _OSQP_ITERATIONS)] * (_solver is Osqp)
        register(_solver, Knapsack, _Loaded, offered, options=_options, named_only=_solver is not Osqp)
