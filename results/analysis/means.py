"""The shifted geometric mean, by which algorithms are ranked."""

import math

import numpy as np
import pandas as pd

LARGEST = float(np.finfo(float).max)


def shifted_geomean(costs: pd.DataFrame, shift: float, penalty: float) -> pd.Series:
    # Sorted, so that the order of the problems cannot break a tie through rounding.
    values = np.sort(np.minimum(costs.to_numpy(), penalty), axis=0)
    with np.errstate(over="ignore"):
        means = (
            shift * np.expm1(np.log1p(values / shift).mean(0)) if shift else np.exp(np.log(values).mean(0))
        )
    return pd.Series(means, costs.columns)


def terms_of_mean(
    costs: pd.DataFrame, limit: float | None, floor: float | None = None, shift: float | None = None
) -> tuple[pd.DataFrame, float, float, float]:
    """The costs after the floor, then the floor, the shift and the cost of a failure. A failure is inf."""
    values = costs.to_numpy()
    if floor is None:
        positive = values[np.isfinite(values) & (values > 0)]
        floor = max(float(positive.min()) / 2, math.ulp(0)) if positive.size else 1.0
    values = np.maximum(values, floor)
    least = values.min(axis=1)
    if shift is None:
        solved = least[np.isfinite(least)]
        shift = 10.0 ** math.floor(math.log10(np.median(solved))) if solved.size else 1.0
    largest = float(values[np.isfinite(values)].max(initial=floor))
    penalty = min(2 * largest, LARGEST) if limit is None else max(limit, largest)
    return pd.DataFrame(values, costs.index, costs.columns), floor, shift, penalty
