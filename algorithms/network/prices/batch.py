"""Solve many outages in one compiled call, each from the optimum of the outage that lacks its last arc."""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats
from ....problems.network.answer import INFEASIBLE, OPTIMAL, UNBOUNDED, UNFINISHED, Arcs, Codes, Optima
from ....problems.network.problem import NetworkQP
from ...compiled import kernel
from .ascent import FLOW_ROUNDING, ascend
from .graph import Graph, Integers, Pattern, build_graph, build_pattern
from .state import Scratch, State, allocate, copy, recount_excess, rest, step, total_size, within_bounds

#: States kept for the prefixes of an outage. The arcs past that many fail together.
_MOST_LEVELS = 8


class _Path(NamedTuple):
    """Level k holds the final state with `arcs[1:k + 1]` failed. The first `levels[0]` levels are up to date."""

    memory: Floats
    #: Whether the level's prices can start a solve.
    warm: Integers
    arcs: Integers
    levels: Integers
    #: The network's own b, lower and upper.
    intact: Floats


class BatchSolver:
    def __init__(self, network: NetworkQP, most_steps: int, patience: int = 50) -> None:
        self._network, self._limits = network, (most_steps, patience)
        graph = build_graph(network.A, network.h, network.b, network.lower, network.upper)
        pattern = build_pattern(graph)
        state, scratch = allocate(graph, pattern)
        path = _Path(
            np.empty((_MOST_LEVELS, state.memory.size)),
            np.zeros(_MOST_LEVELS, np.int64),
            np.zeros(_MOST_LEVELS, np.int64),
            np.zeros(1, np.int64),
            np.array([network.b, network.lower, network.upper]),
        )
        self._parts = graph, pattern, state, scratch, path

    def __call__(self, outages: Arcs) -> Optima:
        optima = Optima.empty(len(outages), self._network)
        arrays = np.array(outages, np.int32, order="C"), optima.x, optima.prices, optima.status
        return Optima(*arrays[1:], _solve_rows(*self._parts, *arrays, *self._limits))


@kernel(_nrt=False)
def _solve_rows(
    graph: Graph,
    pattern: Pattern,
    state: State,
    scratch: Scratch,
    path: _Path,
    outages: Arcs,
    x: Floats,
    prices: Floats,
    status: Codes,
    most_steps: int,
    patience: int,
) -> int:
    rows, size = outages.shape
    last = min(size, _MOST_LEVELS)
    total = 0
    for row in range(rows):
        known = min(path.levels[0], last)
        first = min(1, known)
        while first < known and path.arcs[first] == outages[row, first - 1]:
            first += 1
        if first:
            copy(path.memory[first - 1], state.memory)
        warm = first > 0 and path.warm[first - 1] != 0
        outcome = UNFINISHED
        for level in range(first, last + 1):
            for place in range(size if level == last else level):
                arc = np.int64(outages[row, place])
                graph.lower[arc] = graph.upper[arc] = 0.0
                rest(graph, state, arc, 0.0)
            outcome, steps = ascend(graph, pattern, state, scratch, warm, most_steps, patience)
            total += steps
            warm = outcome in (OPTIMAL, INFEASIBLE)
            if level < max(last, 1):
                recount_excess(graph, state)
                copy(state.memory, path.memory[level])
                path.warm[level], path.levels[0] = warm, level + 1
                path.arcs[level] = outages[row, level - 1] if level else -1
        if outcome == UNBOUNDED:
            # A cycle earns without limit only if some flow is feasible, which b = 0 decides.
            for arc in range(graph.b.size):
                graph.b[arc] = 0.0
            outcome, steps = ascend(graph, pattern, state, scratch, warm, most_steps, patience)
            total += steps
            outcome = UNBOUNDED if outcome == OPTIMAL else outcome
            copy(path.intact[0], graph.b)
        status[row] = outcome
        _write(graph, state, scratch.direction if outcome == INFEASIBLE else state.price, x[row], prices[row])
        for arc in outages[row]:
            graph.lower[arc], graph.upper[arc] = path.intact[1, arc], path.intact[2, arc]
    return total


@step
def _write(graph: Graph, state: State, proof: Floats, x: Floats, prices: Floats) -> None:
    """Flows that are zero but for rounding become exactly zero, so that the tree strategy can reuse them."""
    rounding = FLOW_ROUNDING * (total_size(state.x) + graph.flow_unit)
    for arc in range(x.size):
        x[arc] = within_bounds(graph, arc, state.x[arc] if abs(state.x[arc]) > rounding else 0.0)
    for row in range(prices.size):
        prices[row] = proof[graph.node_of_row[row]]
