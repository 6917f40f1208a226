"""Systems for the tests."""

import numpy as np

from rhotau.problems import LinearSystem


def planted(seed, rows=12, columns=9, density=0.4, equations=0.3):
    """Feasible, with equations, ranges, one-sided rows and every kind of bound."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    A *= 10 ** rng.uniform(-2, 2, (rows, 1))
    x = rng.uniform(-5, 5, columns)

    def room(size):
        return np.where(rng.random(size) < 0.4, np.inf, rng.random(size))

    below, above = np.where(rng.random(rows) < equations, 0, [room(rows), room(rows)])
    return LinearSystem(A, A @ x - below, A @ x + above, x - room(columns), x + room(columns))


def contradictory():
    """x + y + z ≥ 3, but each pair of variables sums to 1: infeasible, and no presolve rule sees it."""
    return LinearSystem([[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]], [1, 1, 1, 3], [1, 1, 1, np.inf])
