"""Measure algorithms on one problem, in turns."""

import functools
import random
import socket
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any, NamedTuple

from ...problems.solution import Status
from ...results.store.repeats import far_faster
from ...results.store.writer import BUSY, OUTSIDE_FAULT, PROVISIONAL, RETAKES, UNBUILT, Cell, Sample
from ..protocol import STANDING, Fault, Outcome, ProblemSpec, Rules
from .engine import Engine, worst_of
from .identity import Identity, identity_news
from .output import CappedOutput

_host = functools.cache(socket.gethostname)
#: A longer solve costs more to repeat than a fresh process does to start.
_LONGEST_TRIAL = 2.0


class Measured(NamedTuple):
    """`identity` is given when more has become known of what the contestant consists of."""

    cell: Cell
    printed: bytes = b""
    identity: Identity | None = None
    solution: bytes = b""


@dataclass
class _OpenCell:
    outcomes: list[Outcome] = field(default_factory=list)
    output: CappedOutput = field(default_factory=CappedOutput)
    retakes: int = 0


def measure_problem(
    engine: Engine,
    rules: Rules,
    entry: ProblemSpec,
    algorithms: Sequence[str],
    broken: Mapping[str, tuple[str, str]],
    recurs: bool = False,
) -> Iterator[Measured]:
    """Yield each cell as it ends: after its last repetition, or its first failure.

    `recurs` says that the problem is measured under several seeds or tolerances.
    """
    for label in algorithms:
        if label in broken:
            yield Measured(make_cell(entry, label, [Outcome(*broken[label])]))
    open_cells = {label: _OpenCell() for label in algorithms if label not in broken}
    engine.output = CappedOutput()
    try:
        engine.load(entry, rules)
    except Fault as fault:
        for label in open_cells:
            failure = Outcome(fault.status, fault.message, outside_fault=fault.message)
            yield Measured(
                make_cell(entry, label, [failure], facts={UNBUILT: True}), engine.output.getvalue()
            )
        return

    shuffler = random.Random(f"{rules.solver_seed} {entry.name}")
    while open_cells:
        for label in shuffler.sample(list(open_cells), len(open_cells)):
            cell = open_cells[label]
            engine.output = cell.output
            _take_turn(engine, label, cell)
            if cell.outcomes[-1].status not in STANDING or len(cell.outcomes) == rules.repeats:
                yield _close(engine, rules, entry, label, open_cells.pop(label), recurs)


def _take_turn(engine: Engine, label: str, cell: _OpenCell) -> None:
    """Add a sample to the cell. One that other work on the machine disturbed is taken again."""
    earlier = cell.outcomes[0].sample if cell.outcomes else None
    outcome, retakes = engine.sample(label, earlier.batch if earlier else None), 0
    while engine.disturbances.should_retake(outcome, retakes):
        first, sample = outcome.first, outcome.sample
        if first and sample and first.time == sample.time and not engine.is_built_in(label):
            engine.replace_process(label)  # Only a fresh one can solve the problem for the first time again.
        outcome, retakes = engine.sample(label, earlier.batch if earlier else None), retakes + 1
        outcome = replace(outcome, first=outcome.first or first)
    cell.outcomes.append(outcome)
    cell.retakes += retakes


