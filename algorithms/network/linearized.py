"""The LP that Halle (2013), chapter 4, associates with a network QP."""

from dataclasses import replace

from ...problems.network.problem import NetworkQP
from ...problems.solution import Solution, Status
from ..registry import Unsupported, algorithm
from ..solvers.highs import OWN_TOLERANCES, HighsSimplex
from ..solvers.solver import Request
from .bridge import as_model


@algorithm("linearized", solves=NetworkQP, requires=("highspy", "numba"))
def linearized(network: NetworkQP) -> Solution:
    """Drop the quadratic term and solve the LP: an approximation, whose cost Halle's Figure 4.1 measures.

    Unless h is zero it claims no optimum: its status is `iteration_limit`, and its point is measured. The count
    `lp_value` is the LP's own optimal value b'x.
    """
    found = HighsSimplex(replace(as_model(network), Q=None), Request(OWN_TOLERANCES), presolve=False).solve()
    if not network.h.any() or (found.status is Status.INFEASIBLE and not found.infeasible_or_unbounded):
        return found
    if found.status is not Status.SOLVED:
        raise Unsupported(f"the LP ended with {found.status}")
    counts, message = {"lp_value": float(network.b @ found.x)}, "the optimum of the LP, not of the QP"
    return replace(found, status=Status.ITERATION_LIMIT, counts=counts, message=message)
