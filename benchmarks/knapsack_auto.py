"""`auto` in passes over the data, its allocations included. Sizes may be given: knapsack_auto.py 2e6"""

import sys
from functools import partial
from statistics import geometric_mean

import numpy as np
from knapsack_pass import one_pass
from timing import report, side_by_side

from rhotau.algorithms import solve
from rhotau.problems.knapsack.generator import RECIPES, planted

MOST_PASSES = 3.5


def passes(family, n, share, seed):
    instance = planted(family, n, share, np.random.default_rng(seed))
    auto = partial(solve, instance.problem)
    np.testing.assert_allclose(auto().x[::101], instance.x[::101], rtol=1e-7, atol=1e-9)
    times = side_by_side({"auto": auto, "pass": partial(one_pass, instance.problem, instance.mu)})
    return times["auto"] / times["pass"]


def main(sizes):
    met = []
    for n in sizes:
        # The middles of equal bands of interior share; fewer where an instance takes seconds to make.
        bands = 10 if n <= 2_000_000 else 4
        for family in RECIPES:
            ratios = [passes(family, n, (band + 0.5) / bands, band) for band in range(bands)]
            what = f"{family}, n = {n:,}: passes ({min(ratios):.1f} to {max(ratios):.1f} by share)"
            met.append(report(what, geometric_mean(ratios), at_most=MOST_PASSES))
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main([int(float(n)) for n in sys.argv[1:]] or [2_000_000, 20_000_000]) else 1)
