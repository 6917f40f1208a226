"""Runs, DataFrames and arrays as sources."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..run import Run
from ..table import CONFIRMED, MISSING, SOLVED
from .filters import filtered
from .layouts import ALGORITHM_COLUMNS, PROBLEM_COLUMNS, read_long
from .request import Request, Source
from .sheet import Sheet, plain


def read_run(run: Run, request: Request) -> Source:
    """A cell that an interrupted run never reached is missing, and its problem still counts."""
    pairs = run.problems.merge(pd.DataFrame({"algorithm": list(run.plan["algorithms"])}), how="cross")
    measured = run.cells.drop(columns=run.problems.columns.drop("problem"))
    cells = pairs.merge(measured, on=["problem", "algorithm"], how="left") if len(measured) else pairs
    costs = [name for name in run.plan.get("costs", ()) if name not in run.cells]
    cells = cells.reindex(columns=[*run.cells.columns, *costs]).astype({"status": object})
    cells = cells.fillna({"status": MISSING}).set_axis(pd.RangeIndex(1, len(cells) + 1))
    sheet = filtered(Sheet(str(run.folder), cells, decimal="."), request)
    stored = sheet.frame["status"].to_numpy(object)
    statuses = np.where(np.isin(stored, list(request.success or CONFIRMED)), SOLVED, stored)
    source = read_long(sheet, replace(request, cost=request.cost or "time"), statuses)
    limit = run.plan.get("time_limit") if source.cost == "time" else None
    rows = source.rows.assign(status=pd.Categorical(np.where(source.rows["cost"].isna(), MISSING, stored)))
    return replace(source, rows=rows, limit=limit if limit and math.isfinite(limit) else None, run=run)


def frame_sheet(frame: pd.DataFrame, request: Request) -> Sheet:
    """A DataFrame's index names the problems, unless a column does."""
    if frame.empty:
        raise ResultsError("the table is empty: it needs at least one problem and one algorithm")
    frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    if frame.columns.has_duplicates:
        raise ResultsError(f"two columns are named {frame.columns[frame.columns.duplicated()][0]!r}")
    keys = {plain(name) for name in (*PROBLEM_COLUMNS, *ALGORITHM_COLUMNS, request.problem_column) if name}
    if any(plain(name) in keys and name not in frame for name in frame.index.names if name):
        frame = frame.reset_index()
    elif not keys & set(map(plain, frame.columns)):
        has_names = isinstance(frame.index, pd.RangeIndex) and isinstance(frame.iloc[0, 0], str)
        if not has_names:
            frame = frame.assign(problem=[str(name) for name in frame.index])
    return Sheet("the table", frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), decimal=request.decimal)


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
