"""How far a point breaks each row and bound, judged by the terms that are really in it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.model import Constraints
from ..linear.structure import bounds_in_effect
from ..linear.sums import magnitudes, sums_within
from ..linear.units import natural_units, units_at
from .thresholds import CANCELLED, LAST_BITS, MOVED_ALLOWANCE, NOISE_UNITS


class Violations(NamedTuple):
    """For each row, then each bound: its excess in the problem's own units, and the divisor of that.

    `moved` marks the rows whose excess is that at x moved into its bounds.
    """

    excess: Floats
    divisor: Floats
    moved: np.ndarray

    @property
    @np.errstate(all="ignore")
    def relative(self) -> Floats:
        return np.where(self.excess == 0, 0.0, np.fmin(self.excess / self.divisor, np.inf))

    @property
    def largest(self) -> float:
        return float(self.relative.max(initial=0.0))

    def describe(self, names: Sequence[str] = ()) -> str:
        """The worst row or bound, with the two numbers of its ratio."""
        worst, rows = int(np.argmax(self.relative)), self.moved.size
        amount, divisor = f"by {self.excess[worst]:.3g}", f"relative to {self.divisor[worst]:.3g}"
        if worst >= rows:
            return f"{names[worst - rows] if names else f'x[{worst - rows}]'} is out of bounds {amount}, {divisor}"
        return f"row {worst} is violated {amount}{' once x is within its bounds' * int(self.moved[worst])}, {divisor}"


@np.errstate(all="ignore")
def violations(
    system: Constraints, x: Floats, tolerance: float, reach: Floats | float = math.inf
) -> Violations:
    """The violations at x, which is feasible if none is above `tolerance` times its divisor.

    A row's divisor is the largest of its side, its terms Σ|aⱼxⱼ| and its floor. A bound's is the larger of the
    bound and its variable's floor. Terms that cancel could be inflated to hide an excess. To rule that out,
    give `reach`: once the terms add up to 1, no |xⱼ| counts for more than its reach.
    """
    sizes = magnitudes(system.A)
    # Floors only enlarge a divisor, and take hundreds of products to find. An accurate point needs none.
    found = _as_given(system, sizes, x, np.zeros(x.size), tolerance, reach)
    if found.largest <= min(tolerance, CANCELLED if found.excess.max(initial=0) <= tolerance else LAST_BITS):
        return found
    units = natural_units(system).variables
    found = _in_units(system, sizes, x, units, tolerance, reach)
    if found.largest > tolerance and (units < 1).any():
        # Some models have tiny sides in place of zeros, and only a point shows how large their values are.
        units = np.where(system.lower < system.upper, np.maximum(units, units_at(system, x).variables), units)
        found = _in_units(system, sizes, x, units, tolerance, reach)
    return found


@np.errstate(all="ignore")
def row_excess(system: Constraints, x: Floats, accuracy: float = 0.0) -> tuple[Floats, Floats]:
    """By how much each row is broken, in its own units, and its nearer side.

    The error of an excess is at most `accuracy` times that side.
    """
    A, activity = system.A, system.A @ x
    terms, excess = magnitudes(A) @ np.abs(x), np.zeros(A.shape[0])
    is_range = np.isfinite(system.row_upper - system.row_lower) & (system.row_lower < system.row_upper)
    first = np.where(np.isfinite(system.row_lower), system.row_lower, system.row_upper)
    nearer = np.where(is_range & (2 * activity > first + system.row_upper), system.row_upper, first)
    for sides in (first, np.where(is_range, system.row_upper, np.inf))[: 1 + is_range.any()]:
        beyond = sums_within(
            A, x, -sides, activity, terms, np.where(np.isinf(sides), np.inf, accuracy * np.abs(sides))
        )
        is_broken = np.isfinite(sides) & (sides == np.where(beyond > 0, system.row_upper, system.row_lower))
        excess = np.maximum(
            excess, np.where(is_broken | (np.isnan(beyond) & np.isfinite(sides)), np.abs(beyond), 0.0)
        )
    return excess, nearer


def describe_excess(system: Constraints, x: Floats, least: float, names: Sequence[str] = ()) -> str:
    """The largest violation in the problem's own units, or "" if it is no more than `least`."""
    excess = np.append(row_excess(system, x)[0], np.abs(x - np.clip(x, system.lower, system.upper)))
    found = Violations(excess, np.ones(excess.size), np.zeros(system.A.shape[0], bool))
    return found.describe(names).rpartition(", ")[0] if found.largest > least else ""


