"""The memory that `auto` takes at n = 30,000,000, beyond the inputs and x.

It is the peak of all that Python and NumPy allocate, touched or not. The kernels allocate nothing.
"""

import sys
import tracemalloc

import numpy as np
from timing import report

from rhotau.algorithms import solve
from rhotau.problems.knapsack.generator import RECIPES, planted

N = 30_000_000


def extra_percent(family):
    rng = np.random.default_rng(0)
    solve(planted(family, 50_000, 0.2, rng).problem)  # Loads the compiled code.
    problem = planted(family, N, 0.2, rng).problem
    tracemalloc.start()
    result = solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "solved", result.message
    inputs = sum(array.nbytes for array in (*problem.parameters, problem.a, problem.lower, problem.upper))
    return 100 * (peak - result.x.nbytes) / (inputs + result.x.nbytes)


if __name__ == "__main__":
    met = [report(f"{family}: extra memory, %", extra_percent(family), at_most=25) for family in RECIPES]
    sys.exit(0 if all(met) else 1)
