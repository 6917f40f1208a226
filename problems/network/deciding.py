"""Decide one claim that the answer's own prices have left open, with the audit of any QP (check/)."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..check import claims
from ..check.budget import OutOfTime, charged_to
from ..check.certificates import find_feasibility, has_ray
from ..check.objective import objective
from ..check.optimum import EXACT_ARITHMETIC, REFERENCE
from ..check.reference import EXACT, INTERIOR, SIMPLEX, candidates
from ..check.solvers import Candidate
from ..check.thresholds import SOLVER_NOISE
from ..linear.model import Constraints, Model
from ..linear.sums import EPSILON
from ..problem import Verdict
from ..solution import Solution, Status
from .data import Arcs
from .measures import Measures, Meter


class Subinstance:
    """The network without the arcs of `outage`."""

    def __init__(self, meter: Meter, outage: Arcs, tolerance: float) -> None:
        self._meter, self._outage, self._tolerance = meter, outage, tolerance
        network, zero = meter.network, np.zeros(meter.network.nodes)
        self._system = Constraints(sparse.csr_array(network.A), zero, zero, *network.bounds_without(outage))
        Q = sparse.csr_array(sparse.diags_array(2 * network.h)) if network.h.any() else None
        self._model = Model(self._system, network.b, Q)

    def decide(self, claim: Solution, own: Measures) -> Verdict:
        """The verdict on a claim whose flows have the measures `own` at its own prices."""
        model, is_network = self._model, self._meter.ends is not None
        with charged_to(self):
            if claim.status is Status.INFEASIBLE:
                return claims.check_infeasible(self._system, claim.dual, exactly=is_network)
            if claim.status is Status.UNBOUNDED:
                return (
                    self._unbounded() if is_network else claims.check_unbounded(model, claim, self._tolerance)
                )
            if not np.isfinite(claim.x).all():
                return Verdict(math.inf, message=f"x is not a vector of {claim.x.size} finite flows")
            if not is_network:
                return claims.check_optimal(model, claim, self._tolerance)
            verdict = self.feasible(claim.x, own)
            if verdict.undecided or verdict.residual > self._tolerance:
                return verdict
            if max(own.residual[0], own.doubt[0]) <= self._tolerance:
                return Verdict(float(own.residual[0]), basis=claims.MULTIPLIERS)
            return self._optimal(claim.x, own, exactly=claim.status in (Status.SOLVED, Status.UNVERIFIED))

    def feasible(self, x: Floats, own: Measures) -> Verdict:
        """The verdict on the bounds and balances alone."""
        meter, tolerance, outages = self._meter, self._tolerance, self._outage[None]
        if meter.ends is None:
            return claims.check_feasible(self._model, x, tolerance)
        if own.violation[0] > tolerance:
            return Verdict(float(own.violation[0]), message=self._describe(x), basis=claims.POINT)
        if own.hidden[0] > tolerance:
            # A large flow that circles among some nodes makes each one's imbalance look small, yet cannot supply them.
            inside = meter.inside(outages, x[None])[0]
            step = tolerance * meter.arc_scales(np.abs(inside)[None])[0] + EPSILON * np.abs(inside)
            near = self._widened(tolerance * meter.units.arcs)
            near = replace(
                near, lower=np.maximum(near.lower, inside - step), upper=np.minimum(near.upper, inside + step)
            )
            if (found := find_feasibility(near, exactly=True)).infeasible:
                message = (
                    "some nodes together are out of balance, by more than the flows that reach them can mend"
                )
                return Verdict(math.inf, message=message, basis=REFERENCE)
            if found.point is None:
                return claims.undecided("its large flows may hide an imbalance", found.is_complete)
        return Verdict(float(own.violation[0]), basis=claims.POINT)

    def _unbounded(self) -> Verdict:
        """The claim stands on a feasible flow and a cycle of unlimited linear arcs with a negative cost."""
        descends, found = (
            has_ray(self._model, SIMPLEX + EXACT, level=0.0),
            find_feasibility(self._widened(0.0), exactly=True),
        )
        if found.infeasible:
            return Verdict(
                math.inf, message="it is called unbounded, yet no flow is feasible", basis=REFERENCE
            )
        if descends is False:
            return Verdict(
                math.inf, message="it is called unbounded, yet the cost has a floor", basis=REFERENCE
            )
        if descends and found.point is not None:
            return Verdict(0.0, basis=claims.CERTIFICATE)
        return claims.undecided("the check found no feasible flow with a cycle that gains", is_complete=False)

    @np.errstate(all="ignore")
    def _optimal(self, x: Floats, own: Measures, *, exactly: bool) -> Verdict:
        """Compare feasible flows with ever more accurate optima."""
        try:
            for best in candidates(self._model, SIMPLEX[:1] + INTERIOR[1:] + EXACT * exactly):
                if verdict := self._compared(x, best):
                    return verdict
            is_complete = True
        except OutOfTime:
            is_complete = False
        if not exactly:
            return claims.undecided("the solver stopped at flows that are not shown optimal", is_complete)
        if has_ray(self._model, SIMPLEX + EXACT, level=EPSILON):
            message = "a cycle of unlimited arcs lowers the cost without end"
            return Verdict(math.inf, message=message, basis=claims.CERTIFICATE)
        if is_complete:
            return claims.undecided("rounding decides whether there is an optimum", is_complete)
        if own.residual[0] <= self._tolerance:
            return claims.unaudited(float(own.residual[0]))
        return claims.undecided(
            "nothing proves the flows optimal: return the node prices as `dual`", is_complete
        )

    def _compared(self, x: Floats, best: Candidate) -> Verdict | None:
        """None if `best` is too coarse to decide."""
        meter, tolerance, network = self._meter, self._tolerance, self._meter.network
        outages = np.array([self._outage] * 2)
        flows = np.array([x, np.clip(best.x, self._system.lower, self._system.upper)])
        slopes = None if best.z is None else best.z + 2 * network.h * (meter.inside(outages, flows) - best.x)
        both = meter.measure(outages, flows, np.array([best.y] * 2), slopes)
        basis = EXACT_ARITHMETIC if best.is_exact else REFERENCE
        if not best.is_exact and max(both.residual[0], both.doubt[0]) <= tolerance:
            return Verdict(float(both.residual[0]), basis=basis)
        blur = 0.0 if best.is_exact else max(both.residual[1] + both.doubt[1], both.hidden[1])
        if not blur <= max(tolerance, SOLVER_NOISE):
            return None
        cost, optimum = (objective(self._model, values) for values in flows)
        size = max(abs(optimum), meter.units.cost)
        # What rounding the flows to floats can do to the costs.
        rounding = (
            EPSILON
            * float(((2 * network.h * np.abs(flows) + np.abs(network.b)) * np.abs(flows)).sum())
            / size
        )
        error, misrouting = abs(cost - optimum) / size, float(both.misrouting[0])
        if not math.isfinite(error + rounding):
            return claims.undecided("its cost overflows", is_complete=True)
        if error - blur - rounding > tolerance:
            message = f"its cost is {cost:.12g} and the optimum is {optimum:.12g}: off by {error * size:.3g}"
            return Verdict(error, cost, f"{message}, relative to {size:.3g}", basis=basis)
        error = max(error - rounding, 0.0) if best.is_exact else error
        if best.is_exact or max(error + blur + rounding, misrouting) <= tolerance:
            message = "an arc carries a flow that is far from its best at the optimal prices"
            return Verdict(max(error, float(both.violation[0]), misrouting), cost, message, basis=basis)
        return None

    def _widened(self, margin: Floats | float) -> Constraints:
        """The bounds moved outward by the margin and by their last digit. Zero has no rounding error."""
        lower, upper = self._system.lower - margin, self._system.upper + margin
        lower[self._outage] = upper[self._outage] = 0.0
        return replace(
            self._system, lower=lower - EPSILON * np.abs(lower), upper=upper + EPSILON * np.abs(upper)
        )

    def _describe(self, x: Floats) -> str:
        meter, system = self._meter, self._system
        outside, imbalance = (values[0] for values in meter.violations(self._outage[None], x[None]))
        arc, node, inside = np.argmax(outside), np.argmax(imbalance), np.clip(x, system.lower, system.upper)
        if outside[arc] >= imbalance[node]:
            excess, bounds = abs(x - inside)[arc], f"[{system.lower[arc]:.9g}, {system.upper[arc]:.9g}]"
            ratio = f"by {excess:.3g}, relative to {excess / outside[arc]:.3g}"
            return f"arc {arc} carries {x[arc]:.9g}, outside {bounds} {ratio}"
        excess = abs(system.A @ inside)[node]
        return f"node {node} is out of balance by {excess:.3g}, relative to {excess / imbalance[node]:.3g}"
