"""The check of a claim of optimality."""

import math
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ..arrays import Floats
from ..feasibility.infeasibility import ROUNDING, offered_vector, search_feasibility
from ..feasibility.violations import MOVED_ALLOWANCE, describe_worst, violations
from ..linear.sums import EPSILON
from ..problem import Verdict
from ..solution import Solution
from .data import ProgramData
from .duality import Lagrangian, dual_bound
from .hessian import is_convex
from .measures import objective, objective_error, objective_rounding, objective_scale
from .reference import Reference, free_of_rounding, reference_optimum

#: A known optimum with fewer digits may have lost trailing zeros. If nothing else decides, it has this many.
_USUAL_DIGITS = 8
#: Published optima come from solvers, and some are off by this much although they show more digits.
_PUBLISHED_ACCURACY = 1e-6
#: Up to this many nonzeros, the check solves the program rather than trust the value of an inexact point.
_CHEAP = 20_000


@np.errstate(all="ignore")
def check_optimal(program: ProgramData, solution: Solution, tolerance: float) -> Verdict:
    """x must be feasible, and its objective must be the optimum, both within the tolerance."""
    x, system = solution.x, program.constraints
    value = objective(program, x)
    y = offered_vector(solution.dual, system.A.shape[0])
    feasibility = check_feasible(program, x, tolerance)
    measures = {"primal_residual": feasibility.residual}
    if y is not None:
        estimate, measures["dual_residual"] = Lagrangian(program, x, y).estimate()
        measures["duality_gap"] = objective_error(program, value, estimate)
    if program.optimum is not None:
        measures["objective_error"] = objective_error(program, value, _signed(program, program.optimum))

    verdict = feasibility
    if feasibility.undecided or feasibility.residual <= tolerance:
        optimality = _check_value(program, x, y, feasibility.residual, tolerance)
        measures |= optimality.measures
        if not optimality.undecided and optimality.residual <= tolerance:
            optimality = _gained_out_of_bounds(program, x, value, tolerance) or optimality
        is_refuted = not (optimality.undecided or optimality.residual <= tolerance)
        if is_refuted or not feasibility.undecided:
            verdict = replace(optimality, residual=max(optimality.residual, feasibility.residual))
    return replace(verdict, objective=_signed(program, value), measures=measures)


def check_feasible(program: ProgramData, x: Floats, tolerance: float) -> Verdict:
    """Large terms that cancel count only as far as the check's own solution has them too."""
    system = program.constraints
    violated, undecided = violations(system, x, tolerance, reach=1.0), False
    if violated.max() > tolerance >= (leniently := violations(system, x, tolerance).max()):
        own = reference_optimum(program, tolerance).x
        own = search_feasibility(system).point if own is None else own
        if own is None:
            undecided = not search_feasibility(system).infeasible
        else:
            violated = violations(system, x, tolerance, reach=np.maximum(np.abs(own), 1.0))
            undecided = violated.max() > tolerance and leniently <= 4 * EPSILON
    cause = describe_worst(system, x, violated, program.names)
    if undecided:
        cause += ", which is small only beside terms that may be needlessly large"
    return Verdict(float(violated.max()), message=cause, undecided=bool(undecided))


def _gained_out_of_bounds(program: ProgramData, x: Floats, value: float, tolerance: float) -> Verdict | None:
    """A slack just below zero earns its penalty, which can pay for a poor choice of the other variables."""
    inside = np.clip(x, program.constraints.lower, program.constraints.upper)
    honest = objective(program, inside)
    error = objective_error(program, honest, value, objective_rounding(program, x)) / MOVED_ALLOWANCE
    if honest <= value or error <= tolerance:
        return None
    given, moved = _signed(program, value), _signed(program, honest)
    return Verdict(
        error, message=f"the objective {given:.10g} becomes {moved:.10g} once x is within its bounds"
    )


