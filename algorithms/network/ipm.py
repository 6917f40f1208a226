"""The interior-point QP solver of Halle (2013), section 6.5, in today's form."""

import math
from typing import Annotated, Any

import numpy as np
import scipy.sparse

from ...problems.network.data import Arcs
from ...problems.network.problem import NetworkQP
from ...problems.solution import Solution, Status
from ..options import Native
from ..solvers.clarabel import Clarabel
from ..solvers.cvxpy import claim_of
from .solvers import Solver, network_solver, one_by_one


@network_solver("ipm", requires=("cvxpy", "clarabel", "numba"))
def ipm(
    network: NetworkQP,
    *,
    tolerance: float = 1e-7,
    margin: float = 10.0,
    **native: Annotated[Any, Native(Clarabel.options)],
) -> Solver:
    """A primal–dual predictor–corrector interior-point method, like Clp's: Clarabel through cvxpy.

    The bounds are parameters, so cvxpy compiles the model once and updates one Clarabel object in place. It
    stops when the duality gap and the residuals, each relative, are within `tolerance` ÷ `margin`: its
    own measure is looser than the check's.

    References: Mehrotra (1992); Goulart and Chen (2024); Diamond and Boyd (2016).
    """
    import cvxpy

    x = cvxpy.Variable(network.arcs)
    balance = network.A @ x == 0
    constraints, sides = [balance], []
    for sign, bound in ((-1.0, network.lower), (1.0, network.upper)):
        # A parameter cannot be infinite, so such a bound is the row 0·x ≤ 1 until its arc fails.
        finite = np.isfinite(bound)
        limit = cvxpy.Parameter(network.arcs)
        switch = None if finite.all() else cvxpy.Parameter(network.arcs)
        constraints.append((sign * x if switch is None else cvxpy.multiply(switch, x)) <= limit)
        sides.append((sign, limit, switch))
    losses = cvxpy.quad_form(x, scipy.sparse.diags(network.h, format="csc"), assume_PSD=True)
    model = cvxpy.Problem(cvxpy.Minimize(losses + network.b @ x), constraints)
    accuracy = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance / max(margin, 1.0))
    settings = {"presolve_enable": False, "max_threads": 1} | accuracy | native

    def solve_outage(failed: Arcs) -> Solution:
        for (sign, limit, switch), bound in zip(sides, network.bounds_without(failed), strict=True):
            finite = np.isfinite(bound)
            limit.value = np.where(finite, sign * bound, 1.0)
            if switch is not None:
                switch.value = sign * finite
        try:
            model.solve(solver="CLARABEL", warm_start=True, **settings)
        except cvxpy.SolverError as error:
            return Solution(status=Status.ERROR, message=str(error))
        prices = None if balance.dual_value is None else -balance.dual_value
        return claim_of(model, x.value, prices, settings.get("time_limit", math.inf))

    return one_by_one(network, solve_outage)
