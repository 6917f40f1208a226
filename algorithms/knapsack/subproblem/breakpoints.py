"""The two searches among breakpoints: bisection of a sorted list, and repeated selection of the median."""

import math

from ....problems.arrays import Floats
from . import sets
from .base import Subproblem
from .ordering import quicksort, select


def bisect_sorted(sub: Subproblem, points: Floats, *, upper_bounds: bool = True) -> float:
    """Sort the points once, and halve the stretch of them that the bracket holds."""
    quicksort(points)
    sub.counts["sorted"] += points.size
    while points.size:  # Step 1
        level = float(points[points.size // 2])
        surplus = _evaluate(sub, level)  # Steps 2 and 3
        if surplus == 0:
            return level
        if surplus > 0 or upper_bounds:  # Steps 4 and 5
            sub.peg_decided()
        if surplus > 0:
            points = points[: points.searchsorted(level, "left")]
        else:
            points = points[points.searchsorted(level, "right") :]
    return sub.relaxed_level()  # Step 6: no breakpoint is left in the bracket, so no free item is at a bound.


def bisect_by_medians(sub: Subproblem, *, set_aside: bool) -> float:
    """Select the median of the breakpoints in the bracket, and drop the half on its far side."""
    points = sub.breakpoints(sub.low, sub.high)
    while points.size:  # Step 1
        middle = points.size // 2
        select(points, middle)
        sub.counts["selected"] += points.size
        level = float(points[middle])
        surplus = _evaluate(sub, level)  # Steps 2 and 3
        if surplus == 0:
            return level
        # No item can be known to be inner until the bracket has two ends.
        sub.peg_decided(set_aside=set_aside and sub.ceiling - sub.floor < math.inf)  # Steps 4 and 5
        points = points[:middle] if surplus > 0 else points[middle + 1 :]
        if points.size and (points.max() if surplus > 0 else points.min()) == level:
            points = points[: sets.copy_between(points, sub.floor, sub.ceiling, points)]
    return sub.relaxed_level()  # Step 6


def _evaluate(sub: Subproblem, level: float) -> float:
    sub.counts["comparisons"] += 2 * sub.size
    surplus = sub.use(level) - sub.budget
    sub.record(level, surplus)
    return surplus
