"""The strict check of each claim about a linear or quadratic model. docs/checks.md states the rules."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from ..arrays import Floats
from ..linear.hessian import is_convex
from ..linear.model import Constraints, Model, remembered
from ..linear.structure import blocks
from ..linear.sums import EPSILON, magnitudes
from ..problem import Verdict
from ..solution import Solution
from .budget import NOT_AUDITED, OutOfTime, budget
from .certificates import find_feasibility, has_ray, is_certificate, offered_vector, proves_infeasible
from .duality import Lagrangian, polished_bound
from .objective import block_values, errors, rounding, scale, scales
from .optimum import REFERENCE, Range, ranges
from .reference import SIMPLEX
from .thresholds import ACCURATE, FEASIBLE, LAST_BITS, MOVED_ALLOWANCE, SOLVER_NOISE
from .violations import violations

POINT, MULTIPLIERS, CERTIFICATE, KNOWN = "own point", "own multipliers", "certificate", "known optimum"
#: A known optimum with fewer digits may have lost trailing zeros. If nothing else decides, it has this many.
_USUAL_DIGITS = 8
_NO_POINT = Verdict(math.inf, message="the check proved that no point is feasible", basis=CERTIFICATE)


@np.errstate(all="ignore")
def check_optimal(model: Model, solution: Solution, tolerance: float) -> Verdict:
    """The verdict on the claim that x is feasible and its objective the optimum, both within the tolerance."""
    x, y = solution.x, offered_vector(solution.dual, model.constraints.A.shape[0])
    verdict = feasibility = check_feasible(model, x, tolerance)
    own = None if y is None else Lagrangian(model, x, y, tolerance)
    values = own.values if own and np.array_equal(own.x, x) else block_values(model, x)
    measures = {"primal_residual": feasibility.residual}
    if own:
        measures["dual_residual"], measures["duality_gap"] = own.residuals()
    if feasibility.undecided or feasibility.residual <= tolerance:
        optimality = _check_value(model, x, values, own, feasibility.residual, tolerance)
        if _passes(optimality, tolerance):
            optimality = _gained_out_of_bounds(model, x, values, tolerance) or optimality
        if math.isfinite(optimality.residual):
            measures["objective_error"] = optimality.residual
        if not feasibility.undecided or not (optimality.undecided or optimality.residual <= tolerance):
            verdict = replace(optimality, residual=max(optimality.residual, feasibility.residual))
    if model.optimum is not None:
        measures["objective_error"] = _known_optimum(model, values)[0]
    return replace(verdict, objective=model.signed(float(values[-1])), measures=measures)


@np.errstate(all="ignore")
def check_feasible(model: Model, x: Floats, tolerance: float) -> Verdict:
    """The verdict on x's violations. Large terms excuse one only as far as the audit's own point has them too."""
    system, cause = model.constraints, ""
    violated = violations(system, x, tolerance, reach=1.0)
    if violated.largest > tolerance >= (leniently := violations(system, x, tolerance).largest):
        own = None
        with suppress(OutOfTime):
            own = next((known.x for known in ranges(model, tolerance) if known.x is not None), None)
        if own is None and (found := find_feasibility(system)).infeasible:
            return _NO_POINT
        if (own := found.point if own is None else own) is not None:
            violated = violations(system, x, tolerance, reach=np.maximum(np.abs(own), 1.0))
        if own is None or (violated.largest > tolerance and leniently <= LAST_BITS):
            cause = ", which is small only beside terms that may be needlessly large"
    message = violated.describe(model.names) + cause if violated.largest else ""
    return Verdict(violated.largest, message=message, undecided=bool(cause), basis=POINT)


def check_infeasible(system: Constraints, dual: Any, *, exactly: bool = False) -> Verdict:
    """The verdict by the certificate given, of either sign, or else by the audit's search for one or for a point."""
    y = offered_vector(dual, system.A.shape[0])
    offered = [] if y is None else [weights for weights in (y, -y) if proves_infeasible(system, weights)]
    if any(is_certificate(system, weights, is_offered=True) for weights in offered):
        return Verdict(0.0, basis=CERTIFICATE)
    found = find_feasibility(system, exactly=exactly)
    if found.point is not None:
        return Verdict(math.inf, message="the check found a feasible point", basis=REFERENCE)
    if found.infeasible and found.is_complete:
        return Verdict(0.0, basis=REFERENCE)
    if found.infeasible or offered:
        return unaudited(0.0)
    return undecided("it gave no valid certificate as `dual`, and the check found none", found.is_complete)


