"""How much a profile owes to the choice of problems: bootstrap bands and paired tests."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .curves import SLACK, Curves
from .errors import ResultsError
from .profile import Profile

_Array = NDArray[np.float64]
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


def pairwise(profile: Profile, level: float = 0.95, best: int | None = None) -> pd.DataFrame:
    """Which differences in the ranking are significant: a row for each pair, the better ranked first.

    d[p] = log(cost[p, second] + shift) − log(cost[p, first] + shift), with a failure at the penalty.
    `ratio` is exp(mean d), and `low` and `high` bound it by the percentile bootstrap over problems.
    `p_value` is from the paired sign-flip test of mean d = 0, with Holm's (1979) correction for the number of
    pairs. `better` and `worse` count the problems on which the first costs less, and more.
    With `best`, only that many leaders are compared, but the correction still counts all pairs.
    """
    _require_level(level)
    names = np.array(profile.algorithms[:best], dtype=object)
    if len(names) < 2:
        raise ResultsError("a pairwise comparison needs at least two algorithms")
    costs = profile.costs[names].to_numpy()
    costs = costs[np.lexsort(costs.T)]  # The draws then do not depend on the order of the rows.
    logs = np.log(np.minimum(costs, profile.penalty) + profile.shift)
    draws = _draws(logs) if len(logs) < _NORMAL_FROM else None
    blocks = []
    for first in range(len(names) - 1):
        d = _gaps(logs, first)
        low, high, p = _test(d, None if draws is None else _gaps(draws, first), level)
        own, others = costs[:, [first]], costs[:, first + 1 :]
        pair = {"first": names[first], "second": names[first + 1 :]}
        counts = {"better": (own < others).sum(axis=0), "worse": (own > others).sum(axis=0)}
        ratios = {"ratio": np.exp(d.mean(axis=0)), "low": np.exp(low), "high": np.exp(high)}
        blocks.append(pd.DataFrame(pair | counts | ratios | {"p_value": p}))
    table = pd.concat(blocks, ignore_index=True)
    rising = table["p_value"].sort_values()
    remaining = math.comb(len(profile.algorithms), 2) - np.arange(len(rising))
    table["p_value"] = (rising * remaining).cummax().clip(upper=1)
    return table.assign(significant=table["p_value"] < 1 - level)


def _gaps(values: _Array, first: int) -> _Array:
    """Each later algorithm's values less those of `first`."""
    return values[..., first + 1 :] - values[..., [first]]


def _draws(logs: _Array) -> _Array:
    """Each algorithm's mean over resampled problems, and over problems with random signs."""
    generator, count, draws = np.random.default_rng(0), len(logs), []
    for start in range(0, _RESAMPLES, _BLOCK // count):
        size = min(_BLOCK // count, _RESAMPLES - start)
        weights = generator.multinomial(count, np.full(count, 1 / count), size)
        draws.append(np.array([weights, generator.choice([-1.0, 1.0], (size, count))]) @ logs / count)
    return np.concatenate(draws, axis=1)


def _test(d: _Array, draws: _Array | None, level: float) -> tuple[_Array, _Array, _Array]:
    """An interval for the mean of each column, and its p-value. With many problems the normal limit serves."""
    mean, spread = d.mean(axis=0), np.sqrt((d**2).sum(axis=0)) / len(d)
    z = np.abs(mean) / np.where(spread > 0, spread, 1)
    if draws is None:
        margin = NormalDist().inv_cdf((1 + level) / 2) * d.std(axis=0) / math.sqrt(len(d))
        return mean - margin, mean + margin, np.vectorize(math.erfc)(z / math.sqrt(2))
    resampled, flipped = draws
    low, high = np.quantile(resampled, [(1 - level) / 2, (1 + level) / 2], axis=0)
    beyond = (np.abs(flipped) >= np.abs(mean) - 1e-12).sum(axis=0)
    # The draws cannot show less than 1/10,000, which many pairs need. Hoeffding's bound can.
    return low, high, np.minimum((beyond + 1) / (_RESAMPLES + 1), 2 * np.exp(-(z**2) / 2))


def _require_level(level: float) -> None:
    if not 0 < level < 1:
        raise ResultsError(f"the confidence level must lie between 0 and 1, not {level:g}")
