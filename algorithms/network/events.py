"""Breakdowns and repairs in time: given by the user, or drawn from rates."""

import heapq
import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...problems.arrays import require, vector
from ...problems.errors import InputError
from ...problems.network.problem import NetworkQP

MAX_EVENTS = 1_000_000


class Event(NamedTuple):
    time: float
    kind: Literal["break", "repair"]
    arc: int


def given_events(network: NetworkQP, events: Iterable[Any]) -> list[Event]:
    checked: list[Event] = []
    for number, event in enumerate(events):
        if number == MAX_EVENTS:
            raise InputError(f"there are more than {MAX_EVENTS:,} events: simulate a shorter time")
        try:
            time, kind, arc = event
            time, (arc,) = float(time), network.outage([arc])
        except InputError as error:
            raise InputError(f"event {number}: {error}") from None
        except (TypeError, ValueError):
            raise InputError(f"event {number} is {event!r}, not (time, 'break' or 'repair', arc)") from None
        if kind not in ("break", "repair"):
            raise InputError(f"event {number}: the kind is {kind!r}, not 'break' or 'repair'")
        if not (checked[-1].time if checked else 0) <= time < math.inf:
            raise InputError(
                f"event {number} is at time {time:g}: times must be finite, from 0, and in order"
            )
        checked.append(Event(time, kind, arc))
    return checked


def drawn_events(
    network: NetworkQP, failure_rate: ArrayLike, repair_rate: ArrayLike, duration: float, seed: int
) -> list[Event]:
    """Each arc works and is down in turn, independently, for exponential times with these rates."""
    failure = vector("failure_rate", failure_rate, network.arcs)
    repair = vector("repair_rate", repair_rate, network.arcs)
    require(failure >= 0, "failure_rate", failure, "it must not be negative")
    require(repair >= 0, "repair_rate", repair, "it must not be negative")
    with np.errstate(divide="ignore", over="ignore"):
        up, down = 1 / np.abs(failure), 1 / np.abs(repair)
        expected = float(np.sum(2 * duration / (up + down)))
    if expected > MAX_EVENTS:
        raise InputError(
            f"about {expected:.3g} events are expected; the limit is {MAX_EVENTS:,}: shorten the duration"
        )

    rng = np.random.default_rng(seed)
    coming = sorted(Event(float(time), "break", arc) for arc, time in enumerate(rng.exponential(up)))
    events = []
    while coming[0].time < duration:
        time, kind, arc = coming[0]
        events.append(coming[0])
        if kind == "break":
            heapq.heapreplace(coming, Event(time + rng.exponential(down[arc]), "repair", arc))
        else:
            heapq.heapreplace(coming, Event(time + rng.exponential(up[arc]), "break", arc))
    return events
