"""What comes before and after every method: Step 0, the degenerate cases, and writing x."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....problems.knapsack.problem import Knapsack
from ....problems.solution import Solution
from ...registry import Unsupported
from ..general import solve_general
from .base import Degenerate, Subproblem
from .curved import Curved
from .straight import NotStraight, Straight

History = list[tuple[float, float]] | None
_MOST_ITEMS = 2**32
_HISTORY_POINTS = 300


def set_up(problem: Knapsack, *, primal: bool = False) -> Subproblem:
    """The whole problem as a subproblem. Its bracket is already closed if μ = 0 keeps to a "<=" budget."""
    if problem.n >= _MOST_ITEMS:
        raise Unsupported("it lists items by 32-bit numbers; use auto")
    if problem.family != "convex":
        try:
            return Straight(problem, primal)
        except NotStraight:
            pass
    return Curved(problem, primal)


@np.errstate(all="ignore")
def solve_by(
    search: Callable[[Subproblem], float], problem: Knapsack, history: History, *, primal: bool = False
) -> Solution:
    """Run a method that finds the optimal level exactly.

    The count `corrections` is the passes spent on mending x afterwards. It is 0 unless the problem is
    degenerate, or rounding or a tie between linear items leaves x(μ*) off the budget.
    """
    try:
        sub = set_up(problem, primal=primal)
        solution = sub.solution(search(sub) if sub.floor < sub.ceiling else sub.floor)
    except Degenerate:
        solution = solve_general(problem)
        return replace(solution, iterations=0, counts={"corrections": solution.iterations or 0})
    fill_history(history, sub, problem)
    counts = dict(sub.counts, corrections=max((solution.iterations or 0) - 1, 0))
    return replace(solution, iterations=len(sub.iterates), counts=counts)


def require_curvature(sub: Subproblem) -> None:
    if sub.has_linear_item:
        raise Unsupported(
            "an item has zero curvature, so it cannot do without a bound; use sb, mb, mmb or auto"
        )


def fill_history(history: History, sub: Subproblem, problem: Knapsack) -> None:
    """Operations per item, against the relative error in the budget."""
    if history is not None:
        kept = sub.iterates[:: -(len(sub.iterates) // _HISTORY_POINTS + 1)][::-1]
        history += [(step.work / problem.n, abs(step.surplus) / (abs(problem.b) or 1.0)) for step in kept]
