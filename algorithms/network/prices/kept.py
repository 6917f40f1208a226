"""The states that are kept as starts for later outages, and the choice among them.

A *parent* is the optimum of an outage less some of its arcs. A *sibling* is that of a recent hard outage of a
single arc, with the arc back in service: outages of like arcs move the prices alike. The dual at any prices is
a lower bound on the cost, and the start whose bound is highest is taken to be the nearest.
"""

from typing import NamedTuple

import numpy as np

from ....problems.arrays import Floats
from ....problems.network.answer import INFEASIBLE, OPTIMAL
from ....problems.network.data import Arcs
from .graph import PRICE_ROUNDING, Graph
from .pattern import Integers
from .state import State, copy, follow_tension, largest_size, reduction, step

#: Parents have fewer arcs than this. Any further arcs of an outage fail together.
LEVELS = 8
#: Twice as many siblings would save few more steps.
_SIBLINGS = 16
EMPTY = -1


class Kept(NamedTuple):
    """Slots for the latest parent of each size, then for the siblings, then for the outages of a single arc."""

    memory: Floats
    outcome: Integers
    arcs: Integers
    #: Each arc's term of the dual, and their sum. Failing an arc takes its term away.
    terms: Floats
    dual: Floats
    siblings_made: Integers

    @classmethod
    def empty(cls, state_size: int, arcs: int, singles: int) -> "Kept":
        slots = LEVELS + _SIBLINGS + singles
        return cls(
            np.empty((slots, state_size)),
            np.full(slots, EMPTY),
            np.empty((slots, LEVELS), np.int64),
            np.empty((slots, arcs)),
            np.empty(slots),
            np.zeros(1, np.int64),
        )


@step
def nearest_parent(kept: Kept, outage: Arcs, most: int) -> tuple[int, int]:
    """The length and the slot of the longest known prefix of at most `most` arcs."""
    for level in range(most, -1, -1):
        slot = _slot(kept, outage[0] if level else 0, level)
        matches = kept.outcome[slot] != EMPTY
        for place in range(level):
            matches &= kept.arcs[slot, place] == outage[place]
        if matches:
            return level, slot
    return -1, EMPTY


@step
def best_start(kept: Kept, outage: Arcs, parent: int) -> int:
    """The slot of the `parent`, or one with a higher bound: a sibling's, or that of the last of several arcs."""
    first, count = LEVELS, min(kept.siblings_made[0], _SIBLINGS)
    if outage.size > 1:
        first = _slot(kept, outage[-1], 1)
        count = int(kept.outcome[first] == OPTIMAL and kept.arcs[first, 0] == outage[-1])
    best, highest = parent, _bound(kept, outage, parent)
    for slot in range(first, first + count):
        bound = _bound(kept, outage, slot)
        if bound > highest:
            best, highest = slot, bound
    return best


@step
def keep_parent(graph: Graph, state: State, kept: Kept, outage: Arcs, level: int, outcome: int) -> None:
    slot = _slot(kept, outage[0] if level else 0, level)
    _keep(graph, state, kept, slot, outcome)
    for place in range(level):
        kept.arcs[slot, place] = outage[place]


@step
def keep_sibling(graph: Graph, state: State, kept: Kept, arc: int) -> None:
    """Keep the optimum without this arc, whose bounds are back, unless it would now carry a vast flow."""
    follow_tension(graph, state, arc, PRICE_ROUNDING * largest_size(state.price))
    if abs(state.x[arc]) < graph.vast:
        state.churn[0] += abs(state.x[arc])
        # Like an infeasible parent, it has valid prices and flows that do not balance.
        _keep(graph, state, kept, LEVELS + kept.siblings_made[0] % _SIBLINGS, INFEASIBLE)
        kept.siblings_made[0] += 1


@step
def _slot(kept: Kept, arc: int, level: int) -> int:
    first = LEVELS + _SIBLINGS
    return int(first + arc % (kept.outcome.size - first)) if level == 1 else level


@step
def _bound(kept: Kept, outage: Arcs, slot: int) -> float:
    bound = kept.dual[slot]
    for arc in outage:
        bound -= kept.terms[slot, arc]
    return float(bound)


@step
def _keep(graph: Graph, state: State, kept: Kept, slot: int, outcome: int) -> None:
    copy(state.memory, kept.memory[slot])
    kept.outcome[slot] = outcome
    kept.dual[slot] = _sum_terms(graph.h, graph.b, state.x, state.tension, kept.terms[slot])


@reduction
def _sum_terms(h: Floats, b: Floats, x: Floats, tension: Floats, terms: Floats) -> float:
    total = 0.0
    for arc in range(terms.size):
        terms[arc] = (h[arc] * x[arc] + b[arc] - tension[arc]) * x[arc]
        total += terms[arc]
    return total
