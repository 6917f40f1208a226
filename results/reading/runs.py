"""A stored run as a source."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..store.run import Run
from ..table import CONFIRMED, MISSING, PENDING, SOLVED
from ..tables.long import read_long
from ..tables.sheet import Sheet
from ..tables.verdicts import Verdicts
from .filters import filtered
from .formulations import rekeyed, with_model
from .request import Request, Source


def read_run(run: Run, request: Request) -> Source:
    """A row for each planned cell at one tolerance. Seeds are repeated rows, and a cell not reached is pending."""
    run, request, notes = _one_level(run, request)
    run = run.judged(request.criterion) if request.criterion else run
    measured = run.cells.drop(columns=run.problems.columns.drop("problem"))
    cells = run.planned.merge(run.problems, on="problem", how="left")
    cells = cells.merge(measured, on=run.keys, how="left") if len(measured) else cells
    costs = [name for name in run.plan.get("costs", ()) if name not in run.cells]
    cells = cells.reindex(columns=[*run.cells.columns, *costs]).astype({"status": object})
    cells = cells.fillna({"status": PENDING}).set_axis(pd.RangeIndex(1, len(cells) + 1))
    sheet = filtered(Sheet(str(run.folder), with_model(cells, request), decimal="."), request)
    if len(sheet.frame) < len(cells):
        run = _narrowed(run, sheet.frame[run.keys])
    stored = sheet.frame["status"].to_numpy(object)
    pending = stored == PENDING
    statuses = np.where(np.isin(stored, list(request.success or CONFIRMED)), SOLVED, stored)
    statuses[pending] = MISSING
    source = read_long(
        sheet,
        replace(request, cost=request.cost or next(iter(run.plan.get("costs", ())), "time")),
        Verdicts(statuses, columns=("status",)),
        checked=True,
    )
    limit = run.plan.get("time_limit") if source.cost in ("time", "solve_time") else None
    if "seed" in run.keys:
        notes += _failures_by_seed(source.rows.assign(status=stored))
    if request.status_column not in (None, "status"):
        notes.append(
            f"--status-column has no effect on {run.folder}: a run's statuses are those of its check."
        )
    uncounted = source.rows["cost"].isna() & ~pending
    if "solve_time" in (source.cost or "").split("+"):
        notes.append(
            "solve_time is each solver's own report, which is not checked, and one that reports none counts as "
            "unsolved. Some leave their set-up out of it: --cost setup_time+solve_time puts that back."
        )
    run, pooled = rekeyed(run, sheet.frame, source.rows)
    samples = None
    if source.cost in ("time", "cpu_time"):
        samples = run.samples[["problem", "algorithm"]].assign(cost=run.samples[source.cost].astype(float))
    return replace(
        source,
        rows=source.rows.assign(status=pd.Categorical(np.where(uncounted, MISSING, stored))),
        limit=limit if limit and math.isfinite(limit) else None,
        notes=(*notes, *pooled, *run.notes, *source.notes),
        run=run,
        layout="",
        samples=samples,
    )


def _one_level(run: Run, request: Request) -> tuple[Run, Request, list[str]]:
    """The run at the tolerance that `request.where` picks or else at its tightest, and the rest of the request."""
    levels = run.levels()
    if len(levels) == 1:
        return run, request, []
    listed = ", ".join(f"{tolerance:g}" for tolerance in run.plan["tolerances"])
    asked = {name: value for name, value in request.where.items() if name.casefold() == "tolerance"}
    if not asked:
        note = f"The run has the tolerances {listed}. This is the last; --where tolerance=T picks another."
        return levels[-1], request, [note]
    choices = Sheet(str(run.folder), pd.DataFrame({"tolerance": run.plan["tolerances"]}), decimal=".")
    picked = filtered(choices, Request(where=asked)).frame.index
    if len(picked) > 1:
        raise ResultsError(f"{run.folder}: a profile compares at one tolerance: pick one of {listed}")
    rest = {name: value for name, value in request.where.items() if name not in asked}
    return levels[picked[0]], replace(request, where=rest), []


def _failures_by_seed(rows: pd.DataFrame) -> list[str]:
    """A cell shows one status for all its seeds, which must not hide the others."""
    counts = rows[np.isinf(rows["cost"])].groupby(["algorithm", "status"], observed=True).size()
    listed = "; ".join(f"{name}: {count:,} {status}" for (name, status), count in counts.items())
    return [f"Counting each seed apart, the failures are {listed}."] * bool(listed)


def _narrowed(run: Run, keys: pd.DataFrame) -> Run:
    """The run with these cells only, and their samples and histories."""
    wanted = pd.MultiIndex.from_frame(keys)
    cells, samples, histories = (
        frame[pd.MultiIndex.from_frame(frame[run.keys]).isin(wanted)]
        for frame in (run.cells, run.samples, run.histories)
    )
    return replace(
        run, cells=cells, facts=run.facts.reindex(cells.index), samples=samples, histories=histories
    )
