"""A network as the kernels read it: arcs by their ends, and nodes in the order of their elimination."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....problems.arrays import Floats
from ....problems.network.problem import NetworkQP
from ...compiled import kernel
from ...registry import Unsupported
from .pattern import Indices, Integers, Pattern, build_pattern

#: Prices that differ by less than this share of their size are taken as equal.
PRICE_ROUNDING = 1e-14
#: Keeps every conductance far below the weight that marks a tied arc.
_LEAST_H = 1e-100


class Graph(NamedTuple):
    """Arc j runs from `tail[j]` (the −1 of its column) to `head[j]` (the +1). The last node is the outside.

    The `curved` arcs come first, so that loops over either kind read memory in order.
    """

    head: Indices
    tail: Indices
    h: Floats
    b: Floats
    #: A private copy of the bounds: those of failed arcs are zero during a solve.
    lower: Floats
    upper: Floats
    #: Flow gained per unit of tension, 1/(2h); zero marks a linear arc.
    conductance: Floats
    curved: int
    #: The node that stands for each row of A, and the arc for each column.
    node_of_row: Indices
    arc_of_column: Indices
    #: The least flow (1 at most) and a typical price in the data: the scales of rounding where the answer is zero.
    flow_unit: float
    price_unit: float
    #: A bound this large, such as 1e20, usually means none. A flow of its size drowns all others in rounding.
    vast: float


def _refusal(A: sparse.sparray) -> Unsupported:
    """Why A is not an incidence matrix."""
    matrix = A.tocoo()
    if (odd := np.flatnonzero(np.abs(matrix.data) != 1)).size:
        fault = f"A[{matrix.row[odd[0]]}, {matrix.col[odd[0]]}] is {matrix.data[odd[0]]}, not 1, -1 or 0"
    else:
        repeats = {sign: np.bincount(matrix.col[matrix.data == sign], minlength=1) for sign in (1, -1)}
        sign = 1 if repeats[1].max() > 1 else -1
        column = repeats[sign].argmax()
        fault = f"column {column} has {repeats[sign][column]} entries of {sign}, but an arc has one"
    return Unsupported(f"A is not an incidence matrix: {fault}. Use a general solver, such as piqp")


def build_graph(network: NetworkQP) -> tuple[Graph, Pattern]:
    A, costs = network.A, np.abs(network.b)
    ends = np.empty((2, costs.size), np.uint32)
    if not _find_ends(A.indptr, A.indices, A.data, network.nodes, ends):
        raise _refusal(A)
    costs.sort()
    costs = costs[costs.searchsorted(0.0, "right") :]
    price_unit = float(costs[costs.size // 2] / 2 + costs[(costs.size - 1) // 2] / 2) if costs.size else 0.0
    columns = network.h, network.b, network.lower, network.upper
    tail, head, arc_of_column, arcs, curved, flows = _curved_first(ends, columns, price_unit)
    pattern, place = build_pattern(tail, head, network.nodes)
    flows.sort()
    least, middle = _least_and_middle(flows)
    scales = min(least, 1.0), price_unit, 1e6 * middle
    h, b, lower, upper, conductance = arcs[0], arcs[1], arcs[2], arcs[3], arcs[4]
    graph = Graph(head, tail, h, b, lower, upper, conductance, curved, place[:-1], arc_of_column, *scales)
    return graph, pattern


@kernel
def _find_ends(start: Integers, rows: Integers, values: Floats, outside: int, ends: Indices) -> bool:
    """Fill in the tail and the head of each column of a sparse matrix. Return whether all are arcs."""
    for column in range(start.size - 1):
        ends[0, column] = ends[1, column] = outside
        for entry in range(start[column], start[column + 1]):
            side = 1 if values[entry] > 0 else 0
            if abs(values[entry]) != 1 or ends[side, column] != outside:
                return False
            ends[side, column] = rows[entry]
    return True


@kernel
def _curved_first(
    ends: Indices, columns: tuple[Floats, Floats, Floats, Floats], price_unit: float
) -> tuple[Indices, Indices, Indices, Floats, int, Floats]:
    """The arcs' tails and heads; each column's arc; h, b, bounds and conductance; how many arcs are curved.

    Last come the sizes of flows that the data suggest.
    """
    size = ends.shape[1]
    indices, arcs, flows = np.empty((3, size), np.uint32), np.empty((5, size)), np.empty(3 * size)
    curved = count = 0
    for column in range(size):
        h, b, lower, upper = columns[0][column], columns[1][column], columns[2][column], columns[3][column]
        # An arc whose marginal cost changes by mere rounding over its whole range is linear to the prices.
        bends = h > _LEAST_H and 2 * h * max(-lower, upper) > 10 * PRICE_ROUNDING * max(abs(b), price_unit)
        arc = curved if bends else size - 1 - (column - curved)
        curved += bends
        indices[0, arc], indices[1, arc], indices[2, column] = ends[0, column], ends[1, column], arc
        arcs[0, arc], arcs[1, arc], arcs[2, arc], arcs[3, arc] = h, b, lower, upper
        arcs[4, arc] = 0.5 / h if bends else 0.0
        for flow in (lower, upper, (b if b else price_unit) * arcs[4, arc]):
            flows[count] = abs(flow)
            count += 0 < abs(flow) < np.inf
    return indices[0], indices[1], indices[2], arcs, curved, flows[:count]


@kernel
def _least_and_middle(rising: Floats) -> tuple[float, float]:
    """The least and the median of the distinct values, or ones if there are none."""
    last = 0
    for value in rising:
        last += value != rising[last]
        rising[last] = value
    return (rising[0], rising[last // 2]) if rising.size else (1.0, 1.0)
