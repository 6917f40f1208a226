"""Step back and expansion, the cure for zigzags (Brion 2018, section 5.7). Each returns a multiple of t."""

import math

from ....problems.arrays import Floats
from ...compiled import kernel
from .constraints import Constraints, Indices, gap, row_times


@kernel(inline="always")
def _signed_distance(constraints: Constraints, i: int, pull: float, activity: float) -> float:
    """To the side of row i that `pull` points at: negative once that side is satisfied."""
    return constraints.lower[i] - activity if pull > 0.0 else activity - constraints.upper[i]  # type: ignore[no-any-return]


@kernel
def step_back(constraints: Constraints, before: Floats, after: Floats, alpha: float, tol: float) -> float:
    """Algorithm 5.9, from the rows' activities before and after the last movement.

    That movement made the constraints of group A less violated, violated those of B, satisfied those of C,
    and made those of D more violated. The listing gives maxC and minB no first values; −1 and 0 are the ends
    of their range.
    """
    max_c, min_b, group_a, group_d = -1.0, 0.0, False, False
    for i in range(after.size):
        was, now = gap(constraints, i, before[i]), gap(constraints, i, after[i])
        if abs(was) > alpha:
            fd0, fd1 = abs(was), _signed_distance(constraints, i, was, after[i])
            if fd1 <= tol:
                max_c = max(max_c, fd1 / (fd0 - fd1 + tol))
            else:
                group_a |= fd1 < fd0
                group_d |= fd1 > fd0
            if group_a and group_d:
                return -0.5
        if abs(now) > alpha:
            fd0, fd1 = _signed_distance(constraints, i, now, before[i]), abs(now)
            if fd0 <= tol:
                min_b = min(min_b, fd1 / (fd0 - fd1 - tol))
    if group_a:
        return 0.5 * min_b
    return 0.5 * (max_c - 1.0) if group_d else 0.5 * (max_c + min_b)


@kernel
def expansion(
    constraints: Constraints, pull: Floats, violated: Indices, x: Floats, alpha: float, tol: float
) -> float:
    """Algorithm 5.10 from step 2: x has just made a Basic movement, and `pull` is from before it.

    Where the listing and the prose differ, this follows the prose: step 8 asks that no ratio be 0.99 or less,
    and step 14 takes the coefficient (5.7) of the mean ratio, at most one movement.
    """
    still_violated = improved = not_worsened = 0
    crossings, ratios, least_ratio = 0.0, 0.0, math.inf
    for i in violated:
        fd1 = _signed_distance(constraints, i, pull[i], row_times(constraints.normals, i, x))
        if fd1 > alpha:
            ratio = abs(pull[i]) / fd1
            still_violated += 1
            not_worsened += ratio > 0.99
            ratios += ratio
            least_ratio = min(least_ratio, ratio)
            if ratio > 1.0 + tol:
                improved += 1
                crossings += 1.0 / (ratio - 1.0)
    if improved == 0:
        return 0.0
    if not_worsened == still_violated:
        return crossings / improved
    if violated.size - still_violated > 0.1 * violated.size or least_ratio < 0.5:
        return 0.0
    mean_ratio = ratios / still_violated
    return min(1.0, 1.0 / (mean_ratio - 1.0)) if mean_ratio > 1.0 else 0.0
