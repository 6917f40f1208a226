"""A run under other keys, so that the formulations of a model are compared like algorithms."""

from dataclasses import replace

import pandas as pd

from ..store.run import Run
from .request import Request

_KEYS = ["problem", "algorithm"]


def with_model(cells: pd.DataFrame, request: Request) -> pd.DataFrame:
    """The cells with the column `model` if it is asked for and absent: the problem's file without folder or ending."""
    if "model" in cells or "model" not in (request.problem_column or "").split(","):
        return cells
    return cells.assign(
        model=cells["problem"].str.replace(r"^.*/|\.[a-z-]+(\.(gz|bz2|xz|zst))?$", "", regex=True)
    )


def rekeyed(run: Run, before: pd.DataFrame, after: pd.DataFrame) -> tuple[Run, list[str]]:
    """The run with the problem and algorithm of each row of `before` renamed as in `after`, and notes.

    Its cells, samples, histories and conflicts all follow, so every analysis sees the same contestants.
    """
    old, new = (frame[_KEYS].to_numpy(object) for frame in (before, after))
    if (old == new).all():
        return run, []
    names = pd.DataFrame(new, pd.MultiIndex.from_arrays(old.T, names=_KEYS), _KEYS)
    names = names[~names.index.duplicated()]

    def renamed(frame: pd.DataFrame, algorithm: str = "algorithm") -> pd.DataFrame:
        found = names.reindex(pd.MultiIndex.from_frame(frame[["problem", algorithm]])).set_axis(frame.index)
        return found.fillna({"problem": frame["problem"], "algorithm": frame[algorithm]})

    tables = {name: getattr(run, name) for name in ("cells", "samples", "histories", "conflicts")}
    tables["conflicts"] = run.conflicts.assign(other=renamed(run.conflicts, "other")["algorithm"])
    tables = {name: frame.assign(**renamed(frame)) for name, frame in tables.items()}
    pooled = pd.Series(names.index.get_level_values("algorithm")).groupby(list(names.to_numpy().T)).nunique()
    note = "Several algorithms now share one name: add algorithm to --algorithm-column, or pick one with --where."
    return replace(run, **tables), [note] * bool((pooled > 1).any())
