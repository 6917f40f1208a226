"""`bench solve NETWORK`: the optimal flows, or with `--outages` what each outage costs."""

import heapq
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from rich.console import Console
from rich.progress import Progress

from ...algorithms.network.strategies import Strategy, Tally
from ...algorithms.network.sweeping import checked_tolerance, stream
from ...algorithms.registry import Unsupported
from ...algorithms.solving import solve
from ...problems.arrays import Floats
from ...problems.errors import InputError
from ...problems.network.answer import OPTIMAL, STATUSES, Block
from ...problems.network.audit import Checked
from ...problems.network.contingency import Contingency
from ...problems.network.files import read_network
from ...problems.network.problem import NetworkQP
from ...problems.solution import Status
from ...reports.escape import printable
from ...reports.spreadsheet import write_csv
from ...reports.tables import Table

_DEFAULT_TOP = 10
_EXAMPLES = 3
#: Differences are rounded to this many digits of the numbers subtracted: the rest is noise.
_DIGITS = 12


class _Outcome(NamedTuple):
    arcs: list[int]
    status: Status
    cost: float
    change: float
    undelivered: float


def solve_file(
    path: Path,
    *,
    algorithm: str,
    tolerance: float | None,
    out: Path | None,
    outages: int | None = None,
    top: int | None = None,
    strategy: str | None = None,
    jobs: int | None = None,
) -> bool:
    """Return whether the intact network has an optimum and every answer has passed the check."""
    for name, value in (("top", top), ("strategy", strategy), ("jobs", jobs)):
        if outages is None and value is not None:
            raise InputError(f"--{name} applies to a sweep: add --outages N")
    if out and out.exists() and path.is_dir() and out.suffix.lower() != ".csv" and _is_in(path, out):
        raise InputError(f"--out would overwrite {out}, in the network's own folder: choose another name")
    network, tolerance = read_network(path), checked_tolerance(tolerance)
    name = path.resolve().name
    heading = printable(
        f"{name}: {network.nodes:,} nodes, {network.arcs:,} arcs, {len(network.loads):,} loads"
    )
    if outages is None:
        print(heading)
        return _solve_intact(network, algorithm, tolerance, out)

    problem = Contingency(network, outages)
    out = out or Path("runs", f"{name.partition('.')[0]}-outages-{outages}.csv")
    summary = _Summary(problem, _DEFAULT_TOP if top is None else top)
    how = cast(Strategy, strategy or "tree")
    blocks = stream(problem, algorithm, strategy=how, tolerance=tolerance, threads=jobs or 1)
    print(heading)
    try:
        _write_outages(out, problem, summary.follow(blocks))
    except Unsupported as reason:
        print(printable(f"{algorithm}: {Status.UNSUPPORTED}. {reason}"))
        return False
    summary.print(algorithm)
    print(printable(f"Wrote every outage to {out}"))
    return summary.intact.status is Status.SOLVED and not summary.fault


def _is_in(folder: Path, file: Path) -> bool:
    return any(entry.exists() and entry.samefile(file) for entry in folder.iterdir())


def _solve_intact(network: NetworkQP, algorithm: str, tolerance: float, out: Path | None) -> bool:
    result = solve(network, algorithm, tolerance=tolerance)
    print(printable(f"{algorithm}: {result.status}. {result.message}").strip())
    if result.status is not Status.SOLVED:
        return False
    x = np.asarray(result.x, dtype=np.float64)
    undelivered = _undelivered(network, x[None])[0]
    print(f"Cost {_figure(result.objective or 0.0)}, undelivered load {_figure(undelivered)}")
    print(f"Checked: the residual is {result.residual:.1e}")
    if out:
        labels = map(network.label, range(network.arcs))
        columns = (x.tolist(), network.lower.tolist(), network.upper.tolist())
        rows = zip(range(network.arcs), labels, *columns, strict=True)
        _write(out, ("arc", "label", "flow", "lower", "upper"), rows)
        print(printable(f"Wrote the flows to {out}"))
    return True


