import numpy as np
import qpsolvers
from scipy import sparse


def residuals_by_qpsolvers(program, result):
    """The three residuals, once the problem and the answer are in qpsolvers' form and signs."""
    system, y = program.constraints, result.dual
    equal = system.row_lower == system.row_upper
    upper, lower = (np.isfinite(side) & ~equal for side in (system.row_upper, system.row_lower))
    G = sparse.vstack([system.A[upper], -system.A[lower]], format="csc")
    h = np.append(system.row_upper[upper], -system.row_lower[lower])
    rows = (G, h) if h.size else (None, None)
    equations = (system.A[equal].tocsc(), system.row_lower[equal]) if equal.any() else (None, None)
    problem = qpsolvers.Problem(
        sparse.csc_matrix(program.Q), program.c, *rows, *equations, system.lower, system.upper
    )
    z = np.append(np.maximum(-y, 0)[upper], np.maximum(y, 0)[lower])
    theirs = qpsolvers.Solution(problem, found=True, x=result.x, y=-y[equal], z=z, z_box=-result.bound_dual)
    return [theirs.primal_residual(), theirs.dual_residual(), theirs.duality_gap()]
