"""The cost of one item in each family, as NumPy functions of x and the item's parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

#: `function(x, *parameters)`, entry by entry.
Elementwise = Callable[..., Floats]


@dataclass(frozen=True)
class Convex:
    """A convex function of one variable per item."""

    value: Elementwise | None
    derivative: Elementwise
    inverse: Elementwise | None = None


def _quadratic(x: Floats, w: Floats, c: Floats) -> Floats:
    return (0.5 * w * x - c) * x


def _quadratic_derivative(x: Floats, w: Floats, c: Floats) -> Floats:
    return _zero_where_void(w * x, w) - c


def _reciprocal(x: Floats, c: Floats) -> Floats:
    return _zero_where_void(c / x, c)


def _reciprocal_derivative(x: Floats, c: Floats) -> Floats:
    return _zero_where_void(-c / x / x, c)


def _search(x: Floats, m: Floats, rate: Floats) -> Floats:
    return _zero_where_void(m * np.expm1(-rate * x), m)


def _search_derivative(x: Floats, m: Floats, rate: Floats) -> Floats:
    return _zero_where_void(-m * rate * np.exp(-rate * x), m)


def _entropy(x: Floats, c: Floats) -> Floats:
    return _zero_where_void(x * (np.log(x / c) - 1), x)


def _entropy_derivative(x: Floats, c: Floats) -> Floats:
    return np.log(x / c)


def _zero_where_void(term: Floats, factor: Floats) -> Floats:
    """0·∞ is 0 here: a term with a zero factor vanishes even at an infinite bound or a pole."""
    if not factor.all():
        term[factor == 0] = 0.0
    return term


_RECIPROCAL = Convex(_reciprocal, _reciprocal_derivative)
FAMILIES = {
    "quadratic": Convex(_quadratic, _quadratic_derivative),
    "stratified": _RECIPROCAL,
    "sampling": _RECIPROCAL,
    "search": Convex(_search, _search_derivative),
    "entropy": Convex(_entropy, _entropy_derivative),
}
