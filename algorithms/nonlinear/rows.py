"""Two-sided constraints as the equations and one-sided inequalities that some solvers take."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...problems.nonlinear.model import Function, Vector
from ...problems.nonlinear.problem import Nonlinear


class Rows:
    """Some of the constraints, each as sign · (c(x) − bound)."""

    def __init__(self, values: Function, jacobian: Function, index: Any, sign: Vector, bound: Vector) -> None:
        self.size, self.index, self.sign = len(index), index, sign
        self.values: Function = lambda x: sign * (values(x)[index] - bound)
        self.jacobian: Function = lambda x: sign[:, None] * jacobian(x)[index]


def split(problem: Nonlinear) -> tuple[Rows, Rows]:
    """The rows that must be zero, and those that must be at least zero. They share each call of the problem."""
    lower, upper = problem.constraint_lower, problem.constraint_upper
    equal = np.flatnonzero(lower == upper)
    above, below = (np.flatnonzero(np.isfinite(side) & (lower != upper)) for side in (lower, upper))
    shared = remembering(problem.constraints), remembering(problem.jacobian)
    signs = np.r_[np.ones(len(above)), -np.ones(len(below))]
    return (
        Rows(*shared, np.r_[equal], np.ones(len(equal)), lower[equal]),
        Rows(*shared, np.r_[above, below], signs, np.r_[lower[above], upper[below]]),
    )


def remembering(function: Function | None) -> Callable[[Vector], Vector]:
    """The function, called again only when x changes."""
    last: dict[bytes, Vector] = {}

    def remembered(x: Vector) -> Vector:
        assert function is not None
        key = x.tobytes()
        if key not in last:
            last.clear()
            last[key] = function(x)
        return last[key]

    return remembered
