"""Changes to the lengths of feasibility vectors before they are combined (Brion 2018, section 5.6)."""

import math

from ....problems.arrays import Floats
from ...compiled import kernel
from .constraints import Indices
from .variant import MEAN_TANGENT


@kernel
def power(base: float, exponent: float) -> float:
    """A general power costs more than a sparse row does, so the common cases avoid it."""
    if exponent == 0.0 or base == 1.0:
        return 1.0
    if exponent == 1.0:
        return base
    return math.sqrt(base) if exponent == 0.5 else math.exp(exponent * math.log(base))


@kernel
def level_distances(
    pull: Floats, violated: Indices, pf: float, only_ill_conditioned: bool, g: Floats
) -> None:
    """Equation (5.3): each distance d becomes d^pf · mean(d)^(1 − pf)."""
    mean = 0.0
    for i in violated:
        mean += abs(pull[i]) / violated.size
    for i in violated:
        if not only_ill_conditioned or g[i] > 1.0:
            pull[i] = math.copysign(mean * power(abs(pull[i]) / mean, pf), pull[i])


@kernel
def count_streaks(pull: Floats, streak: Floats) -> None:
    """Algorithm 5.8, steps 2.1 and 2.2. The count is signed, since a row's two sides are two constraints."""
    for i in range(pull.size):
        side = 1.0 * (pull[i] > 0.0) - 1.0 * (pull[i] < 0.0)
        streak[i] = side + streak[i] * (streak[i] * side > 0.0)


@kernel
def weigh_by_streaks(pull: Floats, violated: Indices, streak: Floats, relative: bool) -> None:
    """Algorithm 5.8, steps 2.3 and 2.4."""
    total = 0.0
    for i in violated:
        total += abs(streak[i])
    scale = violated.size / total if relative else 1.0
    for i in violated:
        pull[i] *= scale * abs(streak[i])


@kernel
def mean_tangent(g: Floats, violated: Indices, factor: int) -> float:
    """`meantan`: over all violated rows (Algorithm 5.5), or over those with g > 1 (section 5.6.2)."""
    total, count = 0.0, 0
    for i in violated:
        included = (factor == MEAN_TANGENT) | (g[i] > 1.0)
        total += g[i] * included
        count += included
    return total / count if count else 1.0
