"""The main loop: raise the dual until the flows that agree with the prices balance at every node."""

import numpy as np

from ....problems.network.answer import INFEASIBLE, OPTIMAL, UNBOUNDED, UNFINISHED
from ...compiled import kernel
from .graph import Graph
from .laplacian import find_direction
from .line_search import search_line
from .pattern import Pattern
from .start import start
from .state import TIED, Scratch, State, largest_size, recount_excess, step, take_differences, total_size
from .ties import release_ties, settle_ties

#: A node is in balance if its excess is at most this share of Σ|x|.
_FLOW_ROUNDING = 1e-15
#: Tensions may drift from marginal costs by this share of the largest price before the method starts afresh.
_DRIFT = 1e-11
_MOST_RESTARTS = 3
#: Releasing all overloaded ties at once settles most outages in a few rounds. Among many equally cheap
#: routes it thrashes, and one at a time is far quicker. A run of idle steps shows those, and counts as rounds.
_BOLD_ROUNDS = 6
#: Releasing ties before the nodes balance could cycle, so only the first steps from a parent's optimum do it.
_EARLY_STEPS = 20
#: The excess is counted afresh once its churn is this multiple of Σ|x|.
_MOST_CHURN = 32.0


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def ascend(
    graph: Graph, pattern: Pattern, state: State, scratch: Scratch, warm: bool, most_steps: int, patience: int
) -> tuple[int, int]:
    """Return the outcome and the number of steps. If INFEASIBLE, `scratch.direction` is the proof.

    After more than `patience` steps in a row that leave the prices as they were, Bland's rule takes over.
    """
    steps = idle = rounds = restarts = 0
    was_warm, noise = warm, 0.0
    while True:
        if not warm and not start(graph, state, scratch):
            return UNBOUNDED, steps
        warm = True
        tolerance = _settle(graph, state, scratch)
        imbalance = largest_size(state.excess)
        # A tie that is overloaded by more than any node lacks will hardly be relieved by the steps to come.
        early = imbalance > tolerance and steps < _EARLY_STEPS and was_warm
        if early and release_ties(graph, state, imbalance, True, False):
            tolerance = _settle(graph, state, scratch)
            imbalance = largest_size(state.excess)
        balanced = imbalance <= tolerance
        rounds += balanced
        stalled = idle > patience
        together = rounds <= _BOLD_ROUNDS and not stalled
        if balanced and not release_ties(graph, state, tolerance, together, stalled):
            if _is_accurate(graph, state, _DRIFT * 10.0**restarts, np.inf if restarts else graph.vast):
                return OPTIMAL, steps
            if restarts == _MOST_RESTARTS:
                return UNFINISHED, steps
            warm, restarts = False, restarts + 1
            continue
        if steps >= most_steps:
            return UNFINISHED, steps
        steps += 1
        slope, island = find_direction(graph, pattern, state, scratch, tolerance, noise)
        length = search_line(graph, state, scratch, slope, island, tolerance, stalled)
        if length == np.inf:
            recount_excess(graph, state)
            if _cut_is_short(graph, state, scratch, tolerance):
                return INFEASIBLE, steps
            # Summing many nodes can make up an imbalance. That island must not hold up the next Newton step.
            noise = max(noise, min(slope, tolerance * state.price.size) * 2)
        elif not island:
            noise = 0.0
        idle = 0 if length else idle + 1
        rounds += idle > 1


@step
def flow_rounding(graph: Graph, state: State) -> float:
    return _FLOW_ROUNDING * (total_size(state.x) + graph.flow_unit)


@step
def _settle(graph: Graph, state: State, scratch: Scratch) -> float:
    """Bring the tied flows and the excess up to date. Return the excess that is mere rounding."""
    while True:
        settle_ties(graph, state, scratch)
        state.excess[-1] = 0.0
        size = total_size(state.x)
        state.churn[0] += size
        if not state.churn[0] > _MOST_CHURN * (size + graph.flow_unit):
            return _FLOW_ROUNDING * (size + graph.flow_unit)
        recount_excess(graph, state)


@step
def _is_accurate(graph: Graph, state: State, drift: float, vast: float) -> bool:
    """Whether each flow is the best at the tension that the prices give, and none is vast for no gain."""
    take_differences(graph, state.price, state.tension)
    margin = drift * max(largest_size(state.price), graph.price_unit)
    faults = 0
    for arc in range(graph.b.size):
        weight, low, high = state.weight[arc], state.low[arc], state.high[arc]
        marginal = graph.b[arc] + 2 * graph.h[arc] * state.x[arc] * (weight < TIED)
        low, high = marginal if weight else low, marginal if weight else high
        faults += (state.tension[arc] < low - margin) | (state.tension[arc] > high + margin)
        level = abs(state.tension[arc] - graph.b[arc]) <= margin
        faults += level & (weight == 0) & (abs(state.x[arc]) >= vast)
    return not faults


@step
def _cut_is_short(graph: Graph, state: State, scratch: Scratch, tolerance: float) -> bool:
    """Whether the island is out of balance by its border's flows alone, which all rest at their bounds."""
    balance = 0.0
    for arc in range(graph.b.size):
        balance += scratch.rate[arc] * state.x[arc]
    return balance < -0.5 * tolerance
