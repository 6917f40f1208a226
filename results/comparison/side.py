"""One side of a comparison."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ..store.run import Run
from ..table import CONFIRMED
from .groups import Case, Pair, case_name

#: The costs that vary from one solve to the next, or that have a field of their own.
_NOT_COUNTED = ("time", "cpu_time", "peak_memory", "iterations", "objective", "residual")
_SIGN = "evidence:sign"


class Search(NamedTuple):
    """What the solve of an integer program found, with the signs of a minimization.

    `value` is that of its best feasible point, and `incumbents` has the seconds and value of each improvement.
    """

    value: float | None
    best_known: float | None
    incumbents: Sequence[Sequence[float]]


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
    #: The larger of the relative dual residual and the relative gap, if the answer came with multipliers.
    dual_error: float | None = None
    #: The share of the timed call that the solver reports as its own set-up and solve.
    own_share: float | None = None
    search: Search | None = None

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


def counted_costs(
    values: Mapping[str, Any], costs: Sequence[str], chosen: str | None = None
) -> dict[str, float]:
    """Those of a cell's `values` that are among the suite's `costs` and are counts, and the one that was `chosen`."""
    numbers = {
        name: _number(values.get(name)) for name in (*costs, chosen) if name and name not in _NOT_COUNTED
    }
    # A count is whole. A cost with a fraction, such as a primal integral, holds a time.
    return {
        name: value
        for name, value in numbers.items()
        if value is not None and (value % 1 == 0 or name == chosen) and not is_time(name)
    }


def is_time(column: str) -> bool:
    return "time" in column


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and not math.isnan(value) else None


def dual_error(measures: Mapping[str, Any]) -> float | None:
    dual, gap = (_number(measures.get(name)) for name in ("relative_dual", "relative_gap"))
    return None if dual is None or gap is None else max(dual, gap)


def own_share(values: Mapping[str, Any], seconds: float | None) -> float | None:
    solve, setup = (_number(values.get(name)) for name in ("solve_time", "setup_time"))
    return (solve + (setup or 0.0)) / seconds if solve is not None and seconds else None


def search_of(values: Mapping[str, Any], history: Sequence[Sequence[float]]) -> Search | None:
    """None unless the cell counts incumbents. `values` has its objective, counts and evidence."""
    if _number(values.get("incumbents")) is None:
        return None
    sign = _number(values.get(_SIGN)) or 1.0
    value, known = (_number(values.get(name)) for name in ("objective", "best_known"))
    incumbents = [(seconds, sign * reached) for seconds, reached in history]
    return Search(value and sign * value, known and sign * known, incumbents)


def case_names(run: Run, rows: pd.DataFrame) -> list[str]:
    """The case of each row of a run's cells or samples."""
    seeds = rows["seed"] if "seed" in run.keys else [None] * len(rows)
    return [case_name(problem, seed) for problem, seed in zip(rows["problem"], seeds, strict=True)]


def side_of(run: Run, cost: str | None = None) -> Side:
    """`run` has one tolerance. `cost` is a column to be counted besides those of its suite."""
    families = dict(zip(run.problems["problem"], run.problems["family"], strict=True))
    planned = run.planned
    cases = {
        name: Case(problem, families[problem])
        for name, problem in zip(case_names(run, planned), planned["problem"], strict=True)
    }
    paths: dict[Pair, list[Sequence[float]]] = {}
    if "incumbents" in run.holds:
        points = run.histories[["algorithm", "work", "value"]].to_numpy()
        for name, (algorithm, *point) in zip(case_names(run, run.histories), points, strict=True):
            paths.setdefault((name, algorithm), []).append(point)
    cells = run.cells.assign(**{_SIGN: run._record.cells.get(_SIGN, math.nan)})
    records = {
        (name, cell["algorithm"]): Record(
            cell["status"],
            None if math.isnan(cell["iterations"]) else int(cell["iterations"]),
            _number(cell["residual"]),
            cell["message"],
            None if math.isnan(cell["peak_memory"]) else int(cell["peak_memory"]),
            counted_costs(cell, run.plan.get("costs", ()), cost),
            seconds=_number(cell["time"]),
            dual_error=dual_error(cell),
            own_share=own_share(cell, _number(cell["time"])),
            search=search_of(cell, paths.get((name, cell["algorithm"]), ())),
        )
        for name, cell in zip(case_names(run, cells), cells.to_dict("records"), strict=True)
    }
    criterion = run.criterion
    plan = {**run.plan, "criterion": criterion.name, "tolerance": criterion.tolerance}
    return Side(str(run.folder), plan, cases, records)
