"""Small random systems with every kind of row and bound, and an outside answer to whether they are feasible."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from rhotau.problems import LinearSystem


def intervals_around(centres, rng):
    widths = [0, 0, 1, 3, np.inf, np.inf]
    return centres - rng.choice(widths, centres.size), centres + rng.choice(widths, centres.size)


def random_system(seed, *, spoil=False, decades=0):
    """Feasible unless `spoil` shifts some rows. Integer data, so that feasibility is never a close call."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 13, size=2)
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < rng.uniform(0.15, 0.8))
    x = rng.integers(-5, 6, n)
    shift = rng.integers(-6, 7, m) * (rng.random(m) < 0.4) * spoil
    row_lower, row_upper = intervals_around(A @ x + shift, rng)
    lower, upper = intervals_around(x, rng)
    rows, columns = (10 ** rng.uniform(-decades, decades, size) for size in (m, n))
    A = rows[:, None] * A * columns
    return LinearSystem(A, rows * row_lower, rows * row_upper, lower / columns, upper / columns)


def is_feasible(system):
    rows = LinearConstraint(system.A, system.row_lower, system.row_upper)
    found = milp(np.zeros(system.A.shape[1]), constraints=rows, bounds=Bounds(system.lower, system.upper))
    assert found.status in (0, 2)
    return found.status == 0
