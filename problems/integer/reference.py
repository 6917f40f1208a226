"""The check's own search for the optimum, for a program of which none is known."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..check.budget import budget, seconds_left, spending
from ..check.solvers import highs
from ..check.thresholds import ACCURATE, SOLVER_NOISE
from ..linear.model import Constraints
from .data import IntegerData
from .points import measure, proved_value
from .reformulation import Searched, plain_form, search_by_branching

#: The first search is without presolve, where solvers make most of their mistakes, and lasts at most this long.
SHORT_SECONDS = 3.0
#: Each search's use of presolve, and its feasibility tolerance. The last is for rows with a large big-M.
_SEARCHES = (("off", 1e-7), ("on", 1e-7), ("on", ACCURATE))
_REMEMBERED = 256


@dataclass
class Reference:
    """What the searches so far have shown: a verified point `x` with the value `best`, and their bounds."""

    best: float = math.inf
    x: Floats | None = None
    bounds: list[float] = field(default_factory=list)
    #: Whether a full search has run out of time. No other is then begun.
    ran_out: bool = False

    def bound(self, data: IntegerData, reached: float) -> float:
        """The best bound that no verified point refutes, be it the searches' own or one with the value `reached`."""
        least = min(self.best, reached)
        return max((b for b in self.bounds if data.gap(b, least) <= SOLVER_NOISE), default=-math.inf)


# One search serves all the algorithms and seeds that are run on a problem, though each seed builds it anew.
_references: dict[tuple[bytes, float, float], Reference] = {}


def reference(data: IntegerData, gap: float, settles: Callable[[Reference], bool] | None = None) -> Reference:
    """Search until the result `settles` the question, or the budget ends. With no question, search briefly."""
    if len(_references) > _REMEMBERED:
        _references.clear()
    found = _references.setdefault((_digest(data), gap, budget()), Reference())
    for presolve, accuracy in _SEARCHES[len(found.bounds) :]:
        if found.bounds and (found.ran_out or settles is None or settles(found)):
            break
        # A tenth is kept for verifying points.
        share = 0.9 if found.bounds else SHORT_SECONDS / max(seconds_left(), 4 * SHORT_SECONDS)
        _search(data, found, share, accuracy, presolve, gap)
    return found


def _search(
    data: IntegerData, found: Reference, share: float, accuracy: float, presolve: str, gap: float
) -> None:
    form = plain_form(data)
    # A loose bound would use up the tolerance of the answers that are judged by it.
    options = {"presolve": presolve, "mip_rel_gap": gap / 100, "mip_abs_gap": gap / 100}

    def within(system: Constraints) -> Searched:
        result = highs(system, form.c / data.unit, accuracy, form.integer, **options)
        bound = result.bound * data.unit
        if result.finished and result.found is None and bound == -math.inf:
            # It is unbounded or infeasible, and any point or its absence tells which.
            result = highs(system, 0 * form.c, accuracy, form.integer, **options)
            bound = math.inf if result.bound == math.inf else -math.inf
        return Searched(None if result.found is None else result.found.x, bound, result.finished)

    with spending("searching for the optimum", share):
        x, bound, finished = search_by_branching(data, form, within)
    found.ran_out = bool(found.bounds) and not finished
    found.bounds.append(bound)
    if x is not None:
        point = measure(data, x[: data.integer.size])
        value = proved_value(data, point)
        if value is not None and value < found.best:
            found.best, found.x = value, point.x


def _digest(data: IntegerData) -> bytes:
    program, system = data.relaxation, data.relaxation.constraints
    digest = hashlib.blake2b(repr((system.A.shape, program.constant, data.sos)).encode())
    for array in (
        *(system.A.indptr, system.A.indices, system.A.data, system.row_lower, system.row_upper),
        *(data.lower, data.upper, data.integer, data.semicontinuous, program.c),
    ):
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
