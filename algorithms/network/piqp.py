"""PIQP on network QPs."""

from ...problems.network.problem import NetworkQP
from .general import as_model, in_place
from .solvers import Solver, network_solver


@network_solver("piqp", requires=("piqp",))
def piqp(network: NetworkQP, *, tolerance: float = 1e-7) -> Solver:
    """PIQP's proximal interior-point method, with one scaling and symbolic factorization for all outages.

    Reference: Schwan, Jiang, Kuhn and Jones (2023).
    """
    from ..outside.piqp import Piqp

    # Its absolute tolerances decide only on networks whose flows are near 1, where the check is stricter.
    absolute = dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), tolerance / 10)
    adapter = Piqp(as_model(network), tolerance=tolerance, preconditioner_reuse_on_update=True, **absolute)
    return in_place(network, adapter)