def check_unbounded(model: Model, solution: Solution, tolerance: float) -> Verdict:
    """The verdict by a feasible point and a ray of descent. The audit looks for whichever it is not given."""
    system, size, is_complete = model.constraints, model.c.size, True
    x = offered_vector(solution.x, size)
    if x is None or violations(system, x, FEASIBLE, reach=1.0).largest > FEASIBLE:
        x, infeasible, is_complete = find_feasibility(system)
        if infeasible:
            return _NO_POINT
    descends = bool(has_ray(model, SIMPLEX, offered_vector(solution.dual, size)))
    try:
        for known in () if descends else ranges(model, tolerance):
            if math.isfinite(known.lower[-1]) and not known.has_ray:
                message = f"the optimum is no better than {model.signed(known.lower[-1]):.10g}"
                return Verdict(math.inf, message=f"the check proved that {message}", basis=known.basis)
            descends = known.has_ray
    except OutOfTime:
        is_complete = False
    if descends and x is not None:
        return Verdict(0.0, basis=CERTIFICATE)
    missing = "feasible point as x" if descends else "ray of descent as `dual`"
    return undecided(f"it gave no {missing}, and the check found none", is_complete)


def minding_noise(model: Model, check: Callable[[Model], Verdict], tolerance: float) -> Verdict:
    """The verdict of `check`. A refusal is undecided if it rests on sides that may be zeros with rounding noise.

    Such a side sets the units of its row, and nothing tells it from that of a row whose values are really tiny.
    """
    verdict = check(model)
    if _passes(verdict, tolerance) or (cleaned := _without_noise(model)) is None:
        return verdict
    if not _passes(check(cleaned[0]), tolerance):
        return verdict
    message = (
        f"it passes only if the tiny side of row {cleaned[1]} is rounding noise: if so, make such sides 0"
    )
    return replace(verdict, residual=math.inf, message=message, undecided=True)


def unaudited(residual: float) -> Verdict:
    """A verdict that rests on the answer's own multipliers, since the audit ran out of time."""
    remark = f"not audited: the check's own solves could not finish in {budget():g} s"
    return Verdict(residual, basis=NOT_AUDITED, remark=remark)


def undecided(cause: str, is_complete: bool) -> Verdict:
    """The verdict `unverified`, after an audit that was complete or ran out of time."""
    return replace(Verdict(math.inf) if is_complete else unaudited(math.inf), message=cause, undecided=True)


def _check_value(
    model: Model, x: Floats, values: Floats, own: Lagrangian | None, infeasibility: float, tolerance: float
) -> Verdict:
    """The first of these that decides: the known optimum, the answer's multipliers, the audit."""
    error, last_digit, usual_digit = _known_optimum(model, values)
    if error + last_digit <= tolerance:
        return Verdict(error, basis=KNOWN)
    proof = math.inf
    with suppress(OutOfTime):
        if own:
            proof = max(float(errors(model, values, bound).max()) for bound in polished_bound(own, tolerance))
    verdict = Verdict(proof, basis=MULTIPLIERS)
    if proof <= tolerance and error + usual_digit <= tolerance:
        return Verdict(error, basis=KNOWN)
    # Within the tolerance of feasible, x can be the optimum of quite another problem, with its multipliers.
    is_shown = proof <= tolerance and infeasibility <= ACCURATE
    if not is_shown:
        audited, is_shown = _audit(model, x, values, infeasibility, tolerance)
        if not audited.undecided:
            verdict = audited
        elif error + usual_digit <= tolerance:
            return Verdict(error, basis=KNOWN)
        elif audited.basis == NOT_AUDITED and own and (gap := min(proof, max(own.residuals()))) <= tolerance:
            verdict = unaudited(gap)
        elif proof > tolerance:
            verdict = audited
    if model.optimum is None or error - max(last_digit, SOLVER_NOISE) <= tolerance:
        return verdict
    remark = (
        f"its objective {model.signed(values[-1]):.10g} disagrees with the published {model.optimum:.10g}"
    )
    if _passes(verdict, tolerance) and not is_shown:
        return Verdict(
            math.inf, message=f"{remark}, and no point decides", undecided=True, basis=verdict.basis
        )
    if verdict.undecided:
        return replace(verdict, remark=remark)
    return (
        replace(verdict, remark=remark, published=model.optimum) if verdict.residual <= tolerance else verdict
    )


def _audit(
    model: Model, x: Floats, values: Floats, infeasibility: float, tolerance: float
) -> tuple[Verdict, bool]:
    """The verdict by the audit's ranges for the optimum, and whether an accurate point stands behind it."""
    is_complete, by_bound, has_point = True, None, False
    try:
        for known in ranges(model, tolerance):
            if known.has_ray:
                message = "the check found a ray along which the objective improves without end"
                return Verdict(math.inf, message=message, basis=CERTIFICATE), True
            slack = 0.0 if known.x is None else rounding(model, known.x)
            below, above = (
                errors(model, values, known.lower, slack),
                errors(model, values, known.upper, slack),
            )
            # A point that is feasible to its last bits solves the model with its data rounded otherwise.
            if ((values < known.lower) & (below > tolerance)).any() and _is_exact(model.constraints, x):
                below[values < known.lower] = 0.0
            by_bound = Verdict(float(below.max()), basis=known.basis) if below.max() <= tolerance else None
            if by_bound and (infeasibility <= ACCURATE or above.max() <= tolerance):
                return by_bound, True
            if refuted := _refuted(model, values, known, below, slack + rounding(model, x), tolerance):
                return refuted, True
            has_point = known.x is not None
    except OutOfTime:
        is_complete = False
    if by_bound:
        return by_bound if is_complete else unaudited(by_bound.residual), False
    if (
        not has_point
        and not _is_exact(model.constraints, x)
        and find_feasibility(model.constraints).infeasible
    ):
        return _NO_POINT, True
    cause = "neither its multipliers nor the check's own prove x optimal, and no better point was found"
    if not is_convex(model):
        cause = "the objective is slightly non-convex, so x may be only a local optimum or a saddle point"
    elif not is_complete:
        cause = "nothing proves x optimal: return accurate multipliers as Solution(x, dual=y), or give the optimum"
    return undecided(cause, is_complete), False


