"""The audit's own solves: one series of attempts at any model, made only as far as some verdict needs them."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..linear.hessian import is_convex
from ..linear.model import Model, remembered
from ..linear.units import natural_units, powers_of_two, rescaled
from .budget import OutOfTime, seconds_left, spending
from .exact import solve_exactly
from .solvers import Candidate, interior, simplex


class Attempt(NamedTuple):
    """A solver with the accuracy asked of it, on the model as given or in its natural units."""

    name: str
    solve: Callable[[Model, float], Candidate | None]
    accuracy: float = 0.0
    is_rescaled: bool = False


def _exactly(model: Model, _: float) -> Candidate | None:
    start = next((found.x for found in _outcomes(model).values() if isinstance(found, Candidate)), None)
    return solve_exactly(model, start) if is_convex(model) else None


SIMPLEX = (Attempt("the simplex method", simplex, 1e-9), Attempt("the simplex method", simplex, 1e-10, True))
INTERIOR = (
    Attempt("an interior-point method", interior, 1e-9),
    Attempt("an interior-point method", interior, 1e-12),
    Attempt("an interior-point method", interior, 1e-11, True),
)
EXACT = (Attempt("exact arithmetic", _exactly),)


@remembered
def _outcomes(model: Model) -> dict[Attempt, Candidate | float | None]:
    """What each attempt found. For one that ran out of time, the seconds that were left when it began."""
    return {}


def candidates(model: Model, attempts: Sequence[Attempt] = SIMPLEX + INTERIOR + EXACT) -> Iterator[Candidate]:
    """What these attempts find. At their end it raises `OutOfTime` if one of them did not finish."""
    outcomes, is_complete = _outcomes(model), True
    for attempt in attempts:
        if attempt in SIMPLEX and model.Q is not None:
            continue
        outcome = outcomes.get(attempt, 0.0)
        if isinstance(outcome, float) and (left := seconds_left()) > 2 * outcome:
            try:
                with spending(f"solving by {attempt.name}"):
                    outcome = _run(attempt, model)
            except OutOfTime:
                outcome = float(left)
            outcomes[attempt] = outcome
        is_complete &= not isinstance(outcome, float)
        if isinstance(outcome, Candidate):
            yield outcome
    if not is_complete:
        raise OutOfTime


@np.errstate(all="ignore")
def _run(attempt: Attempt, model: Model) -> Candidate | None:
    if not attempt.is_rescaled:
        return attempt.solve(model, attempt.accuracy)
    units = powers_of_two(natural_units(model.constraints))
    scaled, cost = rescaled(model, units)
    found = attempt.solve(scaled, attempt.accuracy)
    return found and Candidate(found.x * units.variables, cost * found.y / units.rows)
