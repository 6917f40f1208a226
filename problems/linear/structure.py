"""What a model's pattern shows: its independent blocks, and the bounds that its rows imply."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats
from .model import Constraints, Model, remembered
from .sums import row_sums

#: The longest chain of rows through which a variable is found to be fixed. Each link costs tens of products.
_LINKS = 10


class Blocks(NamedTuple):
    """The block of each row and of each variable, from 0 to `size` − 1."""

    size: int
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]


@remembered
def blocks(model: Model) -> Blocks:
    """The parts of the model that no row and no entry of Q connects. A fixed variable connects nothing."""
    system, is_free = model.constraints, model.constraints.lower < model.constraints.upper
    links = system.A
    if model.Q is not None:
        links = sparse.vstack([links, (abs(model.Q) + sparse.eye_array(is_free.size))[is_free]], format="csr")
    if not is_free.all():
        links = links @ sparse.diags_array(is_free * 1.0)
    rows, columns = links.shape
    row, filled = (
        np.repeat(np.arange(rows, dtype=np.int32), np.diff(links.indptr)),
        np.flatnonzero(np.diff(links.indptr)),
    )
    # A search of all links costs forty products. One link for each variable and two for each row join nearly as
    # much, and the few links that then remain between parts are searched next.
    home = np.arange(rows, rows + columns, dtype=np.int32)
    home[links.indices] = row
    ends = home[links.indices[np.append(links.indptr[filled], links.indptr[filled + 1] - 1)]]
    parts = _components(rows + columns, np.tile(filled, 2), ends)
    here, there = parts[row], parts[home][links.indices]
    joined = _components(rows + columns, here[here != there], there[here != there])
    labels = joined[parts[np.append(np.arange(system.A.shape[0]), home)]]
    numbers = np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1
    return Blocks(int(numbers[-1]) + 1, *np.split(numbers[labels], [system.A.shape[0]]))


def _components(size: int, starts: NDArray[Any], stops: NDArray[Any]) -> NDArray[np.int32]:
    from scipy.sparse.csgraph import connected_components

    graph = sparse.csr_array((np.ones(starts.size), (starts, stops)), shape=(size, size))
    return np.asarray(connected_components(graph, connection="weak")[1])


@np.errstate(all="ignore")
def implied_bounds(system: Constraints, *, fixing: bool = False) -> tuple[Floats, Floats]:
    """The bounds, tightened by each row with its other variables at their most favourable bounds.

    With `fixing`, only by the rows that have one variable left or that leave their variables no room.
    """
    entries, lower, upper = system.A.tocoo(), system.lower.copy(), system.upper.copy()
    row, column, rows = entries.row, entries.col, system.A.shape[0]
    is_last = np.bincount(row, (lower < upper)[column], rows)[row] == 1
    for sides, a in ((system.row_upper, entries.data), (-system.row_lower, -entries.data)):
        best = np.where(a > 0, system.lower[column], system.upper[column])
        is_open = np.isinf(best)
        best[is_open] = 0.0
        terms = sparse.csr_array((a, np.arange(a.size), system.A.indptr), shape=(rows, a.size))
        room = -row_sums(terms, best, -sides)[row]
        binds = np.bincount(row, is_open, rows)[row] == is_open
        if fixing:
            binds &= is_last | ((room <= 0) & ~is_open)
        np.fmin.at(upper, column[binds & (a > 0)], (best + room / a)[binds & (a > 0)])
        np.fmax.at(lower, column[binds & (a < 0)], (best + room / a)[binds & (a < 0)])
    lower = np.minimum(lower, system.upper)
    return lower, np.maximum(upper, lower)


@remembered
def bounds_in_effect(system: Constraints) -> tuple[Floats, Floats]:
    """The bounds, with those that are written as rows, and with the variables that the rows fix."""
    for _ in range(_LINKS):
        lower, upper = implied_bounds(system, fixing=True)
        if np.array_equal(lower == upper, system.lower == system.upper):
            break
        system = replace(system, lower=lower, upper=upper)
    return lower, upper