class _Summary:
    """What the terminal shows of a sweep, gathered as it streams past."""

    intact: _Outcome

    def __init__(self, problem: Contingency, top: int) -> None:
        self.fault = ""
        self._problem, self._top = problem, top
        self._tally, self._residual = Tally(), 0.0
        self._costliest: list[_Outcome] = []
        self._failures: Counter[Status] = Counter()
        self._examples: dict[Status, list[list[int]]] = {}
        #: By position, for the optima that a larger outage may reuse.
        self._undelivered = np.empty(problem.outages.reusable)

    def follow(self, blocks: Iterable[tuple[Block, Checked]]) -> Iterator[_Outcome]:
        console = Console(stderr=True)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("Outages", total=len(self._problem.outages))
            for block, checked in blocks:
                outcomes = self._outcomes(block, checked)
                self._note(block, checked, outcomes)
                yield from outcomes
                progress.advance(task, len(outcomes))

    def _outcomes(self, block: Block, checked: Checked) -> list[_Outcome]:
        solved, costs = block.solved, np.where(checked.status == OPTIMAL, checked.objectives, np.nan)
        undelivered = np.empty(len(costs))
        undelivered[solved] = _undelivered(self._problem.network, block.optima.x)
        undelivered[~solved] = self._undelivered[block.source[~solved]]
        if block.start < len(self._undelivered):
            self._undelivered[block.start : block.start + len(costs)] = undelivered
        base = self.intact.cost if block.start else costs[0]
        changes = _rounded(costs - base, base) if math.isfinite(base) else costs * np.nan
        undelivered[np.isnan(costs)] = np.nan
        statuses = (STATUSES[code] for code in checked.status.tolist())
        figures = (costs.tolist(), changes.tolist(), undelivered.tolist())
        return list(map(_Outcome, block.outages.tolist(), statuses, *figures))

    def _note(self, block: Block, checked: Checked, outcomes: list[_Outcome]) -> None:
        self._tally.add(block)
        self.fault = self.fault or checked.fault
        self._residual = max(self._residual, float(checked.residuals.max()))
        if not block.start:
            self.intact = outcomes[0]
            return
        solved = [outcome for outcome in outcomes if outcome.status is Status.SOLVED]
        # Of equal costs the earlier stays ahead, so the smaller outage does.
        self._costliest = heapq.nlargest(self._top, self._costliest + solved, key=_rank)
        for outcome in outcomes:
            if outcome.status is not Status.SOLVED:
                self._failures[outcome.status] += 1
                if self._failures[outcome.status] <= _EXAMPLES:
                    self._examples.setdefault(outcome.status, []).append(outcome.arcs)

    def print(self, algorithm: str) -> None:
        intact, tally, label = self.intact, self._tally, self._problem.network.label
        figures = f"cost {_figure(intact.cost)}, undelivered load {_figure(intact.undelivered)}"
        print(f"Intact: {figures if intact.status is Status.SOLVED else intact.status}")
        if self._costliest:
            rows = [
                (
                    _joined(outcome.arcs),
                    *(_figure(value) for value in (outcome.cost, outcome.change, outcome.undelivered)),
                    "; ".join(map(label, outcome.arcs)),
                )
                for outcome in self._costliest
            ]
            print()
            Table(("Arcs", "Cost", "Change", "Undelivered", "Failed"), rows, "Costliest outages").print()
        print()
        for status, count in self._failures.items():
            examples = ", ".join(map(_joined, self._examples[status])) + (", …" if count > _EXAMPLES else "")
            print(f"{status}: {count:,} of {tally.subinstances - 1:,} outages (arcs {examples})")
        counts = "".join(f", {count:,.0f} {name}" for name, count in tally.counts.items())
        work = f"{tally.solves:,} solves{counts} for {tally.subinstances:,} subinstances"
        verdict = f"Not all pass the check: {self.fault}" if self.fault else "All are checked"
        print(printable(f"{algorithm}: {work}. {verdict}; the largest residual is {self._residual:.1e}"))


def _rank(outcome: _Outcome) -> float:
    return outcome.cost if math.isnan(outcome.change) else outcome.change


def _undelivered(network: NetworkQP, x: Floats) -> Floats:
    """For each row of flows, the demand that is not met. A load whose own arc has failed counts in full."""
    loads = network.loads
    demand = network.upper[loads]
    return _rounded(np.maximum(demand - x[:, loads], 0).sum(axis=1), demand.sum())


def _rounded(values: Floats, size: float) -> Floats:
    if not size:
        return values
    return np.round(values, min(_DIGITS - math.ceil(math.log10(abs(size))), 100)) + 0.0


def _figure(value: float) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:,.2f}" if not value or 0.1 <= abs(value) < 1e15 else f"{value:.3g}"


def _joined(arcs: Sequence[int]) -> str:
    return " + ".join(map(str, arcs))


def _write_outages(out: Path, problem: Contingency, outcomes: Iterable[_Outcome]) -> None:
    network = problem.network
    width = min(problem.max_outages, network.arcs)
    labels = [network.label(arc) for arc in range(network.arcs)]
    header = [f"arc_{place + 1}" for place in range(width)]
    header += ["failed", "status", "cost", "cost_change", "undelivered_load"]
    rows = (
        (*arcs, *[None] * (width - len(arcs)), "; ".join([labels[arc] for arc in arcs]), *rest)
        for arcs, *rest in outcomes
    )
    _write(out, header, rows)


def _write(out: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """A sweep that stops early leaves no part of a table, and an earlier table as it was."""
    if out.is_symlink() or (out.exists() and not out.is_file()):
        with out.open("w", encoding="utf-8", newline="") as pipe:
            return write_csv(pipe, header, rows)
    out.parent.mkdir(parents=True, exist_ok=True)
    partial = out.with_name(f"{out.name}.{os.getpid()}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            write_csv(file, header, rows)
        partial.replace(out)
    finally:
        partial.unlink(missing_ok=True)
