"""Gather what sources hold besides one row for each cell: samples, histories and conflicts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..store.conflicts import no_conflicts
from ..store.run import Run
from .request import Source

_KEYS = ["problem", "algorithm"]
_Renamings = Sequence[dict[str, str]]


def gather_samples(rows: pd.DataFrame, sources: Sequence[Source], renamings: _Renamings) -> pd.DataFrame:
    """Each cell's repeated rows, such as its seeds, or else the samples behind its one row."""
    cell = _cell_numbers(rows, rows)
    repeated = np.bincount(cell)[cell] > 1
    parts = [rows.loc[repeated, [*_KEYS, "cost"]]]
    for source, names in zip(sources, renamings, strict=True):
        if source.samples is not None:
            own = source.samples.replace({"algorithm": names})
            own = own[np.isin(_cell_numbers(own, rows), cell[~repeated])]
            parts.append(own.astype({key: rows[key].dtype for key in _KEYS}))
    samples = pd.concat(parts, ignore_index=True)
    return samples[np.isfinite(samples["cost"])]


def gather_histories(sources: Sequence[Source], renamings: _Renamings) -> pd.DataFrame:
    parts = [
        points.replace({"algorithm": names})
        for source, names in zip(sources, renamings, strict=True)
        if (points := _histories(source.run) if source.run else source.histories) is not None and len(points)
    ]
    return (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(columns=[*_KEYS, "seed", "work", "value"])
    )


def _histories(run: Run) -> pd.DataFrame:
    """Each point with its seed. Where the problem recorded it, also what its cell says of the start and the end."""
    points = run.histories
    if "evaluations" in run.holds:
        told = run.cells.reindex(columns=[*run.keys, "status", "start_value", "best_known", "evaluations"])
        points = points.merge(told, on=run.keys)
    return points if "seed" in points else points.assign(seed=run.plan.get("seed", 0))


def gather_conflicts(rows: pd.DataFrame, sources: Sequence[Source], renamings: _Renamings) -> pd.DataFrame:
    """The runs' conflicts on the problems of `rows`, if one of the two answers is among them."""
    parts = [
        source.run.conflicts.replace({"algorithm": names, "other": names})
        for source, names in zip(sources, renamings, strict=True)
        if source.run and len(source.run.conflicts)
    ]
    if not parts:
        return no_conflicts()
    conflicts = pd.concat(parts, ignore_index=True)
    problems, algorithms = (list(rows[key].cat.categories) for key in _KEYS)
    involved = conflicts[["algorithm", "other"]].isin(algorithms).any(axis=1)
    return conflicts[conflicts["problem"].isin(problems) & involved]


def gather_run_cells(rows: pd.DataFrame, sources: Sequence[Source], renamings: _Renamings) -> pd.DataFrame:
    """Empty unless every source is a run or is logs. The cells of logs are among the `rows`, as they now stand."""
    if any(not source.run and source.histories is None for source in sources):
        return pd.DataFrame(columns=_KEYS)
    pairs = zip(sources, renamings, strict=True)
    parts = [source.run.cells.replace({"algorithm": names}) for source, names in pairs if source.run]
    if len(parts) < len(sources):
        logged = rows[rows["repeat"] == 0].astype(dict.fromkeys([*_KEYS, "status"], object))
        parts.append(logged.drop(columns=["cost", "repeat", *["seed"] * (logged["seed"].nunique() < 2)]))
    cells = pd.concat(parts, ignore_index=True)
    # A solve that is killed stores no counts, so a run of only such solves lacks its suite's costs.
    planned = [name for source in sources if source.run for name in source.run.plan.get("costs", ())]
    return cells.assign(**{name: np.nan for name in planned if name not in cells})


def _cell_numbers(frame: pd.DataFrame, rows: pd.DataFrame) -> np.typing.NDArray[np.int64]:
    """A number for each pair of names, or -1 for a name that `rows` lacks."""
    problems, algorithms = (rows[key].cat.categories for key in _KEYS)
    problem, algorithm = problems.get_indexer(frame["problem"]), algorithms.get_indexer(frame["algorithm"])
    return np.where(
        (problem < 0) | (algorithm < 0), -1, problem.astype(np.int64) * len(algorithms) + algorithm
    )
