"""Inside a worker: one problem, and the samples of algorithms on it."""

import contextlib
import json
import traceback
from collections.abc import Callable, Mapping
from typing import Any

from ...algorithms.binding import as_claim, bind
from ...algorithms.options import name_in, parse_options
from ...algorithms.registry import Algorithm, Unsupported, find_algorithm
from ...problems.check.criteria import CLAIMED
from ...problems.problem import Problem
from ...problems.solution import Solution, Status
from ..protocol import (
    STANDING,
    Answer,
    FirstSolve,
    Judging,
    Outcome,
    Packed,
    Phase,
    Report,
    Rules,
    batch_lasting,
)
from .answers import Answers
from .copying import Copier
from .errors import describe, shorten
from .fingerprint import freeze
from .judging import verdict_on
from .stopwatch import Stopwatch, Timing
from .usage import UsageLog

#: Shorter solves are timed in batches that last this long. Timed alone, one would mostly measure the state in
#: which the algorithm before it left the caches and the heap.
_SHORTEST_SAMPLE = 4e-3
#: The seconds that may go into copying and converting the problem for one batch.
_LONGEST_COPYING = 0.05
#: A first solve longer than this gains too little from being repeated warm.
_LONGEST_WARM_UP = 2.0
#: An algorithm that compiles or imports on every solve is timed with that cost.
_RETRIES_IF_DISTURBED = 3
_CHANGED_INPUT = Outcome(Status.ERROR, "it changed its input, which is read-only: work on a copy")


class LoadedProblem:
    """`warm` has the labels that this process has run before, on any problem."""

    def __init__(
        self,
        problem: Problem,
        rules: Rules,
        judging: Judging,
        stopwatch: Stopwatch,
        usage: UsageLog,
        warm: set[str],
    ) -> None:
        freeze(problem)
        self.problem, self.rules = problem, rules
        self._stopwatch, self._usage, self._warm = stopwatch, usage, warm
        self._copier = Copier(problem)
        self._answers = Answers(self.judge, judging)
        self._bound: dict[str, Callable[[Problem], Any]] = {}

    def fresh(self) -> Problem:
        return self._copier.copy()

    def judge(self, claim: Solution) -> Outcome:
        return verdict_on(self.problem, claim, self.rules, self._stopwatch.shared.announce)

    def is_cold(self, label: str) -> bool:
        return label not in self._warm

    def sample(self, label: str, batch: int | None) -> Report:
        """Time one sample. With no `batch`, find out how many solves a sample needs."""
        retries, first, peak = _RETRIES_IF_DISTURBED, None, 0
        earlier: list[Answer] = []
        while True:
            is_first, cold = label not in self._bound, label not in self._warm
            with self._usage.tracing_programs() if cold else contextlib.nullcontext():
                timing = self._time(label, 1 if is_first else batch or 1)
            if isinstance(timing, Report):
                return timing._replace(earlier=earlier)
            self._warm.add(label)
            claim, sample = as_claim(timing.returned), timing.sample
            answers = self._answers.hand_in(timing.returned)
            peak = peak if timing.loading else max(peak, timing.peak_memory)
            warming = cold and sample.time < _LONGEST_WARM_UP
            if is_first and self._algorithm(label).compiles_per_shape:
                warming = True
            elif is_first:
                first = _first_solve(timing, claim.iterations, cold)
            if not timing.loading and claim.status == Status.TIME_LIMIT:
                warming, batch = False, 1
            if timing.loading and retries:
                retries -= 1
            elif not warming:
                if batch is None and claim.status in STANDING:
                    affordable = int(_LONGEST_COPYING / max(self._copier.seconds + timing.converting, 1e-9))
                    batch = max(min(batch_lasting(_SHORTEST_SAMPLE, sample.time), affordable), 1)
                if sample.batch >= (batch or 1):
                    peak = max(peak, timing.peak_memory)
                    measured = (sample, peak, first, _timings_in(claim, timing), timing.blocked)
                    provenance = _plain(claim.provenance)
                    return Report(
                        None, answers, earlier, *measured, provenance=provenance, waited=timing.waited
                    )
            earlier += answers
            del timing, claim  # Or this answer would lie in the way of the next.

    def history(self, label: str) -> tuple[list[tuple[float, float]], Report | None]:
        """The convergence history, from a solve of its own that is not timed, and that solve's answer."""
        points: list[tuple[float, float]] = []
        if "history" not in self._algorithm(label).options:
            return [], None
        timing = self._time(label, 1, history=points)
        report = (
            timing if isinstance(timing, Report) else Report(None, self._answers.hand_in(timing.returned))
        )
        return [(float(work), float(value)) for work, value in points], report

    def bind(self, label: str, **offered: Any) -> Callable[[Problem], Any]:
        """The algorithm as a function of the problem alone."""
        rules, entry = self.rules, self._algorithm(label)
        limits = {"tolerance": rules.tolerance, "time_limit": rules.time_limit, "threads": rules.threads}
        criterion = rules.criterion if rules.with_margins else CLAIMED
        offered = {**limits, "seed": rules.solver_seed, "check_criterion": criterion, **offered}
        return bind(entry, parse_options(entry, label), offered, self._stopwatch)

    def hand_in(self, returned: object) -> Packed | Outcome:
        """The only answer that this worker gives to the problem, as a claim for the judge or as a verdict."""
        if self._copier.was_changed():
            return _CHANGED_INPUT
        (answer,) = self._answers.hand_in(returned)
        assert answer.content is not None
        return answer.content

    def _algorithm(self, label: str) -> Algorithm:
        return find_algorithm(type(self.problem), name_in(label))

    def _time(self, label: str, batch: int, **offered: Any) -> Timing | Report:
        """The timing, or the report of a failure."""
        timing: Timing | Report
        is_first = label not in self._bound
        try:
            if offered or is_first:
                self._stopwatch.begin(Phase.IMPORTING, self.rules.import_limit)
                run = self.bind(label, **offered)
                self._bound.setdefault(label, self.bind(label) if offered else run)
            else:
                run = self._bound[label]
            copies = [self._copier.copy() for _ in range(batch)]
            entry = self._algorithm(label)
            limit = self.rules.time_limit + entry.grace
            if is_first and entry.compiles_per_shape:
                limit += self.rules.import_limit
            timing = self._stopwatch.time(run, copies, limit, self._answers.hold)
        except Unsupported as reason:
            timing = Report(Outcome(Status.UNSUPPORTED, shorten(reason)))
        except MemoryError as error:
            timing = Report(Outcome(Status.MEMORY_LIMIT, describe(error)), spoiled=True)
        except BaseException as error:
            traceback.print_exc()
            timing = Report(Outcome(Status.ERROR, describe(error)))
        self._stopwatch.stop()
        if isinstance(timing, Report):
            self._answers.drop()
        if self._copier.was_changed():
            return Report(_CHANGED_INPUT, spoiled=True)
        return timing


