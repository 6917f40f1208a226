"""Postsolve: carry a point, or a certificate of infeasibility, back through the reductions."""

import numpy as np

from ....problems.arrays import Floats
from ...compiled import kernel
from ..compressed import Compressed
from .rules import Indices, State


@kernel
def restore_variables(columns: Compressed, state: State, removed: Indices, sides: Floats, x: Floats) -> None:
    """Set the removed variables, last removed first, each to the value nearest 0 that suits its rows."""
    starts, rows, values = columns
    activity = np.zeros(state.row_lower.size)
    for j in range(x.size):
        if state.present[j]:
            for k in range(starts[j], starts[j + 1]):
                activity[rows[k]] += values[k] * x[j]
    for j in removed[::-1]:
        value = 0.0
        for k in range(starts[j], starts[j + 1]):
            rest = activity[rows[k]]
            ends = (sides[k, 0] - rest) / values[k], (sides[k, 1] - rest) / values[k]
            value = min(max(value, min(ends)), max(ends))
        x[j] = min(max(value, state.lower[j]), state.upper[j])
        for k in range(starts[j], starts[j + 1]):
            activity[rows[k]] += values[k] * x[j]


@kernel
def restore_weights(rows: Compressed, log: Indices, y: Floats, combined: Floats) -> None:
    """Wherever the combined row Aᵀy leans on an implied bound, put the row that implied it in its place."""
    starts, columns, values = rows
    for event in range(len(log) - 1, -1, -1):
        i, entry, side = log[event, 0], log[event, 1], log[event, 2]
        if side * combined[columns[entry]] < 0:
            weight = -combined[columns[entry]] / values[entry]
            y[i] += weight
            for k in range(starts[i], starts[i + 1]):
                combined[columns[k]] += weight * values[k]
            combined[columns[entry]] = 0.0
