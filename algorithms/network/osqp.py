"""OSQP on network QPs."""

from ...problems.network.problem import NetworkQP
from .general import as_model, in_place
from .solvers import Solver, network_solver


@network_solver("osqp", requires=("osqp",))
def osqp(network: NetworkQP, *, tolerance: float = 1e-7) -> Solver:
    """OSQP's ADMM, keeping its factorization and starting each outage from the last one's optimum.

    Reference: Stellato, Banjac, Goulart, Bemporad and Boyd (2020).
    """
    from ..outside.osqp import Osqp

    # Its stopping test is a little looser than the check. Polishing costs more than the iterations it saves.
    return in_place(network, Osqp(as_model(network), tolerance=tolerance / 4, polishing=False))
