"""Halle's Slp on network QPs."""

from typing import Literal

import numpy as np

from ...problems.network.data import Arcs
from ...problems.network.problem import NetworkQP
from ...problems.solution import Solution
from .bridge import as_model
from .solvers import Solver, network_solver, one_by_one
from .successive import Stop, SuccessiveLP


@network_solver("slp", requires=("highspy", "numba"), paper_names={"cSlp": "tree", "nSlp": "naive"})
def slp(
    network: NetworkQP,
    *,
    tolerance: float = 1e-7,
    stop: Stop = "decrease",
    start: Literal["zero", "vertex"] = "vertex",
    max_iterations: int = 10_000,
) -> Solver:
    """Successive linear programming with an exact line search, on one warm-started HiGHS LP.

    Each iteration minimizes (2 h x + b)'z over the network, and moves x to the best point on the way to that
    vertex. `stop="decrease"` is the paper's rule, a relative decrease within `tolerance`. It can stop far
    short of that accuracy, and the check then says so. `stop="gap"` stops on a proven bound.

    x starts at the last LP's optimum under the new bounds, as in section 4.4 and the paper's experiments. With
    `start="zero"` it starts at zero if that is feasible, as in section 4.2.

    Reference: Halle (2013), Algorithm 4.1; the equations are in `SuccessiveLP`.
    """
    method = SuccessiveLP(as_model(network))

    def solve_outage(failed: Arcs) -> Solution:
        lower, upper = network.bounds_without(failed)
        method.lp.update(lower=lower, upper=upper)
        from_zero = start == "zero" and (lower <= 0).all() and (upper >= 0).all()
        x0 = np.zeros(network.arcs) if from_zero else None
        return method.solve(x0, tolerance=tolerance, stop=stop, max_iterations=max_iterations)

    return one_by_one(network, solve_outage)
