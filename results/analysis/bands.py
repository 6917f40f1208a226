"""How much a curve owes to the choice of problems and to noise."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .curves import SLACK, Curves
from .pairs import require_level
from .profile import Profile, as_curves

_Array = NDArray[np.float64]


def confidence_bands(curves: Any, x: ArrayLike, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Lower and upper ends of pointwise percentile-bootstrap bands (Efron, 1979), indexed by `x`.

    Problems are resampled whole, so their ratios do not change, and the number of a resample's n problems
    that lie within τ is exactly binomial(n, ρ(τ)). Its quantiles are the limit of infinitely many resamples.

    Where a profile has samples, a problem is in doubt at τ if the ranges of its samples allow a ratio on either
    side, and it is treated as the toss of a coin. The band then also covers the resamples in which half of
    those problems are within τ, and the variance of the tosses is added to its own.

    `curves` is a `Profile`, other `Curves`, or anything that `performance_profile` takes, and `level` is the bands'
    coverage. Both results are DataFrames with a column for each algorithm.

    >>> low, high = confidence_bands(performance_profile("times.csv"), x=[1, 2, 4])
    """
    require_level(level)
    curves, points = as_curves(curves), np.atleast_1d(np.asarray(x, dtype=float))
    ends = _ends(curves, level)
    both = np.array([ends(values, points) for values in _with_ranges(curves)])
    lower, upper = (pd.DataFrame(both[:, side].T, points, curves.values.columns) for side in (0, 1))
    return lower, upper


def whole_bands(curves: Curves) -> dict[str, tuple[_Array, _Array, _Array]]:
    """For each algorithm: every x at which its 95% band changes, from 0 on, and the band's ends from there."""
    ends, bands = _ends(curves, 0.95), {}
    for name, values in zip(curves.algorithms, _with_ranges(curves), strict=True):
        x = np.unique(np.append(values[np.isfinite(values)], 0))
        bands[name] = x, *ends(values, x)
    return bands


def _with_ranges(curves: Curves) -> _Array:
    """For each algorithm, three rows: its values, and the least and the greatest that its samples allow."""
    seen = curves.values.to_numpy()
    ranges = curves.noise.ratios() if isinstance(curves, Profile) and curves.noise else (seen, seen)
    return np.array([seen, *ranges]).transpose(2, 0, 1)


def _ends(curves: Curves, level: float) -> Callable[[_Array, _Array], tuple[_Array, _Array]]:
    """The function that gives the ends of one algorithm's band at some points."""
    from scipy.stats import binom

    count, z = len(curves.values), NormalDist().inv_cdf((1 + level) / 2)
    least, most = (binom.ppf((1 + sign * level) / 2, count, np.arange(count + 1) / count) for sign in (-1, 1))

    def ends(values: _Array, points: _Array) -> tuple[_Array, _Array]:
        reach = np.minimum(points, np.finfo(float).max / SLACK) * SLACK
        seen, possible, sure = (np.sort(row).searchsorted(reach, side="right") for row in values)
        tosses = z**2 * (possible - sure) / 4
        below = np.sqrt((least[np.minimum(seen, (possible + sure) // 2)] - seen) ** 2 + tosses)
        above = np.sqrt((most[np.maximum(seen, (possible + sure + 1) // 2)] - seen) ** 2 + tosses)
        return np.clip((seen - below) / count, 0, 1), np.clip((seen + above) / count, 0, 1)

    return ends
