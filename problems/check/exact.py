"""The simplex method in rational arithmetic, for the claims on which rounding decides.

Each row of the sparse tableau gives one variable in terms of the nonbasic ones. The variables are x, the
activities Ax and the objective's gradient. While some are out of bounds, the sum of those excesses is minimized
in place of the objective. The rule of Bland (1977) chooses the pivots. In a QP the objective may stop falling
before a bound is met. Its slope then becomes a nonbasic variable with no bounds (Beale 1959).
"""

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.model import Model
from .budget import OutOfTime, seconds_left
from .solvers import Candidate

#: A solve takes at least about this long for each row and nonzero. One that cannot finish is not begun.
_LEAST_SECONDS = 1e-5

_Row = dict[int, Fraction]


def solve_exactly(model: Model, start: Floats | None = None) -> Candidate | None:
    """The rounded optimum of a convex model, or None if it is infeasible or unbounded. It may raise `OutOfTime`."""
    system = model.constraints
    rows, columns = system.A.shape
    if (
        _LEAST_SECONDS * (rows + 1) * (system.A.nnz + (0 if model.Q is None else model.Q.nnz))
        >= seconds_left()
    ):
        raise OutOfTime
    tableau = _Tableau(model, np.clip(0.0 if start is None else start, system.lower, system.upper))
    while True:
        outside = {k: Fraction(sign) for k in tableau.rows if (sign := tableau.side_beyond(k))}
        slopes = tableau.combined(outside.items() or tableau.gradient())
        entering = min(
            (k for k, slope in slopes.items() if tableau.can_move(k, -slope)), key=tableau.rank, default=None
        )
        if entering is None:
            break
        if not tableau.move(entering, slopes[entering], is_feasible=not outside):
            return None
    try:
        reduced = np.array([slopes.get(k, 0) for k in range(columns + rows)], np.float64)
        x = np.array([tableau.values[j] for j in range(columns)], np.float64)
    except OverflowError:
        return None
    return None if outside else Candidate(x, reduced[columns:], reduced[:columns])


class _Tableau:
    """Variables from 0 are x and then Ax. The variable ~j is entry j of the gradient, and is never nonbasic."""

    def __init__(self, model: Model, start: Floats) -> None:
        system, self.size = model.constraints, start.size
        low, high = np.append(system.lower, system.row_lower), np.append(system.upper, system.row_upper)
        self.low, self.high = (
            {k: Fraction(v) for k, v in enumerate(side) if math.isfinite(v)} for side in (low, high)
        )
        self.rows = _rows(system.A, range(self.size, low.size))
        if model.Q is not None:
            self.rows |= _rows(model.Q, range(-1, ~self.size, -1))
        self.values = dict(enumerate(map(Fraction, start))) | {~j: Fraction(c) for j, c in enumerate(model.c)}
        for k, row in self.rows.items():
            self.values[k] = self.values.get(k, Fraction(0)) + sum(a * self.values[j] for j, a in row.items())
        self.slope_names, self.first_slope = itertools.count(low.size), low.size

    def gradient(self) -> Iterable[tuple[int, Fraction]]:
        return ((j, self.values[~j]) for j in range(self.size))

    def combined(self, weights: Iterable[tuple[int, Fraction]]) -> _Row:
        """A weighted sum of variables, in terms of the nonbasic ones."""
        total: _Row = {}
        for k, weight in weights:
            if weight:
                _add(total, weight, self.rows.get(k, {k: Fraction(1)}))
        return total

    def side_beyond(self, k: int) -> int:
        value = self.values[k]
        return (value > self.high.get(k, value)) - (value < self.low.get(k, value))

    def can_move(self, k: int, way: Fraction) -> bool:
        return self.values[k] != (self.high if way > 0 else self.low).get(k)

    def rank(self, k: int) -> tuple[bool, int]:
        """Beale's method ends only if the variables that are off their bounds enter first."""
        return self.values[k] in (self.low.get(k), self.high.get(k)), k

    def move(self, entering: int, slope: Fraction, *, is_feasible: bool) -> bool:
        """Move the variable downhill as far as pays, and pivot. False if the objective falls without end."""
        sign = 1 if slope < 0 else -1
        rates = {k: sign * row[entering] for k, row in self.rows.items() if entering in row}
        rates[entering] = Fraction(sign)
        stops = [(room, k) for k, rate in rates.items() if (room := self._room(k, rate)) is not None]
        # The curvature is the rate at which the slope changes.
        bends = [(~k, sign * rate) for k, rate in rates.items() if k < 0 and is_feasible]
        slope_row = self.combined(bends)
        if (curvature := slope_row.get(entering, 0)) > 0:
            stops.append((abs(slope) / curvature, next(self.slope_names)))
        if not stops:
            return False
        step, leaving = min(stops)
        for k, rate in rates.items():
            self.values[k] += step * rate
        if leaving >= self.first_slope:
            self.rows[leaving], self.values[leaving] = slope_row, Fraction(0)
        if leaving != entering:
            self._pivot(leaving, entering)
        return True

    def _room(self, k: int, rate: Fraction) -> Fraction | None:
        """The step at which a variable that moves at this rate next meets a bound."""
        behind, ahead = (self.low, self.high) if rate > 0 else (self.high, self.low)
        if k in behind and (room := (behind[k] - self.values[k]) / rate) > 0:
            return room
        return room if k in ahead and (room := (ahead[k] - self.values[k]) / rate) >= 0 else None

    def _pivot(self, leaving: int, entering: int) -> None:
        old = self.rows.pop(leaving)
        pivot = old.pop(entering)
        new = {k: -a / pivot for k, a in old.items()} | {leaving: 1 / pivot}
        for row in self.rows.values():
            if entering in row:
                _add(row, row.pop(entering), new)
        if entering < self.first_slope:
            self.rows[entering] = new


def _rows(matrix: sparse.csr_array, names: range) -> dict[int, _Row]:
    columns, entries = matrix.indices.tolist(), list(map(Fraction, matrix.data.tolist()))
    spans = zip(names, itertools.pairwise(matrix.indptr.tolist()), strict=True)
    return {name: dict(zip(columns[a:b], entries[a:b], strict=True)) for name, (a, b) in spans}


def _add(total: _Row, weight: Fraction, row: _Row) -> None:
    if len(row) > 1 and seconds_left() <= 0:
        raise OutOfTime
    for k, a in row.items():
        if value := total.pop(k, 0) + weight * a:
            total[k] = value
