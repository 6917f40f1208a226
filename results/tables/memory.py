"""DataFrames and arrays as sources."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.request import Request
from .names import ALGORITHM_COLUMNS, PROBLEM_COLUMNS
from .sheet import Sheet, plain


def frame_sheet(frame: pd.DataFrame, request: Request) -> Sheet:
    """A DataFrame's index names the problems, unless a column does."""
    if frame.empty:
        raise ResultsError("the table is empty: it needs at least one problem and one algorithm")
    pairs = [tuple(map(str, name)) for name in frame.columns] if frame.columns.nlevels == 2 else []
    levels = {f"{upper} {lower}": (upper, lower) for upper, lower in pairs if upper and lower}
    frame = frame.set_axis(
        [" ".join(pair).strip() for pair in pairs] or list(map(str, frame.columns)), axis=1
    )
    if frame.columns.has_duplicates:
        raise ResultsError(f"two columns are named {frame.columns[frame.columns.duplicated()][0]!r}")
    keys = {plain(name) for name in (*PROBLEM_COLUMNS, *ALGORITHM_COLUMNS, request.problem_column) if name}
    if any(plain(name) in keys and name not in frame for name in frame.index.names if name):
        frame = frame.reset_index()
    elif not keys & set(map(plain, frame.columns)):
        has_names = isinstance(frame.index, pd.RangeIndex) and isinstance(frame.iloc[0, 0], str)
        if not has_names:
            frame = frame.assign(problem=[str(name) for name in frame.index])
    return Sheet(
        "the table", frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), decimal=request.decimal, levels=levels
    )


def array_frame(data: Any, request: Request) -> pd.DataFrame:
    """An array of problems × algorithms, whose columns are named by `request.algorithms`."""
    try:
        values: Any = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise ResultsError(f"expected a path, a run, a DataFrame or an array of costs: {error}") from None
    if values.ndim != 2:
        raise ResultsError(f"expected an array of problems × algorithms, not one of shape {values.shape}")
    names = request.algorithms or [f"algorithm {number + 1}" for number in range(values.shape[1])]
    if len(names) != values.shape[1]:
        raise ResultsError(f"the array has {values.shape[1]} columns, but algorithms has {len(names)} names")
    return pd.DataFrame(values, columns=list(names))
