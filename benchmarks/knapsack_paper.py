"""DBR and MMB in passes over the data, and their time per variable as n grows tenfold."""

import sys
from functools import partial
from statistics import geometric_mean

import numpy as np
from knapsack_pass import one_pass
from timing import report, side_by_side

from rhotau.algorithms import solve
from rhotau.problems.knapsack.generator import RECIPES, planted

MOST_PASSES = {"dbr": 25, "mmb": 50}
SMALL, LARGE = 2_000_000, 20_000_000


def contenders(family, n, share):
    instance = planted(family, n, share, np.random.default_rng(0))
    methods = {name: partial(solve, instance.problem, name) for name in MOST_PASSES}
    for name, method in methods.items():
        result = method()
        assert result.status == "solved", f"{name} on {family}: {result.message}"
    return methods | {"pass": partial(one_pass, instance.problem, instance.mu)}


def passes(family):
    times = [side_by_side(contenders(family, SMALL, share), rounds=5) for share in (0.1, 0.5, 0.9)]
    met = []
    for name, most in MOST_PASSES.items():
        ratio = geometric_mean(each[name] / each["pass"] for each in times)
        met.append(report(f"{name}, {family}: passes at n = {SMALL:,}", ratio, at_most=most))
    return met


def growth(family):
    both = {(name, n): run for n in (SMALL, LARGE) for name, run in contenders(family, n, 0.5).items()}
    times = side_by_side(both, rounds=5)
    met = []
    for name in MOST_PASSES:
        ratio = (times[name, LARGE] / LARGE) / (times[name, SMALL] / SMALL)
        met.append(
            report(f"{name}, {family}: time per variable, {LARGE:,} over {SMALL:,}", ratio, at_most=1.5)
        )
    return met


if __name__ == "__main__":
    outcomes = [met for measure in (passes, growth) for family in RECIPES for met in measure(family)]
    sys.exit(0 if all(outcomes) else 1)
