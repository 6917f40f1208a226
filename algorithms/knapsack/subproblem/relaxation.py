"""The loop of the relaxation methods (Bitran and Hax, 1981), and their two ways to evaluate an iterate."""

from collections.abc import Callable

from .base import Subproblem
from .frame import require_curvature
from .sets import Places

#: δ − b, then J₋ and J₊.
Evaluation = tuple[float, Places, Places]


def relax(sub: Subproblem, evaluate: Callable[[Subproblem, float], Evaluation]) -> float:
    """Solve without the bounds, and peg the side whose bounds are passed by more, until the budget is met.

    The steps are those of Case 2, where δ > b, which is ∇ > Δ, pegs the lower bounds. In exact arithmetic the
    side to peg is never empty; if it is, δ − b is only rounding. So each iteration pegs an item or is the
    last.
    """
    require_curvature(sub)
    while True:
        level = sub.relaxed_level()  # Step 1
        surplus, under, over = evaluate(sub, level)  # Step 2
        sub.record(level, surplus)
        if surplus > 0 and under.size:  # Steps 3 and 4
            sub.peg("lower", under)
        elif surplus < 0 and over.size:  # Steps 3 and 5
            sub.peg("upper", over)
        else:
            return level
        if not sub.size:
            return level


def explicit(sub: Subproblem, level: float) -> float:
    """δ − b from the use of every free item."""
    sub.counts["explicit_steps"] += 1
    return sub.use(level) - sub.budget


def implicit(sub: Subproblem, level: float, under: Places, over: Places) -> float:
    """δ − b as ∇ − Δ, from only the items that pass a bound (Theorem 10)."""
    sub.counts["implicit_steps"] += 1
    return sub.violation("lower", under, level) - sub.violation("upper", over, level)
