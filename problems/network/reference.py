"""What the check works out for itself, one subinstance at a time, when an answer carries no proof."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse

from ..arrays import Floats
from ..feasibility.infeasibility import judge_infeasibility
from ..feasibility.system import LinearSystem
from .answer import Arcs

if TYPE_CHECKING:
    from .problem import NetworkQP


def prices(network: "NetworkQP", outage: Arcs, x: Floats, flow: float, reach: float) -> Iterator[Floats]:
    """Candidate node prices for the flows x. They only feed the dual bound, so need no trust.

    `flow` is the size of the flows, and bounds beyond `reach` are drawn in to it. The QP's own prices suit
    an x that is nearly optimal. Those of the LP tangent at x suit an exact one, also if badly scaled.
    """
    lower, upper = np.clip(network.bounds_without(outage), -reach, reach) / flow
    yield _interior_prices(network, lower, upper, flow)
    gradient = 2 * network.h * x + network.b
    cost = float(np.abs(gradient).max()) or 1.0
    for unit in (cost, 1e-6 * cost):
        tangent = _lp(network, gradient / unit, lower, upper)
        if tangent.success:
            yield unit * tangent.eqlin.marginals


def _interior_prices(network: "NetworkQP", lower: Floats, upper: Floats, flow: float) -> Floats:
    import piqp

    cost = float(np.max(network.h * flow + np.abs(network.b))) or 1.0
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-12
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
    solver.settings.max_iter = 60
    hessian = scipy.sparse.diags(2 * network.h * flow / cost, format="csc")
    matrix = scipy.sparse.csc_matrix(network.A, copy=True)
    solver.setup(hessian, network.b / cost, matrix, np.zeros(network.nodes), x_l=lower, x_u=upper)
    solver.solve()
    return np.asarray(-cost * solver.result.y)


def feasible(network: "NetworkQP", outage: Arcs) -> bool:
    """Whether a feasible flow is found. A network needs none above the sum of those that its bounds force."""
    lower, upper = network.bounds_without(outage)
    forced = _forced_flows(lower, upper).sum()
    if not forced:
        return True
    # In this unit the LP's tolerance lies just above the rounding of those flows.
    boxes = (np.clip([lower, upper], -reach, reach) / (1e-3 * forced) for reach in (forced, np.inf))
    return any(_lp(network, np.zeros(network.arcs), *box).success for box in boxes)


def infeasible(network: "NetworkQP", outage: Arcs) -> bool:
    """Whether a Farkas certificate is found. An LP solver's word would not do: vast bounds mislead it."""
    box = np.array(network.bounds_without(outage))
    forced = _forced_flows(*box)
    if not forced.size:
        return False
    # A certificate for a wider box holds too, and a network loses none when bounds out of reach are dropped.
    opened = np.where(np.abs(box) > forced.sum(), np.copysign(np.inf, box), box)
    tries = (opened / forced.max(), opened / forced.min(), box / forced.max())
    systems = (LinearSystem(network.A, 0, 0, *bounds) for bounds in tries)
    return any(judge_infeasibility(system, None, 0.0).residual == 0 for system in systems)


def _forced_flows(lower: Floats, upper: Floats) -> Floats:
    """The least flow of each arc that cannot be idle."""
    least = np.maximum(lower, -upper)
    return np.asarray(least[least > 0])


def has_ray(network: "NetworkQP", outage: Arcs) -> bool:
    """Whether some circulation on linear arcs lowers the cost and meets no bound."""
    lower, upper = network.bounds_without(outage)
    down, up = (np.isinf(bound) & (network.h == 0) for bound in (lower, upper))
    largest = np.abs(network.b[down | up]).max(initial=0.0)
    if not largest:
        return False
    steepest = _lp(network, np.where(down | up, network.b / largest, 0.0), -1.0 * down, 1.0 * up)
    return bool(steepest.success and steepest.fun < -1e-10)


def _lp(network: "NetworkQP", costs: Floats, lower: Floats, upper: Floats) -> Any:
    from scipy.optimize import linprog

    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    box = np.column_stack([lower, upper])
    return linprog(costs, A_eq=network.A, b_eq=np.zeros(network.nodes), bounds=box, options=tight)
