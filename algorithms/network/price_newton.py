"""Our own method for network QPs."""

from ...problems.errors import InputError
from ...problems.network.problem import NetworkQP
from .prices.batch import BatchSolver
from .prices.rescue import RescuingSolver
from .solvers import Solver, network_solver


@network_solver("price-newton", aliases=("auto",))
def price_newton(network: NetworkQP, *, max_iterations: int | None = None) -> Solver:
    """Exact Newton steps on the node prices, each outage starting from its parent's optimum.

    At prices y, arc j has the tension t = (A'y)_j and carries the x in [l, u] that minimizes h x² + (b − t) x.
    The sum of these minima is the dual function. It is concave and piecewise quadratic, and its gradient is
    −Ax, so at its maximum the flows balance and y proves them optimal. A failed arc leaves the prices valid
    and only two nodes out of balance, which makes the parent's optimum a close start. A single outage starts
    from that of a recent one instead if the dual is higher there. Each iteration:

    1. The linear arcs held at t = b (*tied*; they form a forest) take the flows that balance their ends. If
       all nodes then balance, tied arcs past a bound are put to rest there; if there is none, stop.
    2. Solve L d = −Ax, where L is the Laplacian with weight 1/(2h) on the arcs between their bounds and
       infinite weight on tied ones. If a set of nodes is cut off and out of balance, d is ±1 on it instead.
    3. Move y towards the maximum along d, past any number of breakpoints. A linear arc that ends the
       search, or would take a tenth of its slope, is tied. If nothing ends it, the cut around that set proves
       the outage infeasible.

    The method stops at rounding level, with |Ax| about 1e-15 Σ|x|, whatever the tolerance. Where flows or
    prices span so many digits that this spoils an answer, it is solved again in integers
    (prices/rescue.py), unless `max_iterations` is given. That is per outage, and 1000 + 100 (nodes + arcs)
    by default.

    Its parts are the dual active-set method (Goldfarb and Idnani 1983), the long-step ratio test (Fourer
    1994), Bland's rule (1977), a minimum-degree order and elimination without subtraction
    (Grassmann, Taksar and Heyman 1985).
    """
    size = network.nodes + network.arcs
    if max_iterations is not None and max_iterations < 0:
        raise InputError(f"max_iterations must be zero or more, not {max_iterations}")
    solver = BatchSolver(network, 1000 + 100 * size if max_iterations is None else max_iterations, 50 + size)
    return RescuingSolver(network, solver) if max_iterations is None else solver
