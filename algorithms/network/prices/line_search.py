"""The exact line search. Along a direction the dual is concave and piecewise quadratic.

An *event* is a step at which an arc changes its condition. A curved arc that becomes free or comes to rest
changes the curvature. A linear arc whose tension passes b jumps to its other bound, and the slope drops; if it
would drop below zero, the search ends there and the arc is tied. One search can pass any number of events.
"""

import numpy as np

from .graph import PRICE_ROUNDING, Graph
from .state import Scratch, State, across, add_flow, free, largest_size, rest, step, tie, within_bounds

#: The limit of an island's step: in effect none.
_FAR = 1e100
#: Once the curvature has fallen to this share of its peak, what is left of it may be rounding.
_CANCELLED = 1e-8


@step
def search_line(
    graph: Graph, state: State, scratch: Scratch, slope: float, island: bool, tolerance: float, stalled: bool
) -> float:
    """Move to the dual's maximum along the direction. Return the step, or infinity if nothing bounds it.

    A Newton step is at most 1. If `stalled`, the first linear arc that blocks at once is tied (Bland's rule).
    """
    limit = _FAR if island else 1.0
    events = _list_events(graph, state, scratch, limit, island, tolerance)
    if island and not events:
        return np.inf
    if stalled:
        for place in range(events):
            arc = scratch.event_arc[place]
            if scratch.event_step[place] == 0 and not graph.conductance[arc]:
                tie(graph, state, arc)
                return 0.0
    for place in range(events // 2 - 1, -1, -1):
        _sift_down(scratch, place, events)

    curvature = peak = 0.0 if island else slope
    length, passed, blocking = 0.0, 0, -1
    while True:
        ahead = scratch.event_step[0] if events else limit
        if curvature * (ahead - length) >= slope:
            length = min(length + slope / curvature, ahead)
            break
        if not events:
            length = length if island else limit
            break
        slope -= curvature * (ahead - length)
        length = ahead
        # An arc that becomes free during the search is queued again, as ~arc, for its other bound.
        entry = scratch.event_arc[0]
        arc = max(entry, ~entry)
        rate = across(graph, scratch.direction, arc)
        room = abs(_bound_ahead(graph, arc, rate) - state.x[arc])
        speed = graph.conductance[arc] * abs(rate)
        again = np.inf
        if not speed:
            if slope - room * abs(rate) <= tolerance * abs(rate):
                blocking = arc
                break
            slope -= room * abs(rate)
        elif entry < 0 or state.weight[arc]:
            curvature -= speed * abs(rate)
        else:
            curvature += speed * abs(rate)
            peak = max(peak, curvature)
            again = length + room / speed
        scratch.passed_arc[passed], scratch.passed_step[passed] = entry, length
        passed += 1
        if curvature < _CANCELLED * peak:
            break
        if again < limit:
            scratch.event_step[0], scratch.event_arc[0] = again, ~arc
        else:
            events -= 1
            scratch.event_step[0], scratch.event_arc[0] = (
                scratch.event_step[events],
                scratch.event_arc[events],
            )
        _sift_down(scratch, 0, events)

    _move(graph, state, scratch, length, passed, island)
    if blocking >= 0:
        tie(graph, state, blocking)
    return length


@step
def _list_events(
    graph: Graph, state: State, scratch: Scratch, limit: float, island: bool, tolerance: float
) -> int:
    """List the first event of each arc that the longest step takes out of its range by more than rounding."""
    sizes = largest_size(state.price) + (0.0 if island else largest_size(scratch.direction))
    rounding = PRICE_ROUNDING * sizes
    events = 0
    for arc in range(graph.b.size):
        rate = across(graph, scratch.direction, arc)
        weight = state.weight[arc]
        position = state.x[arc] if weight else across(graph, state.price, arc)
        speed = rate * weight if weight else rate
        margin = tolerance if weight else rounding
        reach = position + limit * speed
        if (reach > state.high[arc] + margin) | (reach < state.low[arc] - margin):
            room = state.high[arc] - position if speed > 0 else position - state.low[arc]
            if speed and room < limit * abs(speed):
                scratch.event_step[events] = room / abs(speed) if room > margin else 0.0
                scratch.event_arc[events] = arc
                events += 1
    return events


@step
def _move(graph: Graph, state: State, scratch: Scratch, length: float, passed: int, island: bool) -> None:
    direction = scratch.direction
    for node in range(direction.size):
        state.price[node] += length * direction[node]
    if not island:
        # Flows move by increments: (tension − b)/2h would lose them to rounding where h is small.
        for index in range(graph.curved.size):
            arc = graph.curved[index]
            add_flow(graph, state, arc, length * state.weight[arc] * across(graph, direction, arc))
    for place in range(passed):
        entry = scratch.passed_arc[place]
        arc = max(entry, ~entry)
        rate = across(graph, direction, arc)
        if graph.conductance[arc] and not state.weight[arc]:
            flow = state.x[arc] + (length - scratch.passed_step[place]) * graph.conductance[arc] * rate
            free(graph, state, arc, within_bounds(graph, arc, flow))
        else:
            rest(graph, state, arc, _bound_ahead(graph, arc, rate))


@step
def _bound_ahead(graph: Graph, arc: int, rate: float) -> float:
    return float(graph.upper[arc] if rate > 0 else graph.lower[arc])


@step
def _sift_down(scratch: Scratch, place: int, size: int) -> None:
    steps, arcs = scratch.event_step, scratch.event_arc
    length, arc = steps[place], arcs[place]
    while 2 * place + 1 < size:
        left = 2 * place + 1
        child = left + (steps[min(left + 1, size - 1)] < steps[left])
        if steps[child] >= length:
            break
        steps[place], arcs[place] = steps[child], arcs[child]
        place = child
    steps[place], arcs[place] = length, arc
