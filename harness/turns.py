"""Measure algorithms on one problem, in turns."""

import contextlib
import random
import socket
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..problems.errors import InputError
from ..results.store import Cell, Sample
from .plan import Entry, Rules
from .workers.contest import Outcome
from .workers.desk import Desk
from .workers.faults import Fault
from .workers.output import CappedOutput
from .workers.seat import Seat


class Measured(NamedTuple):
    cell: Cell
    printed: bytes = b""


@dataclass
class _Tally:
    outcomes: list[Outcome] = field(default_factory=list)
    output: CappedOutput = field(default_factory=CappedOutput)


def measure_problem(
    seat: Seat, rules: Rules, entry: Entry, algorithms: Sequence[str], broken: Mapping[str, tuple[str, str]]
) -> Iterator[Measured]:
    """Yield each cell as it ends: after its last repetition, or its first failure."""
    for label in algorithms:
        if label in broken:
            yield Measured(make_cell(entry, label, [Outcome(*broken[label])]))
    tallies = {label: _Tally() for label in algorithms if label not in broken}
    seat.output = CappedOutput()
    try:
        seat.load(entry, rules)
    except Fault as fault:
        for label in tallies:
            yield Measured(
                make_cell(entry, label, [Outcome(fault.status, fault.message)]), seat.output.getvalue()
            )
        return

    shuffler = random.Random(f"{rules.seed} {entry.name}")
    while tallies:
        for label in shuffler.sample(list(tallies), len(tallies)):
            tally = tallies[label]
            seat.output = tally.output
            first = tally.outcomes[0].sample if tally.outcomes else None
            outcome = seat.attempt(label, first.batch if first else None)
            tally.outcomes.append(outcome)
            if not outcome.succeeded or len(tally.outcomes) == rules.repeats:
                history = _history(seat, label) if rules.histories and outcome.residual is not None else ()
                del tallies[label]
                yield Measured(make_cell(entry, label, tally.outcomes, history), tally.output.getvalue())


def _history(seat: Seat, label: str) -> Sequence[tuple[float, float]]:
    with contextlib.suppress(Fault, InputError):
        return seat.call(Desk.history, label)
    seat.output.write(b"\n[the solve that records the history failed]\n")
    return ()


def make_cell(
    entry: Entry, label: str, outcomes: Sequence[Outcome], history: Sequence[tuple[float, float]] = ()
) -> Cell:
    """A failure in any repetition is the cell's status. Otherwise the least accurate answer stands for all."""
    worst = max(outcomes, key=lambda outcome: (not outcome.succeeded, outcome.residual or 0.0))
    samples: list[Sample] = [outcome.sample for outcome in outcomes if outcome.sample]
    peaks = [outcome.peak_memory for outcome in outcomes if outcome.peak_memory is not None]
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
        host=socket.gethostname(),
        counts=worst.counts,
        history=history,
    )
