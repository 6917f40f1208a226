"""HiGHS (Huangfu and Hall 2018) with a zero objective: its three methods for LPs, as peers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...problems.feasibility.matrix import row_norms
from ...problems.feasibility.system import LinearSystem
from ...problems.solution import Solution, Status
from ..outside.model import Model
from ..registry import algorithm

#: The tightest tolerance that HiGHS accepts.
_TIGHTEST = 1e-10


@algorithm("highs-simplex", solves=LinearSystem, requires=("highspy",))
def highs_simplex(
    system: LinearSystem,
    *,
    presolve: bool = True,
    tolerance: float = LinearSystem.default_tolerance,
    time_limit: float = math.inf,
    threads: int = 1,
) -> Solution:
    """HiGHS's dual simplex method, with zero cost."""
    return _run(_unit_rows(system), presolve, tolerance / 10, time_limit, threads, solver="simplex")


@algorithm("highs-ipm", solves=LinearSystem, requires=("highspy",))
def highs_ipm(
    system: LinearSystem,
    *,
    presolve: bool = True,
    tolerance: float = LinearSystem.default_tolerance,
    time_limit: float = math.inf,
    threads: int = 1,
) -> Solution:
    """HiGHS's interior-point method, with zero cost, and crossover only if its point is imprecise."""
    model = _unit_rows(system)
    return _run(model, presolve, tolerance / 10, time_limit, threads, solver="ipm", run_crossover="choose")


@algorithm("highs-pdlp", solves=LinearSystem, requires=("highspy",))
def highs_pdlp(
    system: LinearSystem,
    *,
    presolve: bool = False,
    max_iterations: int = 2**31 - 1,
    tolerance: float = LinearSystem.default_tolerance,
    time_limit: float = math.inf,
    threads: int = 1,
) -> Solution:
    """HiGHS's PDLP (Applegate et al. 2021), with zero cost: the peer that needs no factorization.

    It stops when the 2-norm of the distances is within `tolerance`. Its tests of the multipliers and the gap
    are switched off, since they would only keep it running after it has a feasible point.
    """
    model = _unit_rows(system)
    # PDLP's tolerance is relative to 1 + ‖b‖, where b leaves out the ranged rows.
    has_lower, has_upper = np.isfinite(model.row_lower), np.isfinite(model.row_upper)
    in_b = (has_lower != has_upper) | (model.row_lower == model.row_upper)
    size = float(np.linalg.norm(np.where(has_lower, model.row_lower, model.row_upper)[in_b]))
    options = {"dual_feasibility_tolerance": 1e20, "pdlp_optimality_tolerance": 1e20}
    options["pdlp_iteration_limit"] = max_iterations
    return _run(model, presolve, tolerance / (1 + size), time_limit, threads, solver="pdlp", **options)


def _unit_rows(system: LinearSystem) -> Model:
    """With rows of norm 1, the violations that HiGHS tests are the distances that the check measures."""
    norms = row_norms(system.A)
    A = sparse.diags_array(1 / norms) @ system.A
    limits = system.row_lower / norms, system.row_upper / norms, system.lower, system.upper
    return Model(A, *limits, c=np.zeros(A.shape[1]))


def _run(
    model: Model, presolve: bool, tolerance: float, time_limit: float, threads: int, **options: Any
) -> Solution:
    from ..outside.highs import Highs

    options |= {
        "presolve": "on" if presolve else "off",
        "primal_feasibility_tolerance": max(tolerance, _TIGHTEST),
    }
    return replace(Highs(model, threads=threads, **options).solve(time_limit), dual=None)
