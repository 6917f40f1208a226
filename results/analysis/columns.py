"""One number for each algorithm from any column of its solves, over instances that treat all algorithms alike."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..table import CONFIRMED
from .brackets import NODE_SHIFT, by_instance
from .solves import numbers

STATISTICS = ("geomean", "mean", "median", "min", "max", "sum")
SOLVED_BY_ALL, UNSOLVED, ALL = (
    "that all algorithms solved",
    "left unsolved with a point and a bound",
    "with a value",
)
#: These measure the solves that fail too. Any other count says where a failure was stopped, and is left out there.
_USUAL = {"primal_integral": ("mean", ALL), "gap": ("median", UNSOLVED), "primal_gap": ("mean", ALL)}


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are instances × algorithms, with NaN where one does not count. `over` says which do."""

    name: str
    statistic: str
    over: str
    shift: float
    values: pd.DataFrame

    @classmethod
    def of(cls, solves: pd.DataFrame, typed: str, accuracies: list[str]) -> Self:
        """The column `NAME[:STATISTIC]`. The columns `accuracies` are residuals of every answer."""
        name, colon, statistic = (typed, "", "") if typed in solves else typed.partition(":")
        if colon and statistic not in STATISTICS:
            raise ResultsError(f"{typed!r} has no known statistic: choose from {', '.join(STATISTICS)}")
        usual, over = _USUAL.get(name, ("median", ALL) if name in accuracies else ("geomean", SOLVED_BY_ALL))
        values = by_instance(solves.assign(value=numbers(solves, name)), "value").astype(float)
        solved = by_instance(solves, "status").isin(CONFIRMED)
        if over == SOLVED_BY_ALL:
            has_all = values.dropna(axis=1, how="all").notna().all(axis=1)
            values = values.where(solved.all(axis=1) & has_all, axis=0)
        elif over == UNSOLVED:
            values = values.where(~solved & np.isfinite(values))
        if (values < 0).any(axis=None) and (statistic or usual) == "geomean":
            raise ResultsError(
                f"{name} has negative values, and so no geometric mean: ask for {name}:mean or {name}:median"
            )
        least = values.min(axis=1)
        typical = least[(least > 0) & np.isfinite(least)].median()
        shift = (
            NODE_SHIFT
            if name == "nodes"
            else 1.0
            if math.isnan(typical)
            else 10.0 ** math.floor(math.log10(typical))
        )
        return cls(name, statistic or usual, over, shift, values)

    def summed_up(self, chosen: pd.Series) -> pd.Series:
        """The statistic of each algorithm over the chosen instances."""
        values = self.values[chosen]
        if self.statistic == "geomean":
            return self.shift * np.expm1(np.log1p(values / self.shift).mean())
        return values.agg(self.statistic).where(values.notna().any())
