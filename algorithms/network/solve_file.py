"""`bench solve NETWORK`: the optimal flows, or with `--outages` what each outage costs."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from ...problems.arrays import Floats
from ...problems.errors import InputError
from ...problems.network.answer import OPTIMAL, STATUSES, Block
from ...problems.network.audit import Checked
from ...problems.network.contingency import Contingency
from ...problems.network.files import read_network
from ...problems.network.problem import NetworkQP
from ...problems.solution import Status
from ..file_types import Console
from ..registry import Unsupported
from ..solving import solve
from .strategies import Strategy, Tally
from .sweeping import checked_tolerance, stream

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
    console: Console,
    *,
    algorithm: str,
    tolerance: float | None,
    out: Path | None,
    criterion: str | None = None,
    outages: int | None = None,
    top: int | None = None,
    strategy: str | None = None,
    jobs: int | None = None,
) -> bool:
    """Return whether the intact network has an optimum and every answer has passed the check."""
    for name, value in (("top", top), ("strategy", strategy), ("jobs", jobs)):
        if outages is None and value is not None:
            raise InputError(f"--{name} applies to a sweep: add --outages N")
    if outages is not None and criterion not in (None, "strict"):
        raise InputError("a sweep has only the strict check: leave out --criterion or --outages")
    if out and out.exists() and path.is_dir() and out.suffix.lower() != ".csv" and _is_in(path, out):
        raise InputError(f"--out would overwrite {out}, in the network's own folder: choose another name")
    with console.notes():
        network = read_network(path)
    checked_tolerance(tolerance)
    name = path.resolve().name
    heading = f"{name}: {network.nodes:,} nodes, {network.arcs:,} arcs, {len(network.loads):,} loads"
    if outages is None:
        console.line(heading)
        return _solve_intact(console, network, algorithm, tolerance, criterion, out)

    problem = Contingency(network, outages)
    out = out or Path("runs", f"{name.partition('.')[0]}-outages-{outages}.csv")
    summary = _Summary(console, problem, _DEFAULT_TOP if top is None else top)
    how = cast(Strategy, strategy or "tree")
    blocks = stream(problem, algorithm, strategy=how, tolerance=tolerance, threads=jobs or 1)
    console.line(heading)
    try:
        _write_outages(console, out, problem, summary.follow(blocks))
    except Unsupported as reason:
        console.line(f"{algorithm}: {Status.UNSUPPORTED}. {reason}")
        return False
    summary.print(algorithm)
    console.line(f"Wrote every outage to {out}")
    return summary.intact.status is Status.SOLVED and not summary.fault


def _is_in(folder: Path, file: Path) -> bool:
    return any(entry.exists() and entry.samefile(file) for entry in folder.iterdir())


def _solve_intact(
    console: Console,
    network: NetworkQP,
    algorithm: str,
    tolerance: float | None,
    criterion: str | None,
    out: Path | None,
) -> bool:
    result = solve(network, algorithm, tolerance=tolerance, criterion=criterion)
    console.line(f"{algorithm}: {result.status}. {result.message}".strip())
    if result.status is not Status.SOLVED:
        return False
    x = np.asarray(result.x, dtype=np.float64)
    undelivered = _undelivered(network, x[None])[0]
    console.line(f"Cost {_figure(result.objective or 0.0)}, undelivered load {_figure(undelivered)}")
    console.line(f"Checked: the residual is {result.residual:.1e}")
    if out:
        labels = map(network.label, range(network.arcs))
        columns = (x.tolist(), network.lower.tolist(), network.upper.tolist())
        rows = zip(range(network.arcs), labels, *columns, strict=True)
        console.write_csv(out, ("arc", "label", "flow", "lower", "upper"), rows)
        console.line(f"Wrote the flows to {out}")
    return True


class _Summary:
    """What the terminal shows of a sweep, gathered as it streams past."""

    intact: _Outcome

    def __init__(self, console: Console, problem: Contingency, top: int) -> None:
        self.fault = ""
        self._console, self._problem, self._top = console, problem, top
        self._tally, self._residual = Tally(), 0.0
        self._costliest: list[_Outcome] = []
        self._failures: Counter[Status] = Counter()
        self._examples: dict[Status, list[list[int]]] = {}
        #: By position, for the optima that a larger outage may reuse.
        self._undelivered = np.empty(problem.outages.reusable)

    def follow(self, blocks: Iterable[tuple[Block, Checked]]) -> Iterator[_Outcome]:
        with self._console.progress("Outages", len(self._problem.outages)) as advance:
            for block, checked in blocks:
                outcomes = self._outcomes(block, checked)
                self._note(block, checked, outcomes)
                yield from outcomes
                advance(len(outcomes))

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
        console, intact, tally, label = self._console, self.intact, self._tally, self._problem.network.label
        figures = f"cost {_figure(intact.cost)}, undelivered load {_figure(intact.undelivered)}"
        console.line(f"Intact: {figures if intact.status is Status.SOLVED else intact.status}")
        if self._costliest:
            rows = [
                (
                    _joined(outcome.arcs),
                    *(_figure(value) for value in (outcome.cost, outcome.change, outcome.undelivered)),
                    "; ".join(map(label, outcome.arcs)),
                )
                for outcome in self._costliest
            ]
            console.line()
            console.table(("Arcs", "Cost", "Change", "Undelivered", "Failed"), rows, "Costliest outages")
        console.line()
        for status, count in self._failures.items():
            examples = ", ".join(map(_joined, self._examples[status])) + (", …" if count > _EXAMPLES else "")
            console.line(f"{status}: {count:,} of {tally.subinstances - 1:,} outages (arcs {examples})")
        counts = "".join(f", {count:,.0f} {name}" for name, count in tally.counts.items())
        work = f"{tally.solves:,} solves{counts} for {tally.subinstances:,} subinstances"
        verdict = f"Not all pass the check: {self.fault}" if self.fault else "All are checked"
        console.line(f"{algorithm}: {work}. {verdict}; the largest residual is {self._residual:.1e}")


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


def _write_outages(console: Console, out: Path, problem: Contingency, outcomes: Iterable[_Outcome]) -> None:
    network = problem.network
    width = min(problem.max_outages, network.arcs)
    labels = [network.label(arc) for arc in range(network.arcs)]
    header = [f"arc_{place + 1}" for place in range(width)]
    header += ["failed", "status", "cost", "cost_change", "undelivered_load"]
    rows = (
        (*arcs, *[None] * (width - len(arcs)), "; ".join([labels[arc] for arc in arcs]), *rest)
        for arcs, *rest in outcomes
    )
    console.write_csv(out, header, rows)
