"""The ratio of two algorithms' means, with the interval that decides whether their order is shown."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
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
    low, high      ratio × exp(∓t × e), where e is the standard error of log ratio over the problems and their
                   samples, by the delta method. Student's t has one degree of freedom less than there are problems
                   on which the two differ. With fewer than six problems the interval runs from 0 to infinity.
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
    costs, count = profile.costs.to_numpy(), len(profile.costs)
    charged, pairs = np.minimum(costs, profile.penalty), math.comb(len(profile.algorithms), 2)
    means = shifted_geomean(profile.costs, profile.shift, profile.penalty).to_numpy()
    logs, noise = _logs(profile, charged)
    # How the logarithm of a mean moves with the mean of the logarithms of the shifted costs.
    slopes = 1 + profile.shift / means
    terms, noise = slopes * logs, slopes**2 * noise
    blocks = []
    for first in range(len(names) - 1):
        own, rest = [first], slice(first + 1, len(names))
        with np.errstate(over="ignore"):
            ratio = means[rest] / means[first]
            shifted = np.exp((logs[:, rest] - logs[:, own]).mean(axis=0))
        spread = (terms[:, rest] - terms[:, own]).var(axis=0) / max(count - 1, 1)
        error = np.sqrt(spread + noise[rest] + noise[first])
        freedom = np.maximum((charged[:, rest] != charged[:, own]).sum(axis=0) - 1, 1)
        test = _interval(ratio, error, freedom, level, pairs) if count >= FEWEST_PROBLEMS else _UNDECIDED
        columns = {
            "first": names[first],
            "second": names[rest],
            "better": (costs[:, own] < costs[:, rest]).sum(axis=0),
            "worse": (costs[:, own] > costs[:, rest]).sum(axis=0),
            "ratio": ratio,
        }
        blocks.append(pd.DataFrame(columns | test | {"shifted_ratio": shifted}))
    return pd.concat(blocks, ignore_index=True)


_UNDECIDED: dict[str, Any] = {"low": 0.0, "high": math.inf, "p_value": 1.0, "significant": False}


def _interval(ratio: _Array, error: _Array, freedom: _Array, level: float, pairs: int) -> dict[str, Any]:
    from scipy.special import stdtr, stdtrit

    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        margin = np.exp(-stdtrit(freedom, (1 - level) / (2 * pairs)) * error)
        distance = np.nan_to_num(np.abs(np.log(ratio)) / error)
        low, high = ratio / margin, ratio * margin
    p_value = np.minimum(2 * pairs * stdtr(freedom, -distance), 1)
    return {"low": low, "high": high, "p_value": p_value, "significant": (low > 1) | (high < 1)}


def _logs(profile: Profile, costs: _Array) -> tuple[_Array, _Array]:
    """The logarithms of the shifted costs, and the variance that noise gives to each algorithm's mean of them."""
    shift = profile.shift
    errors = profile.noise.error * (costs / (costs + shift)) if profile.noise else np.zeros_like(costs[:1])
    logs = np.logaddexp(0, np.log(costs) - math.log(shift)) if shift else np.log(costs)
    return logs, (errors**2).sum(axis=0) / len(costs) ** 2


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise ResultsError(f"the confidence level must lie between 0 and 1, not {level:g}")