def _as_given(
    system: Constraints,
    sizes: sparse.csr_array,
    x: Floats,
    floors: Floats,
    tolerance: float,
    reach: Floats | float,
) -> Violations:
    excess, sides = row_excess(system, x, tolerance * 1e-6)
    inside = np.clip(x, system.lower, system.upper)
    of_rows = _row_sizes(sizes, sides, np.abs(x), reach)
    if floors.any():
        of_rows = np.maximum(of_rows, _row_floors(sizes, x, floors, tolerance))
    divisors = np.append(of_rows, np.maximum(np.abs(inside), floors))
    return Violations(np.append(excess, np.abs(x - inside)), divisors, np.zeros(excess.size, bool))


def _in_units(
    system: Constraints,
    sizes: sparse.csr_array,
    x: Floats,
    units: Floats,
    tolerance: float,
    reach: Floats | float,
) -> Violations:
    """The rows are measured again at x moved into its bounds, so that no large coefficient can make use of a
    bound's tolerance. What the bounds force into a row is then moved to its side, and so excuses nothing.
    """
    floors = np.minimum(np.where(system.lower < system.upper, NOISE_UNITS, 1.0) * units, 1.0)
    found, rows = _as_given(system, sizes, x, floors, tolerance, reach), system.A.shape[0]
    lower, upper = bounds_in_effect(system)
    inside, forced = np.clip(x, lower, upper), np.clip(0.0, lower, upper)
    # Far from a bound that is written as a row, it is that row which is broken.
    is_near = np.abs(x - inside) <= MOVED_ALLOWANCE * tolerance * np.maximum(np.abs(inside), floors)
    inside = np.where(is_near, inside, np.clip(x, system.lower, system.upper))
    excess, sides = row_excess(system, inside)
    rest = _row_sizes(sizes, sides - system.A @ forced, np.abs(inside - forced), reach)
    rest = np.minimum(rest, _row_sizes(sizes, sides, np.abs(inside), reach))
    divisor = MOVED_ALLOWANCE * np.maximum(rest, _row_floors(sizes, inside, floors, tolerance))
    moved = (excess > LAST_BITS * (sizes @ np.abs(inside))) & (excess / divisor > found.relative[:rows])
    found.excess[:rows][moved], found.divisor[:rows][moved] = excess[moved], divisor[moved]
    return found._replace(moved=moved)


def _row_sizes(sizes: sparse.csr_array, sides: Floats, x: Floats, reach: Floats | float) -> Floats:
    terms = np.maximum(np.minimum(sizes @ x, 1.0), sizes @ np.minimum(x, reach))
    return np.asarray(np.maximum(np.abs(sides), terms))


def _row_floors(sizes: sparse.csr_array, x: Floats, floors: Floats, tolerance: float) -> Floats:
    """The size of each row when its terms all but vanish, as they do at an interior method's zeros.

    Each variable adds its coefficient times its floor, but no more than would excuse its whole term: one that
    is zero adds nothing, however large its coefficient. The result lies between 1 and the least such product.
    """
    least, filled = np.ones(sizes.shape[0]), np.flatnonzero(np.diff(sizes.indptr))
    least[filled] = np.minimum.reduceat(sizes.data * floors[sizes.indices], sizes.indptr[filled])
    present = np.where(x == 0, 0.0, np.minimum(floors, 2 * np.abs(x) / tolerance))
    return np.asarray(np.minimum(np.maximum(sizes @ present, least), 1.0))
