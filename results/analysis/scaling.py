"""How cost grows with the size of the problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from .profile import as_profile

_MOST_SIZES = 30


@dataclass(frozen=True, eq=False)
class Scaling:
    """cost ≈ factor × size^exponent.

    fits     for each algorithm: exponent, its standard error, factor, and the numbers of solved and unsolved problems
    medians  sizes × algorithms: the median cost of the successes. Many sizes are pooled into 30 ranges.
    roster   as in `Curves`
    """

    size: str
    cost: str
    fits: pd.DataFrame
    medians: pd.DataFrame
    roster: tuple[str, ...] = ()


def scaling(profile: Any, size: str = "n") -> Scaling:
    """Fit log cost to log size by least squares, over the problems that each algorithm solved.

    Failures cannot be fitted, so an algorithm that fails on its hard problems looks better than it is:
    read `exponent` beside `unsolved`. It is NaN for an algorithm with successes at fewer than two sizes.

    `size` names an attribute of the problems of `profile`. The result has the DataFrames `fits`, with a row for
    each algorithm, and `medians`, with the median cost at each size.

    >>> exponents = scaling(performance_profile("times.csv"), size="n").fits["exponent"]
    """
    profile = as_profile(profile)
    size = profile.results.attribute(size)
    sizes = pd.to_numeric(profile.results.problems.loc[profile.costs.index, size], errors="coerce")
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if sizes.nunique() < 2:
        raise ResultsError(f"fitting an exponent needs problems with at least two positive values of {size}")
    costs = profile.costs.loc[sizes.index].replace(np.inf, np.nan)
    fits = pd.DataFrame([_fit(sizes, costs[name]) for name in costs], costs.columns)
    if sizes.nunique() > _MOST_SIZES:
        sizes = sizes.groupby(pd.cut(np.log(sizes), _MOST_SIZES), observed=True).transform("median")
    return Scaling(size, profile.results.label, fits, costs.groupby(sizes).median(), profile.roster)


def _fit(sizes: pd.Series, costs: pd.Series) -> dict[str, float]:
    solved = costs.notna()
    x, y = np.log(sizes[solved].to_numpy(float)), np.log(costs[solved].to_numpy())
    exponent = error = factor = np.nan
    if len(np.unique(x)) > 1:
        exponent, intercept = np.polyfit(x, y, 1)
        factor = np.exp(intercept)
        if len(x) > 2:
            error = np.sqrt(((y - intercept - exponent * x) ** 2).sum() / (len(x) - 2) / (len(x) * x.var()))
    return {
        "exponent": exponent,
        "error": error,
        "factor": factor,
        "solved": len(x),
        "unsolved": len(costs) - len(x),
    }
