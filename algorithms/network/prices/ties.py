"""The flows of the tied arcs, which conservation alone decides."""

import numpy as np

from .graph import Graph
from .state import Scratch, State, rest, set_flow, step, within_bounds


@step
def settle_ties(graph: Graph, state: State, scratch: Scratch) -> None:
    """Pass each node's excess along the forest, from the leaves to one node of each tree or to the outside."""
    if not state.ties_in_order[0]:
        _order_ties(graph, state, scratch)
    for place in range(state.tie_count[0]):
        arc, leaf = state.ties[place], state.tie_leaves[place]
        change = -state.excess[leaf] if leaf == graph.head[arc] else state.excess[leaf]
        set_flow(graph, state, arc, state.x[arc] + change)


@step
def _order_ties(graph: Graph, state: State, scratch: Scratch) -> None:
    """Strip the forest leaf by leaf. The sum of a leaf's arcs is its only arc, so no lists are needed."""
    degree, arc_sum, outside = scratch.tie_degree, scratch.tie_sum, graph.node_of_row.size
    ends, count = scratch.passed_arc, 0
    for place in range(state.tie_count[0]):
        arc = state.ties[place]
        for end in (graph.head[arc], graph.tail[arc]):
            degree[end] += 1
            arc_sum[end] += arc
            ends[count] = end
            count += end != outside
    place = 0
    for index in range(count):
        leaf = ends[index]
        while leaf != outside and degree[leaf] == 1:
            arc = arc_sum[leaf]
            state.ties[place], state.tie_leaves[place] = arc, leaf
            place += 1
            for end in (graph.head[arc], graph.tail[arc]):
                degree[end] -= 1
                arc_sum[end] -= arc
            leaf = graph.head[arc] - leaf + graph.tail[arc]
    state.ties_in_order[0] = True


@step
def release_ties(graph: Graph, state: State, tolerance: float, together: bool, stalled: bool) -> bool:
    """Put tied arcs that are past a bound to rest there, and return whether there was one.

    They go all `together`; or else the worst alone does, or if `stalled` the first (Bland's rule).
    """
    chosen, priority = -1, -np.inf
    for place in range(state.tie_count[0] - 1, -1, -1):
        arc = state.ties[place]
        flow = within_bounds(graph, arc, state.x[arc])
        overload = abs(flow - state.x[arc])
        if overload > tolerance:
            urgency = -arc if stalled else overload
            if urgency > priority:
                chosen, priority = arc, urgency
            if together:
                rest(graph, state, arc, flow)
    if chosen >= 0 and not together:
        rest(graph, state, chosen, within_bounds(graph, chosen, state.x[chosen]))
    return chosen >= 0
