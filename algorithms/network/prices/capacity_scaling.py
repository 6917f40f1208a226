"""Minimum-cost flow in integers, by capacity scaling (Edmonds and Karp 1972; Minoux 1984 for convex costs)."""

import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

#: Arcs looked at before a search is given up: some seconds' worth.
WORK_LIMIT = 10_000_000


class WorkLimitReached(Exception):
    """The network is too large for exact arithmetic."""


class Arc(NamedTuple):
    """It carries a whole number x from `lower` to `upper`, at the cost h x² + b x."""

    tail: int
    head: int
    h: int
    b: int
    lower: int
    upper: int


def cheapest_flow(nodes: int, arcs: Sequence[Arc]) -> tuple[list[int], list[int]] | None:
    """The flows that balance every node at least cost, and node prices that prove it; None if there are none.

    Flow moves in steps that halve from phase to phase. Within a phase no step on any arc has a negative
    reduced cost, and each excess goes along a shortest path to a deficit. Linear costs need only one phase.
    """
    search = _Search(nodes, arcs)
    widest = max((arc.upper - arc.lower for arc in arcs), default=0) if any(arc.h for arc in arcs) else 0
    for power in range(widest.bit_length(), -1, -1):
        search.run_phase(1 << power)
    return None if any(search.excess) else (search.x, search.prices)


class _Search:
    """A move is an arc's index with its way: 1 to carry more, −1 to carry less."""

    def __init__(self, nodes: int, arcs: Sequence[Arc]) -> None:
        self.arcs, self.work = arcs, 0
        self.x, self.prices, self.excess = [0] * len(arcs), [0] * nodes, [0] * nodes
        self.moves: list[list[tuple[int, int, int]]] = [[] for _ in range(nodes)]
        for j, arc in enumerate(arcs):
            self.moves[arc.tail].append((j, 1, arc.head))
            self.moves[arc.head].append((j, -1, arc.tail))
            self._push(j, 1, min(max(0, arc.lower), arc.upper))

    def run_phase(self, step: int) -> None:
        self.work += len(self.arcs)
        for j, way in itertools.product(range(len(self.arcs)), (1, -1)):
            while (room := self._room(j, way)) >= step and self._reduced_cost(j, way, step) < 0:
                self._push(j, way, step if self.arcs[j].h else room)
        for source in range(len(self.excess)):
            while self.excess[source] >= step and (found := self._shortest_path(source, step)):
                sink, path = found
                rooms = (step if self.arcs[j].h else self._room(j, way) for j, way in path)
                amount = min(self.excess[source], -self.excess[sink], *rooms)
                for j, way in path:
                    self._push(j, way, amount)

    def _room(self, j: int, way: int) -> int:
        return self.arcs[j].upper - self.x[j] if way > 0 else self.x[j] - self.arcs[j].lower

    def _reduced_cost(self, j: int, way: int, step: int) -> int:
        """Per unit of a whole step."""
        tail, head, h, b, _, _ = self.arcs[j]
        return h * step + way * (b + 2 * h * self.x[j] + self.prices[tail] - self.prices[head])

    def _push(self, j: int, way: int, amount: int) -> None:
        self.x[j] += way * amount
        self.excess[self.arcs[j].tail] -= way * amount
        self.excess[self.arcs[j].head] += way * amount

    def _shortest_path(self, source: int, step: int) -> tuple[int, list[tuple[int, int]]] | None:
        """The nearest deficit and the moves to it, by Dijkstra's method. The prices make those moves free."""
        if self.work > WORK_LIMIT:
            raise WorkLimitReached
        if min(self.excess) > -step:
            return None
        # Equal distances go in order of arrival, so that with no costs the search is breadth first.
        arrivals = itertools.count(1)
        queue = [(0, 0, source, (source, 0, 0))]
        reached: dict[int, tuple[int, tuple[int, int, int]]] = {}
        while queue:
            distance, _, node, last_move = heapq.heappop(queue)
            if node in reached:
                continue
            reached[node] = distance, last_move
            if self.excess[node] <= -step:
                break
            self.work += len(self.moves[node])
            for j, way, other in self.moves[node]:
                if other not in reached and self._room(j, way) >= step:
                    further = distance + self._reduced_cost(j, way, step)
                    heapq.heappush(queue, (further, next(arrivals), other, (node, j, way)))
        else:
            return None
        for other, (nearer, _) in reached.items():
            self.prices[other] += nearer - distance
        sink, path = node, []
        while node != source:
            node, j, way = reached[node][1]
            path.append((j, way))
        return sink, path
