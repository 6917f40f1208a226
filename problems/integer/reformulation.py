"""An integer program in the plain form that every solver takes: rows, bounds and integer variables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.model import Constraints
from .data import IntegerData, Mask, OrderedSet
from .points import FEASIBILITY

_PROPAGATION_ROUNDS = 5
#: A variable this near to 0 is 0. The check allows ten times as much, and must also find the rows met.
_ZERO = FEASIBILITY / 10


@dataclass(frozen=True, eq=False)
class PlainForm:
    """min c·x. The program's own variables come first, and the value includes its constant.

    `sos` holds the sets that have not become rows. Without them, the form is a relaxation.
    """

    system: Constraints
    c: Floats
    integer: Mask
    sos: tuple[OrderedSet, ...]


class Searched(NamedTuple):
    """A search's best point, and its lower bound: inf if there is no point, and -inf if it is unbounded."""

    x: Floats | None
    bound: float
    finished: bool


class _Additions:
    """New columns, and new rows of the form Σ terms ≤ side."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.upper: list[float] = []
        self.sides: list[float] = []
        self.entries: list[tuple[int, int, float]] = []

    def integer(self, upper: float = 1.0) -> int:
        self.upper.append(upper)
        return self.size + len(self.upper) - 1

    def row(self, terms: dict[int, float], side: float = 0.0) -> None:
        self.entries += [(len(self.sides), column, value) for column, value in terms.items() if value]
        self.sides.append(side)

    def switched(self, column: int, low: float, high: float, switches: list[int]) -> None:
        """low·Σ switches ≤ x ≤ high·Σ switches."""
        self.row({column: 1.0} | dict.fromkeys(switches, -high))
        self.row({column: -1.0} | dict.fromkeys(switches, low))


def plain_form(data: IntegerData, *, keep_sos: bool = False) -> PlainForm:
    """Semi-continuous variables become rows with a new integer, as do sets whose members have bounds."""
    system, size = data.relaxation.constraints, data.integer.size
    lower = np.where(data.integer, np.ceil(system.lower - FEASIBILITY) + 0.0, system.lower)
    upper = np.where(data.integer, np.floor(system.upper + FEASIBILITY), system.upper)
    new = _Additions(size)
    for column in np.flatnonzero(lower > upper).tolist():
        # Solvers refuse crossed bounds as bad input, but prove this infeasible.
        new.row({column: -1.0}, -lower[column])
        lower[column] = upper[column]

    low, high = _implied_bounds(system) if data.sos or data.semicontinuous.any() else (lower, upper)
    for column in np.flatnonzero(data.semicontinuous & ((data.lower > 0) | (data.upper < 0))).tolist():
        _add_semicontinuous(new, column, data.lower[column], data.upper[column], low[column], high[column])
    kept = []
    for ordered in (ordered for ordered in data.sos if len(ordered.columns) > ordered.type):
        members = list(ordered.columns)
        if keep_sos or not np.isfinite(high[members] - low[members]).all():
            kept.append(ordered)
            continue
        switches = [new.integer() for _ in range(len(members) - ordered.type + 1)]
        new.row(dict.fromkeys(switches, 1.0), 1.0)
        for at, column in enumerate(members):
            own = switches[max(at - ordered.type + 1, 0) : at + 1]
            new.switched(column, min(low[column], 0.0), max(high[column], 0.0), own)

    # A fixed column carries the constant, since it counts in a relative gap and readers disagree on its sign.
    constant = [data.relaxation.constant] * bool(data.relaxation.constant)
    ones, zeros = np.ones(len(constant)), np.zeros(len(new.upper))
    width = size + zeros.size + ones.size
    i, j, values = np.reshape(new.entries, (-1, 3)).T
    widened = sparse.csr_array((system.A.data, system.A.indices, system.A.indptr), (system.A.shape[0], width))
    added = sparse.csr_array((values, (i.astype(int), j.astype(int))), (len(new.sides), width))
    plain = Constraints(
        sparse.vstack([widened, added], format="csr"),
        np.append(system.row_lower, np.full(len(new.sides), -np.inf)),
        np.append(system.row_upper, new.sides),
        np.concatenate([lower, zeros, ones]),
        np.concatenate([upper, new.upper, ones]),
    )
    integer = np.concatenate([data.integer, zeros == 0, ones == 0])
    return PlainForm(plain, np.concatenate([data.relaxation.c, zeros, constant]), integer, tuple(kept))


def search_by_branching(
    data: IntegerData, form: PlainForm, search: Callable[[Constraints], Searched]
) -> Searched:
    """The program's best point and bound, from searches of its form under ever tighter bounds.

    One search is enough unless its point breaks a rule that the form only approximates. A set without bounds is
    not in the form at all. And a switch that is 0 within a solver's tolerance lets its variable be that
    tolerance times the variable's bound. Each such rule is split in two (Beale and Tomlin 1970).
    """
    best, value, bound, finished = None, math.inf, math.inf, True
    nodes = [(-math.inf, form.system)]
    while nodes:
        least, system = nodes.pop()
        if finished and least < value:
            found = search(system)
            least, finished = max(least, found.bound), found.finished
            is_unbounded = finished and least == -math.inf
            if found.x is not None or is_unbounded:
                if halves := _halves(data, system, None if is_unbounded else found.x):
                    nodes += [(least, half) for half in _narrowed(system, halves)]
                    continue
                if is_unbounded:
                    return found
                if found.x is not None and (own := data.value(found.x[: data.integer.size])) < value:
                    best, value = found.x, own
        bound = min(bound, least)
    return Searched(best, bound, finished)


#: Some columns, and the bounds that they are to keep.
_Half = tuple[list[int], float, float]


def _halves(data: IntegerData, system: Constraints, x: Floats | None) -> list[_Half]:
    """The two ways to keep the first rule that x breaks. With no x, any set that is still open is split."""
    size = data.integer.size
    lower, upper = system.lower[:size], system.upper[:size]
    is_nonzero = ((lower != 0) | (upper != 0)) & (x is None or np.abs(x[:size]) > _ZERO)
    for kind, members in data.sos:
        places = np.flatnonzero(is_nonzero[list(members)])
        if places.size and places[-1] - places[0] >= kind:
            middle = (places[0] + places[-1]) // 2
            return [(list(members[middle + 1 :]), 0.0, 0.0), (list(members[: middle + 2 - kind]), 0.0, 0.0)]
    if x is None:
        return []
    is_between = np.abs(x[:size] - np.clip(x[:size], data.lower, data.upper)) > _ZERO
    is_open = data.semicontinuous & (lower <= 0) & (upper >= 0) & ((data.lower > 0) | (data.upper < 0))
    for column in np.flatnonzero(is_open & is_nonzero & is_between).tolist():
        low, high = data.lower[column], data.upper[column]
        if data.integer[column]:
            low, high = np.ceil(low - FEASIBILITY), np.floor(high + FEASIBILITY)
        return [([column], low, high), ([column], 0.0, 0.0)]
    return []


def _narrowed(system: Constraints, halves: list[_Half]) -> Iterator[Constraints]:
    """The system under each half's bounds, unless those leave a variable no value."""
    for columns, low, high in halves:
        lower, upper = system.lower.copy(), system.upper.copy()
        lower[columns], upper[columns] = np.maximum(lower[columns], low), np.minimum(upper[columns], high)
        if (lower <= upper).all():
            yield Constraints(system.A, system.row_lower, system.row_upper, lower, upper)


