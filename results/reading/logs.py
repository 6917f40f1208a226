"""The solves of many logs as one source, with the columns and histories that a run has."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..analysis.primal import primal_integral
from ..errors import ResultsError
from ..formats.cplex import INFERRED
from ..formats.registry import recognised
from ..formats.solve import CUT_SHORT, NUMBER, Solve
from ..table import CONFIRMED, SOLVED
from ..tables.long import read_long
from ..tables.sheet import Sheet
from ..tables.verdicts import Verdicts
from ..text.solu import KnownOptimum, instance_key
from .filters import filtered
from .log_names import name_algorithms, name_problems
from .request import Request, Source, counted, listed

#: The time stamp or the task's number that a scheduler may put before every line.
_PREFIX = re.compile(r"^(?:\[?\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d[\d.,]*Z?\]?| *\d+:) ", re.MULTILINE)
#: The relative gap at which most solvers stop by default. Their answers may differ by this much.
_GAP = 1e-4
_TOLD = (
    "solver",
    "version",
    "status",
    "time",
    "iterations",
    "nodes",
    "objective",
    "bound",
    "limit",
    "message",
)


@dataclass(frozen=True)
class Log:
    """A file, and the solves in it."""

    path: str
    solves: list[Solve]


def read_log(text: str, path: str) -> Log | None:
    """The solves of every format that recognises the text, or None if none does."""
    if _PREFIX.match(text):
        text = _PREFIX.sub("", text)
    solves = []
    for own in recognised("solves", text):
        try:
            for solve in own.read(text):
                solve.solver = solve.solver or own.name
                solves.append(solve)
        except Exception as error:
            raise ResultsError(f"{path}: the reader of the format {own.name} failed: {error!r}") from error
    return Log(path, solves) if solves else None


def read_logs(logs: Sequence[Log], request: Request, known: Mapping[str, KnownOptimum]) -> Source:
    """A row for each solve. Its status is the solver's own claim."""
    paths = [log.path for log in logs]
    name = paths[0] if len(paths) == 1 else os.path.commonpath(list(map(os.path.abspath, paths)))
    name = name if os.path.isabs(paths[0]) else os.path.relpath(name)
    solves, cells, notes = name_problems([(log.path, log.solves) for log in logs], request)
    cells = cells.assign(**{key: [getattr(solve, key) for solve in solves] for key in _TOLD})
    cells, told = name_algorithms(cells, solves, request, notes)
    cells = _with_seeds(cells.rename(columns={"limit": "time_limit"}), solves)
    signs = _signs(cells, solves)
    found = [_improving(solve, sign) for solve, sign in zip(solves, signs, strict=True)]
    cells = _with_progress(cells, solves, found, signs, known)
    notes += [f"--status-column has no effect on {name}."] * (request.status_column not in (None, "status"))
    notes += _doubts(cells, signs, np.array([solve.local for solve in solves]))
    sheet = filtered(Sheet(name, cells, decimal="."), request)
    cells = sheet.frame
    said = cells["status"].to_numpy(object)
    statuses = np.where(np.isin(said, list(request.success or CONFIRMED)), SOLVED, said)
    asked = replace(
        request, cost=request.cost or "time", problem_column="problem", algorithm_column="algorithm"
    )
    source = read_long(sheet, asked, Verdicts(statuses, columns=("status",)), checked=True)
    # A solve that was allowed a wider gap, or that looked only nearby, claims no optimum.
    local = np.array([solves[row].local for row in cells.index])
    searched = np.array([solves[row].integer is not False for row in cells.index])
    has_point = np.isfinite(cells["objective"]) & (searched | (said == SOLVED))
    claims = np.where(has_point, "feasible", "").astype(object)
    claims[(said == SOLVED) & ~local & ~(_widest_gaps(cells) > 2 * _GAP)] = "optimal"
    claims = np.where(np.isin(said, ["infeasible", "unbounded"]), said, claims)
    limits = sorted(cells["time_limit"].dropna().unique())
    if len(limits) > 1:
        notes.append(
            f"The logs have time limits from {limits[0]:g} to {limits[-1]:g} s: a failure costs the longest."
        )
    chosen = cells[cells["repeat"] == 0]
    points = [
        (*key, *point)
        for row, *key in chosen[["problem", "algorithm", "seed"]].itertuples()
        for point in found[row]
    ]
    rows = source.rows.assign(status=pd.Categorical(np.where(source.rows["cost"].isna(), "missing", said)))
    stopped = cells["time"][said == "time_limit"].max() if source.cost == "time" and not limits else 0.0
    return replace(
        source,
        rows=rows.drop(
            columns=[key for key in ("gap", "nodes") if key != source.cost and cells[key].isna().all()]
        ),
        limit=limits[-1] if limits and source.cost == "time" else None,
        timed_out=float(np.nan_to_num(stopped)),
        notes=(*notes, *source.notes),
        claims=claims,
        layout="",
        sentences=(
            f"Read {counted(len(solves), 'solve')} from {counted(len(logs), 'log')} in {name}. {told}",
            "Statuses, times and objectives are the solvers' own claims: no answer was checked.",
        ),
        histories=pd.DataFrame(points, columns=["problem", "algorithm", "seed", "work", "value"]),
    )


