"""The points that a solver found on its way, each verified like its last."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .points import Point


@dataclass(frozen=True, eq=False)
class Timeline:
    """The incumbents as the algorithm listed them, and how long it took."""

    incumbents: Any = None
    seconds: float = math.inf


def improvements(
    timeline: Timeline, last: Point | None, verify: Callable[[Any], Point | None]
) -> list[tuple[float, Point]]:
    """The feasible points that were each better than all before, with their times.

    A time counts only if it lies within the solve. Otherwise, and for the last point, it is the solve's end.
    """
    try:
        listed = [(float(seconds), x) for seconds, x in timeline.incumbents or ()]
    except (TypeError, ValueError):
        raise ValueError("a trace must list pairs of seconds and x") from None
    end = timeline.seconds
    dated = [(seconds if 0 <= seconds <= end else end, verify(x)) for seconds, x in listed]
    better: list[tuple[float, Point]] = []
    for seconds, point in [*sorted(dated, key=lambda pair: pair[0]), (end, last)]:
        if point and not point.fault and (not better or point.value < better[-1][1].value):
            better.append((seconds, point))
    return better
