"""How much a profile owes to the choice of problems: bootstrap bands and paired tests."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .curves import SLACK, Curves
from .errors import ResultsError
from .profile import Profile

_RESAMPLES = 9999
_BLOCK = 2_000_000
_NORMAL_FROM = 2000


def confidence_bands(curves: Curves, x: ArrayLike, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Lower and upper ends of pointwise percentile-bootstrap bands (Efron, 1979), indexed by `x`.

    Problems are resampled whole, so their ratios do not change, and the number of a resample's n problems
    that lie within τ is exactly binomial(n, ρ(τ)). Its quantiles are the limit of infinitely many resamples.
    """
    from scipy.stats import binom

    _require_level(level)
    points, count = np.atleast_1d(np.asarray(x, dtype=float)), len(curves.values)
    reach = np.minimum(points * SLACK, np.finfo(float).max)
    ordered = np.sort(curves.values.to_numpy(), axis=0).T
    shares = np.array([column.searchsorted(reach, side="right") for column in ordered]).T / count
    distinct, places = np.unique(shares, return_inverse=True)
    lower, upper = (
        pd.DataFrame(binom.ppf(tail, count, distinct)[places] / count, points, curves.values.columns)
        for tail in ((1 - level) / 2, (1 + level) / 2)
    )
    return lower, upper


def pairwise(profile: Profile, level: float = 0.95) -> pd.DataFrame:
    """Which differences in the ranking are significant: a row for each pair, the better ranked first.

    d[p] = log(cost[p, second] + shift) − log(cost[p, first] + shift), with a failure at the penalty.
    `ratio` is exp(mean d), and `low` and `high` bound it by the percentile bootstrap over problems.
    `p_value` is from the paired sign-flip test of mean d = 0, with Holm's (1979) correction for the number of
    pairs. `better` and `worse` count the problems on which the first costs less, and more.
    """
    _require_level(level)
    costs = profile.costs.to_numpy()
    costs = costs[np.lexsort(costs.T)]  # The draws then do not depend on the order of the rows.
    logs = np.log(np.minimum(costs, profile.penalty) + profile.shift)
    count, names = len(logs), np.array(profile.algorithms, dtype=object)
    sampled = count < _NORMAL_FROM
    if sampled:
        generator, means, flips = np.random.default_rng(0), [], []
        for start in range(0, _RESAMPLES, _BLOCK // count):
            size = min(_BLOCK // count, _RESAMPLES - start)
            means.append(generator.multinomial(count, np.full(count, 1 / count), size) @ logs / count)
            flips.append(generator.choice([-1.0, 1.0], (size, count)) @ logs / count)
        resampled, flipped = np.concatenate(means), np.concatenate(flips)
    blocks = []
    for first in range(len(names) - 1):
        rest = slice(first + 1, None)
        d = logs[:, rest] - logs[:, [first]]
        mean = d.mean(axis=0)
        spread = np.sqrt((d**2).sum(axis=0)) / count
        z = np.abs(mean) / np.where(spread > 0, spread, 1)
        if sampled:
            tails = [(1 - level) / 2, (1 + level) / 2]
            low, high = np.quantile(resampled[:, rest] - resampled[:, [first]], tails, axis=0)
            beyond = (np.abs(flipped[:, rest] - flipped[:, [first]]) >= np.abs(mean) * (1 - 1e-9)).sum(axis=0)
            # The draws cannot show less than 1/10,000, which many pairs need. Hoeffding's bound can.
            p = np.minimum((beyond + 1) / (_RESAMPLES + 1), 2 * np.exp(-(z**2) / 2))
        else:
            margin = NormalDist().inv_cdf((1 + level) / 2) * d.std(axis=0) / np.sqrt(count)
            low, high, p = mean - margin, mean + margin, np.vectorize(math.erfc)(z / math.sqrt(2))
        blocks.append(
            pd.DataFrame(
                {
                    "first": names[first],
                    "second": names[rest],
                    "better": (costs[:, [first]] < costs[:, rest]).sum(axis=0),
                    "worse": (costs[:, [first]] > costs[:, rest]).sum(axis=0),
                    "ratio": np.exp(mean),
                    "low": np.exp(low),
                    "high": np.exp(high),
                    "p_value": p,
                }
            )
        )
    if not blocks:
        raise ResultsError("a pairwise comparison needs at least two algorithms")
    table = pd.concat(blocks, ignore_index=True)
    rising = table["p_value"].sort_values()
    table["p_value"] = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
    return table.assign(significant=table["p_value"] < 1 - level)


def _require_level(level: float) -> None:
    if not 0 < level < 1:
        raise ResultsError(f"the confidence level must lie between 0 and 1, not {level:g}")
