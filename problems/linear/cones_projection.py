"""Euclidean projections onto the exponential and the power cone, for many points at once.

Each is the root of one equation. Whatever the root's accuracy, the result lies in the cone, so a distance is
never understated.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

#: Beyond ± this, exp(2ρ) leaves the range of floats, and a boundary ray equals its limit to all digits.
_LARGEST_EXPONENT = 300.0
#: Halvings that take an interval of that width below the rounding of 1.
_HALVINGS = 64


@np.errstate(all="ignore")
def project_exponential(points: Floats) -> Floats:
    """The nearest (x, y, z) with y exp(x / y) ≤ z to each row (Friberg 2023)."""
    scale = _scales(points)
    v = points / scale
    x, y, z = v.T

    def equation(rho: Floats) -> Floats:
        outward = ((rho - 1) * x + y) * np.exp(rho) - (x - rho * y) * np.exp(-rho)
        return np.asarray(outward - (rho * (rho - 1) + 1) * z)

    # A projection onto the curved part lies on the ray through (ρ, 1, exp ρ).
    ends = np.where(x > 0, 1 - y / x, -np.inf), np.where(y > 0, x / y, np.inf)
    rho = _bisect(equation, *np.clip(ends, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    ray = np.column_stack([rho, np.ones(rho.size), np.exp(rho)])
    on_ray = ray * (np.maximum((ray * v).sum(axis=1), 0.0) / (ray * ray).sum(axis=1))[:, None]
    above = np.column_stack([x, y, np.where(y > 0, np.maximum(z, y * np.exp(x / y)), np.nan)])
    nearest = np.column_stack([np.minimum(x, 0.0), np.zeros(x.size), np.maximum(z, 0.0)])
    for other in (on_ray, above):
        # This is the difference of the squared distances, without the cancellation.
        is_nearer = ((other - nearest) * ((v - nearest) + (v - other))).sum(axis=1) > 0
        nearest = np.where(is_nearer[:, None], other, nearest)
    return np.asarray(nearest * scale)


@np.errstate(all="ignore")
def project_power(points: Floats, alpha: Floats) -> Floats:
    """The nearest (x, y, z) with x^α y^(1 − α) ≥ |z| to each row (Hien 2015)."""
    scale = _scales(points)
    x, y, z = (points / scale).T

    def candidate(t: Floats) -> tuple[Floats, Floats, Floats]:
        # |z| is split into the part r that stays and the rest. The logistic function keeps the digits of both.
        r, rest = np.abs(z) / (1 + np.exp(-t)), np.abs(z) / (1 + np.exp(t))
        return _positive_root(x, alpha * r * rest), _positive_root(y, (1 - alpha) * r * rest), r

    def shortfall(t: Floats) -> Floats:
        new_x, new_y, r = candidate(t)
        return np.asarray(r - new_x**alpha * new_y ** (1 - alpha))

    widest = np.full(x.size, _LARGEST_EXPONENT)
    new_x, new_y, r = candidate(_bisect(shortfall, -widest, widest))
    new_z = np.copysign(np.minimum(r, new_x**alpha * new_y ** (1 - alpha)), z)
    return np.asarray(np.column_stack([new_x, new_y, new_z]) * scale)


def _scales(points: Floats) -> Floats:
    """For each row a power of two near its size, by which it can be divided exactly."""
    return np.asarray(np.ldexp(0.5, np.frexp(np.abs(points).max(axis=1, keepdims=True))[1]))


def _positive_root(p: Floats, q: Floats) -> Floats:
    """The root u ≥ 0 of u² − p u = q."""
    half_sum = (np.abs(p) + np.sqrt(p * p + 4 * q)) / 2
    return np.asarray(np.where(p >= 0, half_sum, q / half_sum))


def _bisect(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = rising(middle) <= 0
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return low
