"""Every LP solver with a zero objective, as a peer of the methods for linear systems."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...problems.errors import InputError
from ...problems.feasibility.system import LinearSystem
from ...problems.linear.matrix import row_norms
from ...problems.solution import Solution, Status
from ..forms import model_of
from ..solvers.bridging import AnySolver, able_solvers, offered, option, register
from ..solvers.highs import OWN_TOLERANCES, TIGHTEST, Highs, HighsIpm, HighsPdlp, HighsSimplex
from ..solvers.solver import Request

_MOST_ITERATIONS = 2**31 - 1
#: HiGHS's tolerance is on each row, with no scaling, so a small margin does.
_HIGHS_MARGIN = 10.0


def _load(
    solver: type[AnySolver], system: LinearSystem, request: Request, options: dict[str, Any]
) -> AnySolver:
    if request.criterion == "strict":
        # A solver tests a row's violation, which is its distance times its norm.
        request = replace(request, tolerance=request.tolerance * row_norms(system.A).min(initial=1.0))
    if issubclass(solver, Highs):
        # With no cost only this tolerance matters, and crossover only if the interior point is imprecise.
        own = {"primal_feasibility_tolerance": max(request.tolerance, TIGHTEST)}
        options = own | ({"run_crossover": "choose"} if solver is HighsIpm else {}) | options
        request = replace(request, tolerance=OWN_TOLERANCES)
    return solver(model_of(system), request, **options)


def _load_pdlp(
    solver: type[AnySolver], system: LinearSystem, request: Request, options: dict[str, Any]
) -> AnySolver:
    """PDLP stops when the 2-norm of the distances is within the tolerance.

    Its tests of the multipliers and the gap would only keep it running after it has a feasible point.
    """
    max_iterations = options.pop("max_iterations", _MOST_ITERATIONS)
    if max_iterations < 0:
        raise InputError(f"max_iterations must be a whole number, zero or more, not {max_iterations!r}")
    model, accuracy = model_of(system), request.tolerance
    if request.criterion == "strict":
        # With rows of norm 1, the violations that PDLP tests are the distances that the check measures.
        norms = row_norms(system.A)
        low, high = system.row_lower / norms, system.row_upper / norms
        model = replace(model, A=sparse.diags_array(1 / norms) @ system.A, row_lower=low, row_upper=high)
    if request.criterion in ("strict", "absolute"):
        # Its tolerance is relative to 1 + ‖b‖, where b leaves out the ranged rows.
        low, high = model.row_lower, model.row_upper
        in_b = (np.isfinite(low) != np.isfinite(high)) | (low == high)
        accuracy /= 1 + float(np.linalg.norm(np.where(np.isfinite(low), low, high)[in_b]))
    own = {
        "presolve": False,
        "pdlp_iteration_limit": min(int(max_iterations), _MOST_ITERATIONS),
        "primal_feasibility_tolerance": max(accuracy, TIGHTEST),
        "dual_feasibility_tolerance": 1e20,
        "pdlp_optimality_tolerance": 1e20,
    }
    return solver(model, replace(request, tolerance=OWN_TOLERANCES), **(own | options))


def _restore(system: LinearSystem, found: Solution) -> Solution:
    """A zero cost is never unbounded, and the only multipliers that matter are a certificate's."""
    dual = found.dual if found.status is Status.INFEASIBLE else None
    return replace(offered(system, found), dual=dual, bound_dual=None, infeasible_or_unbounded=False)


for _solver in able_solvers("lp"):
    if _solver is HighsPdlp:
        register(
            _solver,
            LinearSystem,
            _load_pdlp,
            _restore,
            options=[option("presolve", False), option("max_iterations", _MOST_ITERATIONS)],
            summary="HiGHS's PDLP (Applegate et al. 2021), with zero cost: the peer that needs no factorization.",
            named_only=False,
        )
    else:
        _margin = _HIGHS_MARGIN if issubclass(_solver, Highs) else _solver.margin
        register(
            _solver,
            LinearSystem,
            _load,
            _restore,
            margin=_margin,
            named_only=_solver not in (HighsSimplex, HighsIpm),
        )
