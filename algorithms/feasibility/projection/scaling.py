"""The units in which a round measures distance."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....problems.arrays import Floats
from ....problems.feasibility.system import LinearSystem
from ....problems.linear.matrix import row_norms
from ..compressed import Compressed, compressed

MOST_SWEEPS = 20
#: The sweeps end once no variable's unit changes by more than this, as a logarithm.
SETTLED = 0.1
#: At 1 a unit would be in proportion to the last move, which oscillates.
STRETCH_POWER = 0.6


class Scaled(NamedTuple):
    """The system as A x − s = 0 with lower ≤ (x, s) ≤ upper."""

    rows: Compressed
    lower: Floats
    upper: Floats
    #: What each row was divided by.
    row_units: Floats
    #: Turns a row's violation into a distance in the original units.
    to_distance: Floats


def first_units(A: sparse.csr_array, most_sweeps: int) -> tuple[Floats, int]:
    """A unit for each variable, and the number of sweeps made, each a product with Aᵀ's pattern and A's.

    The sweeps minimize Σ (log|a_ij| + row_i + column_j)² (Curtis and Reid 1972), over rows and columns in
    turn, which undoes any choice of units by the user. Then the rows, and last the columns, get norm 1.
    """
    m, n = A.shape
    logs, pattern = _like(A, np.log(np.abs(A.data))), _like(A, np.ones(A.nnz))
    transposed = pattern.T
    row_sums, row_lengths = logs @ np.ones(n), np.maximum(np.diff(A.indptr), 1)
    column_sums, column_lengths = logs.T @ np.ones(m), np.maximum(transposed @ np.ones(m), 1)
    columns, change, sweeps = np.zeros(n), np.inf, 0
    while change > SETTLED and sweeps < most_sweeps:
        rows = -(row_sums + pattern @ columns) / row_lengths
        earlier, columns = columns, -(column_sums + transposed @ rows) / column_lengths
        change, sweeps = np.abs(columns - earlier).max(initial=0.0), sweeps + 1
    units = np.exp(np.clip(columns, -100, 100))
    values, _ = _in_units(A, units)
    norms = np.sqrt(_like(A, np.square(values)).T @ np.ones(m))
    return units / np.where(norms > 0, norms, 1.0), sweeps


def stretched(units: Floats, move: Floats) -> Floats:
    """Larger units for the variables that have just moved far: they probably have far to go still."""
    lengths = np.abs(move) / units
    if not lengths.any():
        return units
    ratio = np.minimum(lengths / np.median(lengths[lengths > 0]), 1e12)
    return np.asarray(units * (1 + ratio) ** STRETCH_POWER)


def scale(system: LinearSystem, units: Floats, norms: Floats) -> Scaled:
    """The system in these units, with rows of norm 1. `norms` are those of its rows as they stand."""
    values, row_units = _in_units(system.A, units)
    return Scaled(
        compressed(_like(system.A, values)),
        np.concatenate([system.lower / units, system.row_lower / row_units]),
        np.concatenate([system.upper / units, system.row_upper / row_units]),
        row_units,
        row_units / norms,
    )


def _in_units(A: sparse.csr_array, units: Floats) -> tuple[Floats, Floats]:
    values = A.data * units.take(A.indices)
    row_units = row_norms(_like(A, values))
    values /= np.repeat(row_units, np.diff(A.indptr))
    return values, row_units


def _like(A: sparse.csr_array, values: Floats) -> sparse.csr_array:
    return sparse.csr_array((values, A.indices, A.indptr), shape=A.shape)
