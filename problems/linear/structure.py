"""What a model's pattern shows: its independent blocks, and the bounds that its rows imply."""

from dataclasses import replace
from typing import NamedTuple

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
    from scipy.sparse.csgraph import connected_components

    system, columns = model.constraints, model.c.size
    is_fixed = system.lower == system.upper
    # The nodes are the variables, then the rows.
    links = system.A if model.Q is None else sparse.vstack([model.Q, system.A], format="csr")
    size = columns + system.A.shape[0]
    starts = np.append(np.zeros(size - links.shape[0], links.indptr.dtype), links.indptr)
    graph = sparse.csr_array((links.data, links.indices, starts), shape=(size, size))
    if is_fixed.any():
        kept = sparse.diags_array(np.append(~is_fixed, np.ones(size - columns)))
        graph = kept @ graph @ kept
    count, labels = connected_components(graph, connection="weak")
    return Blocks(count, labels[columns:], labels[:columns])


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
