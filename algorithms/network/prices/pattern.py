"""An order in which to eliminate the nodes, and the links that it creates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiled import kernel

#: Unsigned, so that the compiled loops need not test for negative indices.
Indices = NDArray[np.uint32]
Integers = NDArray[np.int64]

_part = kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)


class Pattern(NamedTuple):
    """The links that eliminating the nodes in order creates, whichever arcs conduct.

    Node k's links are `link_start[k]:link_start[k + 1]`. They lead to later nodes, in rising order: the first
    to its parent in the elimination tree and the last to the outside.
    """

    link_start: Indices
    link_from: Indices
    link_to: Indices
    #: The links that lead to each node.
    inward_start: Indices
    inward: Indices
    #: The arcs whose earlier end is each node.
    arc_start: Indices
    arcs: Indices


@kernel
def build_pattern(tail: Indices, head: Indices, nodes: int) -> tuple[Pattern, Indices]:
    """The pattern, and each node's place in the order. The ends of the arcs are renumbered to those places."""
    place, pool, first, degree = _eliminate(tail, head, nodes)
    earlier = np.empty(tail.size, np.uint32)
    for arc in range(tail.size):
        tail[arc], head[arc] = place[tail[arc]], place[head[arc]]
        earlier[arc] = min(tail[arc], head[arc])
    links = nodes + degree.sum()
    link_from, link_to = np.empty(links, np.uint32), np.empty(links, np.uint32)
    for node in range(nodes):
        for index in range(first[node], first[node] + degree[node] + 1):
            links -= 1
            link_from[links] = place[node]
            link_to[links] = place[pool[index]] if index < first[node] + degree[node] else nodes
    _group(link_to, link_from, nodes)
    link_start = _group(link_from, link_to, nodes)
    inward, arcs = _count_to(link_to.size), _count_to(tail.size)
    inward_start, arc_start = _group(link_to.copy(), inward, nodes), _group(earlier, arcs, nodes)
    return Pattern(link_start, link_from, link_to, inward_start, inward, arc_start, arcs), place


@_part
def _eliminate(tail: Indices, head: Indices, nodes: int) -> tuple[Indices, Indices, Integers, Integers]:
    """Each node's place, and its neighbours when it goes, which are `pool[first : first + degree]`.

    Each round takes nodes of the least degree, or of two, and none that are neighbours. That keeps the links
    few and the elimination tree low.
    """
    pool, ends, used = np.empty(2 * tail.size, np.uint32), np.empty(2 * tail.size, np.uint32), 0
    for arc in range(tail.size):
        if max(tail[arc], head[arc]) < nodes:
            ends[used] = pool[used + 1] = tail[arc]
            ends[used + 1] = pool[used] = head[arc]
            used += 2
    start = _group(ends[:used], pool, nodes)
    first, degree, room = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    seen, met = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    for node in range(nodes):
        first[node], room[node] = start[node], start[node + 1] - start[node]
        degree[node] = _append_unseen(pool, first[node], room[node], first[node], seen, node + 1)
    place, left = _count_to(nodes + 1), _count_to(nodes)
    placed, mark, turn = 0, nodes, 0
    while placed < nodes:
        turn, waiting, least = turn + 1, 0, nodes
        for index in range(nodes - placed):
            least = min(least, degree[left[index]])
        for index in range(nodes - placed):
            node = left[index]
            if degree[node] > max(least, 2) or met[node] == turn:
                left[waiting], waiting = node, waiting + 1
                continue
            place[node], placed = placed, placed + 1
            for link in range(first[node], first[node] + degree[node]):
                other = pool[link]
                old, most = first[other], degree[other] + degree[node] - 2
                if most > room[other]:
                    first[other], room[other], used = used, 2 * most, used + 2 * most
                    if used > pool.size:
                        pool = _with_size(pool, 2 * used)
                mark += 1
                seen[node], seen[other], met[other] = mark, mark, turn
                kept = _append_unseen(pool, old, degree[other], first[other], seen, mark)
                gained = _append_unseen(pool, first[node], degree[node], first[other] + kept, seen, mark)
                degree[other] = kept + gained
    return place, pool, first, degree


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _append_unseen(pool: Indices, source: int, size: int, target: int, seen: Integers, mark: int) -> int:
    """Copy the nodes that lack the mark to `pool[target:]`, and mark them. Return their number."""
    count = 0
    for index in range(source, source + size):
        node = pool[index]
        if seen[node] != mark:
            seen[node], pool[target + count] = mark, node
            count += 1
    return count


@_part
def _group(keys: Indices, values: Indices, nodes: int) -> Indices:
    """Sort the keys in place and the values with them, stably. Return where each key starts."""
    start, unsorted = np.zeros(nodes + 3, np.uint32), values.copy()
    for key in keys:
        start[key + 2] += 1
    for key in range(nodes + 2):
        start[key + 1] += start[key]
    for index, key in enumerate(keys.copy()):
        keys[start[key + 1]], values[start[key + 1]] = key, unsorted[index]
        start[key + 1] += 1
    return start


@_part
def _count_to(size: int) -> Indices:
    numbers = np.empty(size, np.uint32)
    for index in range(size):
        numbers[index] = index
    return numbers


@_part
def _with_size(values: Indices, size: int) -> Indices:
    larger = np.empty(size, np.uint32)
    for index in range(values.size):
        larger[index] = values[index]
    return larger
