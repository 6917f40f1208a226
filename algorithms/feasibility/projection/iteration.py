"""One round of dual-lbfgs, in fixed units. Vectors of length n + m hold the variables, then the slacks."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats
from ...compiled import VECTORIZE, kernel
from ..compressed import Compressed
from .lbfgs import add_multiple, apply_inverse_hessian, dot
from .scaling import Scaled

#: A line search ends when the slope has fallen to this share.
FLAT = 1e-2
#: A step this many times the gradient ends the round: the dual has no top, and rounding would take over.
RUNAWAY = 1e13
#: The preconditioner is made anew once in so many iterations, which costs a product.
REFRESH = 20
#: In the preconditioner, the weight of a variable on a bound beside one that is free: it may leave the bound.
BOUND_WEIGHT = 0.2


class Pace(NamedTuple):
    """How much a round remembers. Forgetting is quick on easy systems, but can cycle on hard ones."""

    #: The number of L-BFGS pairs.
    memory: int
    #: The share of its distance beyond a bound that w keeps from one iteration to the next.
    overshoot: float
    #: Whether a slack within its bounds jumps to its row's activity, in place of following it.
    reset_slacks: bool


@kernel(fastmath=VECTORIZE)
def run_round(
    scaled: Scaled, w: Floats, best: Floats, ray: Floats, errors: Floats, pace: Pace, tolerance: float
) -> int:
    """Iterate from w until within `tolerance`, at most once for each entry of `errors`; returns how often.

    `errors` gets the largest distance at each iteration, `best` the x at which it was least, and `ray` the
    last direction of the multipliers, which on an infeasible system tends to a Farkas certificate.
    """
    rows, lower, upper, to_distance = scaled.rows, scaled.lower, scaled.upper, scaled.to_distance
    m, n, memory = ray.size, best.size, pace.memory
    z, direction = np.empty(n + m), np.empty(n + m)
    residual, earlier, diagonal = np.empty(m), np.empty(m), np.empty(m)
    steps, changes, curvatures = np.empty((memory, m)), np.empty((memory, m)), np.empty(memory)
    pairs, length, least = 0, 0.0, np.inf

    for iteration in range(errors.size):
        for j in range(n + m):
            z[j] = min(max(w[j], lower[j]), upper[j])
            w[j] = z[j] + pace.overshoot * (w[j] - z[j])
        residual, earlier = earlier, residual
        multiply(rows, z, residual)
        error = errors[iteration] = largest_distance(residual, lower[n:], upper[n:], to_distance)
        add_multiple(residual, -1.0, z[n:])
        if error < least:
            least = error
            for j in range(n):
                best[j] = z[j]
        if error <= tolerance:
            return iteration + 1

        curvature = length * (dot(ray, earlier) - dot(ray, residual)) if iteration else 0.0
        if curvature > 0:
            k = pairs % memory
            for i in range(m):
                steps[k, i], changes[k, i] = length * ray[i], earlier[i] - residual[i]
            curvatures[k] = curvature
            pairs += 1
        # The pair comes first: it must show the effect of the step alone.
        if pace.reset_slacks:
            reset_slacks(w[n:], z[n:], lower[n:], upper[n:], residual)
        for i in range(m):
            ray[i] = residual[i]
        if iteration % REFRESH == 0:
            precondition(scaled, w, z, diagonal)
        apply_inverse_hessian(ray, diagonal, steps, changes, curvatures, pairs)
        pull_back(rows, ray, direction)
        length = line_search(w, direction, z, lower, upper, dot(residual, ray))
        if not 0 < length * np.sqrt(dot(ray, ray) / dot(residual, residual)) < RUNAWAY:
            return iteration + 1
        add_multiple(w, length, direction)
    return errors.size


@kernel(fastmath=VECTORIZE)
def largest_distance(activity: Floats, lower: Floats, upper: Floats, to_distance: Floats) -> float:
    largest = total = 0.0
    for i in range(activity.size):
        largest = max(largest, to_distance[i] * max(lower[i] - activity[i], activity[i] - upper[i]))
        total += activity[i]
    # A maximum passes over NaN, but a sum does not.
    return largest if np.isfinite(total) else np.inf


@kernel(fastmath=VECTORIZE)
def reset_slacks(w: Floats, z: Floats, lower: Floats, upper: Floats, residual: Floats) -> None:
    for i in range(w.size):
        jump = min(max(residual[i], lower[i] - z[i]), upper[i] - z[i]) if w[i] == z[i] else 0.0
        w[i] += jump
        z[i] += jump
        residual[i] -= jump


@kernel(fastmath=VECTORIZE)
def multiply(rows: Compressed, x: Floats, product: Floats) -> None:
    # Unsigned indices spare the test for negative ones.
    starts, columns, values = rows
    for i in range(product.size):
        total = 0.0
        for k in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
            total += values[k] * x[np.uint32(columns[k])]
        product[i] = total


@kernel(fastmath=VECTORIZE)
def precondition(scaled: Scaled, w: Floats, z: Floats, diagonal: Floats) -> None:
    """The inverse diagonal of the dual's Hessian, to which only the variables within their bounds add."""
    (starts, columns, values), lower, upper = scaled.rows, scaled.lower, scaled.upper
    n = w.size - diagonal.size
    weights = np.empty(w.size)
    for j in range(w.size):
        weights[j] = (w[j] == z[j] and lower[j] < upper[j]) + (BOUND_WEIGHT if j < n else 0.0)
    for i in range(diagonal.size):
        total = weights[n + i]
        for k in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
            total += values[k] * values[k] * weights[np.uint32(columns[k])]
        diagonal[i] = 1 / total if total > 0 else 1.0


@kernel(fastmath=VECTORIZE)
def pull_back(rows: Compressed, y: Floats, direction: Floats) -> None:
    """How w moves with the multipliers: (−Aᵀy, y)."""
    starts, columns, values = rows
    n = direction.size - y.size
    for j in range(n):
        direction[j] = 0.0
    for i in range(y.size):
        weight = direction[n + i] = y[i]
        for k in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
            direction[np.uint32(columns[k])] -= weight * values[k]


@kernel(fastmath=VECTORIZE)
def line_search(w: Floats, direction: Floats, z: Floats, lower: Floats, upper: Floats, slope: float) -> float:
    """The step to the top of the dual function, by Newton's method within a bracket; 0 if there is no top.

    Its slope at step t is slope − direction·(clip(w + t·direction) − z), which needs no product with A.
    """
    if not slope > 0:
        return 0.0
    short, long, t = 0.0, np.inf, 1.0
    for _ in range(40):
        lost = curvature = 0.0
        for j in range(w.size):
            moved = w[j] + t * direction[j]
            clipped = min(max(moved, lower[j]), upper[j])
            lost += direction[j] * (clipped - z[j])
            curvature += direction[j] * direction[j] if clipped == moved else 0.0
        if abs(slope - lost) <= FLAT * slope:
            return t
        short, long = (t, long) if lost < slope else (short, t)
        t += (slope - lost) / curvature
        if not short < t < long:
            t = 4 * short if long == np.inf else (short + long) / 2
    return short if long < np.inf else 0.0