def _with_seeds(cells: pd.DataFrame, solves: Sequence[Solve]) -> pd.DataFrame:
    """Add `seed`, and `repeat`, which is 0 for the solve that stands for those with one seed: the median, or a failure.

    Algorithms that had different seeds are paired by the order of their seeds.
    """
    written = pd.Series([str(solve.seed) or "0" for solve in solves])
    seeds = pd.to_numeric(written, errors="coerce")
    if seeds.isna().any() or written.groupby(cells["algorithm"]).agg(frozenset).nunique() > 1:
        order = written.str.zfill(40).rank(method="dense")
        seeds = order.groupby(cells["algorithm"]).rank(method="dense") - 1
    cells = cells.assign(seed=seeds.astype(int))
    keys = [cells[key] for key in ("problem", "algorithm", "seed")]
    failed = ~cells["status"].isin(CONFIRMED)
    distance = (cells["time"] - cells["time"].groupby(keys).transform("median")).abs().fillna(np.inf)
    return cells.assign(repeat=distance.mask(failed, -1).groupby(keys).rank(method="first").astype(int) - 1)


def _signs(cells: pd.DataFrame, solves: Sequence[Solve]) -> pd.Series:
    """1 for a minimum and −1 for a maximum: as a log of the problem says, or as its bounds and points show."""

    def vote(solve: Solve) -> float:
        if solve.maximize is not None:
            return -3 if solve.maximize else 3
        first = solve.incumbents[0][1] if solve.incumbents else math.nan
        for worse, better in ((solve.objective, solve.bound), (first, solve.objective)):
            if abs(worse - better) > _GAP * max(abs(worse), 1):
                return math.copysign(1, worse - better)
        return 0

    votes = (
        pd.Series([vote(solve) for solve in solves], dtype=float).groupby(cells["problem"]).transform("sum")
    )
    return np.sign(votes).replace(0, 1)


def _improving(solve: Solve, sign: float) -> list[tuple[float, float]]:
    """The points that improve on all before, up to the final objective, which is printed with more digits."""
    final, found, clock = solve.objective, list[tuple[float, float]](), 0.0
    for time, value in [*solve.incumbents, *[(solve.time, final)] * (solve.integer is not False)]:
        value = final if abs(value - final) <= 1e-6 * abs(final) or sign * value < sign * final else value
        if math.isfinite(time + value) and (not found or sign * value < sign * found[-1][1]):
            clock = max(clock, min(time, solve.time))
            found.append((clock, value))
    return found