def _close(
    engine: Engine, rules: Rules, entry: ProblemSpec, label: str, open_cell: _OpenCell, recurs: bool
) -> Measured:
    facts: dict[str, Any] = {}
    outcomes = open_cell.outcomes
    waits = [outcome.waited for outcome in outcomes if engine.disturbances.is_disturbed(outcome)]
    is_stopped = outcomes[-1].status == Status.TIME_LIMIT and engine.disturbances.is_disturbed(outcomes[-1])
    # The median is spoilt only if half of the samples are.
    load = {BUSY: round(median(waits), 2)} if is_stopped or 2 * len(waits) >= len(outcomes) else {}
    load |= {RETAKES: open_cell.retakes} if open_cell.retakes else {}
    if not engine.is_built_in(label):
        trial = _trial_repeat(engine, label, outcomes, recurs)
        facts = _first_solve([*outcomes, *trial])
        if "first_time" in facts and engine.was_preceded(label):
            facts["first_preceded"] = True
        if "repeat_time" not in facts and far_faster(facts.get("first_time", 0.0), 0.0):
            engine.assume_remembered(label)  # No repeat has shown that it keeps nothing.
        outcomes += [outcome for outcome in trial if outcome.status == Status.WRONG]
    worst = worst_of(outcomes)
    history = worst.history
    if rules.histories and not history and worst.residual is not None:
        history, verdict = engine.history(label)
        if verdict and verdict.status == Status.WRONG:
            outcomes.append(verdict)
            worst = worst_of(outcomes)
        elif verdict and verdict.residual is None:
            history = ()
            engine.output.write(b"\n[the solve that records the history failed]\n")
    cell = make_cell(entry, label, outcomes, history, facts | load)
    identity = identity_news(engine, rules.suite, label)
    return Measured(cell, engine.output.getvalue(), identity, worst.solution)


def _trial_repeat(engine: Engine, label: str, outcomes: Sequence[Outcome], recurs: bool) -> list[Outcome]:
    """A cell of one solve cannot show a cache. Where one would matter, a short solve is repeated to find out."""
    only = outcomes[0]
    if len(outcomes) > 1 or not (only.succeeded and only.first and only.sample):
        return []
    is_single = only.first.time == only.sample.time and only.sample.time < _LONGEST_TRIAL
    return [engine.sample(label, 1)] if is_single and (recurs or engine.seems_to_remember(label)) else []


def _first_solve(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """What `results.store.repeats` needs to tell whether the repeats lived off the first solve."""
    first = outcomes[0].first
    if first is None:
        return {"first_untimed": True} if outcomes[0].succeeded else {}
    facts = {f"first_{name}": value for name, value in first._asdict().items()}
    # A solve that is long enough is its own first sample.
    repeats = [outcome for outcome in outcomes if outcome.sample and outcome.sample.time != first.time]
    times = sorted(outcome.sample.time for outcome in repeats if outcome.sample)
    if not times:
        return facts
    iterations = [outcome.iterations for outcome in repeats if outcome.iterations is not None]
    return facts | {
        "repeat_time": median(times),
        "repeat_iterations": max(iterations, default=None),
        "slowest_repeat": times[-1],
        "time_besides_slowest": median([first.time, *times[:-1]]),
    }


def make_cell(
    entry: ProblemSpec,
    label: str,
    outcomes: Sequence[Outcome],
    history: Sequence[tuple[float, float]] = (),
    facts: Mapping[str, Any] | None = None,
) -> Cell:
    """A failure in any repetition is the cell's status. Otherwise the least accurate answer stands for all."""
    worst = worst_of(outcomes)
    samples: list[Sample] = [outcome.sample for outcome in outcomes if outcome.sample]
    peaks = [outcome.peak_memory for outcome in outcomes if outcome.peak_memory is not None]
    timings = {
        name: median(outcome.counts[name] for outcome in outcomes if name in outcome.counts)
        for name in ("prepare_time", "setup_time", "solve_time")
        if name in worst.counts
    }
    known: dict[str, Any] = {
        "claimed": worst.claimed,
        "criteria": dict(worst.criteria),
        "solver": worst.provenance,
    }
    known |= {OUTSIDE_FAULT: worst.outside_fault, PROVISIONAL: bool(worst.outside_fault)}
    return Cell(
        problem=entry.name,
        algorithm=label,
        status=str(worst.status),
        samples=samples,
        iterations=worst.iterations,
        objective=worst.objective,
        residual=worst.residual,
        message=worst.message,
        peak_memory=max(peaks, default=None),
        host=_host(),
        counts={**worst.counts, **timings},
        history=history,
        facts={**(facts or {}), **{name: value for name, value in known.items() if value}},
    )
