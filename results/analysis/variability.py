"""Performance variability (Lodi and Tramontani 2013): how much of a difference is only the choice of seeds.

The functions take costs by instance and algorithm, indexed by problem and seed, with failures already charged.
"""

import itertools
import math

import numpy as np
import pandas as pd

from .means import shifted_geomean

#: The chance that seeds alone set any two algorithms apart. It is well below 1 in 20, since with few seeds and
#: heavy tails Student's t is only a guide.
ERROR_RATE = 0.01


def seed_spread(costs: pd.DataFrame, shift: float) -> pd.DataFrame:
    """For each algorithm: its least and its most mean under one seed, and how far single problems move.

    `typical` and `widest` are the median and the largest, over the problems, of the most cost over the least.
    """
    means = costs.groupby(level="seed").apply(lambda own: shifted_geomean(own, shift, math.inf))
    by_problem = costs.groupby(level="problem")
    factors = by_problem.max() / by_problem.min()
    spread = {"typical": factors.median(), "widest": factors.max(), "problem": factors.fillna(1).idxmax()}
    return pd.DataFrame({"least": means.min(), "most": means.max(), **spread})


def seed_pairs(costs: pd.DataFrame, shift: float) -> pd.DataFrame:
    """For each pair, the better first: the ratio of their means, and the range that other seeds could give.

    The problems are taken as fixed. `beyond_seeds` says whether the range leaves out 1.
    """
    from ..comparison.groups import Case, mean_over_seeds  # It loads SciPy, which most reports do without.

    logs = np.log(costs + shift)
    means = logs.mean().sort_values()
    cases = {str(key): Case(str(key[0]), "") for key in costs.index}
    pairs, rows = list(itertools.combinations(means.index, 2)), []
    for first, second in pairs:
        estimate = mean_over_seeds(dict(zip(cases, logs[second] - logs[first], strict=True)), cases)
        radius = estimate.radius(ERROR_RATE / len(pairs))
        with np.errstate(all="ignore"):
            ends = np.exp(means[second] + np.array([0.0, -radius, radius])) - shift
            ratios = np.maximum(ends, 0.0) / (np.exp(means[first]) - shift)
        rows.append([first, second, *ratios, estimate.centre > radius])
    return pd.DataFrame(rows, columns=["first", "second", "ratio", "low", "high", "beyond_seeds"])
