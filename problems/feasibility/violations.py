"""How far a point breaks each row and bound, judged by the terms that are really in it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.sums import EPSILON, row_sums
from .constraints import Constraints
from .units import natural_units, units_at

#: Many variables that are each just out of bounds add up, so a row may be this much further off without them.
MOVED_ALLOWANCE = 100.0
#: What the bounds force into a row still counts for this share, since solvers work to a relative accuracy too.
_FORCED_SHARE = 1e-6
#: Solvers work to an absolute accuracy, so a variable's noise is judged beside this many of its natural units.
_NOISE_ALLOWANCE = 200.0


@np.errstate(all="ignore")
def violations(system: Constraints, x: Floats, tolerance: float, reach: Floats | float = math.inf) -> Floats:
    """The relative violation of each row, then of each bound. x is feasible if none is above `tolerance`.

    A row's excess is divided by the largest of its side, its terms Σ|aⱼxⱼ| and its floor. It is measured at x
    and at x moved into its bounds, so that a large coefficient cannot make use of a bound's tolerance.
    The second time, what the bounds force into the row is moved to its side, and so excuses nothing.
    A bound's excess is divided by the larger of the bound and a floor from the variable's unit, at most 1.

    Terms that cancel could be inflated to hide an excess. To rule that out, give `reach`: once the terms
    add up to 1, no |xⱼ| counts for more than its reach.
    """
    units = natural_units(system)[1]
    relative = _in_units(system, x, units, tolerance, reach)
    if relative.max(initial=0.0) > tolerance and (units < 1).any():
        # Some models have tiny sides in place of zeros, and only a point shows how large their values are.
        units = np.where(system.lower < system.upper, np.maximum(units, units_at(system, x)[1]), units)
        relative = _in_units(system, x, units, tolerance, reach)
    return relative


def describe_worst(system: Constraints, x: Floats, violated: Floats, names: Sequence[str] = ()) -> str:
    """Name the row or bound with the largest of `violated`, and its excess in the problem's own units."""
    worst, rows = int(np.argmax(violated)), system.A.shape[0]
    inside = np.clip(x, system.lower, system.upper)
    if worst >= rows:
        j = worst - rows
        return f"{names[j] if names else f'x[{j}]'} is out of bounds by {abs(x[j] - inside[j]):.3g}"
    as_given, moved = (row_excess(system, point)[0][worst] for point in (x, inside))
    if moved > 2 * as_given:
        return f"row {worst} is violated by {moved:.3g} once x is within its bounds"
    return f"row {worst} is violated by {as_given:.3g}"


@np.errstate(all="ignore")
def row_excess(system: Constraints, x: Floats) -> tuple[Floats, Floats]:
    """By how much each row is broken, in its own units and free of rounding, and the side that it breaks."""
    excess, broken = np.zeros((2, system.A.shape[0]))
    for sides, sign in ((system.row_lower, -1.0), (system.row_upper, 1.0)):
        beyond = np.where(np.isfinite(sides), sign * row_sums(system.A, x, -sides), 0.0)
        excess, broken = np.maximum(excess, beyond), np.where(beyond > 0, sides, broken)
    return excess, broken


def _floors(magnitudes: sparse.csr_array, x: Floats, units: Floats, tolerance: float) -> Floats:
    """The size of each row when its terms all but vanish, as they do at an interior method's zeros.

    Each variable adds its coefficient times its unit, but no more than would excuse its whole term: one that
    is zero adds nothing, however large its coefficient. The result lies between 1 and the least such product.
    """
    least = np.ones(magnitudes.shape[0])
    filled = np.flatnonzero(np.diff(magnitudes.indptr))
    products = magnitudes.data * units[magnitudes.indices]
    least[filled] = np.minimum.reduceat(products, magnitudes.indptr[filled])
    present = np.where(x == 0, 0.0, np.minimum(units, 2 * np.abs(x) / tolerance))
    return np.asarray(np.minimum(np.maximum(magnitudes @ present, least), 1.0))


def _in_units(
    system: Constraints, x: Floats, units: Floats, tolerance: float, reach: Floats | float
) -> Floats:
    inside = np.clip(x, system.lower, system.upper)
    units = np.minimum(np.where(system.lower < system.upper, _NOISE_ALLOWANCE, 1.0) * units, 1.0)
    of_rows = _row_violations(system, x, units, tolerance, reach)
    forced = np.clip(0.0, system.lower, system.upper)
    if forced.any() or (inside != x).any():
        moved = _row_violations(system, inside, units, tolerance, reach, forced)
        of_rows = np.maximum(of_rows, moved / MOVED_ALLOWANCE)
    relative = np.append(of_rows, np.abs(x - inside) / np.maximum(np.abs(inside), units))
    return np.where(np.isnan(relative), np.inf, relative)


def _row_violations(
    system: Constraints,
    x: Floats,
    units: Floats,
    tolerance: float,
    reach: Floats | float,
    forced: Floats | None = None,
) -> Floats:
    """`forced` is the point within the bounds that is nearest to zero, if terms are to count from there."""
    excess, sides = row_excess(system, x)
    magnitudes = abs(system.A)
    floors = _floors(magnitudes, x, units, tolerance)

    def scale(sides: Floats, sizes: Floats) -> Floats:
        terms = np.maximum(np.minimum(magnitudes @ sizes, 1.0), magnitudes @ np.minimum(sizes, reach))
        return np.asarray(np.maximum(np.maximum(np.abs(sides), terms), floors))

    relative = np.where(excess == 0, 0.0, excess / scale(sides, np.abs(x)))
    if forced is None or not forced.any():
        return relative
    held = magnitudes @ np.abs(forced)
    beyond_rounding = excess - 16 * EPSILON * (magnitudes @ np.abs(x))
    rest = np.maximum(scale(sides - system.A @ forced, np.abs(x - forced)), _FORCED_SHARE * held)
    return np.asarray(np.maximum(relative, np.where(beyond_rounding > 0, beyond_rounding / rest, 0.0)))
