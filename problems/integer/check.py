"""The check of a claim about an integer program.

Optimality has no cheap certificate. A published value can confirm a claim, but only a verified point refutes
one: the answer's own, one from the audit's search, or through `Evidence` any other of the run.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...results.text.solu import KnownOptimum
from ..arrays import Floats
from ..check.certificates import find_feasibility, has_ray, offered_vector
from ..check.claims import CERTIFICATE, KNOWN, POINT, undecided
from ..check.reference import EXACT, SIMPLEX
from ..check.thresholds import FEASIBLE, SOLVER_NOISE
from ..evidence import Evidence
from ..linear.model import Model
from ..problem import Verdict
from ..solution import Solution, Status
from .data import IntegerData
from .incumbents import Timeline, improvements
from .points import FEASIBILITY, Point, fixed_choices, measure, proved_value
from .reference import Reference, reference

SEARCH = "reference search"
#: What violations within their own tolerance can plausibly add to an objective.
_BOUGHT = 10 * FEASIBILITY
_OPTIMAL = (Status.SOLVED, Status.UNVERIFIED, Status.INACCURATE)


class Check:
    """One claim, with its variables put back in the order `place`. Values are in the sense minimized."""

    def __init__(
        self, data: IntegerData, known: KnownOptimum, claim: Solution, place: np.ndarray, tolerance: float
    ) -> None:
        self.data, self.claim, self.place, self.tolerance = data, claim, place, tolerance
        # Even a gap of zero must allow for the accuracy of the points that it is measured to.
        self.allowed = tolerance + FEASIBLE
        self.bound = math.nan if claim.bound is None else data.sign * float(claim.bound)
        # The known optimum lies between `low` and `high`, whatever digits were cut from it.
        self.known, self.low, self.high = known, -math.inf, math.inf
        if known.status in ("infeasible", "unbounded"):
            self.low = self.high = math.inf if known.status == "infeasible" else -math.inf
        if known.bound is not None:
            self.low = data.sign * known.bound - known.rounding
        if known.value is not None:
            self.high = data.sign * known.value + known.rounding

    def point(self, named: Verdict | None = None) -> Verdict:
        """Judge a claim of optimality or feasibility, or what a solver that stopped early holds: a point, a bound.

        Given the verdict of a `named` criterion, it makes no search, and only adds what a run keeps of an answer.
        """
        data, claim, last = self.data, self.claim, self._measure(self.claim.x)
        if last and named and named.residual <= self.tolerance:
            last = replace(last, fault="")
        timeline = claim.trace if isinstance(claim.trace, Timeline) else Timeline(claim.trace)
        path = improvements(timeline, last, self._measure)
        # The choices of a point that is refused may be good ones, whichever criterion refuses it.
        witnesses = [point for _, point in path[-1:]] + [last] * bool(last and last.fault)
        values = [proved_value(data, point) for point in witnesses if point]
        proved = min((value for value in values if value is not None), default=None)
        reached = math.inf if proved is None else proved
        remark, is_claimed = self._distrust_known(reached), claim.status in _OPTIMAL

        asserted = self._less(self.bound, SOLVER_NOISE)
        verdict = Verdict(math.inf)
        if last:
            verdict = Verdict(math.inf, message=last.fault, undecided=last.undecided, basis=POINT)
        if last and last.fault and not is_claimed and claim.status != Status.FEASIBLE:
            remark = f"its last point is not feasible: {last.fault}"
        elif last and not last.fault:
            # The tolerance is that of the gap, so the violation must not be held against it.
            verdict = Verdict(
                min(last.violation, self.tolerance), basis=POINT if claim.status == Status.FEASIBLE else ""
            )
            if is_claimed:
                verdict = named or self._optimality(last, reached)
                asserted = float(np.fmax(asserted, self._less(last.value, self.allowed)))
        verdict = named or verdict
        if named and is_claimed and named.residual <= self.tolerance and self.known.value is None:
            remark = remark or "its optimality was not checked, since no value is published"
        if self.bound > -math.inf and (
            not is_claimed or verdict.undecided or verdict.residual <= self.tolerance
        ):
            verdict = self._refute_bound(reached, may_search=named is None) or verdict
        stands = verdict.undecided or verdict.residual <= self.tolerance or not is_claimed
        if stands and asserted > self.high and not verdict.refuted:
            remark = remark or f"this disagrees with {self._published()}, which no known point reaches"
            verdict = replace(
                verdict, published=self.known.value if is_claimed and not verdict.undecided else None
            )

        best = last if last and not last.fault else path[-1][1] if path and not is_claimed else None
        history = [(seconds, data.sign * point.value) for seconds, point in path if seconds < math.inf]
        evidence = Evidence(
            None if proved is None else data.sign * proved, data.sign * asserted, data.sign < 0, "wrong"
        )
        return replace(
            verdict,
            objective=verdict.objective if best is None else data.sign * best.value,
            measures=self._measures(last, best, history),
            evidence=evidence,
            history=history,
            remark="; ".join(filter(None, [remark, verdict.remark])),
        )

    def infeasible(self) -> Verdict:
        verdict, sign = self._infeasibility(), self.data.sign
        if self.known.status not in ("infeasible", "unknown") and (verdict.undecided or not verdict.residual):
            verdict = replace(verdict, remark=f"this disagrees with {self._published()}")
        return replace(verdict, evidence=Evidence(None, sign * math.inf, sign < 0, "wrong"))

    def unbounded(self) -> Verdict:
        """It takes a feasible point, and a ray of the relaxation that keeps its other choices (Meyer 1974)."""
        point = self._measure(self.claim.x)
        x = point.x if point and not point.fault else self._search(lambda found: found.x is not None).x
        if x is not None and self._has_ray(x):
            sign = self.data.sign
            return Verdict(0.0, basis=CERTIFICATE, evidence=Evidence(-sign * math.inf, None, sign < 0))
        if self.known.status == "unbounded":
            return Verdict(0.0, basis=KNOWN)
        if self._search(lambda found: max(found.bounds) > -math.inf).bound(self.data, math.inf) > -math.inf:
            return Verdict(math.inf, message="the check's search bounds the objective", basis=SEARCH)
        return self._undecided("the check found no feasible point with a ray of descent")

    def _optimality(self, point: Point, reached: float) -> Verdict:
        data, allowed = self.data, self.allowed

        def verdict(target: float, basis: str) -> Verdict:
            gap, size = data.gap(point.value, target), max(abs(point.value), abs(target), data.unit)
            message = f"the objective is {self._show(point.value)}, and {self._show(target)} can be reached"
            message += f": off by {gap * size:.3g}, relative to {size:.3g}"
            return Verdict(max(gap - FEASIBLE, 0.0), message=message, basis=basis)

        if data.gap(point.value, reached) > allowed:
            return verdict(reached, POINT)
        # What a violation within the tolerance has bought is no part of the answer.
        value = point.value if reached == math.inf else max(point.value, reached)
        if data.gap(value, point.value) > max(allowed, _BOUGHT):
            message = f"its objective rests on small violations: without them it is {self._show(value)}"
            return Verdict(math.inf, message=message, undecided=True)
        low = self.high if data.gap(self.high, self.low) <= SOLVER_NOISE / 4 else self.low
        if -_BOUGHT <= data.gap(value, low) <= allowed:
            return verdict(low, KNOWN)
        # An optimum written as 13.75 may be exact. One written as 65.67 for 65.6667 needs a bound as well.
        has_digits = self.known.status == "optimal" and -math.inf < self.low <= value <= self.high
        is_as_written = has_digits and abs(data.gap(value, (self.low + self.high) / 2)) <= allowed

        def settles(found: Reference) -> bool:
            return (
                data.gap(value, found.best) > allowed
                or data.gap(value, found.bound(data, reached)) <= allowed
            )

        found = self._search(None if is_as_written else settles)
        bound = found.bound(data, reached)
        if data.gap(point.value, found.best) > allowed:
            return verdict(found.best, SEARCH)
        if -max(allowed, _BOUGHT) <= data.gap(value, bound) <= allowed:
            return verdict(bound, SEARCH)
        if is_as_written or (has_digits and data.gap(value, self.bound) <= allowed):
            return Verdict(0.0, basis=f"{KNOWN}, to its digits")
        if bound == -math.inf and self._has_ray(point.x):
            return Verdict(math.inf, message="the objective is unbounded", basis=CERTIFICATE)
        if bound > value:
            return Verdict(
                math.inf, message="its point is feasible only within the tolerance", undecided=True
            )
        return self._undecided(f"the check's search proved only the bound {self._show(bound)}")

    def _infeasibility(self) -> Verdict:
        # Published lists have been wrong, and a small program is soon searched.
        if self._search(None).x is None:
            if self.known.status == "infeasible":
                return Verdict(0.0, basis=KNOWN)
            if find_feasibility(self.data.relaxation.constraints).infeasible:
                return Verdict(0.0, basis=CERTIFICATE)
        found = self._search(lambda found: found.x is not None or math.inf in found.bounds)
        if found.x is not None:
            return Verdict(math.inf, message="the check found a feasible point", basis=SEARCH)
        if math.inf in found.bounds:
            return Verdict(0.0, basis=SEARCH)
        return self._undecided("the check's search found neither a point nor a proof")

    def _refute_bound(self, reached: float, *, may_search: bool) -> Verdict | None:
        least, witnesses = self._less(self.bound, SOLVER_NOISE), [(reached, POINT)]
        if may_search and least > self.high:
            found = self._search(lambda found: found.best < least or found.bound(self.data, reached) >= least)
            witnesses.append((found.best, SEARCH))
        elif may_search and (self.known.status != "optimal" or self.low == -math.inf):
            witnesses.append((self._search(None).best, SEARCH))
        for value, basis in witnesses:
            if least > value:
                message = f"its bound is {self._show(self.bound)}, and {self._show(value)} can be reached"
                return Verdict(math.inf, message=message, basis=basis, refuted=True)
        return None

    def _distrust_known(self, reached: float) -> str:
        """If a verified point beats the known optimum, stop relying on that. Returns what to report."""
        least = self.low if self.known.value is None else self.high - 2 * self.known.rounding
        if not self.data.gap(least, reached) > SOLVER_NOISE:
            return ""
        if self.data.gap(self.low, reached) > SOLVER_NOISE:
            self.low = -math.inf
        if self.known.status == "infeasible":
            return "beats the published result: it is listed as infeasible, but this point is feasible"
        return f"beats {self._published()} with {self._show(reached)}"

    def _published(self) -> str:
        known = self.known
        listed = {"optimal": "optimum", "feasible": "best value", "unknown": "bound"}.get(
            known.status, "status"
        )
        value = known.bound if known.value is None else known.value
        words = known.status if value is None else f"{value:.10g}"
        return f"the published {listed} {words}" + (f" in {known.source}" if known.source else "")

    def _measures(
        self, last: Point | None, best: Point | None, history: list[tuple[float, float]]
    ) -> dict[str, float]:
        data, measures = self.data, {"incumbents": float(len(history))}
        if last:
            measures |= {"primal_residual": last.violation, "integrality": last.integrality}
        if math.isfinite(self.bound):
            measures["bound"] = data.sign * self.bound
            measures["gap"] = max(data.gap(best.value, self.bound), 0.0) if best else math.inf
        if history:
            measures["first_solution_time"] = history[0][0]
        if self.known.value is not None:
            measures["best_known"] = self.known.value
            if best and self.claim.status == Status.FEASIBLE:
                measures["primal_gap"] = max(data.gap(best.value, data.sign * self.known.value), 0.0)
        return measures

    def _measure(self, given: Any) -> Point | None:
        x = offered_vector(given, self.place.size)
        return None if x is None else measure(self.data, x[self.place])

    def _has_ray(self, x: Floats) -> bool:
        data, system = self.data, self.data.relaxation.constraints
        kept = fixed_choices(replace(data, integer=np.zeros_like(data.integer)), x)
        rest = replace(kept, row_lower=system.row_lower, row_upper=system.row_upper)
        return bool(has_ray(Model(rest, data.relaxation.c), SIMPLEX + EXACT))

    def _search(self, settles: Callable[[Reference], bool] | None) -> Reference:
        return reference(self.data, self.tolerance, settles)

    def _undecided(self, cause: str) -> Verdict:
        if self._search(None).ran_out:
            return undecided(f"{cause}: list the optimum in a .solu file, or raise reference_time", False)
        return undecided(
            f"{cause}, with time to spare: tighten the bounds and any big-M, or give a .solu file", True
        )

    def _less(self, value: float, gap: float) -> float:
        """The least number that `value` exceeds by no more than the relative `gap`."""
        if not math.isfinite(value):
            return value
        return value - gap * max(abs(value) / (1 - min(gap, 0.5) * (value < 0)), self.data.unit)

    def _show(self, value: float) -> str:
        return f"{self.data.sign * value + 0.0:.10g}"
