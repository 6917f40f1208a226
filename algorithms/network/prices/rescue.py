"""Solve again, in integers, the outages of a badly scaled network that rounding has spoiled."""

import math
from dataclasses import replace

import numpy as np

from ....problems.arrays import Floats
from ....problems.network.answer import OPTIMAL, UNFINISHED, Optima
from ....problems.network.data import Arcs
from ....problems.network.incidence import arc_ends
from ....problems.network.problem import NetworkQP
from ...compiled import kernel
from .batch import BatchSolver
from .capacity_scaling import WorkLimitReached
from .exact import solve_exactly

#: Within these multiples of the least flow and the least |b|, the method's rounding is below a thousandth of them.
_FLOW_SPAN, _PRICE_SPAN = 1e12, 1e8
#: Up to this total flow, the method's rounding is within what the check allows a node whose flows are near 1.
_MOST_FLOW = 1e8
#: Beyond those, an optimum stands if each node and arc meets its condition to this share of its own terms.
_LOCAL_ERROR = 1e-9
#: A large flow in a circle must not hide a missing small one, so no imbalance may pass this share of the least.
_LEAST_FLOW_ERROR = 1e-5
#: The exact optimum is found to this share of the least flow.
_GRID = 2.0**-40


class RescuingSolver:
    """`solver`, whose answers are mended where they fail. Those are counted as `exact_solves`."""

    def __init__(self, network: NetworkQP, solver: BatchSolver) -> None:
        self._network, self._solver = network, solver
        self._too_large = False
        self._most_flow = min(_FLOW_SPAN * solver.flow_unit, _MOST_FLOW * max(solver.flow_unit, 1.0))
        self._least_price, self._dearest, rise, width = _spans(
            network.h, network.b, network.lower, network.upper
        )
        self._is_safe = width <= self._most_flow and self._dearest + rise <= _PRICE_SPAN * self._least_price

    def __call__(self, outages: Arcs) -> Optima:
        optima = self._solver(outages)
        if self._is_safe or self._too_large:
            return optima
        with np.errstate(all="ignore"):
            dearest = np.maximum(np.abs(optima.prices).max(axis=1), self._dearest)
            safe = np.abs(optima.x).sum(axis=1) <= self._most_flow
            safe &= (dearest <= _PRICE_SPAN * self._least_price) & (optima.status != UNFINISHED)
        exact_solves = 0
        for row in np.flatnonzero(~safe).tolist():
            lower, upper = self._network.bounds_without(outages[row])
            if optima.status[row] == OPTIMAL and self._stands(
                optima.x[row], optima.prices[row], lower, upper
            ):
                continue
            try:
                self._mend(optima, row, lower, upper)
            except WorkLimitReached:
                self._too_large = True
                break
            exact_solves += 1
        return replace(optima, counts={"exact_solves": exact_solves}) if exact_solves else optima

    @np.errstate(all="ignore")
    def _stands(self, x: Floats, prices: Floats, lower: Floats, upper: Floats) -> bool:
        """Whether the optimality conditions hold at each node and arc, with rounding counted against them."""
        A, h, b, epsilon = self._network.A, self._network.h, self._network.b, np.finfo(float).eps
        least_flow = np.abs(x[x != 0]).min(initial=np.inf)
        through = abs(A) @ np.abs(x)
        allowed = np.minimum(
            _LOCAL_ERROR * (through + self._solver.flow_unit), _LEAST_FLOW_ERROR * least_flow
        )
        balanced = np.abs(A @ x) + epsilon * through <= allowed
        reduced = 2 * h * x + b - A.T @ prices
        gain = np.maximum(reduced * (x > lower), -reduced * (x < upper))
        terms = np.maximum(np.abs(2 * h * x) + np.abs(b), min(self._least_price, self._dearest))
        gain += epsilon * (abs(A.T) @ np.abs(prices)) * (np.abs(reduced) <= terms)
        return bool(balanced.all() and (gain <= _LOCAL_ERROR * terms).all())

    def _mend(self, optima: Optima, row: int, lower: Floats, upper: Floats) -> None:
        network, unit = self._network, self._solver.flow_unit
        # On this grid even the steepest arc's step costs next to nothing.
        steepness = max(1.0, 2 * float(network.h.max()) * unit / min(self._least_price, 1.0))
        step = max(_GRID * unit / math.sqrt(steepness), 1e-320)
        ends = np.asarray(arc_ends(network.A))
        status, x, prices = solve_exactly(network.nodes, ends, network.h, network.b, lower, upper, step)
        optima.status[row], optima.prices[row] = status, prices or np.nan
        if x:
            optima.x[row] = x


@kernel
def _spans(h: Floats, b: Floats, lower: Floats, upper: Floats) -> tuple[float, float, float, float]:
    """The least |b| above zero and the largest, the largest |2hx|, and the largest Σ|x| within the bounds."""
    least, dearest, rise, total = np.inf, 0.0, 0.0, 0.0
    for arc in range(b.size):
        price, width = abs(b[arc]), max(-lower[arc], upper[arc])
        least, dearest = min(least, price) if price else least, max(dearest, price)
        rise, total = max(rise, 2 * h[arc] * width) if h[arc] else rise, total + width
    return least, dearest, rise, total
