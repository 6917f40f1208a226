"""One side of a comparison."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..store.run import Run
from ..table import CONFIRMED
from .groups import Case, Pair, case_name

#: The costs that vary from one solve to the next, or that have a field of their own.
_NOT_COUNTED = ("time", "cpu_time", "peak_memory", "iterations", "objective", "residual")


@dataclass(frozen=True)
class Record:
    """One cell. `costs` has the suite's counted costs other than iterations.

    `conflict` says how another version's accepted answer speaks against this one.
    """

    status: str
    iterations: int | None = None
    residual: float | None = None
    message: str = ""
    peak_memory: int | None = None
    costs: Mapping[str, float] = field(default_factory=dict)
    conflict: str = ""
    #: How long a solve took. A verdict on time rests on paired samples instead.
    seconds: float | None = None

    @property
    def succeeded(self) -> bool:
        return self.status in CONFIRMED

    @property
    def counts(self) -> dict[str, float]:
        return {**({} if self.iterations is None else {"iterations": self.iterations}), **self.costs}


@dataclass(frozen=True)
class Side:
    """`plan` has at least the suite, scale, seed and tolerance."""

    name: str
    plan: Mapping[str, Any]
    cases: Mapping[str, Case]
    records: Mapping[Pair, Record]


def counted_costs(values: Mapping[str, Any], costs: Sequence[str]) -> dict[str, float]:
    """Those of a cell's `values` that are among the suite's `costs`, and are counts."""
    # A count is whole. A cost with a fraction, such as a primal integral, holds a time.
    numbers = {name: values.get(name) for name in costs if name not in _NOT_COUNTED}
    return {
        name: float(value)
        for name, value in numbers.items()
        if isinstance(value, int | float) and value % 1 == 0
    }


def case_names(run: Run, rows: pd.DataFrame) -> list[str]:
    """The case of each row of a run's cells or samples."""
    seeds = rows["seed"] if "seed" in run.keys else [None] * len(rows)
    return [case_name(problem, seed) for problem, seed in zip(rows["problem"], seeds, strict=True)]


def side_of(run: Run) -> Side:
    """`run` has one tolerance."""
    families = dict(zip(run.problems["problem"], run.problems["family"], strict=True))
    planned = run.planned
    cases = {
        name: Case(problem, families[problem])
        for name, problem in zip(case_names(run, planned), planned["problem"], strict=True)
    }
    records = {
        (name, cell["algorithm"]): Record(
            cell["status"],
            None if math.isnan(cell["iterations"]) else int(cell["iterations"]),
            None if math.isnan(cell["residual"]) else cell["residual"],
            cell["message"],
            None if math.isnan(cell["peak_memory"]) else int(cell["peak_memory"]),
            counted_costs(cell, run.plan.get("costs", ())),
            seconds=None if math.isnan(cell["time"]) else cell["time"],
        )
        for name, cell in zip(case_names(run, run.cells), run.cells.to_dict("records"), strict=True)
    }
    return Side(str(run.folder), run.plan, cases, records)
