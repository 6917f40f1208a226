"""The flows of the tied arcs, which conservation alone decides."""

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
    for place in range(state.tie_count[0]):
        arc = state.ties[place]
        for end in (graph.head[arc], graph.tail[arc]):
            degree[end] += 1
            arc_sum[end] += arc
    place = 0
    for node in range(outside):
        leaf = node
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
def release_ties(graph: Graph, state: State, tolerance: float, first_only: bool) -> bool:
    """Put the tied arcs that are past a bound to rest there. Return whether there was one."""
    first = graph.b.size
    for place in range(state.tie_count[0] - 1, -1, -1):
        arc = state.ties[place]
        flow = within_bounds(graph, arc, state.x[arc])
        if abs(flow - state.x[arc]) > tolerance:
            first = min(first, arc)
            if not first_only:
                rest(graph, state, arc, flow)
    if first == graph.b.size:
        return False
    if first_only:
        rest(graph, state, first, within_bounds(graph, first, state.x[first]))
    return True