def _add_semicontinuous(
    new: _Additions, column: int, lower: float, upper: float, low: float, high: float
) -> None:
    """x is 0 or between `lower` and `upper`, and is known to lie between `low` and `high`."""
    near, far = (lower, max(min(upper, high), lower)) if lower > 0 else (upper, min(max(lower, low), upper))
    # With no far bound, the ranges from k·near to 10k·near for whole k cover all values beyond `near`.
    switch = new.integer(1.0 if math.isfinite(far) else math.inf)
    ends = near, far if math.isfinite(far) else 10 * near
    new.switched(column, min(ends), max(ends), [switch])


@np.errstate(all="ignore")
def _implied_bounds(system: Constraints) -> tuple[Floats, Floats]:
    """Fill in infinite bounds from what each row leaves to one variable when the others are at their bounds."""
    both = sparse.vstack([system.A, -system.A], format="coo")
    sides = np.append(system.row_upper, -system.row_lower)
    row, column, a = both.row, both.col, both.data
    lower, upper = system.lower, system.upper
    for _ in range(_PROPAGATION_ROUNDS):
        least = a * np.where(a > 0, lower[column], upper[column])
        is_open = np.isinf(least)
        least = np.where(is_open, 0.0, least)
        others_open = np.bincount(row, is_open, sides.size)[row] > is_open
        room = sides[row] - (np.bincount(row, least, sides.size)[row] - least)
        room += 1e-14 * np.bincount(row, np.abs(least), sides.size)[row]
        limit = np.where(others_open, np.inf, room) / a
        implied_lower, implied_upper = np.full(lower.size, -np.inf), np.full(lower.size, np.inf)
        np.minimum.at(implied_upper, column[a > 0], limit[a > 0])
        np.maximum.at(implied_lower, column[a < 0], limit[a < 0])
        lower = np.where(np.isinf(lower), implied_lower, lower)
        upper = np.where(np.isinf(upper), implied_upper, upper)
    return lower, upper
