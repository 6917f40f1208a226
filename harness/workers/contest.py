"""Inside a worker: one problem, and algorithms' attempts on it."""

import math
import pickle
import traceback
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import cloudpickle

from ...algorithms.options import name_in, options_of, parse_options
from ...algorithms.registry import Unsupported, find_algorithm
from ...algorithms.solving import as_claim, bind
from ...problems.judge import judge
from ...problems.problem import Problem
from ...problems.solution import Solution, Status
from ...results.store import Sample
from ..plan import Rules
from .beacon import Phase
from .faults import describe, shorten
from .fingerprint import fingerprint, freeze
from .memory import format_size
from .stopwatch import Lap, Stopwatch

SUCCESSES = frozenset({Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED})

#: Shorter solves are timed in batches that last this long. Timed alone, one would mostly measure the state in
#: which the algorithm before it left the caches and the heap.
_SHORTEST_SAMPLE = 4e-3
_LARGEST_BATCH = 32
#: A first solve longer than this gains too little from being repeated warm.
_LONGEST_WARM_UP = 2.0
#: An algorithm that compiles or imports on every solve is timed with that cost.
_RETRIES_IF_DISTURBED = 3


@dataclass(frozen=True)
class Outcome:
    """One attempt, in plain values. `answer` is a hash that stands for the claim, if one can."""

    status: str
    message: str = ""
    sample: Sample | None = None
    peak_memory: int | None = None
    iterations: int | None = None
    objective: float | None = None
    residual: float | None = None
    counts: Mapping[str, float] = field(default_factory=dict)
    answer: int | None = None
    #: The pickled claim, if it is still to be judged by another process.
    unjudged: bytes | None = None
    #: The worker is no longer fit to time anything.
    spoiled: bool = False

    @property
    def succeeded(self) -> bool:
        return self.status in SUCCESSES


def batch_lasting(seconds: float, one_solve: float) -> int:
    return min(math.ceil(seconds / max(one_solve, 1e-9)), _LARGEST_BATCH)


class Contest:
    def __init__(self, problem: Problem, rules: Rules, stopwatch: Stopwatch, warm: set[str]) -> None:
        freeze(problem)
        self.problem = problem
        self.fingerprint = fingerprint(problem)[0]
        self._rules, self._stopwatch, self._warm = rules, stopwatch, warm
        self._judged: dict[int, Outcome] = {}

    def attempt(
        self, label: str, batch: int | None, judged_elsewhere: Collection[int] | None = None
    ) -> Outcome:
        """Time one sample and judge it. With no `batch`, find out how many solves a sample needs.

        If `judged_elsewhere` is given, a claim is not judged but handed back, unless its hash is in there.
        """
        retries = _RETRIES_IF_DISTURBED
        while True:
            lap = self._lap(label, batch or 1)
            if isinstance(lap, Outcome):
                return lap
            if lap.disturbed and retries:
                retries -= 1
                self._warm.add(label)
                continue
            outcome = self._assess(lap, judged_elsewhere)
            cold = label not in self._warm and lap.sample.time < _LONGEST_WARM_UP
            self._warm.add(label)
            if cold and outcome.status != Status.WRONG:
                continue
            if batch or not outcome.succeeded or lap.sample.time >= _SHORTEST_SAMPLE:
                return outcome
            batch = batch_lasting(_SHORTEST_SAMPLE, lap.sample.time)

    def history(self, label: str) -> list[tuple[float, float]]:
        """The convergence history, from a solve of its own that is not timed."""
        points: list[tuple[float, float]] = []
        if "history" in options_of(find_algorithm(type(self.problem), name_in(label)).function):
            self._lap(label, 1, history=points)
        return [(float(work), float(value)) for work, value in points]

    def judge(self, pickled_claim: bytes) -> Outcome:
        return self._judge(pickle.loads(pickled_claim))

    def _bind(self, label: str, offered: Mapping[str, Any]) -> Callable[[Problem], Any]:
        rules = self._rules
        self._stopwatch.begin(Phase.IMPORTING, rules.import_limit)
        entry = find_algorithm(type(self.problem), name_in(label))
        limits = {"tolerance": rules.tolerance, "time_limit": rules.time_limit, "threads": rules.threads}
        return bind(entry, parse_options(entry, label), {**limits, "seed": rules.seed, **offered})

    def _lap(self, label: str, batch: int, **offered: Any) -> Lap | Outcome:
        lap: Lap | Outcome
        try:
            limit = self._rules.time_limit
            lap = self._stopwatch.time(self._bind(label, offered), self.problem, batch, limit)
        except Unsupported as reason:
            lap = Outcome(Status.UNSUPPORTED, shorten(reason))
        except MemoryError as error:
            lap = Outcome(Status.MEMORY_LIMIT, describe(error), spoiled=True)
        except BaseException as error:
            traceback.print_exc()
            lap = Outcome(Status.ERROR, describe(error))
        self._stopwatch.stop()
        if fingerprint(self.problem)[0] != self.fingerprint:
            return Outcome(
                Status.ERROR, "it changed its input, which is read-only: work on a copy", spoiled=True
            )
        return lap

    def _assess(self, lap: Lap, judged_elsewhere: Collection[int] | None) -> Outcome:
        rules, claim = self._rules, as_claim(lap.returned)
        digest, complete = fingerprint(claim)
        answer = digest if complete else None
        if judged_elsewhere is not None:
            unjudged = None if answer in judged_elsewhere else cloudpickle.dumps(claim)
            outcome = Outcome(Status.SOLVED, unjudged=unjudged)
        elif answer in self._judged:
            outcome = self._judged[digest]
        else:
            outcome = self._judge(claim)
            if complete:
                self._judged[digest] = outcome
        outcome = replace(outcome, sample=lap.sample, peak_memory=lap.peak_memory, answer=answer)
        if outcome.succeeded and lap.sample.time > rules.time_limit:
            return replace(outcome, status=Status.TIME_LIMIT, message="finished after the time limit")
        if outcome.succeeded and rules.memory_limit and lap.peak_memory > rules.memory_limit:
            message = f"used {format_size(lap.peak_memory)}, over the memory limit"
            return replace(outcome, status=Status.MEMORY_LIMIT, message=message)
        return outcome

    def _judge(self, claim: Solution) -> Outcome:
        try:
            judgement = judge(self.problem, claim, self._rules.tolerance)
            return Outcome(
                judgement.status,
                shorten(judgement.message),
                iterations=None if claim.iterations is None else min(int(claim.iterations), 2**62),
                objective=judgement.objective,
                residual=judgement.residual,
                counts={
                    str(key): float(value) for key, value in {**claim.counts, **judgement.measures}.items()
                },
            )
        except Exception as error:
            traceback.print_exc()
            return Outcome(Status.ERROR, f"its answer could not be checked: {describe(error)}")
