"""Whether a point is feasible for an integer program, and what it proves of the optimum."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..check.budget import spending
from ..check.claims import check_feasible
from ..check.solvers import highs
from ..check.thresholds import ACCURATE, FEASIBLE, LAST_BITS
from ..check.violations import row_excess, violations
from ..linear.model import Constraints, Model
from ..linear.sums import row_sums
from .data import IntegerData

#: For rows, bounds and integrality, whatever the gap tolerance. Solvers work to 1e-6 in their own scaling.
FEASIBILITY = 1e-5


@dataclass(frozen=True, eq=False)
class Point:
    """x with its integers rounded and its value. `fault` says what is violated, and is empty if nothing is.

    If `undecided`, the fault is a violation that large terms may or may not excuse.
    """

    x: Floats
    value: float
    violation: float
    integrality: float
    fault: str
    undecided: bool = False


@np.errstate(all="ignore")
def measure(data: IntegerData, given: Floats) -> Point:
    """Make every discrete choice exact, and then judge the rows and bounds."""
    system, names = data.relaxation.constraints, data.relaxation.names
    lower, upper = _choices(data, given)
    is_decided = data.integer | ((lower == 0) & (upper == 0))
    x = np.where(is_decided, lower, given)
    moved = np.abs(x - given)
    found = violations(system, x, FEASIBILITY)
    # A row's integer terms are exact, so their size must not excuse a violation by the others.
    free, remaining = ~data.integer, _with_fixed(data, x, lower, upper, widened=True)
    rest = violations(remaining, x[free], FEASIBILITY)
    violation, worst = max(found.largest, rest.largest), int(np.argmax(moved))

    fault, is_undecided = "", False
    if moved[worst] > FEASIBILITY:
        fault = f"{names[worst] if names else f'x[{worst}]'} is {given[worst]:.8g}, {_rule(data, worst, x)}"
    elif violation > FEASIBILITY:
        if rest.largest > found.largest:
            found = rest
            names = tuple(names[j] if names else f"x[{j}]" for j in np.flatnonzero(~data.integer))
        fault, at = found.describe(names), int(np.argmax(found.relative))
        if at < system.A.shape[0] and 2 * row_excess(system, given)[0][at] < row_excess(system, x)[0][at]:
            fault += ", once its integers are rounded"
    elif violation > 0:
        # Nor may continuous terms that are needlessly large, as when all the jobs of a schedule start late.
        verdict = check_feasible(Model(remaining, data.relaxation.c[free]), x[free], FEASIBILITY)
        if verdict.undecided or verdict.residual > FEASIBILITY:
            violation = max(violation, verdict.residual)
            fault, is_undecided = f"with its integers fixed, {verdict.message}", verdict.undecided
    x = np.clip(x, lower, upper)
    return Point(x, data.value(x), violation, float(moved[worst]), fault, is_undecided)


def proved_value(data: IntegerData, point: Point) -> float | None:
    """A value that the optimum is known to reach: the point's own, or that of its choices with the rest solved.

    Only an accurate point may speak against a claim, since a violation can buy a better objective.
    """
    rest, x = fixed_choices(data, point.x), point.x.copy()

    def is_accurate(point: Point) -> bool:
        violation = max(point.violation, violations(rest, point.x[~data.integer], FEASIBILITY).largest)
        return violation <= FEASIBLE and not point.fault

    if not is_accurate(point):
        with spending("solving for the continuous variables"):
            found = highs(rest, data.relaxation.c[~data.integer] / data.unit, ACCURATE).found
        if found:
            x[~data.integer] = found.x
        point = measure(data, x)
    return point.value if is_accurate(point) else None


def fixed_choices(data: IntegerData, x: Floats) -> Constraints:
    """The system in the continuous variables that remains once the discrete choices of x are made."""
    return _with_fixed(data, x, *_choices(data, x))


def _choices(data: IntegerData, x: Floats) -> tuple[Floats, Floats]:
    """The bounds that the nearest discrete choices leave to each variable."""
    lower, upper = data.lower.copy(), data.upper.copy()
    is_off = data.semicontinuous & (np.abs(x) < np.abs(x - np.clip(x, lower, upper)))
    for kind, members in data.sos:
        if len(members) > kind:
            columns = np.array(members)
            first = int(np.argmax(np.convolve(np.abs(x[columns]), np.ones(kind), "valid")))
            is_off[np.delete(columns, range(first, first + kind))] = True
    lower[is_off] = upper[is_off] = 0.0
    whole = np.round(x) + 0.0
    # A semi-continuous integer between 0 and its range, or any other outside its bounds, must show as moved.
    allowed = np.clip(whole, np.ceil(lower - FEASIBILITY), np.floor(upper + FEASIBILITY))
    whole = np.where(data.semicontinuous | is_off, allowed, whole)
    return np.where(data.integer, whole, lower), np.where(data.integer, whole, upper)


def _with_fixed(
    data: IntegerData, x: Floats, lower: Floats, upper: Floats, *, widened: bool = False
) -> Constraints:
    """An answer is judged by sides that are `widened` by the rounding of the integer terms. A proof is not."""
    system, free = data.relaxation.constraints, ~data.integer
    whole = np.where(data.integer, x, 0.0)
    doubt = LAST_BITS * (abs(system.A) @ np.abs(whole))
    sides = []
    for side, outward in ((system.row_lower, -1.0), (system.row_upper, 1.0)):
        left = -row_sums(system.A, whole, -side)
        sides.append(np.where(np.abs(left) <= doubt, 0.0, left + widened * outward * doubt))
    return Constraints(system.A[:, free], sides[0], sides[1], lower[free], upper[free])


def _rule(data: IntegerData, column: int, x: Floats) -> str:
    if x[column] == 0 and any(column in ordered.columns for ordered in data.sos):
        return "but its SOS set allows no further nonzero"
    if data.semicontinuous[column]:
        whole = "a whole number " * bool(data.integer[column])
        return f"but must be 0 or {whole}from {data.lower[column]:g} to {data.upper[column]:g}"
    return "not a whole number" if data.integer[column] else "but its bounds fix it at 0"
