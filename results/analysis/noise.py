"""How far the cost of each cell could move if it were measured again, from its samples."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Noise:
    """Arrays shaped like the costs. A cell with fewer than two samples has no noise.

    low, high  the range of the cost: all its samples if they are at most seven, and otherwise the narrowest
               pair of order statistics that holds the true median with a probability of 90%
    error      the standard error of the logarithm of the cost
    rivals     for each algorithm, whether it was measured. A virtual one competes with nobody.
    """

    low: _Array
    high: _Array
    error: _Array
    rivals: NDArray[np.bool_]

    def ratios(self) -> tuple[_Array, _Array]:
        """The least and the greatest ratio to the best that each cell could have within these ranges."""
        return _over_best_rival(self.low, self.high, self.rivals), _over_best_rival(
            self.high, self.low, self.rivals
        )


def measure_noise(
    costs: pd.DataFrame, samples: pd.DataFrame, floor: float, measured: pd.Index
) -> Noise | None:
    """The noise of `costs`, or None if no success has two samples. `measured` names the real algorithms."""
    if samples.empty:
        return None
    rows, columns = (
        costs.index.get_indexer(samples["problem"]),
        costs.columns.get_indexer(samples["algorithm"]),
    )
    values = costs.to_numpy()
    used = (rows >= 0) & (columns >= 0) & np.isfinite(values[rows, columns])
    cell = (rows * values.shape[1] + columns)[used]
    taken = samples["cost"].to_numpy(float)[used]
    taken = np.where((taken == 0) | (values.flat[cell] == floor), np.maximum(taken, floor), taken)
    order = np.lexsort((taken, cell))
    taken = taken[order]
    cells, starts, counts = np.unique(cell[order], return_index=True, return_counts=True)
    if not (counts > 1).any():
        return None
    sizes, places = np.unique(counts, return_inverse=True)
    trimmed = np.array([_trimmed(int(size)) for size in sizes])[places]
    logs = np.log(taken)
    squares = np.add.reduceat((logs - (np.add.reduceat(logs, starts) / counts).repeat(counts)) ** 2, starts)
    low, high, error = values.copy(), values.copy(), np.zeros(values.shape)
    low.flat[cells], high.flat[cells] = taken[starts + trimmed], taken[starts + counts - 1 - trimmed]
    # The variance of a median is π/2 times that of a mean.
    error.flat[cells] = np.sqrt(math.pi / 2 * squares / np.maximum(counts - 1, 1) / counts)
    return Noise(np.minimum(low, values), np.maximum(high, values), error, costs.columns.isin(measured))


def _trimmed(count: int) -> int:
    """How many of `count` sorted samples can be left out at each end of the range of their median."""
    if count < 8:  # Spares the usual run the import.
        return 0
    from scipy.special import bdtr

    return int((bdtr(np.arange(count), count, 0.5) <= (1 - _COVERAGE) / 2).sum()) - 1


def _over_best_rival(own: _Array, others: _Array, rivals: NDArray[np.bool_]) -> _Array:
    """Each of `own` over the least of `others` in the rest of its row, and at least 1."""
    rest = np.where(rivals, others, np.inf)
    least, second = np.sort(np.c_[rest, np.full(len(rest), np.inf)], axis=1)[:, :2].T
    best = np.where(rest == least[:, None], second[:, None], least[:, None])
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isfinite(own), np.clip(own / best, 1, np.finfo(float).max), np.inf)
