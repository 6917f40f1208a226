"""Catch the usual mistakes in a user's own functions by trying them at a few points of each item's range."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import InputError
from .functions import Elementwise
from .items import Items, inner_point

_ROUNDING = 1e-9
_INVERSE_ERROR = 1e-6


@np.errstate(all="ignore")
def probe(problem: Items) -> None:
    """Raise if a function fails, φ or g is not convex, g is not monotone, or `inverse` is not the inverse."""
    for at in problem.chunks():
        lower, upper = problem.lower[at], problem.upper[at]
        middle = inner_point(lower, upper)
        points = inner_point(lower, middle), middle, inner_point(middle, upper)
        slopes = _rising(problem, "derivative", problem.cost.derivative, points, at)
        ratio = slopes[1]
        if problem.cost.value:
            _try(problem, "value", problem.cost.value, middle, at)
        if problem.resource and problem.resource.value:
            _try(problem, "resource", problem.resource.value, middle, at)
            derivative = problem.resource.derivative
            uses = _rising(problem, "resource_derivative", derivative, points, at)
            first = np.fmin(problem.call(derivative, lower, at), uses[0])
            last = np.fmax(problem.call(derivative, upper, at), uses[2])
            _reject((first < 0) & (last > 0), at, "resource must be monotone between the bounds, but turns")
            ratio = slopes[1] / uses[1]
        if problem.cost.inverse:
            found = problem.call(problem.cost.inverse, ratio, at)
            wrong = ~(np.abs(found - middle) <= _INVERSE_ERROR * (points[2] - points[0] + np.abs(middle)))
            # Where φ′ is all but flat, no inverse can find x again.
            steep = slopes[2] - slopes[0] > _INVERSE_ERROR * np.abs(slopes[1])
            if problem.resource:
                steep &= ratio < 0  # Only a positive price is ever inverted.
            _reject(wrong & steep, at, "inverse does not undo the derivative")


def _rising(
    problem: Items, name: str, derivative: Elementwise, points: tuple[Floats, ...], at: slice
) -> list[Floats]:
    slopes = [_try(problem, name, derivative, point, at) for point in points]
    slack = _ROUNDING * np.abs(slopes[1])
    falls = (slopes[0] > slopes[1] + slack) | (slopes[1] > slopes[2] + slack)
    _reject(falls, at, f"{name} must not fall as x rises, or the problem is not convex; it does")
    return slopes


def _try(problem: Items, name: str, function: Elementwise, x: Floats, at: slice) -> Floats:
    try:
        values = problem.call(function, x, at)
    except (TypeError, ValueError) as error:
        arguments = f"x and {len(problem.parameters)} parameter arrays"
        raise InputError(f"{name} must take {arguments} and return an array like x: {error}") from error
    _reject(np.isnan(values), at, f"{name} is NaN between the bounds")
    return values


def _reject(fails: NDArray[np.bool_], at: slice, what: str) -> None:
    if fails.any():
        raise InputError(f"{what} for item {at.start + int(fails.argmax())}")
