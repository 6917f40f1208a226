"""How much a profile owes to the choice of problems and to noise: bootstrap bands and paired tests."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..errors import ResultsError
from .curves import SLACK, Curves
from .means import shifted_geomean
from .profile import Profile

_Array = NDArray[np.float64]
_RESAMPLES = 9999
_BLOCK = 2_000_000
_NORMAL_FROM = 2000


def confidence_bands(curves: Curves, x: ArrayLike, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Lower and upper ends of pointwise percentile-bootstrap bands (Efron, 1979), indexed by `x`.

    Problems are resampled whole, so their ratios do not change, and the number of a resample's n problems
    that lie within τ is exactly binomial(n, ρ(τ)). Its quantiles are the limit of infinitely many resamples.

    Where a profile has samples, a problem is in doubt at τ if the ranges of its samples allow a ratio on either
    side, and it is treated as the toss of a coin. The band then also covers the resamples in which half of
    those problems are within τ, and the variance of the tosses is added to its own.

    `curves` is a `Profile` or other `Curves`, and `level` is the bands' coverage. Both results are DataFrames with
    a column for each algorithm.

    >>> low, high = confidence_bands(performance_profile("times.csv"), x=[1, 2, 4])
    """
    from scipy.stats import binom

    _require_level(level)
    points, count = np.atleast_1d(np.asarray(x, dtype=float)), len(curves.values)
    reach = np.minimum(points * SLACK, np.finfo(float).max)

    def within(values: _Array) -> _Array:
        return np.array([column.searchsorted(reach, side="right") for column in np.sort(values, axis=0).T]).T

    def end(tail: float, mean: _Array) -> pd.DataFrame:
        distinct, places = np.unique(mean, return_inverse=True)
        gap = binom.ppf(tail, count, distinct / count)[places] - seen
        z = NormalDist().inv_cdf(tail)
        counts = seen + np.copysign(np.sqrt(gap**2 + z**2 * (possible - sure) / 4), z)
        return pd.DataFrame(np.clip(counts / count, 0, 1), points, curves.values.columns)

    possible = sure = seen = within(curves.values.to_numpy())
    if isinstance(curves, Profile) and curves.noise:
        possible, sure = map(within, curves.noise.ratios())
    middle = (possible + sure) / 2
    lower = end((1 - level) / 2, np.minimum(seen, np.floor(middle)))
    return lower, end((1 + level) / 2, np.maximum(seen, np.ceil(middle)))


def pairwise(profile: Profile, level: float = 0.95, best: int | None = None) -> pd.DataFrame:
    """Which differences in the ranking are significant: a row for each pair, the better ranked first.

    With `best`, only that many leaders are compared, but the correction still counts all pairs. The columns:

    better, worse  the numbers of problems on which the first costs less, and more
    ratio          the second's shifted geometric mean over the first's, as `relative` in `Profile.summary`
    low, high      its interval at `level`, by the percentile bootstrap over problems
    p_value        from the paired sign-flip test that the mean of d is 0, with Holm's (1979) correction, where
                   d = log(second's cost + shift) − log(first's cost + shift) and a failure costs the penalty
    significant    whether `p_value` is below 1 − `level`
    shifted_ratio  exp(mean d), which is nearer to 1 than `ratio` unless the shift is 0

    Where there are samples, every draw also moves each cost by a normal error of the size that they show.

    >>> profile = performance_profile([[1, 2], [6, 3], [4, 8]], algorithms=["a", "b"])
    >>> bool(pairwise(profile)["significant"].any())
    False
    """
    _require_level(level)
    names = np.array(profile.algorithms[:best], dtype=object)
    if len(names) < 2:
        raise ResultsError("a pairwise comparison needs at least two algorithms")
    costs = profile.costs.to_numpy()
    logs, variances = _logs(profile)
    # The draws depend neither on the order of the rows nor on `best`, so an interval is the same everywhere.
    draws = _draws(logs[np.lexsort(costs.T)], variances) if len(logs) < _NORMAL_FROM else None
    means = shifted_geomean(profile.costs, profile.shift, profile.penalty).to_numpy()
    blocks = []
    for first in range(len(names) - 1):
        rest = slice(first + 1, len(names))
        d, noise = logs[:, rest] - logs[:, [first]], variances[rest] + variances[first]
        ratio, flipped = means[rest] / means[first], None
        if draws is None:
            # The delta method: this is how each mean's logarithm moves with the mean of the logarithms.
            slopes = 1 + profile.shift / means
            spread = (slopes[rest] * logs[:, rest] - slopes[first] * logs[:, [first]]).var(axis=0) / len(logs)
            spread += (slopes**2 * variances)[rest] + (slopes**2 * variances)[first]
            margin = np.exp(NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(spread))
            low, high = ratio / margin, ratio * margin
        else:
            resampled, flipped = draws[0], draws[1][:, rest] - draws[1][:, [first]]
            ratios = _unshifted(resampled[:, rest], profile) / _unshifted(resampled[:, [first]], profile)
            low, high = np.quantile(ratios, [(1 - level) / 2, (1 + level) / 2], axis=0)
        own, others = costs[:, [first]], costs[:, rest]
        pair = {"first": names[first], "second": names[rest]}
        counts = {"better": (own < others).sum(axis=0), "worse": (own > others).sum(axis=0)}
        test = {"ratio": ratio, "low": low, "high": high, "p_value": _p_value(d, noise, flipped)}
        blocks.append(pd.DataFrame(pair | counts | test | {"shifted_ratio": np.exp(d.mean(axis=0))}))
    table = pd.concat(blocks, ignore_index=True)
    rising = table["p_value"].sort_values()
    remaining = math.comb(len(profile.algorithms), 2) - np.arange(len(rising))
    table["p_value"] = (rising * remaining).cummax().clip(upper=1)
    table.insert(len(table.columns) - 1, "significant", table["p_value"] < 1 - level)
    return table


