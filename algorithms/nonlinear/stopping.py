"""The accuracy and the limits that all the nonlinear solvers are given."""

from typing import NamedTuple

from ...problems.check.criteria import STRICT
from ...problems.nonlinear.model import FEASIBILITY
from ...problems.nonlinear.problem import Nonlinear

#: A solver's own limits are set out of reach, so that the problem's budget stops all alike.
NO_LIMIT = 2**31 - 1
#: Each solver measures its errors in its own way, so under the strict check it gets the tolerance over this.
MARGIN = 10.0


class Accuracy(NamedTuple):
    """The values for a solver's stopping tests. Near a minimum f changes with the square of the step."""

    gradient: float
    step: float
    value: float
    violation: float


def accuracy(problem: Nonlinear, tolerance: float, criterion: str) -> Accuracy:
    """The solver's tolerance, which has its margin already, in the terms of each test."""
    asked = min(max(tolerance, 1e-14), 0.1)
    scale = problem.scale if criterion == STRICT else 1.0
    return Accuracy(
        gradient=asked * scale,
        # A step of this size leaves a gradient of the curvature times as much, which the check would see.
        step=max(asked**2, 1e-14) if problem.has_derivatives else asked,
        value=max(asked**2, 1e-15) * scale,
        violation=asked if problem.has_derivatives else FEASIBILITY / MARGIN,
    )
