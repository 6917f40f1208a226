"""The outcome of every algorithm on every problem, whatever it was read from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .errors import ResultsError
from .run import Run

SOLVED = "solved"
MISSING = "missing"
# A run stores the last two only once its check has confirmed the claim.
CONFIRMED = (SOLVED, "infeasible", "unbounded")


@dataclass(frozen=True, eq=False)
class Results:
    """Outcomes, with one cost chosen.

    costs      problems × algorithms: the cost of a success, inf for a failure, NaN where there is no result
    cells      problem, algorithm, status, cost (as in `costs`), then the source's other columns
    problems   what is known of each problem (family, size, …), indexed like `costs`
    cost       the name of the cost
    limit      the cost at which a solve was stopped, if that is known
    notes      what was assumed while reading
    histories  problem, algorithm, work, value
    """

    costs: pd.DataFrame
    cells: pd.DataFrame
    problems: pd.DataFrame
    cost: str
    limit: float | None
    notes: tuple[str, ...]
    histories: pd.DataFrame
    sources: tuple[str, ...]
    runs: tuple[Run, ...]

    @property
    def label(self) -> str:
        """The cost's name, with its unit where that is known."""
        return f"{self.cost} (s)" if self.runs and self.cost in ("time", "cpu_time") else self.cost

    def attribute(self, name: str) -> str:
        """The column of `problems` with this name, in any letter case."""
        matches = [str(column) for column in self.problems if column.casefold() == name.casefold()]
        if not matches:
            known = ", ".join(self.problems) or "none; add a column that has one value for each problem"
            raise ResultsError(f"the problems have no attribute {name!r}. They have: {known}")
        return name if name in matches else matches[0]

    def failures(self) -> pd.DataFrame:
        """How many problems each algorithm did not solve, by status. Absent results count as `missing`."""
        failed = self.cells[np.isinf(self.cells["cost"])]
        counts = failed.groupby(["algorithm", "status"], observed=True).size().unstack(fill_value=0)
        counts = pd.DataFrame(counts.to_numpy(), list(counts.index), list(counts.columns))
        counts = counts.reindex(self.costs.columns, fill_value=0)
        counts[MISSING] = self.costs.isna().sum() + counts.get(MISSING, 0)
        return counts.loc[:, counts.any()].astype(int)