def _logs(profile: Profile) -> tuple[_Array, _Array]:
    """The logarithms of the shifted costs, and the variance that noise gives to each algorithm's mean of them."""
    costs, shift = np.minimum(profile.costs.to_numpy(), profile.penalty), profile.shift
    errors = profile.noise.error * (costs / (costs + shift)) if profile.noise else np.zeros_like(costs[:1])
    logs = np.logaddexp(0, np.log(costs) - math.log(shift)) if shift else np.log(costs)
    return logs, (errors**2).sum(axis=0) / len(costs) ** 2


def _unshifted(means: _Array, profile: Profile) -> _Array:
    """The shifted geometric means that belong to means of `_logs`."""
    with np.errstate(over="ignore"):
        values = profile.shift * np.expm1(means) if profile.shift else np.exp(means)
    return np.asarray(np.clip(values, profile.floor, np.finfo(float).max))


def _draws(logs: _Array, variances: _Array) -> _Array:
    """Each algorithm's mean over resampled problems, and over problems with random signs, with its noise."""
    generator, count, draws = np.random.default_rng(0), len(logs), []
    for start in range(0, _RESAMPLES, _BLOCK // count):
        size = min(_BLOCK // count, _RESAMPLES - start)
        picks = generator.integers(count, size=(size, count)) + count * np.arange(size)[:, None]
        weights = np.bincount(picks.ravel(), minlength=size * count).reshape(size, count)
        signs = 2.0 * generator.integers(2, size=(size, count), dtype=np.int8) - 1
        draws.append(np.array([weights @ logs, signs @ logs]) / count)
    noise = generator.normal(0, np.sqrt(variances), (_RESAMPLES, len(variances)))
    means: _Array = np.concatenate(draws, axis=1) + noise
    return means


def _p_value(d: _Array, noise: _Array, flipped: _Array | None) -> _Array:
    """For each column, the p-value of a mean of 0. With many problems the normal limit serves."""
    mean, spread = d.mean(axis=0), np.sqrt((d**2).sum(axis=0) / len(d) ** 2 + noise)
    z = np.abs(mean) / np.where(spread > 0, spread, 1)
    if flipped is None:
        return np.array([math.erfc(value / math.sqrt(2)) for value in z])
    beyond = (np.abs(flipped) >= np.abs(mean) - 1e-12).sum(axis=0)
    # The draws cannot show less than 1/10,000, which many pairs need. Hoeffding's bound can.
    return np.asarray(np.minimum((beyond + 1) / (_RESAMPLES + 1), 2 * np.exp(-(z**2) / 2)))


def _require_level(level: float) -> None:
    if not 0 < level < 1:
        raise ResultsError(f"the confidence level must lie between 0 and 1, not {level:g}")