def _with_progress(
    cells: pd.DataFrame,
    solves: Sequence[Solve],
    found: Sequence[list[tuple[float, float]]],
    signs: pd.Series,
    known: Mapping[str, KnownOptimum],
) -> pd.DataFrame:
    """Add the gap and, for searches, the measures of their incumbents."""
    objective, bound = cells["objective"], cells["bound"]
    gap = (signs * (objective - bound)).clip(lower=0) / np.maximum(
        np.maximum(objective.abs(), bound.abs()), 1e-9
    )
    cells = cells.assign(gap=gap, sense=np.where(signs > 0, "min", "max"))
    if not any(found):
        return cells
    entries = {
        name: known.get(instance_key(name), KnownOptimum("unknown")) for name in cells["problem"].unique()
    }
    published = cells["problem"].map({name: own.value for name, own in entries.items()}).astype(float)
    proved = cells["problem"].map({name: own.status == "optimal" for name, own in entries.items()})
    reached = signs * pd.Series([own[-1][1] if own else math.nan for own in found])
    best = signs * np.fmin(reached, signs * published).groupby(cells["problem"]).transform("min")
    best = best.mask(proved, published)
    longest = cells["time_limit"].max() if cells["time_limit"].notna().any() else cells["time"].max()
    horizons = cells["time"].where(cells["status"] == SOLVED, longest)
    integrals = [
        primal_integral(*np.reshape(own, (-1, 2)).T, value, horizon)  # type: ignore[call-arg]
        if math.isfinite(value + horizon) and solve.integer is not False
        else math.nan
        for own, value, horizon, solve in zip(found, best, horizons, solves, strict=True)
    ]
    first = [own[0][0] if own else math.nan for own in found]
    counts = [float(len(own)) for own in found]
    return cells.assign(
        incumbents=counts, first_solution_time=first, best_value=best, primal_integral=integrals
    )


def _widest_gaps(cells: pd.DataFrame) -> pd.Series:
    """The final gap or, where CPLEX's library logs none, the one at which it was allowed to stop."""
    allowed = cells["settings"].str.extract(rf"Tolerances_MIPGap=({NUMBER})", expand=False).astype(float)
    return cells["gap"].fillna(allowed.where(cells["message"] == INFERRED))


def _doubts(cells: pd.DataFrame, signs: pd.Series, local: np.ndarray) -> Iterator[str]:
    """What a reader of the ranking must know of these logs."""
    solved = cells["status"] == SOLVED
    if len(cut := cells["path"][cells["status"] == CUT_SHORT].unique()):
        yield (
            f"A solve that ends before its result is a failure (cut_short). "
            f"That happens in {counted(len(cut), 'log')}: {listed(cut)}."
        )
    if (inferred := cells["message"] == INFERRED).any():
        yield (
            f"CPLEX's library does not log how a solve ended ({counted(inferred.sum(), 'solve')} here). "
            "A search that no limit can have stopped counts as finished, although your program may have aborted it."
        )
    gaps = _widest_gaps(cells)
    if (wide := solved & (gaps > 2 * _GAP)).any():
        yield (
            f"In {counted(wide.sum(), 'solve')}, {listed(cells['algorithm'][wide].unique())} stopped at a gap above "
            f"{2 * _GAP:.2%}, up to {gaps[wide].max():.2%}, as the settings allow."
        )
    reached = (signs * cells["objective"]).where(cells["bound"].notna() | solved)
    least = reached.groupby(cells["problem"]).transform("min")
    proved = signs * cells["bound"].fillna(cells["objective"].where(solved & ~local))
    if (beaten := solved & (proved - least > 2 * _GAP * np.maximum(least.abs(), 1))).any():
        own = cells[beaten].iloc[0]
        other = cells[(cells["problem"] == own["problem"]) & (reached == least)].iloc[0]
        yield (
            f"Claims of optimality conflict with another log's point, and still count as solved "
            f"({beaten.sum():,} here): on {own['problem']}, {own['algorithm']} ends at {own['objective']:.10g} but "
            f"{other['algorithm']} reached {other['objective']:.10g}. A .solu file settles it."
        )
