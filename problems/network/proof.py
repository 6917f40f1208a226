"""Prove claims about subinstances from the network's data, many at a time.

For any node prices y, and r = b − A'y, no feasible flow costs less than the Lagrangian bound

    Σ min { h z² + r z : lower ≤ z ≤ upper }.

A flow is accepted if it is feasible and its cost meets the bound. Prices are never trusted, only used: bad
ones give a weak bound, and are then replaced by the checker's own.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from . import reference
from .answer import INFEASIBLE, OPTIMAL, UNBOUNDED, Arcs, Optima

if TYPE_CHECKING:
    from .problem import NetworkQP

#: Entries of x measured at once, so that the temporaries stay in the processor's cache.
_CHUNK = 1 << 15
#: An infinite or vast bound would blow up the least rounding error in the prices. So the dual bound covers the
#: flows up to this multiple of the answer's largest, which for ordinary capacities is all of them.
_REACH = 1e3


@dataclass(frozen=True, eq=False)
class Proof:
    """Each row's cost (+∞ if infeasible, −∞ if unbounded) and residual, and the fault of row `worst`."""

    objectives: Floats
    residuals: Floats
    worst: int
    fault: str


class Prover:
    """Residuals are relative to the cost and to the largest flow, or to a unit if that is more."""

    def __init__(self, network: "NetworkQP", tolerance: float) -> None:
        self._network, self._tolerance = network, tolerance
        self._transposed = network.A.T
        self._slope = -0.5 / np.where(network.h > 0, network.h, 1e-150)
        limits = np.abs([network.lower, network.upper])
        self._fair_price = 32 * np.abs(network.b).max()
        self._widest = limits.max()
        # The units are 1 unless the data are smaller, when a floor of 1 would let any answer pass.
        self._flow_unit = min(1.0, float(limits[np.isfinite(limits)].max(initial=0.0))) or 1.0
        costs = (network.h * self._flow_unit + np.abs(network.b)) * self._flow_unit
        self._cost_unit = min(1.0, float(costs.max())) or 1.0

    def _scales(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Per row: the cost, the largest flow, and the residual of a unit of stray flow.

        That is the greater of its share of the largest flow, and its share of the cost at the dearest price.
        """
        h, b = self._network.h, self._network.b
        marginal = x * (2 * h)
        costs = np.einsum("ij,ij->i", marginal, x) / 2 + x @ b
        marginal += b
        largest = np.maximum(_largest(x), self._flow_unit)
        worth = _largest(marginal) / np.maximum(np.abs(costs), self._cost_unit)
        return costs, largest, np.maximum(1 / largest, worth)

    def idle(self, outages: Arcs, x: Floats, tolerance: float | Floats) -> NDArray[np.bool_]:
        """Halle's sets Z: the arcs whose failure leaves each row of x optimal, to within `tolerance`."""
        with np.errstate(all="ignore"):
            idle = np.abs(x) * self._scales(x)[2][:, None] <= tolerance
        # The failure of an arc that must carry flow lifts a constraint, and may lower the cost.
        idle &= (self._network.lower <= 0) & (self._network.upper >= 0)
        np.put_along_axis(idle, outages, True, axis=1)
        return np.asarray(idle)

    def prove(self, outages: Arcs, optima: Optima, *, until_fault: bool = False) -> Proof:
        """With `until_fault`, no prices of our own are sought once one row is known to be wrong."""
        objectives, strays, gaps = np.empty((3, len(outages)))
        step = max(1, _CHUNK // self._network.arcs)
        for first in range(0, len(outages), step):
            rows = slice(first, first + step)
            measured = self.measure(outages[rows], optima.x[rows], optima.prices[rows])
            objectives[rows], strays[rows], gaps[rows] = measured
        residuals = np.maximum(strays, gaps)

        doubtful = np.flatnonzero((residuals > self._tolerance) | (optima.status != OPTIMAL))
        worst, fault = 0, ""
        for row in doubtful[np.argsort(-residuals[doubtful], kind="stable")]:
            outage, status = outages[row], optima.status[row]
            if status == INFEASIBLE:
                holds = self._refutes(outage, optima.prices[row])
                holds = holds or reference.infeasible(self._network, outage)
                objectives[row], residuals[row] = np.inf, 0.0 if holds else np.inf
                cause = "it is called infeasible, yet neither it nor the check has a certificate of that"
            elif status == UNBOUNDED:
                holds = reference.has_ray(self._network, outage) and reference.feasible(self._network, outage)
                objectives[row], residuals[row] = -np.inf, 0.0 if holds else np.inf
                cause = "it is called unbounded, yet the cost has a floor or no flow is feasible"
            elif strays[row] > self._tolerance:
                cause = self._describe_stray(outage, optima.x[row])
            else:
                if gaps[row] > self._tolerance:
                    residuals[row] = max(strays[row], self._own_gap(outage, optima.x[row], gaps[row]))
                cause = "the cost does not meet the dual bound"
            if residuals[row] > self._tolerance and (not fault or residuals[row] > residuals[worst]):
                worst, fault = int(row), cause
                if until_fault:
                    residuals[doubtful] = np.minimum(residuals[doubtful], residuals[row])
                    break
        return Proof(objectives, residuals, worst, fault)

    def measure(self, outages: Arcs, x: Floats, prices: Floats) -> tuple[Floats, Floats, Floats]:
        """The cost, the relative infeasibility and the relative gap of each row. NaN counts as infinite."""
        network = self._network
        with np.errstate(all="ignore"):
            costs, largest, weights = self._scales(x)
            outside = np.maximum(network.lower - x, x - network.upper)
            np.put_along_axis(outside, outages, np.abs(np.take_along_axis(x, outages, axis=1)), axis=1)
            stray = np.maximum(outside.max(axis=1), np.abs(network.A @ x.T).max(axis=0))
            stray *= weights

            reduced = np.subtract(network.b, (self._transposed @ prices.T).T, order="C")
            best = np.minimum(np.maximum(reduced * self._slope, network.lower), network.upper)
            reach = _REACH * largest[:, None]
            if not self._widest <= reach.min():
                best = np.clip(best, -reach, reach)
            np.put_along_axis(best, outages, 0.0, axis=1)
            bounds = (best * best) @ network.h + np.einsum("ij,ij->i", best, reduced)
            # Rounding at the size of the data's prices is forgiven, but huge ones must not buy a bound with it.
            rounding = np.finfo(float).eps * (_largest(prices) - self._fair_price) * _largest(best)
            gaps = np.maximum(np.abs(costs - bounds) + rounding, 0) / np.maximum(
                np.abs(costs), self._cost_unit
            )
        return costs, np.where(np.isnan(stray), np.inf, stray), np.where(np.isnan(gaps), np.inf, gaps)

    def _own_gap(self, outage: Arcs, x: Floats, gap: float) -> float:
        flow = max(float(np.abs(x).max()), self._flow_unit)
        for prices in reference.prices(self._network, outage, x, flow, _REACH * flow):
            gap = min(gap, self.measure(outage[None], x[None], prices[None])[2][0])
            if gap <= self._tolerance:
                break
        return gap

    def _refutes(self, outage: Arcs, ray: Floats) -> bool:
        """Farkas: whether y'A x < 0 all over the box, so that A x = 0 nowhere in it."""
        lower, upper = self._network.bounds_without(outage)
        with np.errstate(all="ignore"):
            slopes = self._transposed @ ray
            corner = np.where(slopes > 0, upper, np.where(slopes < 0, lower, 0.0))
            return bool(slopes @ corner < -1e-12 * np.abs(ray).max() * np.abs(corner).sum())

    def _describe_stray(self, outage: Arcs, x: Floats) -> str:
        if not np.isfinite(x).all():
            return f"x is not a vector of {len(x)} finite flows"
        lower, upper = self._network.bounds_without(outage)
        outside, imbalance = np.maximum(lower - x, x - upper), np.abs(self._network.A @ x)
        arc, node = np.argmax(outside), np.argmax(imbalance)
        if outside[arc] >= imbalance[node]:
            return f"arc {arc} carries {x[arc]:.9g}, outside [{lower[arc]:.9g}, {upper[arc]:.9g}]"
        return f"node {node} is out of balance by {imbalance[node]:.3g}"


def _largest(rows: Floats) -> Floats:
    return np.asarray(np.abs(rows).max(axis=1))
