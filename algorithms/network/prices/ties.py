"""The flows of the tied arcs, which conservation alone decides."""

from .graph import Graph
from .state import Scratch, State, rest, set_flow, step, within_bounds


@step
def settle_ties(graph: Graph, state: State, scratch: Scratch) -> None:
    """Pass each node's excess along the forest, from the leaves to one node of each tree or to the outside."""
    degree, arc_sum, outside = scratch.tie_degree, scratch.tie_sum, graph.node_of_row.size
    for place in range(state.tie_count[0]):
        arc = state.ties[place]
        for node in (graph.head[arc], graph.tail[arc]):
            degree[node] += 1
            arc_sum[node] += arc
    for place in range(state.tie_count[0]):
        for leaf in (graph.head[state.ties[place]], graph.tail[state.ties[place]]):
            node = leaf
            while node != outside and degree[node] == 1:
                arc = arc_sum[node]
                head, tail = graph.head[arc], graph.tail[arc]
                excess = state.excess[node]
                set_flow(graph, state, arc, state.x[arc] + (-excess if node == head else excess))
                for end in (head, tail):
                    degree[end] -= 1
                    arc_sum[end] -= arc
                node = tail if node == head else head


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
