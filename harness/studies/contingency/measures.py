"""What the experiments share: their runs, and the paper's measures of time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ....reports.lines import plot_lines
from ..lab import Lab

METHODS = ("cClp", "cSlp", "nClp", "nSlp")
#: A saving smaller than this is not told apart from noise. The least that the paper reports is 16.9%.
REAL_SAVING = 0.10
DAY = 86_400.0


def at(epsilon: str, methods: Sequence[str] = METHODS) -> list[str]:
    """The methods with ε as their own stopping tolerance, as in the paper."""
    return [f"{name}:tolerance={epsilon}{':margin=1' if name.endswith('Clp') else ''}" for name in methods]


def run(lab: Lab, name: str, *, limit: float = 60.0, **options: Any) -> pd.DataFrame:
    """One experiment's cells, with CPU `seconds` as in the paper, or NaN. At full size `limit` does not apply."""
    cells = lab.run(name, time_limit=DAY if lab.scale == "paper" else limit, **options)
    cells = cells.reindex(columns=cells.columns.union(["solves", "subinstances"], sort=False))
    return cells.assign(
        method=cells["algorithm"].str.partition(":")[0],
        seconds=cells["cpu_time"].where(cells["status"] == "solved"),
        distinct=cells["solves"] / cells["subinstances"],
    )


def by_method(cells: pd.DataFrame, index: str | list[str], value: str = "seconds") -> pd.DataFrame:
    """Means, with a column for each method. A mean over a failure is NaN, not the mean of the rest."""
    keys = [index] if isinstance(index, str) else index
    means = cells.groupby([*keys, "method"])[value].agg(lambda values: values.mean(skipna=False))
    return means.unstack("method").rename_axis(columns=None)


def saving(times: pd.DataFrame, solver: str) -> pd.Series:
    """The paper's relative speedup of the tree: 1 − tree ÷ naive."""
    return 1 - times[f"c{solver}"] / times[f"n{solver}"]


def verdict(holds: Any, *data: pd.Series | pd.DataFrame) -> bool | None:
    """None if some of the data that it rests on could not be measured."""
    return None if any(np.isnan(part.to_numpy(float)).any() for part in data) else bool(holds)


def listed(values: pd.Series, form: str = ".0%") -> str:
    """Such as "20% (small), 18% (large)"."""
    return ", ".join(
        f"{'unfinished' if np.isnan(v) else format(v, form)} ({key})" for key, v in values.items()
    )


def lines(columns: pd.DataFrame | Mapping[str, pd.Series], **style: Any) -> Figure:
    """Each column against its index."""
    series = {str(name): column.dropna() for name, column in columns.items()}
    figure = plot_lines({name: (one.index, one) for name, one in series.items() if len(one)}, **style).figure
    assert isinstance(figure, Figure)
    return figure
