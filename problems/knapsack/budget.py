"""Where the budget of a knapsack lies in its feasible range, decided exactly where rounding would decide."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..linear.sums import EPSILON, exact_products
from .items import Items


@dataclass(frozen=True)
class Margin:
    """How far the budget is inside its range, from the nearer end.

    spare     The distance, which is negative outside the range.
    rounding  How much a sum of the uses at that end can change with its order.
    most      Whether it is the end that uses the most.
    at_pole   Whether an item's cost c / x is infinite at that end. Only a margin within `rounding` says so.
    """

    spare: float
    rounding: float
    most: bool
    at_pole: bool = False

    @property
    def excludes_answer(self) -> bool:
        """Whether no x is feasible at a finite cost, even if the budget is an end summed in another order."""
        return self.spare <= 0 if self.at_pole else self.spare < -self.rounding


@np.errstate(all="ignore")
def margin_of(problem: Items) -> Margin:
    sides = (False,) if problem.sense == "<=" else (False, True)
    return min(
        (_margin(problem, most) for most in sides), key=lambda margin: (margin.spare, not margin.at_pole)
    )


def _margin(problem: Items, most: bool) -> Margin:
    used = size = 0.0
    for at in problem.chunks():
        use = problem.use(problem.ends(at)[most], at)
        used, size = used + float(use.sum()), size + float(np.abs(use).sum())
    sign = -1.0 if most else 1.0
    spare = sign * (problem.b - used)
    rounding = 8 * EPSILON * math.sqrt(problem.n) * size if size < math.inf else 0.0
    if not abs(spare) <= 2 * rounding:
        return Margin(spare, rounding, most)
    end = problem.ends()[most]
    return Margin(sign * exactly_left(problem, end), rounding, most, bool(poles(problem, end).any()))


def poles(problem: Items, x: Floats) -> NDArray[np.bool_]:
    """The items that use the resource and have an infinite cost at x."""
    if problem.family not in ("sampling", "stratified"):
        return np.zeros(problem.n, dtype=bool)
    return np.asarray((x == 0) & (problem.c > 0) & (problem.a != 0))


def exactly_left(problem: Items, x: Floats) -> float:
    """b less the resource that x uses, rounded once. A user's own g is taken as exact."""
    if problem.resource and problem.resource.value:
        x = problem.call(problem.resource.value, x)
    terms = np.concatenate([[problem.b], *exact_products(-problem.a, np.where(problem.a == 0, 0.0, x))])
    return math.fsum(terms[terms != 0])


def describe(problem: Items, margin: Margin) -> str:
    """Why a budget with no margin has no answer."""
    if margin.at_pole:
        return (
            f"the budget {problem.b:.12g} leaves nothing for an item that costs c / x, so no cost is finite"
        )
    least, most = problem.budget_range()
    feasible = f"{least:.12g} or more" if most == math.inf else f"from {least:.12g} to {most:.12g}"
    return f"the budget {problem.b:.12g} is outside the feasible range, which is {feasible}"
