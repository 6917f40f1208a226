"""The strict check of a nonlinear problem. With f_L the least value that is known or that the check reaches,

    a feasible x is solved if f(x) − f_L ≤ ε S.

Without derivatives S is f(x0) − f_L (Moré and Wild 2009). With them S is no larger, and x must be stationary too.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..check.budget import NOT_AUDITED, charged_to, seconds_left, spending
from ..evidence import Evidence
from ..judge import OFFERS
from ..problem import Verdict
from ..solution import Solution, Status
from .counting import Trace
from .kkt import given_multipliers
from .model import DENSE_LIMIT, ROUNDING, Model, Vector, excess

if TYPE_CHECKING:
    from .stationarity import Point

#: A violation v is taken to lower f by at most this many times v of S.
_STEEPEST = 1000


@np.errstate(all="ignore")
def check_point(problem: Model, claim: Solution, tolerance: float, optimal: bool = True) -> Verdict:
    """The verdict on a point that claims to be a minimum or, unless `optimal`, only to be feasible."""
    x, allowed = claim.x, problem.feasibility_tolerance(tolerance)
    # Outside the bounds the functions need not be defined.
    outside = excess(x, problem.lower, problem.upper)
    if 0 < outside.max() <= allowed and not _defined(problem, x):
        x = np.clip(x, problem.lower, problem.upper)
    violation = float(outside.max()) if outside.max() > allowed else problem.violation(x)
    if violation > allowed:
        where = f"x[{outside.argmax()}] passes its bound" if outside.max() > allowed else _broken(problem, x)
        residual = violation if problem.has_derivatives else math.inf
        verdict = Verdict(residual, message=f"{where} by {violation:.3g}")
    elif not math.isfinite(value := problem.evaluate("f", x)):
        verdict = Verdict(math.inf, message=f"f(x) is {value}")
    elif not optimal:
        verdict = Verdict(0.0, value, evidence=Evidence(reached=value))
    else:
        test = _with_derivatives if problem.has_derivatives else _without_derivatives
        with charged_to(problem):
            verdict = test(problem, replace(claim, x=x), value, violation, tolerance)
    if problem.negated and verdict.objective is not None:
        verdict = _in_the_files_sense(verdict, verdict.objective)
    return annotate(problem, claim, replace(verdict, measures={"violation": violation}))


def check_infeasible(problem: Model, claim: Solution, tolerance: float) -> Verdict:
    """No finite number of evaluations confirms this claim, but any feasible point refutes it."""
    if not problem.m or min(problem.start_value, _best_seen(problem, claim, tolerance)[0]) < math.inf:
        verdict = Verdict(math.inf, message="a feasible point is known")
    else:
        evidence = Evidence(bound=problem.reported(math.inf), maximize=problem.negated, on_conflict="wrong")
        verdict = Verdict(math.inf, message="no check can confirm that", undecided=True, evidence=evidence)
    return annotate(problem, claim, verdict)


def check_unbounded(problem: Model, claim: Solution, tolerance: float) -> Verdict:
    return annotate(problem, claim, Verdict(math.inf, message="no check can confirm that", undecided=True))


def annotate(problem: Model, claim: Solution, verdict: Verdict) -> Verdict:
    """The verdict with the history, and the two values of f between which a data profile measures it."""
    known = {} if problem.best_known is None else {"best_known": problem.best_known}
    history = claim.trace.history if isinstance(claim.trace, Trace) else ()
    return replace(
        verdict, measures={**verdict.measures, "start_value": problem.start_value, **known}, history=history
    )


def _with_derivatives(
    problem: Model, claim: Solution, value: float, violation: float, tolerance: float
) -> Verdict:
    from .descent import descend  # An algorithm's process need not load SciPy for the check.
    from .stationarity import Point

    point = Point(problem, np.clip(claim.x, problem.lower, problem.upper), tolerance)
    own = given_multipliers(claim.dual, problem.m)
    with spending("descending from the answer"):
        found = descend(point, own, tolerance)
    allowed = tolerance * found.scale + ROUNDING * abs(value)
    seen, its_violation = _best_seen(problem, claim, tolerance)
    lower_values = {
        "the check descends to": found.least,
        "the start has": problem.start_value,
        "the solver has tried a point with": seen + _STEEPEST * its_violation * found.scale,
        "the best known value is": math.inf if problem.best_known is None else problem.best_known,
    }
    source = min(lower_values, key=lower_values.__getitem__)
    reaches_best = problem.best_known is not None and value - problem.best_known <= allowed

    # Near a degenerate minimum, points that pass differ in f by more than the tolerance.
    slack = min(100 * tolerance, math.sqrt(tolerance)) * max(problem.scale, abs(value))
    evidence = Evidence(reached=value, bound=value - slack, on_conflict="local_minima")
    passed = Verdict(max(found.error, violation), value, evidence=evidence, basis="stationary point")

    def undecided(message: str) -> Verdict:
        return replace(passed, residual=math.inf, message=message, undecided=True, basis="")

    def gap_to(source: str) -> str:
        least = lower_values[source]
        return (
            f"{source} {problem.reported(least):.10g}, and x has {problem.reported(value):.10g}: "
            f"a difference of {value - least:.3g}, over the scale {found.scale:.3g}"
        )

    descends = value - found.least > allowed
    if found.error > tolerance and not reaches_best and (descends or found.distance < math.inf):
        nearest = f"the check finds one at a relative distance of {found.distance:.3g}"
        proof = gap_to("the check descends to") if descends else nearest
        return replace(passed, message=f"x is not a stationary point; {proof}", basis="descent")
    if value - lower_values[source] > allowed:
        return undecided(gap_to(source))
    if doubt := _gain_from_violation(problem, claim.x, found.scale, tolerance) or _small_row(
        point, tolerance
    ):
        return undecided(doubt)
    if found.error <= tolerance:
        return passed if found.finished else replace(passed, basis=NOT_AUDITED)
    if reaches_best:
        return replace(passed, residual=violation, basis="best known value")
    if not found.finished:
        return undecided("x is not shown stationary, and the audit ran out of time")
    return undecided(
        f"x is not stationary (error {found.error:.3g}), yet the check cannot descend from it, "
        "as at a kink or where constraints are degenerate: give best_known"
    )


def _without_derivatives(
    problem: Model, claim: Solution, value: float, violation: float, tolerance: float
) -> Verdict:
    """A point that misses may be another local minimum, so it is not called wrong.

    The evidence lets a run repeat the test with the least value of all.
    """
    start = problem.start_value
    # From an infeasible start there is no gap to close, so the size of f there stands in for it.
    size = (
        0.0
        if start < math.inf
        else abs(problem.evaluate("f", np.clip(problem.x0, problem.lower, problem.upper)))
    )

    def gap_to(least: float) -> float:
        return start - least if start < math.inf else max(size if 0 < size < 1 else 1.0, abs(least))

    def standard(value: float, violation: float) -> float:
        """The value as it counts against an answer: without what the violation may have gained."""
        return value + _STEEPEST * violation * abs(gap_to(value)) if violation else value

    reached = min(start, standard(value, violation), standard(*_best_seen(problem, claim, tolerance)))
    known = math.inf if problem.best_known is None else problem.best_known
    least, doubt = min(reached, known), ""
    # A known value that is beaten by a tenth of the gap is no standard.
    if known - reached > 0.1 * gap_to(reached) and claim.status in (Status.SOLVED, *OFFERS):
        from .search import least_nearby

        with spending("searching from the answer"):
            if (fits := problem.n**2 <= DENSE_LIMIT) and seconds_left():
                least = min(least, least_nearby(problem, claim.x, value, tolerance, standard))
            if not (fits and seconds_left()):
                doubt = "the problem is too large for the check's search: give best_known or the derivatives"
    rounded, gap = value - ROUNDING * abs(value), gap_to(least)
    residual = 0.0 if rounded <= least else (rounded - least) / gap if gap else math.inf
    if tolerance >= 1:
        bound = -math.inf
    elif start < math.inf:
        bound = (rounded - tolerance * start) / (1 - tolerance)
    else:
        bound = rounded - tolerance * gap_to(value)
    evidence = Evidence(reached=reached, bound=bound, on_conflict="unverified")
    if residual <= tolerance and (doubt := doubt or _gain_from_violation(problem, claim.x, gap, tolerance)):
        return Verdict(math.inf, value, doubt, undecided=True, evidence=evidence)
    message = (
        f"f = {problem.reported(value):.10g} is short of the accuracy asked: {problem.reported(least):.10g} "
        f"can be reached, a difference of {value - least:.3g}, over the scale {gap:.3g}"
    )
    return Verdict(
        residual, value, message, undecided=residual > tolerance, evidence=evidence, basis="least value"
    )


def _gain_from_violation(problem: Model, x: Vector, scale: float, tolerance: float) -> str:
    """Name a bound that x passes by less than the tolerance only because the variable's values are small."""
    inside = np.clip(x, problem.lower, problem.upper)
    if (np.abs(x - inside) <= math.sqrt(tolerance) * np.maximum(np.abs(inside), np.abs(problem.x0))).all():
        return ""
    before, after = problem.evaluate("f", x), problem.evaluate("f", inside)
    if not after - before > math.sqrt(tolerance) * scale + ROUNDING * abs(after):
        return ""
    return f"x[{np.abs(x - inside).argmax()}] passes its bound, which gains {after - before:.3g} in f: scale it up"


