"""Turn an algorithm's claim into a status that can be trusted."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .check.criteria import Criterion, Measured, criteria_of, find_criterion, near_miss
from .evidence import BASIS, PUBLISHED, Evidence
from .problem import Problem, Verdict
from .solution import Solution, Status

#: A solver that stalls may offer its point under one of these. It is solved if the check passes.
OFFERS = (Status.UNVERIFIED, Status.INACCURATE)
_CLAIMS = (Status.SOLVED, Status.FEASIBLE, Status.INFEASIBLE, Status.UNBOUNDED)


@dataclass(frozen=True)
class Judgement:
    """`measures` are those of the check that decided, and `criteria` those of the named criteria, if taken."""

    status: Status
    objective: float | None = None
    residual: float | None = None
    message: str = ""
    measures: Mapping[str, float] = field(default_factory=dict)
    history: Sequence[tuple[float, float]] = ()
    basis: str = ""
    criteria: Mapping[str, float] = field(default_factory=dict)


def judge(problem: Problem, claim: Solution, tolerance: float, criterion: str | None = None) -> Judgement:
    """The status that a claim earns under a criterion, by default that of the problem's type.

    A point that comes with an admitted failure is measured all the same.
    """
    status, named = Status(claim.status), find_criterion(type(problem), criterion)
    if claim.infeasible_or_unbounded and status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return _settle(problem, claim, tolerance)
    criteria: Mapping[str, float] = {}
    is_near = False
    if status is Status.INFEASIBLE:
        verdict = problem.check_infeasible(claim, tolerance)
    elif status is Status.UNBOUNDED:
        verdict = problem.check_unbounded(claim, tolerance)
    elif status in _CLAIMS or claim.x is not None:
        point = _as_point(problem, claim)
        if isinstance(point, Verdict):
            verdict = point
        elif named:
            measured = problem.measure(point)
            criteria = measured.measures
            verdict, is_near = _by_criterion(problem, named, measured, status is Status.FEASIBLE, tolerance)
            verdict = problem.annotate(point, tolerance, verdict)
        else:
            check: Callable[..., Verdict] = (
                problem.check_feasible if status is Status.FEASIBLE else problem.check
            )
            verdict = check(point, tolerance)
    elif claim.bound is not None and (unfinished := problem.check_unfinished(claim, tolerance)):
        verdict = unfinished
    else:
        return Judgement(status, message=claim.message)

    status, message = _status(status, claim.message, verdict, tolerance, is_near)
    objective = None if verdict.objective is None else float(verdict.objective)
    # Residuals do not bound the error of the objective, so such answers need agree only as a near miss would.
    accuracy = near_miss(tolerance) if named else tolerance
    evidence = verdict.evidence or _usual_evidence(problem, status, objective, accuracy)
    measures = {**verdict.measures, **evidence.as_measures()} if evidence else dict(verdict.measures)
    if verdict.basis:
        measures[BASIS + verdict.basis] = 1.0
    if verdict.published is not None:
        measures[PUBLISHED] = verdict.published
    message = "; ".join(filter(None, [message, verdict.remark]))
    residual = float(verdict.residual)
    return Judgement(status, objective, residual, message, measures, verdict.history, verdict.basis, criteria)


def criterion_measures(problem: Problem, claim: Solution) -> Mapping[str, float]:
    """The measures of all named criteria at the claim's point. Empty if it has none, or its type has no criteria."""
    if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED) or not criteria_of(type(problem)):
        return {}
    point = _as_point(problem, claim)
    return {} if isinstance(point, Verdict) else problem.measure(point).measures


def _status(
    claimed: Status, said: str, verdict: Verdict, tolerance: float, is_near: bool
) -> tuple[Status, str]:
    """The status and the message that follow from a verdict."""
    passes = not verdict.undecided and verdict.residual <= tolerance
    cause = verdict.message or "the check fails"
    if claimed in _CLAIMS and not passes:
        if math.isfinite(verdict.residual):
            cause += f" (residual {verdict.residual:.3g}, tolerance {tolerance:g})"
        failure = Status.UNVERIFIED if verdict.undecided else Status.INACCURATE if is_near else Status.WRONG
        return failure, f"claimed {claimed}, but {cause}"
    if verdict.refuted:
        return Status.WRONG, f"ended with {claimed}, but {verdict.message}"
    if claimed not in OFFERS:
        return claimed, said
    if passes:
        return Status.SOLVED, said
    failure = Status.UNVERIFIED if verdict.undecided else Status.INACCURATE if is_near else Status.ERROR
    return failure, f"it gave up ({said or 'no reason given'}), and {cause}"


