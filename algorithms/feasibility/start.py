"""Where the search for a feasible point starts."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...problems.arrays import Floats, vector
from ...problems.errors import InputError
from ...problems.feasibility.system import LinearSystem

Start = Literal["origin", "random"]

_WIDTH = 100.0


def starting_point(system: LinearSystem, x0: ArrayLike | None, start: Start, seed: int) -> Floats:
    """A writable copy of `x0` if it is given; else a point within the bounds (Brion 2018, section 9.1).

    "origin" is the point nearest to 0. "random" draws each variable uniformly from the part of [0, 100] that
    its bounds allow, or, if they allow none of it, from the nearest stretch of that length.
    """
    lower, upper = system.lower, system.upper
    if x0 is not None:
        return vector("x0", x0, lower.size).copy()
    if start == "origin":
        return np.clip(np.zeros(lower.size), lower, upper)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, zero or more, not {seed!r}")
    left = np.where(upper <= 0, upper - _WIDTH, np.where(lower >= _WIDTH, lower, 0.0))
    low, high = np.maximum(left, lower), np.minimum(left + _WIDTH, upper)
    return np.random.default_rng(seed).uniform(low, high)
