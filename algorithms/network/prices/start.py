"""A start: prices at which no arc wants an infinite flow, and the flows that agree with them."""

import numpy as np

from .graph import PRICE_ROUNDING, Graph
from .pattern import Integers
from .state import Scratch, State, copy, follow_tension, largest_size, step, take_differences, tie


@step
def start(graph: Graph, state: State, scratch: Scratch) -> bool:
    """Start afresh near the present prices. Return False if there are none: a cycle earns without limit."""
    # Keep flows off the vast bounds if that is possible.
    for vast in (graph.vast, 1e6 * graph.vast, np.inf):
        if _shortest_paths(graph, state, scratch, vast):
            break
    else:
        return False
    rounding = PRICE_ROUNDING * largest_size(scratch.direction)
    for index in range(state.memory.size):
        state.memory[index] = 0.0
    for node in range(state.price.size):
        state.price[node] = scratch.direction[node] - scratch.direction[-1]
        state.stale[node] = True
    scratch.direction[-1] = 0.0
    take_differences(graph, state.price, state.tension)
    for arc in range(graph.b.size):
        follow_tension(graph, state, arc, 2 * rounding)
    _tie_level_arcs(graph, state, scratch)
    return True


@step
def _tie_level_arcs(graph: Graph, state: State, scratch: Scratch) -> None:
    """Tie a forest of the linear arcs that rest between their bounds. Each would else take a step to find."""
    leader = scratch.tie_sum
    for node in range(leader.size):
        leader[node] = node
    for arc in range(graph.b.size):
        if not graph.conductance[arc] and graph.lower[arc] < state.x[arc] < graph.upper[arc]:
            head, tail = _root(leader, graph.head[arc]), _root(leader, graph.tail[arc])
            if head != tail:
                leader[head] = tail
                tie(graph, state, arc)
    for node in range(leader.size):
        leader[node] = 0


@step
def _root(leader: Integers, node: int) -> int:
    root = leader[node]
    while leader[root] != root:
        leader[root] = leader[leader[root]]
        root = leader[root]
    return int(root)


@step
def _shortest_paths(graph: Graph, state: State, scratch: Scratch, vast: float) -> bool:
    """Bellman and Ford's method: lower prices until no linear arc gains from moving towards a vast bound.

    The prices are left in `scratch.direction`. Return False on a negative cycle.
    """
    price, unlimited = scratch.direction, scratch.event_arc
    copy(state.price, price)
    count = 0
    for arc in range(graph.b.size):
        if not graph.conductance[arc] and max(-graph.lower[arc], graph.upper[arc]) >= vast:
            unlimited[count] = arc
            count += 1
    for _ in range(min(count, price.size) + 2):
        settled, rounding = True, PRICE_ROUNDING * largest_size(scratch.direction)
        for place in range(count):
            arc = unlimited[place]
            gain = price[graph.head[arc]] - price[graph.tail[arc]] - graph.b[arc]
            if gain > rounding and graph.upper[arc] >= vast:
                price[graph.head[arc]] -= gain
                settled = False
            elif gain < -rounding and graph.lower[arc] <= -vast:
                price[graph.tail[arc]] += gain
                settled = False
        if settled:
            return True
    return False
