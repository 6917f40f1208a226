"""HiGHS's QP solver on network QPs."""

from ...problems.network.problem import NetworkQP
from .general import as_model, in_place
from .solvers import Solver, network_solver


@network_solver("highs", requires=("highspy",))
def highs(network: NetworkQP, *, tolerance: float = 1e-7) -> Solver:
    """HiGHS's active-set QP method, on one model whose bounds change.

    Reference: Huangfu and Hall (2018).
    """
    from ..outside.highs import Highs

    # With its default regularization, 1e-7, it cycles on some power grids. The limit ends any other cycle.
    limit = 100 * (network.arcs + network.nodes)
    return in_place(
        network, Highs(as_model(network), qp_regularization_value=1e-10, qp_iteration_limit=limit)
    )