def _by_criterion(
    problem: Problem, criterion: Criterion, measured: Measured, feasibility_only: bool, tolerance: float
) -> tuple[Verdict, bool]:
    """The verdict of a named criterion, and whether a miss is near."""
    values = {name: measured.measures.get(name, math.nan) for name in criterion.names(feasibility_only)}
    known = {name: value for name, value in values.items() if not math.isnan(value)}
    worst = max(known, key=known.__getitem__, default="")
    verdict = Verdict(known.get(worst, math.inf), measured.objective, f"{worst} is too large")
    if len(known) < len(values) and not known.get(worst, 0.0) > tolerance:
        lacking = " and ".join(name for name in values if name not in known)
        message = f"{lacking} cannot be computed without its multipliers: return them as Solution(x, dual=y)"
        return replace(verdict, residual=math.inf, message=message, undecided=True), False
    near, (objective, _, published) = near_miss(tolerance), measured
    if verdict.residual > tolerance:
        scale_free = criterion.names(feasibility_only, scale_free=True)
        return verdict, not any(measured.measures.get(name, math.nan) > near for name in scale_free)
    if feasibility_only or objective is None or published is None:
        return verdict, False
    if abs(objective - published) <= problem.objective_slack(published, near):
        return verdict, False
    remark = f"its objective {objective:.10g} disagrees with the published {published:.10g}"
    return replace(verdict, remark=remark, published=published), False


def _settle(problem: Problem, claim: Solution, tolerance: float) -> Judgement:
    """Try the claim as each of the two statuses. It is wrong only if both are."""
    first = judge(problem, replace(claim, infeasible_or_unbounded=False), tolerance)
    if first.status == claim.status:
        return first
    other = Status.UNBOUNDED if claim.status == Status.INFEASIBLE else Status.INFEASIBLE
    second = judge(problem, replace(claim, status=other, dual=None, infeasible_or_unbounded=False), tolerance)
    if second.status is other:
        return second
    closest = second if second.status is Status.UNVERIFIED else first
    cause = closest.message.partition(", but ")[2]
    return replace(closest, message=f"claimed infeasible or unbounded, but {cause}")


def _usual_evidence(
    problem: Problem, status: Status, objective: float | None, tolerance: float
) -> Evidence | None:
    """An accepted optimum lies within its slack of the true one. That holds in either sense, so none is needed."""
    if not problem.comparable_objectives:
        return None
    if status is Status.UNBOUNDED:
        return Evidence(reached=-math.inf)
    if status is not Status.SOLVED or objective is None:
        return None
    slack = problem.objective_slack(objective, tolerance)
    return Evidence(reached=objective + slack, bound=objective - slack)


def _as_point(problem: Problem, claim: Solution) -> Solution | Verdict:
    """The claim with x in the form that its type states, or else the verdict that it has no such x."""
    if claim.x is None:
        return Verdict(math.inf, message="it returned None")
    shape = problem.answer_shape
    if shape is None:
        return claim
    try:
        if np.iscomplexobj(claim.x):
            raise TypeError
        x = np.asarray(claim.x, dtype=np.float64)
    except (TypeError, ValueError):
        return Verdict(math.inf, message=f"it returned a {type(claim.x).__name__}, not real numbers")
    if x.shape != shape:
        return Verdict(math.inf, message=f"x has shape {x.shape}, not {shape}")
    finite = np.isfinite(x).ravel()
    if finite.size and not finite[index := finite.argmin()]:
        return Verdict(math.inf, message=f"x[{index}] is {x.ravel()[index]}")
    return claim if x is claim.x else replace(claim, x=x)
