"""Rounds of dual-lbfgs on one system, each in units that the round before has suggested."""

import math

import numpy as np

from ....problems.arrays import Floats
from ....problems.feasibility.system import LinearSystem
from ....problems.linear.matrix import row_norms
from .iteration import REFRESH, Pace, multiply, run_round
from .scaling import first_units, scale, stretched

FIRST_ROUND, ROUND_GROWTH = 150, 1.3
#: A round that ends this many times worse than its best is continued from that best.
_ASTRAY = 1e6

# Other passes over the nonzeros are charged as products, two to an iteration, rounded up.
SET_UP_COST = 4
_ROUND_COST = 2


class Rounds:
    """Starts at x, which is within the bounds. `used` counts the iterations so far, with those of the set-up."""

    #: Of the last round: the largest distance at each iteration, and the point at which it was least.
    errors: Floats
    best: Floats
    #: Its last direction of the multipliers, for rows of norm 1, and what the rows were divided by to get that norm.
    ray: Floats
    row_units: Floats

    def __init__(self, system: LinearSystem, x: Floats, most_sweeps: int) -> None:
        self._system, self._x, self._norms = system, x, row_norms(system.A)
        self._base, sweeps = first_units(system.A, most_sweeps)
        self._units, self._length = self._base, float(FIRST_ROUND)
        self.used = SET_UP_COST + sweeps

    def next_length(self, budget: float) -> int:
        """How many iterations the next round gets, if it may cost `budget` with its overhead and its check."""
        return int(min(self._length, (budget - _ROUND_COST - 2) * REFRESH // (REFRESH + 1)))

    def run(self, length: int, pace: Pace, tolerance: float) -> int:
        """Run one round of at most `length` iterations, and return what it cost."""
        system, x, units = self._system, self._x, self._units
        m, n = system.A.shape
        scaled = scale(system, units, self._norms)
        w = np.concatenate([x / units, np.empty(m)])
        multiply(scaled.rows, w, w[n:])
        w = np.clip(w, scaled.lower, scaled.upper)
        found, self.ray, errors = x / units, np.zeros(m), np.empty(length)
        self.errors = errors = errors[: run_round(scaled, w, found, self.ray, errors, pace, tolerance)]
        self.best, self.row_units = np.clip(found * units, system.lower, system.upper), scaled.row_units

        reached = w[:n] if errors[-1] < _ASTRAY * errors.min() else found
        self._x = np.clip(reached * units, system.lower, system.upper)
        self._units, self._length = stretched(self._base, self._x - x), self._length * ROUND_GROWTH
        cost = _ROUND_COST + errors.size + math.ceil(errors.size / REFRESH)
        self.used += cost
        return cost
