"""The single solves behind a profile, with seeds apart, and their columns by instance."""

from functools import lru_cache, reduce

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..table import CONFIRMED, PENDING, SOLVED, Results
from .primal import primal_gaps
from .profile import Profile

#: The statuses of a solve whose objective is that of a feasible point.
_WITH_A_POINT = (SOLVED, "feasible", "time_limit", "iteration_limit", "memory_limit")


@lru_cache(maxsize=1)  # The views of a report ask in turn.
def solves_of(profile: Profile) -> pd.DataFrame:
    """The solves of the profile's problems and algorithms, in rank order.

    A success has a status in `CONFIRMED`. Where best values are known, `primal_gap` is the distance from them.
    """
    results = profile.results
    solves = results.solves
    keys = [key for key in ("problem", "algorithm", "seed") if key in solves]
    if solves is results.cells or solves.duplicated(keys).any():  # A merged cell may be in several sources.
        solves = results.cells.drop(columns="seed", errors="ignore")
        status = solves["status"].astype(object)
        counts = np.isfinite(solves["cost"])
        status = status.where(status.isin(CONFIRMED) == counts, np.where(counts, SOLVED, "failed"))
        solves = solves.assign(
            status=status, **{results.cost: solves["cost"].where(counts, solves.get(results.cost))}
        )
    solves = solves.astype({"problem": object, "algorithm": object, "status": object})
    chosen = solves["problem"].isin(profile.costs.index) & solves["algorithm"].isin(profile.algorithms)
    solves = solves[chosen & (solves["status"] != PENDING)]
    if (
        results.limit and results.cost in solves
    ):  # The reader may have been given a lower limit than the run's.
        places = (
            profile.costs.index.get_indexer(solves["problem"]),
            profile.costs.columns.get_indexer(solves["algorithm"]),
        )
        over = np.isinf(profile.costs.to_numpy()[places]) & (numbers(solves, results.cost) >= results.limit)
        solves = solves.assign(
            status=solves["status"].mask(over & solves["status"].isin(CONFIRMED), "time_limit")
        )
    # A run of integer programs stores a gap only for heuristics, and only to a published value.
    if "objective" in solves and ("primal_gap" not in solves or (results.runs and "best_value" in solves)):
        solves = solves.assign(primal_gap=_primal_gaps(solves, profile.results))
    ranks = {name: rank for rank, name in enumerate(profile.algorithms)}
    return solves.sort_values("algorithm", key=lambda names: names.map(ranks), kind="stable")


def numbers(solves: pd.DataFrame, column: str) -> pd.Series:
    """A column of numbers, or the sum that `a+b` names. Beside a part that has a value, a blank one counts as 0."""
    parts = [column] if column in solves else [part.strip() for part in column.split("+")]
    if unknown := [part for part in parts if part not in solves]:
        known = solves.drop(columns="cost", errors="ignore").select_dtypes("number").dropna(axis=1, how="all")
        raise ResultsError(
            f"there is no column {unknown[0]!r}. The columns of numbers are: {', '.join(known)}"
        )
    values = (pd.to_numeric(solves[part], errors="coerce").astype(float) for part in parts)
    return reduce(lambda total, more: total.add(more, fill_value=0), values)


def _primal_gaps(solves: pd.DataFrame, results: Results) -> pd.Series:
    """The gap to the best value that is known or, failing that, to a solved one. With no point it is 1."""
    # Where a run's solver stopped at a limit, only a tree search's point is known to be feasible.
    has_iterates = bool(results.runs) and "incumbents" not in results.holds
    has_point = solves["status"].isin(_WITH_A_POINT[:2] if has_iterates else _WITH_A_POINT)
    values = numbers(solves, "objective").where(has_point)
    if "incumbents" in solves:
        values = values.mask(solves["incumbents"] == 0)
    best = values.where(solves["status"] == SOLVED).groupby(solves["problem"]).transform("median")
    for column in ("best_known", "best_value"):
        best = numbers(solves, column).fillna(best) if column in solves else best
    with np.errstate(invalid="ignore"):
        gaps = pd.Series(primal_gaps(values.to_numpy(), best.to_numpy()), solves.index)
    return gaps.mask(values.isna() & best.notna() & ~solves["status"].isin([*CONFIRMED, "unsupported"]), 1.0)
