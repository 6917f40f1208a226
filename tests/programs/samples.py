"""Programs for the tests."""

import numpy as np
from scipy import sparse

from rhotau.problems import LinearSystem, Program

INF = np.inf

MPS = """\
NAME          SAMPLE
ROWS
 N  COST
 L  LIM
 G  NEED
 E  BAL
COLUMNS
    X         COST               1.5   LIM                 1.
    X         NEED                1.
    Y         COST                2.   LIM                 1.
    Y         BAL                -1.
    Z         COST               -1.   BAL                 1.
RHS
    RHS       LIM                 4.   NEED                1.
    RHS       BAL                 7.
BOUNDS
 UP BND       X                   4.
 LO BND       Y                  -1.
 UP BND       Y                   1.
ENDATA
"""

LP = """\
Minimize
 COST: 1.5 X + 2 Y - Z
Subject To
 LIM: X + Y <= 4
 NEED: X >= 1
 BAL: - Y + Z = 7
Bounds
 X <= 4
 -1 <= Y <= 1
End
"""

#: What both files say. The optimum is -6.5, at (1, -1, 6).
SAMPLE = Program(
    LinearSystem([[1, 1, 0], [1, 0, 0], [0, -1, 1]], [-INF, 1, 7], [4, INF, 7], [0, -1, 0], [4, 1, INF]),
    [1.5, 2, -1],
)


def assert_same(found, wanted):
    for name in ("row_lower", "row_upper", "lower", "upper"):
        np.testing.assert_allclose(
            getattr(found.constraints, name), getattr(wanted.constraints, name), rtol=1e-14
        )
    np.testing.assert_array_equal(found.constraints.A.toarray(), wanted.constraints.A.toarray())
    np.testing.assert_array_equal(found.c, wanted.c)
    assert (found.constant, found.maximize, found.Q is None) == (
        wanted.constant,
        wanted.maximize,
        wanted.Q is None,
    )
    if wanted.Q is not None:
        np.testing.assert_allclose(found.Q.toarray(), wanted.Q.toarray(), rtol=1e-14)


def planted(seed, quadratic, rows=8, columns=12):
    """A program with every kind of row and bound, built around its own optimum: (program, x, y, objective)."""
    rng = np.random.default_rng(seed)
    A = sparse.random_array((rows, columns), density=0.5, rng=rng, data_sampler=rng.standard_normal)
    x = rng.normal(size=columns)

    def around(at):
        below, above = rng.choice([0.0, 0.7, INF], (2, at.size))
        multiplier = (below == 0) * rng.random(at.size) - (above == 0) * rng.random(at.size)
        return at - below, at + above, multiplier

    (row_lower, row_upper, y), (lower, upper, z) = around(A @ x), around(x)
    root = rng.normal(size=(columns // 2, columns)) * quadratic
    Q = root.T @ root
    c = A.T @ y + z - Q @ x
    return Program(LinearSystem(A, row_lower, row_upper, lower, upper), c, Q), x, y, x @ Q @ x / 2 + c @ x
