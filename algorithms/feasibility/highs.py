"""HiGHS (Huangfu and Hall 2018) with a zero objective: its three methods for LPs, as peers."""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from scipy import sparse

from ...problems.errors import InputError
from ...problems.feasibility.system import LinearSystem
from ...problems.linear.matrix import row_norms
from ...problems.solution import Solution, Status
from ..options import Native
from ..outside.model import model_of
from ..outside.settings import highs_method_options
from ..registry import algorithm

#: The tightest tolerance that HiGHS accepts.
_TIGHTEST = 1e-10
_MOST_ITERATIONS = 2**31 - 1


def _register(name: str, summary: str, **settings: str) -> None:
    def peer(
        system: LinearSystem,
        *,
        presolve: bool = True,
        tolerance: float = LinearSystem.default_tolerance,
        time_limit: float = math.inf,
        threads: int = 1,
        **native: Annotated[Any, Native(highs_method_options)],
    ) -> Solution:
        return _run(system, presolve, tolerance, time_limit, {**settings, "threads": threads, **native})

    peer.__doc__ = summary
    algorithm(name, solves=LinearSystem, requires=("highspy",))(peer)


_register("highs-simplex", "HiGHS's dual simplex method, with zero cost.", solver="simplex")
_register(
    "highs-ipm",
    "HiGHS's interior-point method, with zero cost, and crossover only if its point is imprecise.",
    solver="ipm",
    run_crossover="choose",
)


@algorithm("highs-pdlp", solves=LinearSystem, requires=("highspy",))
def highs_pdlp(
    system: LinearSystem,
    *,
    presolve: bool = False,
    max_iterations: int = _MOST_ITERATIONS,
    tolerance: float = LinearSystem.default_tolerance,
    time_limit: float = math.inf,
    threads: int = 1,
    **native: Annotated[Any, Native(highs_method_options)],
) -> Solution:
    """HiGHS's PDLP (Applegate et al. 2021), with zero cost: the peer that needs no factorization.

    It stops when the 2-norm of the distances is within `tolerance`. Its tests of the multipliers and the gap
    are switched off, since they would only keep it running after it has a feasible point.
    """
    if not isinstance(max_iterations, int | np.integer) or max_iterations < 0:
        raise InputError(f"max_iterations must be a whole number, zero or more, not {max_iterations!r}")
    # With rows of norm 1, the violations that PDLP tests are the distances that the check measures.
    norms = row_norms(system.A)
    low, high = system.row_lower / norms, system.row_upper / norms
    unit_rows = LinearSystem(sparse.diags_array(1 / norms) @ system.A, low, high, system.lower, system.upper)
    # Its tolerance is relative to 1 + ‖b‖, where b leaves out the ranged rows.
    in_b = (np.isfinite(low) != np.isfinite(high)) | (low == high)
    size = float(np.linalg.norm(np.where(np.isfinite(low), low, high)[in_b]))
    options = {
        "solver": "pdlp",
        "threads": threads,
        "pdlp_iteration_limit": min(int(max_iterations), _MOST_ITERATIONS),
        "primal_feasibility_tolerance": max(tolerance / (1 + size), _TIGHTEST),
        "dual_feasibility_tolerance": 1e20,
        "pdlp_optimality_tolerance": 1e20,
    }
    return _run(unit_rows, presolve, tolerance, time_limit, options | native)


def _run(
    system: LinearSystem, presolve: bool, tolerance: float, time_limit: float, options: dict[str, Any]
) -> Solution:
    from ..outside.highs import Highs

    # HiGHS tests a row's violation, which is its distance times its norm.
    violation = tolerance * row_norms(system.A).min(initial=1.0)
    defaults: dict[str, Any] = {
        "presolve": "on" if presolve else "off",
        "primal_feasibility_tolerance": max(violation / 10, _TIGHTEST),
    }
    solver = Highs(model_of(system), **(defaults | options))
    found = solver.solve(time_limit)
    # HiGHS disowns a point that misses its own absolute tests, though it may well be near enough.
    disowned = found.status is Status.ERROR and found.x is not None
    if disowned and system.distances(found.x).max(initial=0.0) <= tolerance:
        return Solution(found.x, iterations=found.iterations)
    # A zero cost is never unbounded.
    return replace(found, dual=None, infeasible_or_unbounded=False)