def _small_row(point: "Point", tolerance: float) -> str:
    """Name a constraint whose violation is within the tolerance only because all its values are small."""
    n = point.problem.n
    violation = np.abs(point.levels - np.clip(point.levels, *point.problem.sides))[n:]
    terms = abs(point.rows[n:]) @ np.maximum(1, np.abs(point.x))
    far = (terms > 0) & (violation > np.maximum(math.sqrt(tolerance) * terms, ROUNDING))
    return (
        f"constraint {far.argmax()} is near its bound in value but not in x: scale it up" if far.any() else ""
    )


def _in_the_files_sense(verdict: Verdict, value: float) -> Verdict:
    evidence = verdict.evidence or Evidence()
    reached, bound = (None if each is None else -each for each in (evidence.reached, evidence.bound))
    return replace(verdict, objective=-value, evidence=Evidence(reached, bound, True, evidence.on_conflict))


def _defined(problem: Model, x: Vector) -> bool:
    try:
        return math.isfinite(problem.evaluate("f", x)) and math.isfinite(problem.violation(x))
    except (ArithmeticError, ValueError):
        return False


def _broken(problem: Model, x: Vector) -> str:
    values = problem.evaluate("constraints", x)
    return f"constraint {excess(values, problem.constraint_lower, problem.constraint_upper).argmax()} is violated"


def _best_seen(problem: Model, claim: Solution, tolerance: float) -> tuple[float, float]:
    """The value and the violation of the best point that the algorithm tried, computed afresh."""
    best = claim.trace.best if isinstance(claim.trace, Trace) else None
    if best is None or (violation := problem.violation(best)) > problem.feasibility_tolerance(tolerance):
        return math.inf, 0.0
    value: float = problem.evaluate("f", best)
    return (value, violation) if math.isfinite(value) else (math.inf, 0.0)
