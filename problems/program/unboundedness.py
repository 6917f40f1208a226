"""The check of a claim that the objective has no lower bound."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..feasibility.infeasibility import ROUNDING
from ..feasibility.matrix import row_norms
from ..feasibility.system import LinearSystem
from ..problem import Verdict
from ..solution import Solution
from .measures import objective_unit, offered_vector, violations
from .reference import solve_linear

if TYPE_CHECKING:
    from .problem import Program


@np.errstate(all="ignore")
def check_unbounded(program: "Program", solution: Solution, tolerance: float) -> Verdict:
    """It takes a feasible point and a ray of descent. The check looks for whichever it is not given."""
    size, directions = program.c.size, _open_directions(program)
    ray = offered_vector(solution.dual, size)
    if ray is None or not _descends(program.c, directions, ray):
        found = solve_linear(directions, program.c / objective_unit(program))
        if found is None or not _descends(program.c, directions, found[0]):
            return Verdict(math.inf, message="it gave no valid ray of descent, and the check found none")

    x = offered_vector(solution.x, size)
    if x is None or violations(program.constraints, x).max() > tolerance:
        found = solve_linear(program.constraints, np.zeros(size))
        if found is None:
            return Verdict(math.inf, message="it gave no feasible point, and the check found none")
        x = found[0]
    return Verdict(float(violations(program.constraints, x).max()), message="no feasible point is known")


def _open_directions(program: "Program") -> LinearSystem:
    """The d in the unit box along which no constraint is ever met and the objective is linear: Qd = 0."""
    system = program.constraints
    Q = sparse.csr_array((0, program.c.size)) if program.Q is None else program.Q
    flat = np.zeros(Q.shape[0])
    rows = sparse.vstack([system.A, Q], format="csr")
    return LinearSystem(
        # Solvers drop small entries, and the cone does not depend on the scale of a row.
        sparse.diags_array(1 / row_norms(rows)) @ rows,
        np.append(np.where(np.isinf(system.row_lower), -np.inf, 0.0), flat),
        np.append(np.where(np.isinf(system.row_upper), np.inf, 0.0), flat),
        np.where(np.isinf(system.lower), -1.0, 0.0),
        np.where(np.isinf(system.upper), 1.0, 0.0),
    )


def _descends(c: Floats, directions: LinearSystem, ray: Floats) -> bool:
    """A ray must hold up to rounding: any real violation, however small, grows without end along it."""
    d = np.clip(ray / np.abs(ray).max(), directions.lower, directions.upper)
    change = directions.A @ d
    excess = np.maximum(directions.row_lower - change, change - directions.row_upper)
    stays_feasible = (excess <= ROUNDING * (abs(directions.A) @ np.abs(d))).all()
    return bool(stays_feasible and c @ d < -ROUNDING * (np.abs(c) @ np.abs(d)))
