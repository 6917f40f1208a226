"""`auto` against an independent solver on all 28,442 subinstances of PROMAPS `small` with up to two outages.

PIQP is called directly, so that no code of the sweep or of its check stands between the two answers.
"""

import itertools
import sys

import numpy as np
import piqp
import scipy.sparse
from timing import report

from rhotau.algorithms import sweep
from rhotau.problems import read
from rhotau.problems.data.fetching import fetch, local_path


def reference_costs(network, outages):
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-11
    hessian, matrix = (
        scipy.sparse.diags(2 * network.h, format="csc"),
        scipy.sparse.csc_matrix(network.A, copy=True),
    )
    solver.setup(hessian, network.b, matrix, np.zeros(network.nodes), x_l=network.lower, x_u=network.upper)
    for outage in outages:
        lower, upper = network.lower.copy(), network.upper.copy()
        lower[list(outage)] = upper[list(outage)] = 0
        solver.update(x_l=lower, x_u=upper)
        solved = solver.solve() == piqp.PIQP_SOLVED
        yield network.h @ solver.result.x**2 + network.b @ solver.result.x if solved else np.nan


def main():
    fetch(["promaps/small"])
    network = read(local_path("promaps/small"))
    outages = [arcs for size in range(3) for arcs in itertools.combinations(range(network.arcs), size)]
    reference = np.array(list(reference_costs(network, outages)))
    met = report("subinstances that PIQP solved", np.isfinite(reference).sum(), at_least=28_442)
    for strategy in ("tree", "naive"):
        result = sweep(network, max_outages=2, solver="auto", strategy=strategy)
        assert result.outages == outages
        error = np.abs(result.objectives / reference - 1).max()
        met &= report(f"{strategy}: largest relative difference in cost", error, at_most=1e-7)
        report(f"{strategy}: largest residual of the proof by node prices", result.residual)
    return met


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
