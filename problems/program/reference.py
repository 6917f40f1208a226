"""What the check works out about the optimum for itself, when an answer brings no proof."""

import math
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..feasibility.constraints import Constraints
from ..feasibility.exact import solve_exactly
from ..feasibility.infeasibility import ROUNDING
from ..feasibility.search import Candidate, in_natural_units, linear_optima, typical_size
from ..feasibility.violations import row_excess, violations
from ..linear.sums import EPSILON
from .data import ProgramData
from .duality import dual_bound
from .measures import gradient, largest_cost, objective, objective_error, objective_rounding, objective_scale
from .rays import has_ray


@dataclass(frozen=True)
class Reference:
    """Multipliers prove that the optimum is at least `lower`, and the point `x` that it is at most `upper`.

    `has_ray` says that there is a ray of descent, and so no optimum.
    """

    lower: float = -math.inf
    upper: float = math.inf
    x: Floats | None = None
    has_ray: bool = False


# One search serves all the algorithms that are run on a problem.
_known: "weakref.WeakKeyDictionary[ProgramData, dict[float, Reference]]" = weakref.WeakKeyDictionary()
_exact: "weakref.WeakKeyDictionary[ProgramData, tuple[Floats, Floats] | None]" = weakref.WeakKeyDictionary()


def reference_optimum(program: ProgramData, tolerance: float) -> Reference:
    """Solve the program until its optimum is known well within the tolerance, or every means is tried."""
    known = _known.setdefault(program, {})
    if tolerance not in known:
        known[tolerance] = _search(program, tolerance)
    return known[tolerance]


@np.errstate(all="ignore")
def free_of_rounding(program: ProgramData, reference: Reference) -> Reference:
    """The reference with an `upper` that does not rest on a violation in the last bits.

    Under a large penalty even those are worth much. Failing an exact solve, each row is charged for mending
    them with its dearest variable.
    """
    system, x = program.constraints, reference.x
    if x is None or not (excess := row_excess(system, x)[0]).any():
        return reference
    if program not in _exact:
        _exact[program] = solve_exactly(system, program.c) if program.Q is None else None
    if found := _exact[program]:
        value = objective(program, found[0])
        return Reference(value, value, found[0])
    entries, prices = system.A.tocoo(), np.zeros(excess.size)
    np.maximum.at(prices, entries.row, np.abs(gradient(program, x)[entries.col] / entries.data))
    last_bits = np.minimum(excess, 16 * EPSILON * (abs(system.A) @ np.abs(x)))
    return replace(reference, upper=reference.upper + float(prices @ last_bits))


@np.errstate(all="ignore")
def _search(program: ProgramData, tolerance: float) -> Reference:
    # A loose bound would use up the tolerance of the answers that are judged by it.
    accuracy = tolerance / 100
    system, found, risky = program.constraints, Reference(), -math.inf
    for candidate in _candidates(program):
        x = np.clip(candidate.x, system.lower, system.upper)
        value = objective(program, x)
        if candidate.exact:
            return Reference(value, value, x)
        bound = dual_bound(program, x, candidate.y, accuracy)
        found, risky = (
            replace(found, lower=max(found.lower, bound.value - bound.risk)),
            max(risky, bound.value),
        )
        # A point that is only nearly feasible can be far below the optimum, unless its multipliers agree.
        agrees = objective_error(program, value, bound.value, objective_rounding(program, x)) <= tolerance
        violated = violations(system, x, tolerance).max()
        if (
            violated <= (max(tolerance, ROUNDING) if agrees else ROUNDING)
            and risky - value <= tolerance * objective_scale(program, value)
            and value < found.upper
        ):
            found = replace(found, upper=value, x=x)
        if found.x is not None and objective_error(program, found.upper, found.lower) <= accuracy:
            return found
    if math.isinf(found.lower) and has_ray(program):
        return replace(found, has_ray=True)
    return replace(found, lower=risky)


def _candidates(program: ProgramData) -> Iterator[Candidate]:
    """Points with multipliers, the cheapest first."""
    system, c = program.constraints, program.c
    if program.Q is None:
        yield from linear_optima(system, lambda scaled, units: (scaled, c * units))
    Q = sparse.csr_array((c.size, c.size)) if program.Q is None else program.Q
    for accuracy in (1e-9, 1e-12):
        if found := _solve_interior(system, c, Q, largest_cost(program), accuracy):
            yield Candidate(*found)
    scaled, row_units, units = in_natural_units(system)
    c, Q = c * units, sparse.diags_array(units) @ Q @ sparse.diags_array(units)
    if found := _solve_interior(scaled, c, Q, typical_size(np.abs(c) + Q.diagonal()), 1e-11):
        yield Candidate(found[0] * units, found[1] / row_units)


def _solve_interior(
    system: Constraints, c: Floats, Q: sparse.csr_array, unit: float, accuracy: float
) -> tuple[Floats, Floats] | None:
    import piqp

    equal = system.row_lower == system.row_upper
    ranged = ~equal & (np.isfinite(system.row_lower) | np.isfinite(system.row_upper))
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = accuracy
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = accuracy / 100
    solver.setup(
        *(sparse.csc_matrix(sparse.triu(Q) / unit), c / unit),
        *(sparse.csc_matrix(system.A[equal]), system.row_lower[equal]),
        *(sparse.csc_matrix(system.A[ranged]), system.row_lower[ranged], system.row_upper[ranged]),
        *(system.lower.copy(), system.upper.copy()),
    )
    solver.solve()
    x, y = np.array(solver.result.x), np.zeros(equal.size)
    y[equal], y[ranged] = -solver.result.y, solver.result.z_l - solver.result.z_u
    return (x, unit * y) if np.isfinite(x).all() and np.isfinite(y).all() else None
