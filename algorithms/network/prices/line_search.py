"""The line search. Along a direction the dual is concave and piecewise quadratic.

An *event* is a step at which an arc changes its condition. A curved arc that becomes free or comes to rest
changes the curvature. A linear arc whose tension passes b jumps to its other bound, and the slope drops; if it
would drop by much, the search ends there and the arc is tied. One search can pass any number of events.
"""

import numpy as np

from .graph import PRICE_ROUNDING, Graph
from .state import (
    Scratch,
    State,
    add_to_excess,
    free,
    largest_size,
    rest,
    step,
    take_differences,
    tie,
    within_bounds,
)

#: The limit of an island's step: in effect none.
_FAR = 1e100
#: A linear arc whose jump would take this share of the slope is tied. Passing it would overshoot at its own node,
#: and the next step would only come back for it.
_LARGE_JUMP = 0.1


@step
def search_line(
    graph: Graph, state: State, scratch: Scratch, slope: float, island: bool, tolerance: float, stalled: bool
) -> float:
    """Raise the dual along the direction. Return the step, or infinity if nothing bounds it.

    A Newton step is at most 1. If `stalled`, the first linear arc that blocks at once is tied (Bland's rule).
    """
    limit = _FAR if island else 1.0
    events = _list_events(graph, state, scratch, limit, island)
    if stalled:
        for place in range(events):
            arc = scratch.event_arc[place]
            if scratch.event_step[place] == 0 and not graph.conductance[arc]:
                tie(graph, state, arc)
                return 0.0
    for place in range(events // 2 - 1, -1, -1):
        _sift_down(scratch, place, events)

    # A nearly linear arc adds a vast curvature and soon takes it back: a compensated sum keeps the rest.
    bend, lost = 0.0 if island else slope, 0.0
    share = 1.0 if island or stalled else _LARGE_JUMP
    length, passed, blocking, freed, endless = 0.0, 0, -1, 0, False
    while True:
        curvature = 0.0 if island and not freed else bend + lost
        ahead = scratch.event_step[0] if events else limit
        if curvature * (ahead - length) >= slope:
            length = min(length + slope / curvature, ahead) if slope else length
            break
        if not events:
            length, endless = (length, True) if island else (limit, False)
            break
        slope -= curvature * (ahead - length)
        length = ahead
        # An arc that becomes free during the search is queued again, as ~arc, for its other bound.
        entry = scratch.event_arc[0]
        arc = max(entry, ~entry)
        rate = scratch.rate[arc]
        room = abs(_bound_ahead(graph, arc, rate) - state.x[arc])
        speed = graph.conductance[arc] * abs(rate)
        again = np.inf
        if not speed:
            if share * slope - room * abs(rate) <= tolerance * abs(rate):
                blocking = arc
                break
            slope -= room * abs(rate)
        elif entry < 0 or state.weight[arc]:
            bend, lost = _add_exactly(bend, lost, -speed * abs(rate))
            freed -= 1
        else:
            bend, lost = _add_exactly(bend, lost, speed * abs(rate))
            freed += 1
            again = length + room / speed
        scratch.passed_arc[passed], scratch.passed_step[passed] = entry, length
        passed += 1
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
    return np.inf if endless else length


@step
def _list_events(graph: Graph, state: State, scratch: Scratch, limit: float, island: bool) -> int:
    """List the first event of each arc that the longest step takes out of its range by more than rounding."""
    take_differences(graph, scratch.direction, scratch.rate)
    blur = PRICE_ROUNDING * largest_size(state.price)
    rounding = blur + (0.0 if island else PRICE_ROUNDING * largest_size(scratch.direction))
    # These loops have no branch, so they vectorize. Few arcs cross, so the next one skips eight at a time.
    for arc in range(graph.curved):
        position, speed = _motion(state, scratch, arc)
        reach, margin = position + limit * speed, 0.0 if state.weight[arc] else rounding
        scratch.crosses[arc] = (reach > state.high[arc] + margin) | (reach < state.low[arc] - margin)
    for linear in range(np.uint64(graph.curved), np.uint64(graph.b.size)):
        reach, low, high = (
            state.tension[linear] + limit * scratch.rate[linear],
            state.low[linear],
            state.high[linear],
        )
        scratch.crosses[linear] = (reach > high + rounding) | (reach < low - rounding)
    crossing = events = 0
    for group, flags in enumerate(scratch.crosses.view(np.uint64)):
        if flags:
            for arc in range(8 * group, 8 * group + 8):
                scratch.event_arc[crossing] = arc
                crossing += scratch.crosses[arc]
    for place in range(crossing):
        arc = scratch.event_arc[place]
        position, speed = _motion(state, scratch, arc)
        room = state.high[arc] - position if speed > 0 else position - state.low[arc]
        if speed and room < limit * abs(speed):
            at_once = room <= (0.0 if state.weight[arc] else blur)
            scratch.event_step[events], scratch.event_arc[events] = 0.0 if at_once else room / abs(speed), arc
            events += 1
    return events


@step
def _motion(state: State, scratch: Scratch, arc: int) -> tuple[float, float]:
    """What decides the arc's condition, its flow or its tension, and how fast that changes."""
    weight, flow, tension, rate = state.weight[arc], state.x[arc], state.tension[arc], scratch.rate[arc]
    return flow if weight else tension, rate * (weight if weight else 1.0)


@step
def _move(graph: Graph, state: State, scratch: Scratch, length: float, passed: int, island: bool) -> None:
    if length:
        for node in range(state.price.size):
            state.price[node] += length * scratch.direction[node]
        for arc in range(graph.b.size):
            state.tension[arc] += length * scratch.rate[arc]
    if length and not island:
        # Flows move by increments: (tension − b)/2h would lose them to rounding where h is small.
        for arc in range(graph.curved):
            flow = within_bounds(graph, arc, state.x[arc] + length * state.weight[arc] * scratch.rate[arc])
            scratch.change[arc], state.x[arc] = flow - state.x[arc], flow
        for arc in range(graph.curved):
            add_to_excess(graph, state, arc, scratch.change[arc])
    for place in range(passed):
        entry = scratch.passed_arc[place]
        arc = max(entry, ~entry)
        rate = scratch.rate[arc]
        if graph.conductance[arc] and not state.weight[arc]:
            flow = state.x[arc] + (length - scratch.passed_step[place]) * graph.conductance[arc] * rate
            free(graph, state, arc, within_bounds(graph, arc, flow))
        else:
            rest(graph, state, arc, _bound_ahead(graph, arc, rate))


@step
def _add_exactly(total: float, lost: float, term: float) -> tuple[float, float]:
    """Knuth's two-sum: the new total, and all that rounding has taken from it."""
    new = total + term
    taken = new - total
    return new, lost + ((total - (new - taken)) + (term - taken))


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
