"""Judge a certificate that a conic program is infeasible, or that its dual is.

Each has equations to meet and a product to make negative. Its error in the equations is taken relative to their
own terms, so that small coefficients do not pass for zeros, and is divided by the cosine of that product.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..check.criteria import near_miss
from ..problem import Verdict
from .data import ConicData
from .measures import finite_vector, largest, measures

#: An iterative solver leaves noise where a certificate has zeros. Entries below each share of the largest are
#: dropped in turn, and the best outcome counts.
_NOISE_LEVELS = (0.0, 1e-12, 1e-9, 1e-6, 1e-3)
#: No sum is known better than this share of its terms.
_ROUNDING = 1e-15


def check_infeasible(data: ConicData, certificate: Any, tolerance: float) -> Verdict:
    """Whether y lies in the dual cone, with Aᵀy = 0 and bᵀy < 0."""
    sizes = abs(data.A).T

    def error(y: Floats) -> float:
        y = y - data.cones.excess(y, dual=True).vector
        return _share(data.A.T @ y, sizes @ data.cones.envelope(np.abs(y))) / _descent(data.b, y)

    return _verdict(certificate, data.b.size, error, tolerance, "y in the dual cone with Aᵀy = 0 and bᵀy < 0")


def check_unbounded(data: ConicData, certificate: Any, tolerance: float) -> Verdict:
    """Whether −Ad lies in the cone, with Qd = 0 and cᵀd < 0."""
    sizes = abs(data.A)

    def error(d: Floats) -> float:
        outside = _share(data.cones.excess(-(data.A @ d)).vector, data.cones.envelope(sizes @ np.abs(d)))
        curved = 0.0 if data.Q is None else _share(data.Q @ d, abs(data.Q) @ np.abs(d))
        return max(outside, curved) / _descent(data.c, d)

    return _verdict(certificate, data.c.size, error, tolerance, "d with −Ad in the cone, Qd = 0 and cᵀd < 0")


@np.errstate(all="ignore")
def is_feasible(data: ConicData, x: Floats, tolerance: float) -> bool:
    """Whether x meets the relative criterion, and comes near in each cone's own terms.

    A point may lie far along a ray, where the criterion alone would excuse any violation of the other cones.
    """
    if not measures(data, x, None, None)["relative_primal"] <= tolerance:
        return False
    Ax = data.A @ x
    sizes = 1 + data.cones.envelope(np.maximum(np.abs(Ax), np.abs(data.b)))
    return _share(data.cones.excess(data.b - Ax).vector, sizes) <= near_miss(tolerance)


@np.errstate(all="ignore")
def _verdict(given: Any, size: int, error: Callable[[Floats], float], tolerance: float, form: str) -> Verdict:
    """A certificate with an error below 1 is some evidence, so it leaves the claim open. Any other is wrong."""
    if given is None:
        return Verdict(math.inf, message=f"it gave no certificate: `dual` must hold {form}", undecided=True)
    if (vector := finite_vector(given, size)) is None:
        return Verdict(math.inf, message=f"its certificate is not a vector of {size} finite numbers")
    vector, least, kept = vector / (largest(vector) or 1.0), math.inf, -1
    for level in _NOISE_LEVELS:
        cleaned = np.where(np.abs(vector) > level, vector, 0.0)
        if least > tolerance and kept != (kept := int(np.count_nonzero(cleaned))):
            least = min(least, error(cleaned))
    is_open = bool(tolerance < least < 1)
    message = "its certificate is too inexact to prove that" if is_open else f"its `dual` is no {form}"
    return Verdict(float(least), message=message, undecided=is_open, basis="certificate")


def _share(errors: Floats, terms: Floats) -> float:
    """The largest error as a share of its terms."""
    return float(np.where(errors == 0, 0.0, np.abs(errors) / terms).max(initial=0.0)) + _ROUNDING


def _descent(costs: Floats, direction: Floats) -> np.float64:
    """The cosine between −costs and the direction, over the entries that this uses; 0 if it is not positive."""
    used = np.where(direction != 0, costs, 0.0)
    used /= largest(used)
    cosine = -(used @ direction) / (np.linalg.norm(used) * np.linalg.norm(direction))
    return np.float64(cosine if cosine > 0 else 0.0)
