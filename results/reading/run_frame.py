"""A run that is given as the DataFrame of its cells."""

import math
from dataclasses import replace

import pandas as pd

from ..errors import ResultsError
from ..store.run import Run, open_run
from .request import Source


def stored_run(frame: pd.DataFrame) -> Run | None:
    """The run in `frame.attrs["folder"]`, if it can still be opened."""
    try:
        return open_run(frame.attrs["folder"])
    except (KeyError, TypeError, ResultsError):
        return None


def as_run(frame: pd.DataFrame, run: Run) -> Run | None:
    """The run with the frame's own rows and values, if these are all its cells for some problems and algorithms."""
    if frame.empty or frame.columns.has_duplicates or not set(run.cells) <= set(frame):
        return None
    if (
        "tolerance" in run.keys
        and len(only := frame["tolerance"].unique()) == 1
        and only[0] in run.plan["tolerances"]
    ):
        run, frame = run.levels()[run.plan["tolerances"].index(only[0])], frame.drop(columns="tolerance")

    def chosen(own: pd.DataFrame) -> pd.DataFrame:
        return own[own["problem"].isin(frame["problem"]) & own["algorithm"].isin(frame["algorithm"])]

    stored, given = chosen(run.cells), frame.set_index(run.keys)
    keys = pd.MultiIndex.from_frame(stored[run.keys])
    if len(keys) != len(given) or not keys.isin(given.index).all():
        return None
    cells = given.loc[keys].reset_index()[frame.columns]
    retimed = not cells["time"].equals(stored["time"].reset_index(drop=True))
    return replace(
        run,
        plan=run.plan
        | {"algorithms": [own for own in run.plan["algorithms"] if own in set(frame["algorithm"])]},
        problems=run.problems[run.problems["problem"].isin(frame["problem"])],
        cells=cells,
        facts=run.facts.reindex(stored.index).reset_index(drop=True),
        samples=run.samples[:0] if retimed else chosen(run.samples),
        histories=chosen(run.histories),
    )


def with_limit(source: Source, run: Run) -> Source:
    """A part of a run that was read as a table, with the run's time limit and a note."""
    limit = run.plan.get("time_limit") if source.cost == "time" else None
    return replace(source, limit=limit if limit and math.isfinite(limit) else None, timed_out=0.0).noting(
        f"The DataFrame holds only some cells or columns of {run.folder}, so it was read as a table: the other cells "
        "are missing, and it has no samples or histories."
    )
