"""The primal integral (Berthold 2013): how good the best known point was, summed over the time of a solve."""

import math

import numpy as np
import pandas as pd

from ..store.conflicts import best_reached

#: Values this close are the same. Otherwise 1e-15 would be as far from an optimum of 0 as no point at all.
_SAME = 1e-9


def primal_gaps(values: np.ndarray, best: float | np.ndarray) -> np.ndarray:
    """|value − best| / max(|value|, |best|), or 1 if the signs differ."""
    distances = np.abs(values - best)
    gaps = np.minimum(distances / np.maximum(np.maximum(np.abs(values), np.abs(best)), _SAME), 1.0)
    return np.where(distances <= _SAME, 0.0, gaps)


def primal_integral(times: np.ndarray, values: np.ndarray, best: float, horizon: float) -> float:
    """The integral of the primal gap from 0 to `horizon`, given the rising times of the incumbents.

    The gap is 1 before the first incumbent.

    >>> primal_integral(np.array([1.0, 3.0]), np.array([20.0, 10.0]), best=10.0, horizon=60.0)
    2.0
    """
    durations = np.diff(np.minimum([0.0, *times, horizon], horizon))
    return float(durations @ np.append(1.0, primal_gaps(values, best)))


def with_primal_integrals(cells: pd.DataFrame, histories: pd.DataFrame, limit: float | None) -> pd.DataFrame:
    """Add the column `primal_integral`, if the cells count `incumbents`: their histories are then in seconds.

    All cells of a problem are measured against the column `best_value`: the best that is published or that the
    run reached.
    """
    if "incumbents" not in cells:
        return cells
    keys = list(histories.columns.drop(["work", "value"]))
    paths = {
        key: (path["work"].to_numpy(), path["value"].to_numpy()) for key, path in histories.groupby(keys)
    }
    has_limit = limit is not None and math.isfinite(limit)
    horizons = cells["time"].where((cells["status"] == "solved") | (not has_limit), limit)
    best = best_reached(cells, cells.get("best_known", math.nan)).where(cells["status"] != "unsupported")
    # A history that was lost must not pass for a solve that found nothing.
    best = best.where(~(cells["incumbents"] > 0) | pd.MultiIndex.from_frame(cells[keys]).isin(list(paths)))
    none = np.zeros(0), np.zeros(0)
    integrals = [
        primal_integral(*paths.get(key, none), value, horizon) if math.isfinite(value) else math.nan
        for key, value, horizon in zip(
            cells[keys].itertuples(index=False, name=None), best, horizons, strict=True
        )
    ]
    return cells.assign(best_value=best, primal_integral=integrals)
