"""The tolerance that an outside solver is asked for, and what becomes of a solve that stalls short of it."""

from dataclasses import replace

from ...problems.errors import InputError
from ...problems.solution import Solution, Status

#: Each solver measures its errors in its own scaled way, so one asked for just the check's tolerance often
#: misses it. It is asked for the tolerance divided by a margin.
MARGIN = 100.0
#: For the solvers that measure each error against the largest numbers of the whole problem.
WIDE_MARGIN = 1e4


def own_tolerance(tolerance: float, margin: float) -> float:
    """The check's tolerance over the margin, within what all the solvers accept."""
    if not margin > 0:
        raise InputError(f"margin must be above 0, not {margin}")
    return min(max(tolerance / margin, 1e-14), 0.1)


def offered(found: Solution) -> Solution:
    """A point at which a solver gave up on its own tolerance may meet the check's, so the check decides."""
    stalled = found.status is Status.ERROR and found.x is not None
    return replace(found, status=Status.UNVERIFIED) if stalled else found
