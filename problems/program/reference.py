"""Solves that the check makes for itself, when an answer brings no proof. Their results are verified too."""

import weakref
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..feasibility.infeasibility import SEARCH_SECONDS
from ..feasibility.system import LinearSystem
from .measures import dual_bound, objective, objective_error, objective_unit, violations

if TYPE_CHECKING:
    from .problem import Program

# One search serves all the algorithms that are run on a problem.
_bounds: "weakref.WeakKeyDictionary[Program, dict[float, float | None]]" = weakref.WeakKeyDictionary()


def reference_bound(program: "Program", tolerance: float) -> float | None:
    """A lower bound that multipliers prove and a feasible point attains, both within the tolerance."""
    known = _bounds.setdefault(program, {})
    if tolerance not in known:
        known[tolerance], least = None, tolerance
        for x, y in _candidates(program):
            bound = dual_bound(program, x, y)
            gap = objective_error(program, objective(program, x), bound.value)
            error = max(bound.residual, gap, violations(program.constraints, x).max())
            if error <= least:
                known[tolerance], least = bound.value, error
            # A loose bound would use up the tolerance of the answers that are judged by it.
            if error <= tolerance / 100:
                break
    return known[tolerance]


def _candidates(program: "Program") -> Iterator[tuple[Floats, Floats]]:
    """Points with multipliers, the cheapest first."""
    unit = objective_unit(program)
    if program.Q is None:
        for feasibility in (1e-7, 1e-10):
            if found := solve_linear(program.constraints, program.c / unit, feasibility):
                yield found[0], unit * found[1]
    for accuracy in (1e-9, 1e-12):
        yield _solve_interior(program, unit, accuracy)


def solve_linear(system: LinearSystem, c: Floats, feasibility: float = 1e-9) -> tuple[Floats, Floats] | None:
    """A vertex that minimizes c·x, and its row multipliers."""
    from scipy.optimize import linprog

    rows, columns = system.A.shape
    # The variables are x and the activities Ax.
    lower, upper = np.append(system.lower, system.row_lower), np.append(system.upper, system.row_upper)
    found = linprog(
        np.append(c, np.zeros(rows)),
        A_eq=sparse.hstack([system.A, -sparse.eye_array(rows)]),
        b_eq=np.zeros(rows),
        bounds=np.column_stack([lower, upper]),
        options={
            "time_limit": SEARCH_SECONDS,
            "primal_feasibility_tolerance": feasibility,
            "dual_feasibility_tolerance": feasibility,
        },
    )
    return (found.x[:columns], found.eqlin.marginals) if found.success else None


def _solve_interior(program: "Program", unit: float, accuracy: float) -> tuple[Floats, Floats]:
    import piqp

    system, size = program.constraints, program.c.size
    equal = system.row_lower == system.row_upper
    ranged = ~equal & (np.isfinite(system.row_lower) | np.isfinite(system.row_upper))
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = accuracy
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = accuracy / 100
    solver.setup(
        sparse.csc_matrix((size, size) if program.Q is None else sparse.triu(program.Q) / unit),
        program.c / unit,
        *(sparse.csc_matrix(system.A[equal]), system.row_lower[equal]),
        *(sparse.csc_matrix(system.A[ranged]), system.row_lower[ranged], system.row_upper[ranged]),
        *(system.lower.copy(), system.upper.copy()),
    )
    solver.solve()
    y = np.zeros(equal.size)
    y[equal], y[ranged] = -solver.result.y, solver.result.z_l - solver.result.z_u
    return np.array(solver.result.x), unit * y
