"""Decide one claim that floating point and the answer's own prices have left open."""

import math
from fractions import Fraction

import numpy as np

from ..arrays import Floats
from ..linear.sums import EPSILON
from ..problem import Verdict
from . import exact
from .data import Arcs
from .measures import Meter
from .reference import interior_optimum

#: An interior-point optimum is used only if it passes at this tolerance, or at the one asked for.
_REFERENCE_TOLERANCE = 1e-7
#: The exact optimum is found to this share of the least flow.
_GRID = 2.0**-40
_OFF_OPTIMUM = "its cost {:.12g} is not the optimum, {:.12g}"
_MISROUTED = "an arc carries a flow that is far from its best at the optimal prices"


class Subinstance:
    """The network without the arcs of `outage`. A must be an incidence matrix."""

    def __init__(self, meter: Meter, outage: Arcs, tolerance: float) -> None:
        assert meter.ends is not None
        self._meter, self._ends, self._outage, self._tolerance = meter, meter.ends, outage, tolerance
        self._network = meter.network
        self._lower, self._upper = meter.network.bounds_without(outage)

    def infeasible(self, ray: Floats) -> Verdict:
        """The claim stands if no flow is feasible in exact arithmetic."""
        if self._refutes(ray) or not exact.is_feasible(self._ends, self._lower, self._upper):
            return Verdict(0.0)
        return Verdict(math.inf, message="it is called infeasible, yet a flow is feasible")

    def unbounded(self) -> Verdict:
        """The claim stands on a feasible flow and a cycle of unlimited linear arcs with a negative cost."""
        if not self._has_ray():
            return Verdict(math.inf, message="it is called unbounded, yet the cost has a floor")
        if not exact.is_feasible(self._ends, *self._widened(0.0)):
            return Verdict(math.inf, message="it is called unbounded, yet no flow is feasible")
        return Verdict(0.0)

    def hidden_imbalance(self, x: Floats) -> bool:
        """Whether no feasible flow is within the tolerance of x on every arc.

        A large flow that circles among some nodes makes each one's imbalance look small, yet cannot supply them.
        """
        inside = self._meter.inside(self._outage[None], x[None])
        step = self._tolerance * self._meter.arc_scales(np.abs(inside))[0]
        low, high = _outward(inside[0] - step, inside[0] + step)
        lower, upper = self._widened(self._tolerance * self._meter.units.arcs)
        return not exact.is_feasible(self._ends, np.maximum(low, lower), np.minimum(high, upper))

    @np.errstate(all="ignore")
    def against_reference(self, x: Floats) -> Verdict | None:
        """Compare a feasible x with an interior-point optimum. None if that is too coarse to decide."""
        tolerance, units = self._tolerance, self._meter.units
        flow = max(np.abs(x).max(), units.usual_flow)
        best, prices = interior_optimum(self._network, self._lower, self._upper, flow)
        both = self._meter.measure(np.array([self._outage] * 2), np.array([x, best]), np.array([prices] * 2))
        (cost, optimum), residual = both.cost.tolist(), float(both.residual[0])
        if max(residual, both.doubt[0]) <= tolerance:
            return Verdict(residual, cost)
        blur = max(both.residual[1] + both.doubt[1], both.hidden[1])
        if not blur <= max(tolerance, _REFERENCE_TOLERANCE):
            return None
        error = abs(cost - optimum) / max(abs(optimum), units.cost)
        rounding = self._cost_rounding(x) / max(abs(optimum), units.cost)
        if error - blur - rounding > tolerance:
            return Verdict(error, cost, _OFF_OPTIMUM.format(cost, optimum))
        if max(error + blur + rounding, both.misrouting[0]) <= tolerance:
            return Verdict(max(error, both.violation[0], both.misrouting[0]), cost)
        return None

    def against_exact_optimum(self, x: Floats) -> Verdict:
        """Compare a feasible x with the optimum in rational arithmetic."""
        network, units = self._network, self._meter.units
        if self._has_ray(margin=EPSILON):
            return Verdict(math.inf, message="a cycle of unlimited arcs lowers the cost without end")
        if self._has_ray():
            message = "the costs around a cycle of unlimited arcs cancel only up to their rounding"
            return Verdict(math.inf, message=message, undecided=True)
        best = self.exact_optimum()
        if best is None:
            message = "its flows are within the tolerance, but none is exactly feasible"
            return Verdict(math.inf, message=message, undecided=True)
        h, b, flows = (list(map(Fraction, values.tolist())) for values in (network.h, network.b, x))
        cost = sum(((h[j] * flow + b[j]) * flow for j, flow in enumerate(flows)), Fraction(0))
        size, rounding = max(abs(best.cost), Fraction(units.cost)), self._cost_rounding(x)
        least, most = (
            max(exact.rounded(error / size) - rounding / exact.rounded(size), 0.0)
            for error in (max(cost - best.cost, best.bound - cost), max(cost - best.bound, best.cost - cost))
        )
        inside = self._meter.inside(self._outage[None], x[None])[0].tolist()
        slopes = [exact.rounded(2 * h[j] * Fraction(flow) + best.reduced[j]) for j, flow in enumerate(inside)]
        local = self._meter.measure(
            self._outage[None], x[None], np.zeros((1, network.nodes)), np.array([slopes])
        )
        violation, misrouting, objective = local.violation[0], local.misrouting[0], exact.rounded(cost)
        if not math.isfinite(objective + rounding):
            return Verdict(math.inf, message="its cost overflows", undecided=True)
        if least > self._tolerance:
            return Verdict(least, objective, _OFF_OPTIMUM.format(objective, exact.rounded(best.cost)))
        if misrouting > self._tolerance:
            return Verdict(misrouting, objective, _MISROUTED)
        message = "the optimum is not known to that accuracy"
        return Verdict(max(most, violation, misrouting), objective, message, undecided=most > self._tolerance)

    def exact_optimum(self) -> exact.Optimum | None:
        """The optimum, or None if no flow is feasible. The cost must have a floor."""
        network, units = self._network, self._meter.units
        # On this grid even the steepest arc's step costs next to nothing.
        steepness = max(1.0, 2 * float(network.h.max()) * units.least_flow / max(units.price, 1e-300))
        step = max(_GRID * units.least_flow / math.sqrt(steepness), 1e-320)
        return exact.optimum(network.nodes, self._ends, network.h, network.b, self._lower, self._upper, step)

    @np.errstate(all="ignore")
    def _cost_rounding(self, x: Floats) -> float:
        """What rounding an exact optimum to floats can do to its cost."""
        return float(2 * EPSILON * (2 * self._network.h * np.abs(x) + np.abs(self._network.b)) @ np.abs(x))

    def _has_ray(self, margin: float = 0.0) -> bool:
        """Whether a cycle gains, even if each cost is worse by the share `margin` in the direction taken."""
        down, up = np.isinf([self._lower, self._upper]) & (self._network.h == 0)
        b, never = self._network.b, np.zeros_like(up)
        costs = np.append(b - margin * np.abs(b), b + margin * np.abs(b))
        return exact.has_gainful_cycle(
            np.tile(self._ends, 2), costs, np.append(down, never), np.append(never, up)
        )

    def _widened(self, margin: Floats | float) -> tuple[Floats, Floats]:
        lower, upper = _outward(self._lower - margin, self._upper + margin)
        lower[self._outage] = upper[self._outage] = 0.0
        return lower, upper

    @np.errstate(all="ignore")
    def _refutes(self, ray: Floats) -> bool:
        """Farkas: whether y'A x < 0 all over the box, so that A x = 0 nowhere in it."""
        slopes = self._network.A.T @ ray
        terms = slopes * np.where(slopes > 0, self._upper, np.where(slopes < 0, self._lower, 0.0))
        return bool(terms.sum() < -EPSILON * (np.count_nonzero(terms) + 4) * np.abs(terms).sum())


def _outward(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Each bound moved by its last digit. Zero has no rounding error, and stays."""
    return lower - EPSILON * np.abs(lower), upper + EPSILON * np.abs(upper)