def _first_solve(timing: Timing, iterations: Any, cold: bool) -> FirstSolve:
    seconds, cpu_seconds, _ = timing.sample
    try:
        iterations = None if iterations is None else int(iterations)
    except (TypeError, ValueError, OverflowError):
        iterations = None
    own, own_cpu = max(seconds - timing.loading, 1e-9), max((cpu_seconds or 0.0) - timing.loading, 0.0)
    return FirstSolve(own, own_cpu, iterations, cold or timing.loading > 0, timing.system, timing.blocked)


def _timings_in(claim: Solution, timing: Timing) -> dict[str, float]:
    """These differ between answers that are otherwise equal, and so are not part of a shared verdict."""
    timings = {}
    if type(claim.counts) is not dict or claim.counts:
        with contextlib.suppress(AttributeError, TypeError, ValueError):
            timings = {str(name): float(value) for name, value in claim.counts.items() if "time" in str(name)}
    for name, seconds in (("setup_time", claim.setup_time), ("solve_time", claim.solve_time)):
        if seconds is not None:
            with contextlib.suppress(TypeError, ValueError):
                timings[name] = float(seconds)
    return timings | ({"prepare_time": timing.converting} if timing.converting else {})


def _plain(provenance: Any) -> dict[str, Any] | None:
    """A solver's provenance as JSON holds it."""
    try:
        return None if provenance is None else dict(json.loads(json.dumps(dict(provenance), default=_shown)))
    except (TypeError, ValueError):
        return None


def _shown(value: Any) -> Any:
    return dict(value) if isinstance(value, Mapping) else getattr(value, "tolist", value.__str__)()
