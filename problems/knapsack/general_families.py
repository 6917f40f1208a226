"""Families with no closed form for μ (Case ii), or for x(μ) either (Case iii); some have a nonlinear
resource.

The algorithms get only what `Knapsack.convex` takes. Planting the Case iii optima uses Wright's ω function.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from .generator import RECIPES, Recipe
from .problem import Knapsack


def _power(c: Floats, p: Floats, **rest: Any) -> Knapsack:
    """φ = c x⁻ᵖ, with an exponent for each item."""
    return Knapsack.convex(
        value=lambda x, c, p: c * x**-p,
        derivative=lambda x, c, p: -p * c * x ** (-p - 1),
        inverse=lambda y, c, p: (-p * c / y) ** (1 / (p + 1)),
        parameters=(c, p),
        **rest,
    )


def _ellipsoid(w: Floats, c: Floats, **rest: Any) -> Knapsack:
    """φ = w/2 x² − c x and g = x²."""
    return Knapsack.convex(
        value=lambda x, w, c: (0.5 * w * x - c) * x,
        derivative=lambda x, w, c: w * x - c,
        resource=lambda x, w, c: x * x,
        resource_derivative=lambda x, w, c: 2 * x,
        inverse=lambda y, w, c: c / (w - 2 * y),
        parameters=(w, c),
        **rest,
    )


def _congestion(w: Floats, c: Floats, **rest: Any) -> Knapsack:
    """φ = w/2 x² + eˣ − c x."""
    return Knapsack.convex(
        value=lambda x, w, c: (0.5 * w * x - c) * x + np.exp(x),
        derivative=lambda x, w, c: w * x + np.exp(x) - c,
        parameters=(w, c),
        **rest,
    )


def _congestion_minimizer(mu: float, a: Floats, w: Floats, c: Floats) -> Floats:
    linear = (c - mu * a) / w
    return linear - _omega(linear - np.log(w))


def _overtime(m: Floats, rate: Floats, **rest: Any) -> Knapsack:
    """The search family's φ, where effort costs ever more: g = x + x²/2."""
    return Knapsack.convex(
        value=lambda x, m, rate: m * np.expm1(-rate * x),
        derivative=lambda x, m, rate: -m * rate * np.exp(-rate * x),
        resource=lambda x, m, rate: x + 0.5 * x * x,
        resource_derivative=lambda x, m, rate: 1 + x,
        parameters=(m, rate),
        **rest,
    )


def _overtime_minimizer(mu: float, a: Floats, m: Floats, rate: Floats) -> Floats:
    return _omega(np.log(m * rate * rate / (mu * a)) + rate) / rate - 1


def _omega(z: Floats) -> Floats:
    """The y with y + log y = z."""
    from scipy.special import wrightomega  # Slow to import, and listing the suites does not need it.

    return np.asarray(wrightomega(z))


CASE_II = {
    "weighted-entropy": replace(
        RECIPES["entropy"], ranges={"a": (0.5, 2), "c": (50, 250)}, prices=(0.3, 0.7),
        minimizer=lambda mu, a, c: c * np.exp(-mu * a),
    ),
    "power": Recipe(
        _power, {"a": (1, 4), "c": (5, 30), "p": (0.5, 2)}, (0.5, 3), (3, 6), (0.4, 0.9),
        lambda mu, a, c, p: (p * c / (mu * a)) ** (1 / (p + 1)),
    ),
    "ellipsoid": Recipe(
        _ellipsoid, {"a": (1, 4), "w": (1, 5), "c": (1, 40)}, (0, 3), (3, 11), (0.3, 0.9),
        lambda mu, a, w, c: c / (w + 2 * mu * a), "<=",
    ),
}  # fmt: skip
CASE_III = {
    "congestion": Recipe(
        _congestion,
        {"a": (1, 10), "w": (1, 10), "c": (5, 60)},
        (0, 2),
        (2, 5),
        (0.5, 2),
        _congestion_minimizer,
    ),
    "overtime": replace(
        RECIPES["search"], build=_overtime, prices=(0.4, 1), minimizer=_overtime_minimizer, sense="<="
    ),
}
