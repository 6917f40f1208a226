"""The ratio of two algorithms' means, with the interval that decides whether their order is shown."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
from ..table import MISSING
from .means import shifted_geomean
from .profile import Profile, as_profile

_Array = NDArray[np.float64]
#: Five problems all favour the same one of two equal algorithms one time in sixteen, which is above 5%.
FEWEST_PROBLEMS = 6


def pairwise(profile: Any, level: float = 0.95, best: int | None = None) -> pd.DataFrame:
    """A row for each pair of algorithms, the better ranked first, with their ratio and whether it differs from 1.

    profile  a `Profile`, or anything that `performance_profile` takes
    level    the chance that all the intervals hold at once (Bonferroni's correction)
    best     compare only this many leaders. The correction still counts all pairs.

    The columns, after `first` and `second`:

    better, worse  the numbers of problems on which the first costs less, and more
    ratio          the second's shifted geometric mean over the first's, as `relative` in `Profile.summary`
    low, high      ratio × exp(∓t × e), where e is the standard error of log ratio over the problems, by the delta
                   method, and at least that which their samples give. Student's t has one degree of freedom less
                   than there are problems on which the two differ. With fewer than six problems the interval runs
                   from 0 to infinity. Where results are missing, it is widened to hold the interval over the
                   problems that both have.
    p_value        1 − the level at which the interval would just reach 1
    significant    whether the interval leaves out 1
    shifted_ratio  the geometric mean of (second's cost + shift) / (first's cost + shift)

    >>> profile = performance_profile([[1, 2], [6, 3], [4, 8]], algorithms=["a", "b"])
    >>> bool(pairwise(profile)["significant"].any())
    False
    """
    require_level(level)
    profile = as_profile(profile)
    names = np.array(profile.algorithms[:best], dtype=object)
    if len(names) < 2:
        raise ResultsError("a pairwise comparison needs at least two algorithms")
    costs, pairs = profile.costs.to_numpy(), math.comb(len(profile.algorithms), 2)
    means = shifted_geomean(profile.costs, profile.shift, profile.penalty).to_numpy()
    logs, noise = _logs(profile, np.minimum(costs, profile.penalty))
    missing, shift, blocks = _missing(profile), profile.shift, []
    for first in range(len(names) - 1):
        own, rest, both = [first], slice(first + 1, len(names)), slice(first, len(names))
        low, high, p_value = _test(logs[:, both], noise[:, both], means[both], shift, level, pairs)
        # A result that is missing counts as a failure in the ratio, but it is no evidence of a difference.
        shared = ~(missing[:, rest] | missing[:, own])
        for place in np.flatnonzero(~shared.all(axis=0)):
            cells = np.ix_(np.flatnonzero(shared[:, place]), np.array([first, first + 1 + place]))
            least, most, chance = _test(logs[cells], noise[cells], None, shift, level, pairs)
            is_reversed = least[0] > 0 and most[0] < 1 / least[0]
            low[place], high[place] = min(low[place], least[0]), max(high[place], most[0])
            p_value[place] = 1 if is_reversed else max(p_value[place], chance[0])
        with np.errstate(over="ignore"):
            columns = {
                "first": names[first],
                "second": names[rest],
                "better": (costs[:, own] < costs[:, rest]).sum(axis=0),
                "worse": (costs[:, own] > costs[:, rest]).sum(axis=0),
                "ratio": means[rest] / means[first],
                "low": low,
                "high": high,
                "p_value": p_value,
                "significant": (low > 1) | (high < 1),
                "shifted_ratio": np.exp((logs[:, rest] - logs[:, own]).mean(axis=0)),
            }
        blocks.append(pd.DataFrame(columns))
    return pd.concat(blocks, ignore_index=True)


def _missing(profile: Profile) -> NDArray[np.bool_]:
    """Shaped like the costs: whether the sources have no result."""
    costs, cells = profile.results.costs, profile.results.cells
    absent, told = costs.isna(), cells[cells["status"] == MISSING]
    for name, own in told.groupby("algorithm", observed=True):
        absent[name] = absent.get(name, False) | costs.index.isin(own["problem"])
    return np.asarray(absent.reindex(profile.costs.index, columns=profile.algorithms, fill_value=False), bool)


def _test(
    logs: _Array, noise: _Array, means: _Array | None, shift: float, level: float, pairs: int
) -> tuple[_Array, _Array, _Array]:
    """The interval and the p-value of each column's ratio to the first. By default `means` follow from `logs`."""
    count, others = len(logs), logs.shape[1] - 1
    if count < FEWEST_PROBLEMS:
        return np.zeros(others), np.full(others, math.inf), np.ones(others)
    with np.errstate(over="ignore"):
        if means is None:
            means = shift * np.expm1(logs.mean(axis=0)) if shift else np.exp(logs.mean(axis=0))
        ratio = means[1:] / means[0]
    # How the logarithm of a mean moves with the mean of the logarithms of the shifted costs.
    slopes = 1 + shift / means
    terms, noise = slopes * logs, slopes**2 * noise.sum(axis=0) / count**2
    spread = (terms[:, 1:] - terms[:, :1]).var(axis=0) / (count - 1)
    # The spread holds the noise already, so it can be the smaller of the two only by chance.
    error = np.sqrt(np.maximum(spread, noise[1:] + noise[0]))
    freedom = np.maximum((logs[:, 1:] != logs[:, :1]).sum(axis=0) - 1, 1)
    return _interval(ratio, error, freedom, level, pairs)


def _interval(
    ratio: _Array, error: _Array, freedom: _Array, level: float, pairs: int
) -> tuple[_Array, _Array, _Array]:
    from scipy.special import stdtr, stdtrit

    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        margin = np.exp(-stdtrit(freedom, (1 - level) / (2 * pairs)) * error)
        distance = np.nan_to_num(np.abs(np.log(ratio)) / error)
        low, high = ratio / margin, ratio * margin
    return low, high, np.minimum(2 * pairs * stdtr(freedom, -distance), 1)


def _logs(profile: Profile, costs: _Array) -> tuple[_Array, _Array]:
    """The logarithms of the shifted costs, and the variance that noise gives to each."""
    shift = profile.shift
    errors = profile.noise.error * (costs / (costs + shift)) if profile.noise else np.zeros_like(costs)
    logs = np.logaddexp(0, np.log(costs) - math.log(shift)) if shift else np.log(costs)
    return logs, errors**2


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise ResultsError(f"the confidence level must lie between 0 and 1, not {level:g}")
