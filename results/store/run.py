"""Read a stored run into DataFrames."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.primal import with_primal_integrals
from ..errors import ResultsError
from .conflicts import cross_check, no_conflicts
from .database import FILE_NAME, grows, read_meta, read_sittings, snapshot
from .program_notes import file_notes
from .repeats import lasting_cache_notes, rank_by_first_solves, thread_notes
from .sittings import sitting_notes
from .versions import version_notes

_NUMBERS = ["time", "iterations", "objective", "residual", "cpu_time", "peak_memory"]
_CELLS = """
    SELECT problem, algorithm, seed_index, tolerance, status, time, iterations, objective, residual, message,
           family, cpu_time, peak_memory, host, sitting, counts, {more}
    FROM {table} JOIN problems ON name = problem ORDER BY problems.rowid"""


@dataclass(frozen=True, eq=False)
class Run:
    """A stored run. `keys` names the columns that identify a cell; they come first in each table of cells.

    plan        suite, scale, algorithms, seed, seeds, tolerance, tolerances, time_limit, repeats, costs, …
    provenance  command, started, commit, dirty, sources, packages, machine
    problems    problem, family, and a column for each instance parameter, in the suite's order
    cells       status, time, iterations, objective, residual, message, family, cpu_time, peak_memory, host,
                sitting (if the run has grown), the instance parameters, the counts and the check's measures
    samples     repeat, time, cpu_time, batch
    histories   work, value
    conflicts   problem, kind, algorithm, other, message: claims that another answer in the run speaks against
    facts       what else the harness noted of each cell, row for row with `cells`
    sittings    for each time that cells were measured: number, kind, started, command, host, plan
    attempts    the cells that a retry replaced, with their sitting and their samples
    drift       sitting, status, time_before, time: old cells that a later sitting timed again as a control
    notes       sentences on what limits the comparison, for every report to show

    `folder` is where it is stored.

    >>> failures = open_run("runs/first").cells.query("status != 'solved'")  # doctest: +SKIP
    """

    folder: Path
    plan: dict[str, Any]
    provenance: dict[str, Any]
    problems: pd.DataFrame
    cells: pd.DataFrame
    samples: pd.DataFrame
    histories: pd.DataFrame
    conflicts: pd.DataFrame = field(default_factory=no_conflicts)
    facts: pd.DataFrame = field(default_factory=pd.DataFrame)
    sittings: list[dict[str, Any]] = field(default_factory=list)
    attempts: pd.DataFrame = field(default_factory=pd.DataFrame)
    drift: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()

    @property
    def keys(self) -> list[str]:
        """problem and algorithm, then seed and tolerance where the run has more than one."""
        return ["problem", *_axes(self.plan)]

    @property
    def has_grown(self) -> bool:
        """Whether the run was extended or retried, so that `cells` has the column sitting."""
        return any(map(grows, self.sittings))

    @property
    def planned(self) -> pd.DataFrame:
        """The keys of every cell that the plan asks for."""
        axes = {"problem": self.problems["problem"], **_axes(self.plan)}
        return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)

    @property
    def pending(self) -> pd.DataFrame:
        """The keys of the cells that an interrupted run has not reached."""
        planned, stored = self.planned, pd.MultiIndex.from_frame(self.cells[self.keys])
        return planned[~pd.MultiIndex.from_frame(planned).isin(stored)].reset_index(drop=True)

    def levels(self) -> list["Run"]:
        """A run for each tolerance, from the loosest to the tightest."""
        return (
            [self._level(level) for level in self.plan["tolerances"]] if "tolerance" in self.keys else [self]
        )

    def _level(self, tolerance: float) -> "Run":
        def only(frame: pd.DataFrame) -> pd.DataFrame:
            if "tolerance" not in frame:
                return frame
            return frame[frame["tolerance"] == tolerance].drop(columns="tolerance").reset_index(drop=True)

        tables = ("cells", "samples", "histories", "conflicts", "attempts", "drift")
        narrowed: dict[str, Any] = {name: only(getattr(self, name)) for name in tables}
        facts = self.facts[self.cells["tolerance"] == tolerance].reset_index(drop=True)
        plan = self.plan | {"tolerance": tolerance, "tolerances": [tolerance]}
        return replace(self, plan=plan, facts=facts, **narrowed)


def open_run(path: str | Path) -> Run:
    """Open a run, also while it is going on. Its files are not changed.

    `path` is the run's folder or its `run.sqlite`. Raises ResultsError if there is no readable run.

    >>> open_run("runs/first").cells.groupby("algorithm")["time"].median()  # doctest: +SKIP
    """
    path = Path(path)
    file = path / FILE_NAME if path.is_dir() else path
    if not file.is_file():
        raise ResultsError(f"no run at {path}: expected a folder that holds {FILE_NAME}")
    try:
        with closing(snapshot(file)) as connection:
            return _read(connection, file.parent)
    except (sqlite3.Error, pd.errors.DatabaseError, json.JSONDecodeError) as error:
        raise ResultsError(f"{file} is damaged or not a rhotau run: {error}") from None
    except OSError as error:
        raise ResultsError(f"cannot read {file}: {error.strerror}") from None


def _axes(plan: dict[str, Any]) -> dict[str, list[Any]]:
    """The values of each key of a cell but its problem."""
    seeds = [plan.get("seed", 0) + index for index in range(plan.get("seeds", 1))]
    optional = {"seed": seeds, "tolerance": plan.get("tolerances", [])}
    return {"algorithm": plan["algorithms"]} | {key: own for key, own in optional.items() if len(own) > 1}


def _read(connection: sqlite3.Connection, folder: Path) -> Run:
    meta, sittings = read_meta(connection), read_sittings(connection)
    plan = meta["plan"]
    axes = _axes(plan)

    def table(query: str) -> pd.DataFrame:
        frame = pd.read_sql(query, connection).rename(columns={"seed_index": "seed"})
        if "seed" in axes:
            frame["seed"] = frame["seed"].map(dict(enumerate(axes["seed"])))
        return frame.drop(columns=[key for key in ("seed", "tolerance") if key not in axes])

    problems = pd.read_sql(
        "SELECT name AS problem, family, parameters FROM problems ORDER BY rowid", connection
    )
    order = {"problem": problems["problem"], **axes}
    ranks = {key: {value: rank for rank, value in enumerate(values)} for key, values in order.items()}
    cells = table(_CELLS.format(table="cells", more="history, facts")).astype(dict.fromkeys(_NUMBERS, float))
    cells = cells.sort_values(
        list(ranks), key=lambda values: values.map(ranks[values.name]), ignore_index=True
    )
    drift = table("SELECT * FROM drift")
    notes = tuple(sitting_notes(cells, sittings, drift, meta["provenance"].get("hosts", {})))
    if not any(map(grows, sittings)):
        del cells["sitting"]
    facts, histories = _objects(cells.pop("facts")), _histories(cells[list(order)], cells.pop("history"))
    problems = _spread(problems, "parameters", "instance_", cells.columns)
    cells = cells.merge(problems.drop(columns="family"), on="problem", how="left")
    cells = _spread(cells, "counts", "count_", cells.columns)
    samples = table(
        "SELECT problem, algorithm, seed_index, tolerance, repeat, time, cpu_time, batch FROM samples"
    )
    attempts = table(_CELLS.format(table="attempts", more="samples, facts"))
    cells, samples, cached = rank_by_first_solves(cells, samples, facts, list(order))
    cached += lasting_cache_notes((attempts, _objects(attempts.pop("facts"))), (cells, facts))
    versions = version_notes(meta["provenance"].get("contestants", {}))
    notes = (*versions, *notes, *cached, *thread_notes(cells, plan.get("threads", 1)), *file_notes(cells))
    cells, conflicts = cross_check(with_primal_integrals(cells, histories, plan.get("time_limit")))
    attempts = attempts.assign(**{name: attempts[name].map(json.loads) for name in ("counts", "samples")})
    tables = (problems, cells, samples, histories, conflicts, facts)
    return Run(folder, plan, meta["provenance"], *tables, sittings, attempts, drift, notes)


def _histories(keys: pd.DataFrame, texts: pd.Series) -> pd.DataFrame:
    recorded = zip(keys[texts != "[]"].itertuples(index=False), texts[texts != "[]"], strict=True)
    points = [(*key, *point) for key, text in recorded for point in json.loads(text)]
    return pd.DataFrame(points, columns=[*keys, "work", "value"])


def _objects(texts: pd.Series) -> pd.DataFrame:
    return pd.DataFrame([json.loads(text) for text in texts], index=texts.index)


def _spread(frame: pd.DataFrame, column: str, prefix: str, taken: pd.Index) -> pd.DataFrame:
    """Replace a column of JSON objects by their keys. A key never hides a column that is `taken`."""
    spread = _objects(frame[column])
    spread.columns = [prefix + name if name in taken else name for name in spread.columns]
    return pd.concat([frame.drop(columns=column), spread], axis=1)
