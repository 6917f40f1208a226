"""What the audit proves of a model's optimum: ever narrower ranges, as arrays of values (objective.py)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..linear.model import Model, remembered
from ..linear.structure import blocks
from ..linear.units import natural_units
from .budget import OutOfTime
from .certificates import has_ray
from .duality import DualBound, Lagrangian, polished_bound
from .objective import block_sums, block_values, errors, gradient, rounding
from .reference import EXACT, INTERIOR, SIMPLEX, candidates
from .solvers import Candidate
from .thresholds import ACCURATE, CANCELLED, LAST_BITS
from .violations import row_excess, violations

REFERENCE, EXACT_ARITHMETIC = "reference solve", "exact arithmetic"


@dataclass(frozen=True, eq=False)
class Range:
    """Multipliers prove that the optimum is at least `lower`, and the point `x` that it is at most `upper`.

    `doubt` is what the last violations of x may be worth. `has_ray` says that there is no optimum.
    """

    lower: Floats
    upper: Floats
    doubt: Floats
    x: Floats | None = None
    has_ray: bool = False
    basis: str = REFERENCE


def ranges(model: Model, tolerance: float) -> Iterator[Range]:
    """The range after each attempt. At the end it raises `OutOfTime` if some attempt did not finish."""
    nothing = np.full(blocks(model).size + 1, np.inf)
    known, bound, is_complete = (
        Range(-nothing, nothing, np.zeros_like(nothing)),
        DualBound(-nothing, -nothing),
        True,
    )
    for attempts, for_rays in ((SIMPLEX + INTERIOR, SIMPLEX), (EXACT, EXACT)):
        try:
            for candidate in candidates(model, attempts):
                if (candidate, tolerance) not in (verified := _verified(model)):
                    verified[candidate, tolerance] = _verify(model, candidate, tolerance)
                own, found = verified[candidate, tolerance]
                if candidate.is_exact:
                    yield found
                    return
                bound = bound.joined(own)
                if found.x is not None and (found.upper + found.doubt)[-1] < (known.upper + known.doubt)[-1]:
                    known = found
                yield (known := replace(known, lower=bound.certain))
        except OutOfTime:
            is_complete = False
        if np.isinf(bound.certain).any() and has_ray(model, for_rays):
            yield replace(known, has_ray=True)
            return
    yield replace(known, lower=bound.likely)
    if not is_complete:
        raise OutOfTime


@remembered
def _verified(model: Model) -> dict[tuple[Candidate, float], tuple[DualBound, Range]]:
    return {}


@np.errstate(all="ignore")
def _verify(model: Model, candidate: Candidate, tolerance: float) -> tuple[DualBound, Range]:
    system = model.constraints
    x = np.clip(candidate.x, system.lower, system.upper)
    values = block_values(model, x)
    if candidate.is_exact:
        return DualBound(values, values), Range(values, values, 0 * values, x, basis=EXACT_ARITHMETIC)
    lagrangian = Lagrangian(model, x, candidate.y, tolerance).signed(tolerance)
    bound = lagrangian.bound()
    with suppress(OutOfTime):
        # A loose bound would use up the tolerance of the answers that are judged by it.
        bound = polished_bound(lagrangian, tolerance / 100)
    # A point that is only nearly feasible can be far below the optimum, unless its multipliers agree.
    error = errors(model, values, bound.likely, rounding(model, x))
    needed = ACCURATE if error.max() <= tolerance else CANCELLED
    if violations(system, x, tolerance).largest > needed or (error[values < bound.likely] > tolerance).any():
        return bound, Range(bound.certain, np.full(values.size, np.inf), np.zeros(values.size))
    return bound, Range(bound.certain, values, _doubt(model, x, candidate.y), x)


def _doubt(model: Model, x: Floats, y: Floats) -> Floats:
    """What it may cost to make x exactly feasible. Under a large penalty even the last bits are worth much.

    Each row is mended with its dearest variable. That breaks other rows in turn, so every variable of the
    block may have to move by the last bits of its value or its unit.
    """
    system, (excess, _) = model.constraints, row_excess(model.constraints, x)
    slopes = np.where(system.lower < system.upper, np.abs(gradient(model, x)), 0.0)
    entries, prices = system.A.tocoo(), np.abs(y)
    np.maximum.at(prices, entries.row, slopes[entries.col] / np.abs(entries.data))
    is_moved = block_sums(model, 0 * x, excess)[blocks(model).columns] > 0
    moves = is_moved * LAST_BITS * np.maximum(np.abs(x), natural_units(system).variables)
    return block_sums(model, slopes * moves, prices * excess)
