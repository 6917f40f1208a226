"""The unit of the knapsack benchmarks: one pass.

A pass is one compiled, vectorized loop that reads each of the instance's arrays once, evaluates x(μ) and sums
Σ aⱼxⱼ. It stores nothing and allocates nothing. Whatever depends on μ alone is computed outside the loop, so the
entropy family needs no exp, and the search family's log is inlined and vectorized.
"""

import numba
import numpy as np

from rhotau.algorithms.compiled import VECTORIZE
from rhotau.algorithms.knapsack.lines import SCALES, clip, line, terms_of


# Not cached, since the cache would not see a change to the imported formulas.
@numba.njit(fastmath=set(VECTORIZE), error_model="numpy")
def _resource_used(terms, level):
    used = 0.0
    for j in range(np.uint64(terms.a.size)):
        a, p, q, lower, upper = line(terms, j)
        used += a * clip(p + q * level, lower, upper)
    return used


def one_pass(problem, mu):
    return _resource_used(terms_of(problem), SCALES[problem.family].level(mu))
