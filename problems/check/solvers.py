"""The floating-point solvers of the audit. What they return is verified like any answer."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.model import Constraints, Model
from ..linear.units import typical_cost
from .budget import OutOfTime, factorizing, seconds_left


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point and row multipliers. Only the exact solver gives the reduced costs `z` as well."""

    x: Floats
    y: Floats
    z: Floats | None = None

    @property
    def is_exact(self) -> bool:
        return self.z is not None


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best point of HiGHS, and its lower bound: inf if there is no point, −inf if nothing is known."""

    found: Candidate | None = None
    bound: float = -math.inf
    finished: bool = True


def simplex(model: Model, accuracy: float) -> Candidate | None:
    """A vertex that solves an LP. It may raise `OutOfTime`."""
    unit = typical_cost(model)
    result = highs(model.constraints, model.c / unit, accuracy, dual_feasibility_tolerance=accuracy)
    if not result.finished:
        raise OutOfTime
    return result.found and Candidate(result.found.x, unit * result.found.y)


def interior(model: Model, accuracy: float) -> Candidate | None:
    """The last iterate of PIQP on an LP or a QP. It may raise `OutOfTime`."""
    import piqp

    system, size = model.constraints, model.c.size
    Q = sparse.csr_array((size, size)) if model.Q is None else model.Q
    unit = min(float((np.abs(model.c) + Q.diagonal()).max()), 1.0) or 1.0
    equal = system.row_lower == system.row_upper
    ranged = ~equal & (np.isfinite(system.row_lower) | np.isfinite(system.row_upper))

    def solve() -> Candidate | None:
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = accuracy
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = accuracy / 100
        solver.setup(
            *(sparse.csc_matrix(sparse.triu(Q) / unit), model.c / unit),
            *(sparse.csc_matrix(system.A[equal]), system.row_lower[equal]),
            *(sparse.csc_matrix(system.A[ranged]), system.row_lower[ranged], system.row_upper[ranged]),
            *(system.lower.copy(), system.upper.copy()),
        )
        solver.solve()
        x, y = np.array(solver.result.x), np.zeros(equal.size)
        y[equal], y[ranged] = -solver.result.y, solver.result.z_l - solver.result.z_u
        return Candidate(x, unit * y) if np.isfinite(x).all() and np.isfinite(y).all() else None

    return factorizing(solve, size + equal.size)


def highs(
    system: Constraints, c: Floats, accuracy: float, integer: np.ndarray | None = None, **options: Any
) -> Outcome:
    """Minimize c·x with this feasibility tolerance and these options of HiGHS, in the time that is left."""
    import highspy

    if seconds_left() <= 0:
        return Outcome(finished=False)
    if not (c.size and np.isfinite(c).all() and np.isfinite(system.A.data).all()):
        return Outcome()
    solver, A = highspy.Highs(), system.A
    usual = {
        "output_flag": False,
        "threads": 1,
        "time_limit": seconds_left(),
        # Another path than that of the contestant `highs`, whose seeds count from 0.
        "random_seed": 987_654_321,
        "small_matrix_value": 1e-12,
        "mip_feasibility_tolerance": accuracy,
        "primal_feasibility_tolerance": accuracy,
    }
    for name, value in (usual | options).items():
        solver.setOptionValue(name, value)
    kinds = np.zeros(c.size, np.int32) if integer is None else integer.astype(np.int32)
    row_wise, minimize, offset = 2, 1, 0.0
    passed = solver.passModel(
        *(c.size, A.shape[0], A.nnz, row_wise, minimize, offset, c),
        *(system.lower, system.upper, system.row_lower, system.row_upper),
        *(A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data, kinds),
    )
    if passed == highspy.HighsStatus.kError:
        return Outcome()
    if solver.run() == highspy.HighsStatus.kError and solver.getModelStatus().name == "kNotset":
        # A contestant has left the shared pool of threads at another size.
        highspy.Highs.resetGlobalScheduler(True)
        solver.run()
    ending, info, solution = solver.getModelStatus().name, solver.getInfo(), solver.getSolution()
    bound = math.inf if ending == "kInfeasible" else -math.inf
    if kinds.any() and ending in ("kOptimal", "kTimeLimit"):
        bound = info.mip_dual_bound
    elif ending == "kOptimal":
        bound = info.objective_function_value
    has_point = ending == "kOptimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible
    found = Candidate(np.array(solution.col_value), np.array(solution.row_dual)) if has_point else None
    return Outcome(found, bound, ending != "kTimeLimit")
