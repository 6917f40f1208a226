"""A run that is given as the DataFrame of its cells."""

from dataclasses import replace

import pandas as pd

from ..errors import ResultsError
from ..store.run import Run, open_run


def as_run(frame: pd.DataFrame) -> Run | None:
    """The run in `frame.attrs["folder"]`, with the frame's own rows and values.

    None unless the frame holds all that run's cells for some problems and algorithms.
    """
    try:
        run = open_run(frame.attrs["folder"])
    except (KeyError, TypeError, ResultsError):
        return None
    if frame.empty or frame.columns.has_duplicates or not set(run.cells) <= set(frame):
        return None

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
