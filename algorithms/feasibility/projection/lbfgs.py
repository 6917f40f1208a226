"""The limited-memory BFGS direction (Nocedal 1980)."""

import numpy as np

from ....problems.arrays import Floats
from ...compiled import VECTORIZE, kernel


@kernel(fastmath=VECTORIZE)
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel(fastmath=VECTORIZE)
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for i in range(target.size):
        target[i] += factor * source[i]


@kernel(fastmath=VECTORIZE)
def apply_inverse_hessian(
    v: Floats, diagonal: Floats, steps: Floats, changes: Floats, curvatures: Floats, pairs: int
) -> None:
    """The two-loop recursion, in place, starting from a multiple of `diagonal`.

    Pair number p, a step and the change of gradient over it, is in row p modulo the length of the memory.
    `curvatures` has their inner products.
    """
    memory = len(steps)
    oldest = max(pairs - memory, 0)
    shares = np.empty(memory)
    for pair in range(pairs - 1, oldest - 1, -1):
        k = pair % memory
        shares[k] = dot(steps[k], v) / curvatures[k]
        add_multiple(v, -shares[k], changes[k])
    factor = 1.0
    if pairs:
        k, size = (pairs - 1) % memory, 0.0
        for i in range(v.size):
            size += diagonal[i] * changes[k, i] ** 2
        factor = curvatures[k] / size
    for i in range(v.size):
        v[i] *= factor * diagonal[i]
    for pair in range(oldest, pairs):
        k = pair % memory
        add_multiple(v, shares[k] - dot(changes[k], v) / curvatures[k], steps[k])
