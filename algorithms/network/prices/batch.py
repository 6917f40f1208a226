"""Solve many outages in one compiled call, each from the optimum of a similar one."""

import numpy as np

from ....problems.arrays import Floats
from ....problems.network.answer import INFEASIBLE, OPTIMAL, UNBOUNDED, UNFINISHED, Codes, Optima
from ....problems.network.data import Arcs
from ....problems.network.problem import NetworkQP
from ...compiled import kernel
from .ascent import ascend, flow_rounding
from .graph import Graph, build_graph
from .kept import EMPTY, LEVELS, Kept, best_start, keep_parent, keep_sibling, nearest_parent
from .pattern import Pattern
from .state import State, allocate, copy, recount_excess, rest, state_size, step, within_bounds

#: The states of all single outages are kept if they fit in this many bytes.
_SINGLES_BUDGET = 64 * 2**20
#: An optimum that took fewer steps is no better a start than the one it came from.
_HARD_STEPS = 3


class BatchSolver:
    """Each call solves the rows of an array of outages. It is quickest if they are in lexicographic order."""

    def __init__(self, network: NetworkQP, most_steps: int, patience: int) -> None:
        self._network, self._limits = network, (most_steps, patience)
        graph, pattern = build_graph(network)
        self.flow_unit = graph.flow_unit
        size = state_size(graph, pattern)
        self._awaits_singles = 8 * size * network.arcs <= _SINGLES_BUDGET
        kept = Kept.empty(size, network.arcs, network.arcs if self._awaits_singles else 1)
        self._parts = graph, pattern, kept, np.array([graph.b, graph.lower, graph.upper])

    def __call__(self, outages: Arcs) -> Optima:
        steps = 0
        if outages.shape[1] == 2 and len(outages) > 1 and self._awaits_singles:
            # Either arc of a pair can be the parent. Pairing each arc with itself keeps them all.
            self._awaits_singles = False
            steps = self(np.arange(self._network.arcs, dtype=np.int32).repeat(2).reshape(-1, 2)).iterations
        failed, rows = np.array(outages, np.int32, order="C"), len(outages)
        x, prices = np.empty((rows, self._network.arcs)), np.empty((rows, self._network.nodes))
        status = np.empty(rows, np.int8)
        steps += _solve_rows(*self._parts, failed, x, prices, status, *self._limits)
        return Optima(x, prices, status, steps, exact_zeros=True)


@kernel
def _solve_rows(
    graph: Graph,
    pattern: Pattern,
    kept: Kept,
    intact: Floats,
    outages: Arcs,
    x: Floats,
    prices: Floats,
    status: Codes,
    most_steps: int,
    patience: int,
) -> int:
    """Fill in the answers, and return the number of steps. `outages` are renumbered from columns to arcs."""
    state, scratch = allocate(graph, pattern, kept.memory.shape[1])
    rows, size = outages.shape
    last, steps = min(size, LEVELS), 0
    for row in range(rows):
        outage = outages[row]
        for place in range(size):
            outage[place] = graph.arc_of_column[outage[place]]
        known, slot = nearest_parent(kept, outage, last - 1)
        outcome, taken = UNFINISHED, 0
        if slot == EMPTY:
            for node in range(state.price.size):
                state.price[node] = 0.0
        else:
            if known == last - 1 and kept.outcome[slot] == OPTIMAL:
                slot = best_start(kept, outage, slot)
            copy(kept.memory[slot], state.memory)
            outcome = kept.outcome[slot]
        for level in range(known + 1, last + 1):
            still_optimal = outcome == OPTIMAL
            for place in range(size if level == last else level):
                still_optimal &= state.x[outage[place]] == 0
                graph.lower[outage[place]] = graph.upper[outage[place]] = 0.0
                rest(graph, state, outage[place], 0.0)
            if not still_optimal:
                # The prices of an infeasible parent are as good a start as those of an optimal one.
                warm = outcome in (OPTIMAL, INFEASIBLE)
                outcome, taken = ascend(graph, pattern, state, scratch, warm, most_steps, patience)
                steps += taken
            if level < max(last, 1):
                recount_excess(graph, state)
                keep_parent(graph, state, kept, outage, level, outcome)
        if outcome == UNBOUNDED:
            # A cycle earns without limit only if some flow is feasible, which b = 0 decides.
            for arc in range(graph.b.size):
                graph.b[arc] = 0.0
            outcome, taken = ascend(graph, pattern, state, scratch, outcome == OPTIMAL, most_steps, patience)
            steps += taken
            outcome = UNBOUNDED if outcome == OPTIMAL else outcome
            copy(intact[0], graph.b)
        status[row] = outcome
        proof = scratch.direction if outcome == INFEASIBLE else state.price
        _write(graph, state, scratch.rate, proof, x[row], prices[row])
        for arc in outage:
            graph.lower[arc], graph.upper[arc] = intact[1, arc], intact[2, arc]
        if outcome == OPTIMAL and size == 1 and taken >= _HARD_STEPS:
            keep_sibling(graph, state, kept, outage[0])
    return steps


@step
def _write(graph: Graph, state: State, flows: Floats, proof: Floats, x: Floats, prices: Floats) -> None:
    """Flows that are zero but for rounding become exactly zero, so that the tree strategy can reuse them."""
    rounding = flow_rounding(graph, state)
    for arc in range(flows.size):
        flows[arc] = within_bounds(graph, arc, state.x[arc] if abs(state.x[arc]) > rounding else 0.0)
    for column in range(x.size):
        x[column] = flows[graph.arc_of_column[column]]
    for row in range(prices.size):
        prices[row] = proof[graph.node_of_row[row]]
