"""Read a stored run into DataFrames."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.primal import with_primal_integrals
from ..errors import ResultsError
from ..text.criterion import parse_criterion
from .conflicts import cross_check, no_conflicts, published_notes
from .criteria import (
    CLAIMED,
    STRICT,
    Criterion,
    as_claimed,
    criterion_names,
    describe,
    judged_again,
    judging_notes,
    margin_notes,
    within_limits,
)
from .database import FILE_NAME, grows, read_meta, read_sittings, snapshot
from .fairness import licence_warnings, untimed_work
from .faults import fault_warnings, has_fact
from .program_notes import file_notes
from .repeats import batching_notes, lasting_cache_notes, rank_by_first_solves, thread_notes
from .sittings import sitting_notes
from .versions import version_notes
from .writer import OUTSIDE_FAULT, UNBUILT

_NUMBERS = ["time", "iterations", "objective", "residual", "cpu_time", "peak_memory"]
_CELLS = """
    SELECT problem, algorithm, seed_index, tolerance, status, time, iterations, objective, residual, message,
           family, cpu_time, peak_memory, host, sitting, counts, {more}
    FROM {table} JOIN problems ON name = problem ORDER BY problems.rowid"""


class _Stored(NamedTuple):
    """What a run is judged from: its cells before they are held against each other, and what it declared."""

    cells: pd.DataFrame
    declared: dict[str, Any]
    #: The column of each of the criteria's measures.
    columns: dict[str, str]
    notes: tuple[str, ...]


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
    warnings    sentences on what may have changed the ranking, such as a busy machine, to be shown first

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
    warnings: tuple[str, ...] = ()
    _stored: _Stored | None = field(default=None, repr=False, kw_only=True)
    #: The criterion's name, and its tolerance if that is not the run's own.
    _judged_by: tuple[str, float | None] = field(default=(STRICT, None), repr=False, kw_only=True)

    @property
    def _record(self) -> _Stored:
        return self._stored or _Stored(self.cells, {}, {}, self.notes)

    @property
    def criterion(self) -> Criterion:
        """What counts as solved: its name, tolerance, sentence and formula, and the columns of its measures."""
        name, tolerance = self._judged_by
        record = self._record
        return describe(name, tolerance or self.plan.get("tolerance", 0.0), record.declared, record.columns)

    @property
    def criteria(self) -> tuple[str, ...]:
        """The names that `judged` takes."""
        return criterion_names(self._record.declared)

    @property
    def holds(self) -> frozenset[str]:
        """Which of "incumbents", "histories", "evidence" and "evaluations" (counted by the problems) the run has."""
        # Runs of the earlier releases declare nothing.
        incumbents = self._record.declared.get("incumbents") or "incumbents" in self.cells
        held = {
            "incumbents": incumbents,
            "evaluations": self._record.declared.get("evaluations", "start_value" in self.cells),
            "histories": len(self.histories),
            "evidence": "evidence" in self.cells,
        }
        return frozenset(name for name in held if held[name])

    def judged(self, criterion: str) -> "Run":
        """The run with its answers judged by `NAME[:TOLERANCE]`, from their stored measures and without solving."""
        name, tolerance = parse_criterion(criterion)
        if name not in self.criteria:
            raise ResultsError(
                f"{self.folder} cannot be judged by {name!r}: it stored what {', '.join(self.criteria)} "
                f"need{'s' * (len(self.criteria) == 1)}. For another criterion, run it again with --criterion."
            )
        if tolerance and self.plan.get("tolerances", [self.plan["tolerance"]]) == [tolerance]:
            tolerance = None
        if tolerance and name in (STRICT, CLAIMED):
            raise ResultsError(
                f"{name} cannot be applied at another tolerance without solving. --where tolerance=T picks one "
                "of the run's own."
            )
        return self._judged(name, tolerance)

    def solution(self, problem: str, algorithm: str, **keys: float) -> dict[str, np.ndarray]:
        """The arrays x, y and z that `--keep-solutions` kept. `keys` are seed and tolerance, if the run has several."""
        wanted = pd.Series({"problem": problem, "algorithm": algorithm, **keys})
        rows = (self.cells.reindex(columns=wanted.index) == wanted).all(axis=1)
        if not rows.any():
            raise ResultsError(f"{self.folder} has no cell of {algorithm} on {problem}")
        paths = self.facts["solution"][rows].dropna() if "solution" in self.facts else []
        if len(paths) != 1:
            mend = "name its seed and tolerance" if len(paths) else "was it run with --keep-solutions?"
            raise ResultsError(
                f"{self.folder} has {len(paths)} solutions of {algorithm} on {problem}: {mend}"
            )
        with np.load(self.folder / next(iter(paths))) as arrays:
            return dict(arrays)

    def _judged(self, name: str, tolerance: float | None) -> "Run":
        stored, declared, columns, notes = self._record
        cells = stored = stored.loc[self.cells.index]
        is_as_checked = name == declared.get("checked_by", STRICT) and tolerance is None
        if not is_as_checked:
            level = tolerance or stored.get("tolerance", self.plan["tolerance"])
            cells = (
                as_claimed(stored)
                if name == CLAIMED
                else judged_again(stored, name, level, declared, columns)
            )
            cells = within_limits(cells, stored, self.plan)
            notes += tuple(judging_notes(cells, cross_check(stored)[0], name, self.plan))
        notes += tuple(published_notes(cells))
        cells, conflicts = cross_check(
            with_primal_integrals(cells, self.histories, self.plan.get("time_limit"))
        )
        notes += tuple(_audit_notes(cells))
        cells.attrs["folder"] = str(self.folder)
        if not is_as_checked:
            cells.attrs["criterion"] = f"{name}:{tolerance!r}" if tolerance else name
        return replace(self, cells=cells, conflicts=conflicts, notes=notes, _judged_by=(name, tolerance))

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
        stored = self._record._replace(cells=only(self._record.cells.loc[self.cells.index]))
        return replace(self, plan=plan, facts=facts, _stored=stored, **narrowed)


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


def _audit_notes(cells: pd.DataFrame) -> list[str]:
    unaudited = cells[cells["evidence"] == "not audited"] if "evidence" in cells else []
    if not len(unaudited):
        return []
    problems = list(dict.fromkeys(cells.loc[cells["evidence"] == "not audited", "problem"]))
    return [
        f"{len(unaudited):,} answers were not audited, since the check's time ran out on {', '.join(problems[:5])}"
        f"{', …' * (len(problems) > 5)}. Their verdicts rest on their own multipliers."
    ]


def _axes(plan: dict[str, Any]) -> dict[str, list[Any]]:
    """The values of each key of a cell but its problem."""
    seeds = [plan.get("seed", 0) + index for index in range(plan.get("seeds", 1))]
    optional = {"seed": seeds, "tolerance": plan.get("tolerances", [])}
    return {"algorithm": plan["algorithms"]} | {key: own for key, own in optional.items() if len(own) > 1}


def _read(connection: sqlite3.Connection, folder: Path) -> Run:
    meta, sittings = read_meta(connection), read_sittings(connection)
    plan, declared = meta["plan"], meta.get("declared", {})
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
    facts = _objects(cells.pop("facts"))
    warnings = tuple(fault_warnings(cells, facts, sittings))
    if shard := plan.get("shard"):
        whole = len(meta["request"]["all_problems"])
        warnings += (
            f"This is only shard {shard}, with {len(problems)} of the {whole} problems. bench merge joins the shards.",
        )
    samples = table(
        "SELECT problem, algorithm, seed_index, tolerance, repeat, time, cpu_time, batch FROM samples"
    )
    if (lost := has_fact(facts, OUTSIDE_FAULT)).any():
        unbuilt = set(cells["problem"][has_fact(facts, UNBUILT)]) - set(cells["problem"][~lost])
        problems = problems[~problems["problem"].isin(unbuilt)].reset_index(drop=True)
        cells, facts = (frame[~lost].reset_index(drop=True) for frame in (cells, facts))
        samples = samples.merge(cells[list(order)])
    drift = table("SELECT * FROM drift")
    notes = tuple(sitting_notes(cells, sittings, drift, meta["provenance"].get("hosts", {})))
    if not any(map(grows, sittings)):
        del cells["sitting"]
    histories = _histories(cells[list(order)], cells.pop("history"))
    problems = _spread(problems, "parameters", "instance_", cells.columns)
    cells = cells.merge(problems.drop(columns="family"), on="problem", how="left")
    cells = _spread(cells, "counts", "count_", cells.columns)
    cells, columns = _with_check_facts(cells, facts) if declared else (cells, {})
    attempts = table(_CELLS.format(table="attempts", more="samples, facts"))
    cells, samples, cached = rank_by_first_solves(cells, samples, facts, list(order))
    cached += lasting_cache_notes((attempts, _objects(attempts.pop("facts"))), (cells, facts))
    unearned, untimed = untimed_work(cells, list(order), declared.get("own_untimed_code", ()))
    warnings += (*unearned, *licence_warnings(cells))
    provenance = _with_solvers(meta["provenance"], cells, facts, declared)
    notes = (
        *version_notes(meta["provenance"].get("contestants", {})),
        *notes,
        *cached,
        *untimed,
        *thread_notes(cells, plan.get("threads", 1)),
        *batching_notes(cells, declared.get("batched_ahead", ())),
        *file_notes(cells),
        *margin_notes(cells, declared, plan),
    )
    attempts = attempts.assign(**{name: attempts[name].map(json.loads) for name in ("counts", "samples")})
    stored = _Stored(cells, declared, columns, notes)
    tables = (problems, cells, samples, histories, no_conflicts(), facts)
    run = Run(folder, plan, provenance, *tables, sittings, attempts, drift, notes, warnings, _stored=stored)
    return run._judged(plan.get("criterion", STRICT), None)


def _with_check_facts(cells: pd.DataFrame, facts: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The cells with their claims and their criteria's measures, and the column of each measure.

    A count of the algorithm's own keeps its name, and can never stand in for a measure.
    """
    stored = facts.pop("criteria") if "criteria" in facts else pd.Series(None, facts.index, object)
    measures = pd.DataFrame([own if isinstance(own, dict) else {} for own in stored], index=cells.index)
    columns = {name: f"check_{name}" if name in cells else name for name in measures}
    claimed = facts.get("claimed", pd.Series(None, facts.index, object)).rename("claimed")
    cells = cells.rename(columns={"claimed": "count_claimed"})
    return pd.concat([cells, claimed, measures.rename(columns=columns)], axis=1), columns


def _with_solvers(
    provenance: dict[str, Any], cells: pd.DataFrame, facts: pd.DataFrame, declared: dict[str, Any]
) -> dict[str, Any]:
    """The provenance with each contestant's margin, and what its solver said of itself in its last cell."""
    said = facts["solver"].groupby(cells["algorithm"]).last().dropna() if "solver" in facts else {}
    contestants = {label: dict(own) for label, own in provenance.get("contestants", {}).items()}
    for key, values in (("margin", declared.get("margins", {})), ("solver", said)):
        for label, value in values.items():
            contestants.setdefault(label, {"environment": "", "versions": {}})[key] = value
    return provenance | {"contestants": contestants} if contestants else provenance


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
