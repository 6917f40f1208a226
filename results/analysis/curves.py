"""Step curves: the share of problems whose value is at most x."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# 0.07 / 0.01 is one rounding above 7, and must still be within a factor of 7.
SLACK = 1 + 4 * float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Curves:
    """One curve for each column of `values` (problems × algorithms, best first; inf is never reached).

    A curve's height at x is the share of problems whose value is at most x. `x_label` and `y_label` name the axes.
    `roster` lists all algorithms of the sources, in the order in which figures give out their colours.

    >>> curves = budget_curves(performance_profile([[1, 2], [6, 3]], algorithms=["a", "b"]))
    >>> float(curves.share(3)["a"])
    0.5
    """

    values: pd.DataFrame
    x_label: str
    y_label: str
    roster: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def algorithms(self) -> list[str]:
        return list(self.values.columns)

    def share(self, x: float) -> pd.Series:
        """Each algorithm's height at `x`. At infinity this is the share that it solves."""
        return (np.isfinite(self.values) & (self.values <= x * SLACK)).mean()

    def steps(self, algorithm: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each x at which the curve rises, and its height from there on."""
        values = self.values[algorithm].to_numpy()
        x, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        return x, np.cumsum(counts) / len(values)

    def coordinates(self) -> pd.DataFrame:
        """Every step as a row of algorithm, x and y, where y holds until the next x. All curves start together."""
        start, parts = float(np.min(self.values.to_numpy(), initial=self.extent()[0])), []
        for name in self.algorithms:
            x, y = self.steps(name)
            if not len(x) or x[0] > start:
                x, y = np.r_[start, x], np.r_[0.0, y]
            parts.append(pd.DataFrame({"algorithm": name, "x": x, "y": y}))
        return pd.concat(parts, ignore_index=True)

    def extent(self) -> tuple[float, float]:
        """The first and the last positive x at which any curve rises."""
        values = self.values.to_numpy()
        values = values[np.isfinite(values) & (values > 0)]
        return (float(values.min()), float(values.max())) if values.size else (1.0, 1.0)