def _refuted(
    model: Model, values: Floats, known: Range, below: Floats, slack: Floats, tolerance: float
) -> Verdict | None:
    """The verdict if a value lies outside its range by more than the tolerance."""
    limits = np.clip(values, np.where(below > 0, known.lower, -np.inf), known.upper + known.doubt)
    error = errors(model, values, limits, slack)
    if not error.max() > tolerance:
        return None
    at = error.size - 1 if error[-1] > tolerance else int(error.argmax())
    words = "no better than " if values[at] < limits[at] else "no worse than "
    words *= bool(errors(model, known.upper + known.doubt, known.lower)[at] > tolerance)
    value, limit = (model.signed(float(number[at])) for number in (values, limits))
    message = f"{_block(model, at)}the objective is {value:.10g} and the optimum is {words}{limit:.10g}"
    return Verdict(float(error[at]), message=message + _ratio(model, error, limits, at), basis=known.basis)


def _gained_out_of_bounds(model: Model, x: Floats, values: Floats, tolerance: float) -> Verdict | None:
    """A slack just below zero earns its penalty, which can pay for a poor choice of the other variables."""
    inside = np.clip(x, model.constraints.lower, model.constraints.upper)
    if np.array_equal(inside, x):
        return None
    honest = np.maximum(block_values(model, inside), values)
    error = errors(model, honest, values, rounding(model, x))
    if error[at := int(error.argmax())] <= MOVED_ALLOWANCE * tolerance:
        return None
    given, moved = model.signed(values[at]), model.signed(honest[at])
    message = (
        f"{_block(model, at)}the objective {given:.10g} becomes {moved:.10g} once x is within its bounds"
    )
    return Verdict(
        error[at] / MOVED_ALLOWANCE,
        message=message + _ratio(model, error, values, at, MOVED_ALLOWANCE),
        basis=POINT,
    )


def _known_optimum(model: Model, values: Floats) -> tuple[float, float, float]:
    """Relative to the known optimum: the objective's error, half its last digit, and the same if zeros were cut."""
    if model.optimum is None:
        return math.inf, 0.0, 0.0
    target, written = model.signed(model.optimum), Decimal(repr(model.optimum)).normalize()
    # Neither a large constant nor the cost of the fixed variables may loosen the comparison.
    size = min(scale(model, target), scale(model, target - values[-1] + values[:-1].sum()))
    error = max(abs(values[-1] - target) - EPSILON * abs(target), 0.0) / size
    digits = len(written.as_tuple().digits)
    last, usual = (0.5 * 10.0 ** (written.adjusted() + 1 - n) for n in (digits, max(digits, _USUAL_DIGITS)))
    return math.inf if math.isnan(error) else float(error), last / size, usual / size


@remembered
def _without_noise(model: Model) -> tuple[Model, int] | None:
    """The model with 0 for each side that is below the last bits of its coefficients, and the first such row."""
    system = model.constraints
    sides = np.array([system.row_lower, system.row_upper])
    is_noise = (sides != 0) & (np.abs(sides) < LAST_BITS * np.minimum(magnitudes(system.A).sum(axis=1), 1.0))
    if not is_noise.any():
        return None
    low, high = np.where(is_noise, 0.0, sides)
    cleaned = Constraints(system.A, low, high, system.lower, system.upper)
    rest = model.c, model.Q, model.constant, model.maximize, model.optimum, model.names
    return Model(cleaned, *rest), int(is_noise.any(axis=0).argmax())


def _is_exact(system: Constraints, x: Floats) -> bool:
    return violations(system, x, ACCURATE).largest <= LAST_BITS


def _passes(verdict: Verdict, tolerance: float) -> bool:
    return not verdict.undecided and verdict.residual <= tolerance


def _block(model: Model, at: int) -> str:
    count, _, labels = blocks(model)
    if at == count:
        return ""
    first = int(np.argmax(labels == at))
    name = model.names[first] if model.names else f"x[{first}]"
    return f"over {name} and the variables tied to it, which are judged apart from the rest, "


def _ratio(model: Model, error: Floats, targets: Floats, at: int, allowance: float = 1.0) -> str:
    size = scales(model, targets)[at]
    return f": off by {error[at] * size:.3g}, relative to {allowance * size:.3g}"
