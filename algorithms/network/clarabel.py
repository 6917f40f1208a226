"""Clarabel on network QPs, called directly."""

from ...problems.network.problem import NetworkQP
from .general import as_model, in_place
from .solvers import Solver, network_solver


@network_solver("clarabel", requires=("clarabel",))
def clarabel(network: NetworkQP, *, tolerance: float = 1e-7, margin: float = 10.0) -> Solver:
    """The interior-point method of `ipm` without cvxpy, which shows what the modelling layer costs.

    Reference: Goulart and Chen (2024).
    """
    from ..outside.clarabel import Clarabel

    return in_place(network, Clarabel(as_model(network), tolerance=tolerance / max(margin, 1.0)))
