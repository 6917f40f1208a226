"""Whether a point is feasible for an integer program, and what it proves of the optimum."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..feasibility.constraints import Constraints
from ..feasibility.violations import describe_worst, row_excess, violations
from ..linear.sums import row_sums
from .data import IntegerData
from .search import search

#: For rows, bounds and integrality, whatever the gap tolerance. Solvers work to 1e-6 in their own scaling.
FEASIBILITY = 1e-5
#: Only a point this accurate may speak against a claim, since a violation can buy a better objective.
WITNESS = 1e-9
#: The share of a row's integer terms that the rounding of its coefficients to binary can explain.
_ROUNDING = 1e-14
_POLISH_SECONDS = 30.0


@dataclass(frozen=True, eq=False)
class Point:
    """x with its integers rounded and its value. `fault` says what is violated, and is empty if nothing is."""

    x: Floats
    value: float
    violation: float
    integrality: float
    fault: str


@np.errstate(all="ignore")
def measure(data: IntegerData, given: Floats) -> Point:
    """Make every discrete choice exact, and then judge the rows and bounds."""
    system, names = data.relaxation.constraints, data.relaxation.names
    lower, upper = _choices(data, given)
    is_decided = data.integer | ((lower == 0) & (upper == 0))
    x = np.where(is_decided, lower, given)
    moved = np.abs(x - given)
    rest = _with_fixed(data, x, lower, upper)
    chosen = Constraints(system.A, system.row_lower, system.row_upper, lower, upper)

    # A row's integer terms are exact, so their size must not excuse a violation by the others.
    of_all = violations(system, x, FEASIBILITY)
    of_rest, rows = violations(rest, x[~data.integer], FEASIBILITY), system.A.shape[0]
    of_all[:rows] = np.maximum(of_all[:rows], of_rest[:rows])
    of_all[rows:][~data.integer] = np.maximum(of_all[rows:][~data.integer], of_rest[rows:])
    violation, worst = float(of_all.max()), int(np.argmax(moved))

    fault = ""
    if moved[worst] > FEASIBILITY:
        fault = f"{names[worst] if names else f'x[{worst}]'} is {given[worst]:.8g}, {_rule(data, worst, x)}"
    elif violation > FEASIBILITY:
        is_row = np.argmax(of_all) < rows
        fault = describe_worst(chosen if is_row or data.semicontinuous.any() else system, x, of_all, names)
        if (
            is_row
            and row_excess(system, given)[0][at := np.argmax(of_all)] < row_excess(system, x)[0][at] / 2
        ):
            fault += " once its integers are rounded"
    x = np.clip(x, lower, upper)
    return Point(x, data.value(x), violation, float(moved[worst]), fault)


def proved_value(data: IntegerData, point: Point) -> float | None:
    """A value that the optimum is known to reach: the point's own, or that of its choices with the rest solved."""
    if point.violation > WITNESS:
        rest, x = fixed_choices(data, point.x), point.x.copy()
        found = search(rest, data.relaxation.c[~data.integer] / data.unit, _POLISH_SECONDS, tolerance=1e-10)
        if found.x is None:
            return None
        x[~data.integer] = found.x
        point = measure(data, x)
    return point.value if point.violation <= WITNESS and not point.fault else None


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


def _with_fixed(data: IntegerData, x: Floats, lower: Floats, upper: Floats) -> Constraints:
    system, free = data.relaxation.constraints, ~data.integer
    whole = np.where(data.integer, x, 0.0)
    doubt = _ROUNDING * (abs(system.A) @ np.abs(whole))
    sides = []
    for side, outward in ((system.row_lower, -1.0), (system.row_upper, 1.0)):
        left = -row_sums(system.A, whole, -side)
        sides.append(np.where(np.abs(left) <= doubt, 0.0, left + outward * doubt))
    return Constraints(system.A[:, free], sides[0], sides[1], lower[free], upper[free])


def _rule(data: IntegerData, column: int, x: Floats) -> str:
    if x[column] == 0 and any(column in ordered.columns for ordered in data.sos):
        return "but its SOS set allows no further nonzero"
    if data.semicontinuous[column]:
        whole = "a whole number " * bool(data.integer[column])
        return f"but must be 0 or {whole}from {data.lower[column]:g} to {data.upper[column]:g}"
    return "not a whole number" if data.integer[column] else "but its bounds fix it at 0"
