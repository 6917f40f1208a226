"""Large sparse systems, each built around a point that solves it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..arrays import Floats
from .system import LinearSystem

#: From a rough number of nonzeros to a system and one of its solutions.
Generator = Callable[[int, np.random.Generator], tuple[LinearSystem, Floats]]

_ROW_LENGTH = 10


def inequalities(nonzeros: int, rng: np.random.Generator) -> tuple[LinearSystem, Floats]:
    """Ax ≤ b with four rows to each free variable: a small region with an interior, far from the origin."""
    rows = nonzeros // _ROW_LENGTH
    A = _random_matrix(rows, rows // 4, rng)
    x = rng.uniform(-100, 100, A.shape[1])
    return LinearSystem(A, row_upper=A @ x + rng.exponential(1.0, rows)), x


def equations(nonzeros: int, rng: np.random.Generator) -> tuple[LinearSystem, Floats]:
    """Ax = b, x ≥ 0, with two variables to a row, and rows and columns in units that span four decades."""
    rows = nonzeros // _ROW_LENGTH
    row_units, column_units = 10 ** rng.uniform(-2, 2, rows), 10 ** rng.uniform(-2, 2, 2 * rows)
    A = sparse.diags_array(row_units) @ _random_matrix(rows, 2 * rows, rng) @ sparse.diags_array(column_units)
    x = rng.exponential(1.0, 2 * rows) * (rng.random(2 * rows) < 0.5) / column_units
    b = A @ x
    return LinearSystem(A, b, b, lower=0.0), x


def flows(nonzeros: int, rng: np.random.Generator) -> tuple[LinearSystem, Floats]:
    """Meet the supplies and demands of a random network with five arcs to a node, within capacities."""
    arcs = nonzeros // 2
    nodes = arcs // 5
    tails = rng.integers(nodes, size=arcs)
    heads = (tails + rng.integers(1, nodes, size=arcs)) % nodes
    ends = np.concatenate([tails, heads]), np.tile(np.arange(arcs), 2)
    A = sparse.csr_array((np.repeat([1.0, -1.0], arcs), ends), shape=(nodes, arcs))
    capacity = rng.integers(1, 101, size=arcs).astype(np.float64)
    x = np.round(capacity * np.clip(rng.uniform(-1, 2, arcs), 0, 1))
    b = A @ x
    return LinearSystem(A, b, b, 0.0, capacity), x


def tomography(nonzeros: int, rng: np.random.Generator) -> tuple[LinearSystem, Floats]:
    """Find an image in [0, 1] that agrees with noisy parallel-beam projections to within the noise.

    There are half as many angles as pixels along a side. At each angle, a pixel is shared between the two
    detectors nearest to its shadow.
    """
    side = round(nonzeros ** (1 / 3))
    across, down = (axis.ravel() - (side - 1) / 2 for axis in np.indices((side, side)))
    angles = np.linspace(0, np.pi, side // 2, endpoint=False) + np.pi / (2 * side)
    detectors = int(1.5 * side) + 3
    shadows = np.outer(across, np.cos(angles)) + np.outer(down, np.sin(angles)) + (detectors - 1) / 2
    share = shadows % 1
    nearest = shadows.astype(np.int32) + detectors * np.arange(angles.size, dtype=np.int32)
    values, rows = np.stack([1 - share, share], axis=-1), np.stack([nearest, nearest + 1], axis=-1)
    starts = 2 * angles.size * np.arange(side**2 + 1)
    shape = detectors * angles.size, side**2
    A = sparse.csc_array((values.ravel(), rows.ravel(), starts), shape=shape).tocsr()
    A = A[np.flatnonzero(np.diff(A.indptr))]

    image = _phantom(2 * across / side, 2 * down / side, rng)
    noise = 1e-3 * side
    measured = A @ image + rng.uniform(-noise, noise, A.shape[0])
    return LinearSystem(A, measured - noise, measured + noise, 0.0, 1.0), image


def _phantom(across: Floats, down: Floats, rng: np.random.Generator) -> Floats:
    """A grey body on black, with ten lighter or darker ellipses in it."""
    image = 0.4 * (np.hypot(across / 0.75, down / 0.92) < 1)
    for _ in range(10):
        centre, radii = rng.uniform(-0.45, 0.45, 2), rng.uniform(0.04, 0.25, 2)
        inside = np.hypot((across - centre[0]) / radii[0], (down - centre[1]) / radii[1]) < 1
        image += rng.uniform(-0.3, 0.5) * inside
    return np.clip(image, 0.0, 1.0)


def _random_matrix(rows: int, columns: int, rng: np.random.Generator) -> sparse.csr_array:
    size = rows * _ROW_LENGTH
    entries = rng.standard_normal(size), rng.integers(columns, size=size), np.arange(0, size + 1, _ROW_LENGTH)
    return sparse.csr_array(entries, shape=(rows, columns))


GENERATORS: dict[str, Generator] = {
    generator.__name__: generator for generator in (inequalities, equations, flows, tomography)
}
