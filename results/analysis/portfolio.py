"""Portfolios: which algorithms to run side by side, and what more cores would bring (Brion 2018)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.sources import read_results
from ..table import Results
from .portfolio_math import Floats, acceptable, best_set, duel, expected_best

_START_OPTIONS = ("start", "seed")
#: Only a run that admits to having been cut short is ranked by its residual; a wrong answer earns nothing.
_CUT_SHORT = ("iteration_limit", "time_limit")


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Outcomes by method and start. Names that differ only in `start=` or `seed=` are one method's starts.

    costs       (problem, start) × methods: the cost of a success, else inf. A method that was run from only
                one start has that outcome at every start.
    residuals   the same shape: how far a run that was cut short was from solving, else inf
    results     what they were read from

    >>> scores = read_portfolio("times.csv").scores()
    """

    costs: pd.DataFrame
    residuals: pd.DataFrame
    results: Results

    def scores(self) -> pd.DataFrame:
        """1 for less than twice the least cost, or, where all fail, 1.5 times the least residual; else 0."""
        flags = acceptable(self.costs.to_numpy(), self.residuals.to_numpy())
        return pd.DataFrame(flags.astype(int), self.costs.index, self.costs.columns)

    def best_set(self, share: float = 1.0, *, size: int | None = None) -> list[str]:
        """The fewest methods that score on `share` of each problem's starts, or else the best `size` methods.

        Of the sets of that size, the one that scores most often is returned.
        """
        methods = self.costs.columns
        if not 0 < share <= 1:
            raise ResultsError(f"share must be above 0 and at most 1, not {share:g}")
        if size is not None and not 1 <= size <= len(methods):
            raise ResultsError(f"size must be between 1 and the {len(methods)} methods, not {size}")
        scores = self.scores().to_numpy(bool).reshape(len(self.results.costs), -1, len(methods))
        return list(methods[best_set(scores, share, size)])

    def coverage(self, methods: Sequence[str]) -> float:
        """The share of all problems and starts on which at least one of `methods` scores."""
        return float(self.scores()[list(methods)].any(axis=1).mean())

    def pairwise(self, methods: Sequence[str] | None = None) -> pd.DataFrame:
        """The mean score of each row's method against each column's: 1 if always better, −1 if always worse."""
        names = list(self.costs.columns if methods is None else methods)
        costs, residuals = self.costs[names].to_numpy(), self.residuals[names].to_numpy()
        rows = [
            duel(costs[:, [k]], residuals[:, [k]], costs, residuals).mean(axis=0) for k in range(len(names))
        ]
        return pd.DataFrame(rows, names, names)

    def option_scores(self) -> pd.DataFrame:
        """For each two values of an option, the mean pairwise score of methods that differ in nothing else."""
        families: dict[tuple[str, str], dict[str, str]] = {}
        for method in self.costs.columns:
            for option, value in _settings(method).items():
                families.setdefault((option, _without(method, [option])), {})[value] = method
        scores = self.pairwise()
        rows = [
            (option, value, against, scores.at[members[value], members[against]])
            for (option, _), members in families.items()
            for value in members
            for against in members
            if value > against
        ]
        keys = ["option", "value", "against"]
        return pd.DataFrame(rows, columns=[*keys, "score"]).groupby(keys, as_index=False)["score"].mean()

    def on_cores(self, cores: Iterable[int]) -> pd.DataFrame:
        """What to expect if that many of a problem's runs are drawn at random and raced: equation (6.6).

        The columns are problem, cores, solved (the chance), cost (if some run solves the problem) and residual
        (if none does). A failure is given the greatest cost that any run spent on the problem.
        """
        results = self.results
        costs, residuals = _outcomes(results)
        solved = np.isfinite(costs)
        spent = _matrix(results, results.cost)
        spent = np.where(solved, costs, np.where(np.isfinite(spent), spent, results.limit or 0.0))
        capped = np.where(solved, costs, spent.max(axis=1, keepdims=True))
        solvable, frames = solved.any(axis=1), []
        for count in cores:
            if count < 1:
                raise ResultsError(f"the number of cores must be at least 1, not {count}")
            columns = {
                "problem": results.costs.index,
                "cores": count,
                "solved": np.where(solvable, 1 - expected_best(1.0 - solved, count), 0.0),
                "cost": np.where(solvable, expected_best(capped, count), np.nan),
                "residual": np.where(solvable, np.nan, expected_best(residuals, count)),
            }
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)


def read_portfolio(*sources: Any, **options: Any) -> Portfolio:
    """Read runs or tables as `read_results` does, with the same options, for use as a portfolio.

    `sources` are files, runs, DataFrames or an array. Returns a `Portfolio`.

    >>> read_portfolio([[1, 9, 5], [9, 1, 5]], algorithms=["a", "b", "c"]).best_set()
    ['a', 'b']
    """
    results = read_results(*sources, **options).finished()
    labels = list(results.costs.columns)
    runs_of = Counter(_without(label, _START_OPTIONS) for label in labels)
    places = {
        label: (method, _start(label))
        if runs_of[method := _without(label, _START_OPTIONS)] > 1
        else (label, None)
        for label in labels
    }
    methods = pd.Index(dict.fromkeys(method for method, _ in places.values()), name="method")
    starts = list(dict.fromkeys(start for _, start in places.values() if start is not None)) or [""]
    index = pd.MultiIndex.from_product([results.costs.index, starts], names=["problem", "start"])

    def by_start(matrix: Floats) -> pd.DataFrame:
        cube = np.full((len(matrix), len(starts), len(methods)), np.inf)
        for column, (method, start) in zip(matrix.T, places.values(), strict=True):
            at = slice(None) if start is None else [starts.index(start)]
            cube[:, at, methods.get_loc(method)] = column[:, None]
        return pd.DataFrame(cube.reshape(len(index), -1), index, methods)

    costs, residuals = _outcomes(results)
    return Portfolio(by_start(costs), by_start(residuals), results)


def _outcomes(results: Results) -> tuple[Floats, Floats]:
    residuals = _matrix(results, "residual", results.cells["status"].isin(_CUT_SHORT))
    return results.costs.fillna(np.inf).to_numpy(), np.where(residuals >= 0, residuals, np.inf)


def _matrix(results: Results, column: str, keep: "pd.Series[bool] | slice" = slice(None)) -> Floats:
    """A column of the cells as problems × algorithms, with NaN where there is no number."""
    matrix, cells = np.full(results.costs.shape, np.nan), results.cells[keep]
    if column in cells:
        rows = results.costs.index.get_indexer(cells["problem"])
        columns = results.costs.columns.get_indexer(cells["algorithm"])
        matrix[rows, columns] = pd.to_numeric(cells[column], errors="coerce")
    return matrix


def _settings(label: str) -> dict[str, str]:
    return {key: value for key, _, value in (piece.partition("=") for piece in label.split(":")[1:]) if value}


def _without(label: str, options: Sequence[str]) -> str:
    name, *pieces = label.split(":")
    return ":".join([name, *(piece for piece in pieces if piece.partition("=")[0] not in options)])


def _start(label: str) -> str:
    settings = _settings(label)
    return ":".join(f"{key}={settings[key]}" for key in _START_OPTIONS if key in settings)
