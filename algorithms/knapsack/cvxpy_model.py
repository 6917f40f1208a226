"""A general-purpose baseline: the problem written in cvxpy, as its user would."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...problems.arrays import Floats
from ...problems.knapsack.items import ALL, inner_point
from ...problems.knapsack.problem import Knapsack
from ...problems.solution import Solution, Status
from ..registry import Unsupported
from ..solvers.bridging import option, register
from ..solvers.cvxpy import Cvxpy
from ..solvers.solver import MARGIN, Request
from .bridge import budget_model
from .levels import is_met
from .response import respond
from .roots import close_in

#: How far polishing may move the solver's price, as a share of that price and of the items' typical price.
_POLISH_REACH = 1e-3, 1e-6


class _Allocation(Cvxpy):
    """A cvxpy model, solved by Clarabel unless `solver` names another.

    A duality gap of ε leaves x wrong by about √ε, which the check rejects at its default tolerance. So
    `polish` looks within 0.1% of the solver's price for the μ whose x(μ) meets the budget, and returns that
    x. If there is none, or without `polish`, the solver's own x is returned. Polishing is inside the clock.
    """

    def __init__(self, _: object, problem: Knapsack, request: Request, options: dict[str, Any]) -> None:
        if problem.family == "convex":
            raise Unsupported("cvxpy needs φ as an expression, not by its derivative")
        self._items, self._polishes = problem, options.pop("polish", True)
        self._polished: Solution | None = None
        typical_slope = float(np.abs(problem.slope(inner_point(problem.lower, problem.upper))).mean())
        self._cost_scale = typical_slope if 0 < typical_slope < math.inf else 1.0
        use_scale = float(np.abs(problem.a).mean()) or 1.0
        self._typical_price = self._cost_scale / use_scale
        if request.criterion == "strict":
            request = replace(request, tolerance=max(min(request.tolerance, 1e-8) / MARGIN, 1e-14))
        super().__init__(budget_model(problem, use_scale), request, **options)

    def _objective(self, x: Any) -> Any:
        import cvxpy

        return _cost(cvxpy, self._items, x) / self._cost_scale

    def run(self) -> None:
        super().run()
        if self._polishes and (found := self.answer()).status is Status.SOLVED and found.dual is not None:
            polished = _polish(self._items, found.dual, self._typical_price)
            x, price = polished or (found.x, found.dual)
            self._polished = replace(found, x=x, dual=price, counts={"polished": polished is not None})

    def answer(self) -> Solution:
        if self._polished:
            return self._polished
        found = super().answer()
        if found.status is not Status.SOLVED or found.dual is None:
            return replace(found, dual=None)
        return replace(found, dual=-float(found.dual[0]) * self._typical_price, counts={"polished": False})


register(
    Cvxpy,
    Knapsack,
    _Allocation,
    options=[option("polish", True)],
    summary=_Allocation.__doc__ or "",
    named_only=False,
    requires=("numba",),
)


def _cost(cp: Any, problem: Knapsack, x: Any) -> Any:
    match problem.family:
        case "quadratic":
            return (problem.w / 2) @ cp.square(x) - problem.c @ x
        case "search":
            return problem.m @ cp.exp(-cp.multiply(problem.rate, x))
        case "entropy":
            return cp.sum(cp.rel_entr(x, problem.c) - x)
        case _:
            curved = np.flatnonzero(problem.c)
            return problem.c[curved] @ cp.inv_pos(x[curved]) if curved.size else 0


@np.errstate(all="ignore")
def _polish(problem: Knapsack, price: float, typical_price: float) -> tuple[Floats, float] | None:
    def point(mu: float) -> Floats:
        return respond(problem, mu, ALL, problem.lower, problem.upper)

    def left_over(mu: float) -> float:
        return problem.b - float(problem.use(point(mu)).sum())

    reach = _POLISH_REACH[0] * abs(price) + _POLISH_REACH[1] * typical_price
    low, high = max(price - reach, 0.0 if problem.sense == "<=" else -math.inf), price + reach
    at_low, at_high = left_over(low), left_over(high)
    price = low if at_low >= 0 else high
    if at_low < 0 < at_high:
        ends = np.array([[low], [high], [at_low], [at_high]])
        price = float(close_in(lambda mu, _: np.array([left_over(mu[0])]), *ends)[0])
    x = point(price)
    slack = problem.sense == "<=" and price == 0
    met = is_met(left_over(price), float(np.abs(problem.use(x)).sum()), slack) and np.isfinite(x).all()
    return (x, price) if met else None
