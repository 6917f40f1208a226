"""The outcome of every algorithm on every problem, whatever it was read from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .errors import ResultsError
from .store.conflicts import no_conflicts
from .store.run import Run

SOLVED = "solved"
MISSING = "missing"
PENDING = "pending"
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
    samples    problem, algorithm, cost: the repeated measurements of which a cell's cost is the median
    conflicts  as in `Run`: claims that another answer speaks against
    pending    how many planned cells an unfinished run has yet to measure
    run_cells  the cells of the sources that are runs or logs, as in `Run`: with a row for each seed
    readings   for the tables, their layout and the role of each column, as sentences
    timed_out  the longest time that a table records for a time-out, which may lie above `limit`
    roster     the sources' algorithms in their own order, before any filter. It gives out the colours of figures.
    holds      what the sources declare besides their cells: see `Run.holds`
    rules      for the tables whose residuals decide what is solved, that rule as a sentence
    origin     the sources and the options that `read_results` was given, so that they can be read in another way

    `sources` names what was read, and `runs` holds the `Run` of each source that is one.

    >>> costs = read_results("times.csv").costs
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
    samples: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["problem", "algorithm", "cost"])
    )
    conflicts: pd.DataFrame = field(default_factory=no_conflicts)
    pending: int = 0
    run_cells: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["problem", "algorithm"]))
    readings: tuple[str, ...] = ()
    timed_out: float = 0.0
    roster: tuple[str, ...] = ()
    holds: frozenset[str] = frozenset()
    origin: tuple[tuple[Any, ...], Mapping[str, Any]] | None = None
    rules: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """The cost's name, with its unit where that is known."""
        return self.with_unit(self.cost)

    @property
    def warnings(self) -> list[str]:
        """What the runs say must be known before all else, such as that the machine was busy."""
        return list(dict.fromkeys(line for run in self.runs for line in run.warnings))

    @property
    def solves(self) -> pd.DataFrame:
        """A row for each solve, with seeds apart where the sources keep them so."""
        return self.run_cells if len(self.run_cells) else self.cells

    def with_unit(self, column: str) -> str:
        """The name of a column or of a sum of columns, with its unit if the sources are runs or logs."""
        in_seconds = all(part.endswith("time") or part == "primal_integral" for part in column.split("+"))
        unit = "s" if in_seconds else "bytes" if column == "peak_memory" else ""
        return f"{column} ({unit})" if unit and (self.runs or len(self.run_cells)) else column

    def attribute(self, name: str) -> str:
        """The column of `problems` with this name, in any letter case."""
        matches = [str(column) for column in self.problems if column.casefold() == name.casefold()]
        if not matches:
            known = ", ".join(self.problems) or "none; add a column that has one value for each problem"
            raise ResultsError(f"the problems have no attribute {name!r}. They have: {known}")
        return name if name in matches else matches[0]

    def failures(self) -> pd.DataFrame:
        """How many problems each algorithm did not solve, by status.

        Absent results count as `missing`. The pending cells of an unfinished run do not count.
        """
        failed = self.cells[np.isinf(self.cells["cost"]) & (self.cells["status"] != PENDING)]
        counts = failed.groupby(["algorithm", "status"], observed=True).size().unstack(fill_value=0)
        counts = pd.DataFrame(counts.to_numpy(), list(counts.index), list(counts.columns))
        counts = counts.reindex(self.costs.columns, fill_value=0)
        counts[MISSING] = (self.costs.isna() & ~self._waiting()).sum() + counts.get(MISSING, 0)
        return counts.loc[:, counts.any()].astype(int)

    def finished(self) -> Self:
        """The part of an unfinished run that can be compared, since none of its cells is pending.

        It has the algorithms that finished the most complete problem, on the problems that all of them
        finished. If nothing has finished, nothing is left out.
        """
        waiting = self._waiting()
        if not self.pending or waiting.all(axis=None):
            return self
        algorithms = waiting.columns[~waiting.loc[waiting.sum(axis=1).idxmin()]]
        problems = waiting.index[~waiting[algorithms].any(axis=1)]
        cells = self.cells[self.cells["problem"].isin(problems) & self.cells["algorithm"].isin(algorithms)]
        return replace(
            self,
            costs=self.costs.loc[problems, algorithms],
            cells=cells,
            problems=self.problems.loc[problems],
        )

    def renamed(self, names: Mapping[str, str]) -> Self:
        """The same results with other names for some algorithms."""

        def rename(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
            return frame.assign(
                **{key: frame[key].map(lambda name: names.get(name, name)) for key in columns}
            )

        return replace(
            self,
            costs=self.costs.rename(columns=names),
            cells=rename(self.cells, "algorithm"),
            histories=rename(self.histories, "algorithm"),
            samples=rename(self.samples, "algorithm"),
            run_cells=rename(self.run_cells, "algorithm"),
            roster=tuple(names.get(name, name) for name in self.roster),
            conflicts=rename(self.conflicts, "algorithm", "other"),
        )

    def _waiting(self) -> pd.DataFrame:
        """Shaped like `costs`: whether each cell is pending."""
        cells, waiting = self.cells[self.cells["status"] == PENDING], np.zeros(self.costs.shape, bool)
        if len(cells):
            rows = self.costs.index.get_indexer(cells["problem"])
            waiting[rows, self.costs.columns.get_indexer(cells["algorithm"])] = True
        return pd.DataFrame(waiting, self.costs.index, self.costs.columns)
