"""Flows and prices that agree on every arc, and the moves of one arc that keep them so.

An arc is in one of three conditions. A *free* arc has h > 0, and its flow follows its tension. A *tied* arc
is linear: its tension is b and its flow is whatever balances its ends. Tied arcs form a forest. Any other arc
*rests*, at a bound or (if linear, with tension b) at zero.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problems.arrays import Floats
from ...compiled import VECTORIZE, kernel
from .graph import Graph
from .pattern import Integers, Pattern

#: The weight of a tied arc. It stands for infinity, but is finite so that zero times it is zero.
TIED = 1e200
#: Arrays start at multiples of this many floats, so that no vector load straddles two cache lines.
_VECTOR = 4

#: These kernels allocate nothing, and counting references to their many arrays would cost more than their work.
step = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
reduction = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, fastmath=VECTORIZE)


class State(NamedTuple):
    """All that a warm start needs. The arrays are views of `memory`, so that one copy saves or restores it."""

    memory: Floats
    x: Floats
    #: The price at the head less that at the tail.
    tension: Floats
    #: The conductance of a free arc, TIED, or zero for one at rest.
    weight: Floats
    #: An arc keeps its condition while its flow (if free) or its tension (if not) is within these.
    low: Floats
    high: Floats
    price: Floats
    #: Ax, the inflow that each node does not pass on.
    excess: Floats
    #: The sum of Σ|x| over the steps since the excess was counted afresh: its rounding grows with this.
    churn: Floats
    #: The factors of the weighted Laplacian: see laplacian.py.
    resistance: Floats
    link_weight: Floats
    link_share: Floats
    #: The tied arcs. When in order, each leads from a leaf of the forest that the later ones form with it.
    ties: Integers
    tie_leaves: Integers
    tie_count: Integers
    ties_in_order: NDArray[np.bool_]
    #: Nodes whose part of the factors is out of date.
    stale: NDArray[np.bool_]


class Scratch(NamedTuple):
    direction: Floats
    #: The change of each tension along the direction, and whether the arc's condition may change with it.
    rate: Floats
    crosses: NDArray[np.bool_]
    #: The flow that each curved arc has gained in a step.
    change: Floats
    #: These three are all zero between uses, but for the outside's entry.
    gathered: Floats
    tie_degree: Integers
    tie_sum: Integers
    #: The heap of a line search, and the arcs that it has passed.
    event_step: Floats
    event_arc: Integers
    passed_step: Floats
    passed_arc: Integers


def state_size(graph: Graph, pattern: Pattern) -> int:
    """The length of the memory that `allocate` divides up."""
    arcs, nodes, links = graph.b.size, graph.node_of_row.size + 1, pattern.link_to.size
    return _VECTOR * (5 * (arcs // _VECTOR) + 6 * (nodes // _VECTOR) + 2 * (links // _VECTOR) + 16)


@kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def allocate(graph: Graph, pattern: Pattern, size: int) -> tuple[State, Scratch]:
    arcs, nodes, links = graph.b.size, graph.node_of_row.size + 1, pattern.link_to.size
    memory, used = np.zeros(size), np.zeros(1, np.int64)
    state = State(
        memory=memory,
        x=_take(memory, used, arcs),
        tension=_take(memory, used, arcs),
        weight=_take(memory, used, arcs),
        low=_take(memory, used, arcs),
        high=_take(memory, used, arcs),
        price=_take(memory, used, nodes),
        excess=_take(memory, used, nodes),
        churn=_take(memory, used, 1),
        resistance=_take(memory, used, nodes),
        link_weight=_take(memory, used, links),
        link_share=_take(memory, used, links),
        ties=_take(memory, used, nodes).view(np.int64),
        tie_leaves=_take(memory, used, nodes).view(np.int64),
        tie_count=_take(memory, used, 1).view(np.int64),
        ties_in_order=_take(memory, used, 1).view(np.bool_),
        stale=_take(memory, used, nodes).view(np.bool_),
    )
    scratch = Scratch(
        direction=np.zeros(nodes),
        rate=np.zeros(arcs),
        crosses=np.zeros(arcs // 8 + 1).view(np.bool_),
        change=np.zeros(graph.curved),
        gathered=np.zeros(nodes),
        tie_degree=np.zeros(nodes, np.int64),
        tie_sum=np.zeros(nodes, np.int64),
        event_step=np.zeros(arcs),
        event_arc=np.zeros(arcs + 1, np.int64),
        passed_step=np.zeros(2 * arcs),
        passed_arc=np.zeros(2 * arcs, np.int64),
    )
    return state, scratch


@kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _take(memory: Floats, used: Integers, size: int) -> Floats:
    first = used[0]
    used[0] += (size + _VECTOR - 1) // _VECTOR * _VECTOR
    return memory[first : first + size]


@step
def take_differences(graph: Graph, at_nodes: Floats, on_arcs: Floats) -> None:
    for arc in range(on_arcs.size):
        on_arcs[arc] = at_nodes[graph.head[arc]] - at_nodes[graph.tail[arc]]


@step
def within_bounds(graph: Graph, arc: int, flow: float) -> float:
    return float(min(max(flow, graph.lower[arc]), graph.upper[arc]))


@step
def set_flow(graph: Graph, state: State, arc: int, flow: float) -> None:
    add_to_excess(graph, state, arc, flow - state.x[arc])
    state.x[arc] = flow


@step
def add_to_excess(graph: Graph, state: State, arc: int, flow: float) -> None:
    head, tail = graph.head[arc], graph.tail[arc]
    state.excess[head] += flow
    state.excess[tail] -= flow


@step
def recount_excess(graph: Graph, state: State) -> None:
    for node in range(state.excess.size):
        state.excess[node] = 0.0
    for arc in range(graph.b.size):
        add_to_excess(graph, state, arc, state.x[arc])
    state.churn[0] = total_size(state.x)


@step
def _set_condition(
    graph: Graph, state: State, arc: int, flow: float, weight: float, low: float, high: float
) -> None:
    set_flow(graph, state, arc, flow)
    if state.weight[arc] != weight:
        state.stale[min(graph.head[arc], graph.tail[arc])] = True
    state.weight[arc], state.low[arc], state.high[arc] = weight, low, high


@step
def rest(graph: Graph, state: State, arc: int, flow: float) -> None:
    if state.weight[arc] == TIED:
        kept = 0
        for place in range(state.tie_count[0]):
            state.ties[kept], state.tie_leaves[kept] = state.ties[place], state.tie_leaves[place]
            kept += state.ties[kept] != arc
        state.tie_count[0] = kept
    marginal = graph.b[arc] + (2 * graph.h[arc] * flow if graph.conductance[arc] else 0.0)
    low = marginal if flow > graph.lower[arc] else -np.inf
    high = marginal if flow < graph.upper[arc] else np.inf
    _set_condition(graph, state, arc, flow, 0.0, low, high)


@step
def free(graph: Graph, state: State, arc: int, flow: float) -> None:
    _set_condition(graph, state, arc, flow, graph.conductance[arc], graph.lower[arc], graph.upper[arc])


@step
def follow_tension(graph: Graph, state: State, arc: int, rounding: float) -> None:
    """Give the arc the flow that is best at its tension. A gain within `rounding` moves no linear arc."""
    gain = state.tension[arc] - graph.b[arc]
    if graph.conductance[arc]:
        wanted = gain * graph.conductance[arc]
    elif abs(gain) <= rounding:
        wanted = 0.0
    else:
        wanted = gain * np.inf
    flow = within_bounds(graph, arc, wanted)
    if graph.conductance[arc] and graph.lower[arc] < flow < graph.upper[arc]:
        free(graph, state, arc, flow)
    else:
        rest(graph, state, arc, flow)


@step
def tie(graph: Graph, state: State, arc: int) -> None:
    state.ties[state.tie_count[0]] = arc
    state.tie_count[0] += 1
    state.ties_in_order[0] = False
    _set_condition(graph, state, arc, state.x[arc], TIED, -np.inf, np.inf)


@reduction
def total_size(values: Floats) -> float:
    total = 0.0
    for index in range(values.size):
        total += abs(values[index])
    return total


@step
def largest_size(values: Floats) -> float:
    # The bits of floats of one sign are ordered as integers are, and only integer maxima vectorize.
    bits: Any = 0
    for index in range(values.size):
        bits = max(bits, np.float64(abs(values[index])).view(np.int64))
    return float(np.int64(bits).view(np.float64))


@step
def copy(source: Floats, target: Floats) -> None:
    for index in range(source.size):
        target[index] = source[index]
