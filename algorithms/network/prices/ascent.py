"""The main loop: raise the dual until the flows that agree with the prices balance at every node."""

import numpy as np

from ....problems.network.answer import INFEASIBLE, OPTIMAL, UNBOUNDED, UNFINISHED
from ...compiled import kernel
from .graph import Graph, Pattern
from .laplacian import find_direction, refactor
from .line_search import search_line
from .start import start
from .state import TIED, Scratch, State, across, largest_size, step, total_size
from .ties import release_ties, settle_ties

#: A node is in balance if its excess is at most this share of Σ|x|.
FLOW_ROUNDING = 1e-15
#: Tensions may drift from marginal costs by this share of the largest price before the method starts afresh.
_DRIFT = 1e-11
_MOST_RESTARTS = 5


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def ascend(
    graph: Graph, pattern: Pattern, state: State, scratch: Scratch, warm: bool, most_steps: int, patience: int
) -> tuple[int, int]:
    """Return the outcome and the number of steps. If INFEASIBLE, `scratch.direction` is the proof.

    After more than `patience` steps in a row that leave the prices as they were, Bland's rule takes over.
    """
    steps = idle = restarts = 0
    peak = 0.0
    while True:
        if not warm and not start(graph, state, scratch):
            return UNBOUNDED, steps
        warm = True
        peak = max(peak, total_size(state.x))
        settle_ties(graph, state, scratch)
        size = total_size(state.x) + graph.flow_unit
        if size < 0.25 * peak:
            # The excess still carries the rounding of flows that are gone.
            _recount_excess(graph, state)
            peak = 0.0
            continue
        tolerance = FLOW_ROUNDING * size
        state.excess[-1] = 0.0
        if largest_size(state.excess) <= tolerance and not release_ties(
            graph, state, tolerance, idle > patience
        ):
            _recount_excess(graph, state)
            if largest_size(state.excess) > 2 * tolerance:
                continue
            if restarts == _MOST_RESTARTS or _prices_agree(graph, state):
                return OPTIMAL, steps
            warm = False
            restarts += 1
            continue
        if steps >= most_steps:
            return UNFINISHED, steps
        steps += 1
        refactor(graph, pattern, state, scratch)
        slope, island = find_direction(pattern, state, scratch, tolerance)
        length = search_line(graph, state, scratch, slope, island, tolerance, idle > patience)
        if length == np.inf:
            _recount_excess(graph, state)
            if _cut_is_short(graph, state, scratch, tolerance):
                return INFEASIBLE, steps
        idle = 0 if length else idle + 1


@step
def _recount_excess(graph: Graph, state: State) -> None:
    outside = state.excess.size - 1
    for node in range(outside + 1):
        state.excess[node] = 0.0
    for arc in range(graph.b.size):
        if graph.head[arc] != outside:
            state.excess[graph.head[arc]] += state.x[arc]
        if graph.tail[arc] != outside:
            state.excess[graph.tail[arc]] -= state.x[arc]


@step
def _prices_agree(graph: Graph, state: State) -> bool:
    worst = 0.0
    for arc in range(graph.b.size):
        tension = across(graph, state.price, arc)
        if state.weight[arc]:
            bend = 0.0 if state.weight[arc] == TIED else 2 * graph.h[arc] * state.x[arc]
            worst = max(worst, abs(graph.b[arc] + bend - tension))
        else:
            worst = max(worst, max(tension - state.high[arc], state.low[arc] - tension))
    return worst <= _DRIFT * max(largest_size(state.price), graph.price_unit)


@step
def _cut_is_short(graph: Graph, state: State, scratch: Scratch, tolerance: float) -> bool:
    """Whether the island is out of balance by its border's flows alone, which all rest at their bounds."""
    balance = 0.0
    for arc in range(graph.b.size):
        balance += across(graph, scratch.direction, arc) * state.x[arc]
    return balance < -0.5 * tolerance