def _check_value(
    program: ProgramData, x: Floats, y: Floats | None, infeasibility: float, tolerance: float
) -> Verdict:
    """The first of these that decides: the known optimum, the answer's multipliers, the check's own solve."""
    value, system = objective(program, x), program.constraints
    if known := _by_known_optimum(program, value, tolerance, 1, _PUBLISHED_ACCURACY):
        return known

    proved = None
    if y is not None:
        bound = dual_bound(program, x, y, tolerance)
        error = max(objective_error(program, value, bound.value - risk) for risk in (0.0, bound.risk))
        proved = Verdict(error) if error <= tolerance else None
    known = _by_known_optimum(program, value, tolerance, _USUAL_DIGITS, 0.0)
    if proved and known and known.residual <= tolerance:
        return known
    # Within the tolerance of feasible, x can be the optimum of quite another program, with its multipliers.
    if proved and (infeasibility <= 100 * ROUNDING or system.A.nnz > _CHEAP):
        return proved

    reference = reference_optimum(program, tolerance)
    verdict = _by_reference(program, x, reference, infeasibility, tolerance)
    if value > reference.upper and not verdict.residual <= tolerance:
        verdict = _by_reference(program, x, free_of_rounding(program, reference), infeasibility, tolerance)
    if verdict.undecided:
        return proved or known or verdict
    return verdict


def _by_known_optimum(
    program: ProgramData, value: float, tolerance: float, least_digits: int, accuracy: float
) -> Verdict | None:
    """The verdict if it is the same for every number that rounds to the known optimum."""
    if program.optimum is None:
        return None
    target, written = _signed(program, program.optimum), Decimal(repr(program.optimum)).normalize()
    digits = max(len(written.as_tuple().digits), least_digits)
    doubt = 0.5 * 10.0 ** (written.adjusted() + 1 - digits) / objective_scale(program, target)
    verdict = _compared(program, value, target)
    inaccuracy = accuracy * max(1.0, abs(target)) / objective_scale(program, target)
    is_clear = verdict.residual + doubt <= tolerance or verdict.residual - max(doubt, inaccuracy) > tolerance
    return verdict if is_clear else None


def _by_reference(
    program: ProgramData, x: Floats, reference: Reference, infeasibility: float, tolerance: float
) -> Verdict:
    if reference.has_ray:
        return Verdict(
            math.inf, message="the check found a ray along which the objective improves without end"
        )
    value, lower, upper = objective(program, x), reference.lower, reference.upper
    rounding = 0.0 if reference.x is None else objective_rounding(program, reference.x)
    if value < lower and infeasibility <= 16 * EPSILON:
        # x solves the program with its data rounded otherwise, as where redundant rows disagree in the last bit.
        return Verdict(0.0, measures={"objective_error": 0.0})
    to_lower = _compared(program, value, lower, rounding)
    if to_lower.residual <= tolerance:
        return to_lower
    rounding += objective_rounding(program, x)
    is_known = objective_error(program, upper, lower) <= tolerance
    for beyond, limit, words in (
        (value < lower, lower, "no better than "),
        (value > upper, upper, "no worse than "),
    ):
        if beyond and objective_error(program, value, limit, rounding) > tolerance:
            return _compared(program, value, limit, words="" if is_known else words)
    if reference.x is None and search_feasibility(program.constraints).infeasible:
        return Verdict(math.inf, message="the check proved that no point is feasible")
    cause = "neither its multipliers nor the check's own prove x optimal, and no better point was found"
    if not is_convex(program):
        cause = "the objective is slightly non-convex, so x may be only a local optimum or a saddle point"
    return Verdict(math.inf, message=cause, undecided=True)


def _compared(
    program: ProgramData, value: float, target: float, rounding: float = 0.0, words: str = ""
) -> Verdict:
    error = objective_error(program, value, target, rounding)
    cause = f"the objective is {_signed(program, value):.10g} and the optimum is {words}{_signed(program, target):.10g}"
    return Verdict(error, message=cause, measures={"objective_error": error})


def _signed(program: ProgramData, value: float) -> float:
    """Turns a value to be minimized into one in the program's own sense, and back."""
    return 0.0 - value if program.maximize else value
