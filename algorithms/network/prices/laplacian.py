"""The direction of the prices, from the Laplacian of the free and tied arcs.

Eliminating a node joins each pair of its neighbours by a link of weight w₁w₂/Σw. Taking the pivot as that sum
(Grassmann, Taksar and Heyman 1985) needs no subtraction, so the factors are accurate however the weights are
scaled, and a pivot is exactly zero at the last node of an island. In the limit of a tied link, the node merges
with that neighbour. Ties and islands therefore fit one fixed pattern, and a change to an arc touches only the
nodes on one path of the elimination tree.
"""

import numpy as np

from .graph import Graph
from .pattern import Pattern
from .state import TIED, Scratch, State, step


@step
def _refactor(graph: Graph, pattern: Pattern, state: State, scratch: Scratch, node: int) -> None:
    """Bring the node's links up to date, which puts those of its parent out of date."""
    start, to, gathered = pattern.link_start, pattern.link_to, scratch.gathered
    weight, share = state.link_weight, state.link_share
    state.stale[node] = False
    state.stale[to[start[node]]] = True
    for index in range(pattern.arc_start[node], pattern.arc_start[node + np.uint32(1)]):
        arc = pattern.arcs[index]
        gathered[max(graph.head[arc], graph.tail[arc])] += state.weight[arc]
    for index in range(pattern.inward_start[node], pattern.inward_start[node + np.uint32(1)]):
        inward = pattern.inward[index]
        own_weight, own_share = weight[inward], share[inward]
        if own_weight:
            for link in range(inward + np.uint32(1), start[pattern.link_from[inward] + np.uint32(1)]):
                # The two products are equal unless the eliminated node has merged with a neighbour.
                gathered[to[link]] += max(own_weight * share[link], own_share * weight[link])

    total, merge = 0.0, np.int64(-1)
    for link in range(start[node], start[node + np.uint32(1)]):
        weight[link] = gathered[to[link]]
        gathered[to[link]] = 0.0
        total += weight[link]
        if weight[link] >= TIED:
            merge = np.int64(link)
    state.resistance[node] = 1 / total if merge < 0 else 0.0
    factor = state.resistance[node] if total else 0.0
    for link in range(start[node], start[node + np.uint32(1)]):
        share[link] = weight[link] * factor
    if merge >= 0:
        share[merge] = 1.0


@step
def find_direction(
    graph: Graph, pattern: Pattern, state: State, scratch: Scratch, tolerance: float, noise: float
) -> tuple[float, bool]:
    """Fill `scratch.direction`. Return the dual's slope along it, and whether it moves an island.

    An island is a set of nodes with no free or tied path to the outside. If one is out of balance by more than
    `noise`, the direction is ±1 on it. Otherwise it is Newton's: the solution d of L d = −excess.
    """
    start, to, share, direction = pattern.link_start, pattern.link_to, state.link_share, scratch.direction
    nodes = direction.size - 1
    for node in range(nodes):
        direction[node] = -state.excess[node]
    slope, negligible = 0.0, 0.5 * tolerance / nodes
    for node in range(np.uint64(nodes)):
        if state.stale[node]:
            _refactor(graph, pattern, state, scratch, node)
        shortfall = direction[node]
        direction[node] = 0.0
        if abs(shortfall) <= negligible:
            continue
        if state.resistance[node] < np.inf:
            direction[node] = shortfall * state.resistance[node]
            slope += shortfall * direction[node]
            for link in range(start[node], start[node + np.uint32(1)] - np.uint32(1)):
                direction[to[link]] += share[link] * shortfall
        elif abs(shortfall) > max(tolerance, noise):
            _mark_island(pattern, state, scratch, node, 1.0 if shortfall > 0 else -1.0)
            return abs(shortfall), True
    _substitute_back(pattern, state, scratch)
    return slope, False


@step
def _substitute_back(pattern: Pattern, state: State, scratch: Scratch) -> None:
    start, direction = pattern.link_start, scratch.direction
    for place in range(direction.size - 1):
        node = np.uint32(direction.size - 2 - place)
        total = direction[node]
        for link in range(start[node], start[node + np.uint32(1)] - np.uint32(1)):
            total += state.link_share[link] * direction[pattern.link_to[link]]
        direction[node] = total


@step
def _mark_island(pattern: Pattern, state: State, scratch: Scratch, last: int, sign: float) -> None:
    direction = scratch.direction
    for node in range(direction.size):
        direction[node] = 0.0
    direction[last] = sign
    _substitute_back(pattern, state, scratch)
    for node in range(direction.size):
        direction[node] = sign if direction[node] else 0.0
