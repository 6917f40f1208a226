"""Take checked samples of contestants, each in its own environment, on one problem at a time."""

import math
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

from ...problems.errors import InputError
from ...problems.solution import Status
from ...results.store.repeats import far_faster
from ...results.store.writer import Sample
from ..planning.environments import split_label
from ..planning.installing import build_environment
from ..protocol import (
    STANDING,
    Answer,
    Fault,
    Judging,
    Outcome,
    Packed,
    Phase,
    Plugin,
    ProblemSpec,
    Report,
    Rules,
    Usage,
)
from ..sizes import format_size
from ..worker.state import WorkerState
from .environment import Environment
from .faults import Disturbances, full_disk
from .output import CappedOutput
from .progress import note
from .scratch import Scratch
from .workers import Worker, WorkerSettings, in_environment

_Reply = TypeVar("_Reply")

#: The name of the environment that `bench` itself runs in.
HOST = ""
_TRIES_IF_SUSPENDED = 5
#: The seconds of a solve that spans a few polls of its threads.
_SHORTEST_POLLED = 0.25
_NOTHING = Usage()
_LACKING = re.compile(r"failed while importing|InputError: unknown \w+ algorithm")
_LIMITS = (Status.TIME_LIMIT, Status.MEMORY_LIMIT)


@dataclass(eq=False)
class Loaded:
    """The present problem, with what the judge has sent of it and has said of the answers to it."""

    spec: ProblemSpec
    rules: Rules
    exports: dict[bool, Packed | None] = field(default_factory=dict)
    fingerprint: int | None = None
    verdicts: dict[int, Outcome] = field(default_factory=dict)
    #: The seconds of each contestant's first solve.
    first_times: dict[tuple[Worker, str], float] = field(default_factory=dict)


class Engine:
    """A contestant is named by its label: `ALGORITHM[:key=value]` on the host, or that with `@ENVIRONMENT`.

    One worker on the host is the judge. It builds each problem, checks every answer, and runs the host's
    built-in algorithms. No other algorithm runs in it.
    """

    def __init__(self, settings: WorkerSettings) -> None:
        self.settings = settings
        #: Receives what the workers print.
        self.output = CappedOutput()
        self.disturbances = Disturbances()
        self._scratch = Scratch()
        self._cancelled = False
        self._environments: dict[str, Environment] = {}
        self._problem: Loaded | None = None
        self._usage: dict[tuple[str, Worker], Usage] = {}
        #: The problems that a worker's algorithm seems to remember from an earlier seed or tolerance.
        self._remembered: dict[Worker, set[str]] = {}
        #: The workers in which a repeat has ever been far faster than a first solve.
        self._suspects: set[Worker] = set()
        self._judge_lock = threading.RLock()
        self.add(HOST, settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def add(self, name: str, settings: WorkerSettings) -> None:
        """Add an environment, or replace the one of this name."""
        self.remove(name)
        self._environments[name] = Environment(settings, self._scratch.path, self._adopt)

    def _adopt(self, worker: Worker) -> None:
        if self._cancelled:
            worker.cancel()

    def remove(self, name: str) -> None:
        self.restart(name)
        self._environments.pop(name, None)
        self._usage = {key: usage for key, usage in self._usage.items() if key[0] != name}

    def environment(self, name: str = HOST) -> Environment:
        """One that was requested is built on first use."""
        if name not in self._environments:
            try:
                python = build_environment(self.settings.requests[name], note)
            except InputError as error:
                raise InputError(f"environment {name}: {error}") from None
            self.add(name, in_environment(self.settings, python))
        return self._environments[name]

    def split(self, label: str) -> tuple[str, str]:
        """The algorithm with its options, and the environment's name."""
        return split_label(label, {*self._environments, *self.settings.requests})

    def broken(self, name: str = HOST) -> dict[Plugin, Fault]:
        """The plugins that were found not to import."""
        return self.environment(name).broken

    def is_built_in(self, label: str) -> bool:
        """Whether a contestant that has been sampled is none of the user's."""
        algorithm, name = self.split(label)
        return not self.environment(name).is_own(algorithm)

    def seems_to_remember(self, label: str) -> bool:
        """Whether a repeat in this contestant's worker has been far faster than its first solve."""
        return self._worker(label) in self._suspects

    def assume_remembered(self, label: str) -> None:
        """Give this contestant a fresh process if it meets the loaded problem under another seed or tolerance."""
        self._remembered.setdefault(self._worker(label), set()).add(self._loaded.spec.name)

    def was_preceded(self, label: str) -> bool:
        """Whether another point of its grid had solved the loaded problem first in this contestant's worker."""
        worker, algorithm = self._worker(label), self.split(label)[0]
        return next((name for own, name in self._loaded.first_times if own is worker), algorithm) != algorithm

    def loading_seconds(self) -> float:
        """The seconds that the present workers have spent importing and compiling."""
        workers = (
            worker for environment in list(self._environments.values()) for worker in environment.workers
        )
        return sum(worker.process.loading for worker in workers if worker.process)

    def restart(self, name: str) -> None:
        """End an environment's processes. The next samples are taken in fresh ones."""
        for worker in self._environments[name].workers if name in self._environments else ():
            worker.stop()
            self._remembered.pop(worker, None)

    def stop(self) -> None:
        for name in self._environments:
            self.restart(name)

    def cancel(self) -> None:
        """Make the present call, and all later ones, raise Cancelled. Safe from any thread."""
        self._cancelled = True
        for environment in list(self._environments.values()):
            for worker in environment.workers:
                worker.cancel()

    def close(self) -> None:
        self.stop()
        self._scratch.close()

    def load(self, spec: ProblemSpec, rules: Rules) -> Loaded:
        """Have the judge build a problem. Raises Fault if it cannot."""
        self._problem = Loaded(spec, rules)
        try:
            try:
                self._judge()
            except Fault as fault:
                if not fault.killed:
                    raise
                self._judge()
        except (Fault, InputError) as error:
            self._problem = None
            raise Fault(Status.ERROR, f"the problem could not be built: {error}") from None
        return self._loaded

    def load_again(self, problem: Loaded) -> None:
        """Return to a problem that `load` gave. The judge loads it again only if it has a new answer to check."""
        self._problem = replace(problem, first_times={})

    def start(self, label: str) -> int:
        """Get a contestant's worker ready for the loaded problem, and return its process id."""
        return self._ready(label).start().pid

    def scatter_heap(self, label: str, seed: float) -> None:
        """Shift where the contestant's arrays will lie, if it has not been given the loaded problem yet."""
        self._worker(label).call(WorkerState.scatter_heap, seed)

    def call(self, label: str | None, function: Callable[..., _Reply], *arguments: object) -> _Reply:
        """Run `function(state, *arguments)` in a contestant's worker, or in the judge, with the problem loaded."""
        return (self._judge() if label is None else self._ready(label)).call(function, *arguments)

    def judge(self, claim: Packed) -> Outcome:
        with self._judge_lock:
            for _ in range(2):  # A judge that was killed from outside gets another try.
                try:
                    return self._judge().call(WorkerState.judge, claim)
                except Fault as fault:
                    failure = _outcome_of(fault)
                if not failure.outside_fault:
                    break
            return failure

    def usage(self, label: str) -> Usage:
        """What a contestant's workers have used so far. Built-in algorithms share theirs."""
        name = self.split(label)[1]
        try:
            return self._usage.get((name, self._worker(label)), _NOTHING)
        except Fault:
            return _NOTHING

    def sample(self, label: str, batch: int | None = None) -> Outcome:
        """One sample on the loaded problem, of `batch` solves or of as many as it needs.

        Every answer is checked, and the worst verdict stands. Whatever goes wrong is in the outcome.
        """
        algorithm, name = self.split(label)
        environment = self.environment(name)
        was_killed = False
        for _ in range(_TRIES_IF_SUSPENDED):
            try:
                worker = environment.worker_for(self._loaded.rules.suite, algorithm)
            except Fault as fault:
                return _outcome_of(fault)
            outcome, suspended = self._sample(worker, name, algorithm, batch)
            if _lacks_a_plugin(outcome) and environment.load_all_plugins(worker):
                continue
            if outcome.outside_fault and not was_killed:
                was_killed = True
                continue
            if outcome.status in (Status.ERROR, Status.CRASHED):
                return replace(outcome, outside_fault=self._cause_outside(outcome))
            if not suspended or outcome.status in (Status.WRONG, Status.UNVERIFIED):
                return outcome
            if outcome.first:
                worker.stop()  # Only a fresh process can solve the problem for the first time again.
        message = f"it was suspended in each of {_TRIES_IF_SUSPENDED} tries, and has no time"
        return Outcome(Status.ERROR, message, outside_fault=message)

    def _cause_outside(self, outcome: Outcome) -> str:
        """A solver that dies of a signal twice running has most likely run out of memory, or sent it itself."""
        if outcome.outside_fault and "died of" not in outcome.message:
            return outcome.outside_fault
        return full_disk(outcome.message, self._scratch.path)

    def replace_process(self, label: str) -> None:
        """Have the contestant's next sample taken in a fresh process."""
        self._worker(label).stop()

    def history(self, label: str) -> tuple[Sequence[tuple[float, float]], Outcome | None]:
        """A convergence history from an untimed solve, and the verdict on that solve if there was one."""
        try:
            worker = self._ready(label)
            points, report = worker.call(WorkerState.history, self.split(label)[0])
        except (Fault, InputError) as error:
            return (), Outcome(Status.ERROR, str(error))
        if report and report.spoiled:
            worker.stop()
        return points, report and self._verdict(report)

    @property
    def _loaded(self) -> Loaded:
        assert self._problem is not None
        return self._problem

    def _worker(self, label: str) -> Worker:
        algorithm, name = self.split(label)
        return self.environment(name).worker_for(self._loaded.rules.suite, algorithm)

    def _ready(self, label: str) -> Worker:
        worker = self._worker(label)
        self._supply(worker, self.split(label)[1])
        return worker

    def _judge(self) -> Worker:
        problem = self._loaded
        judge = self.environment().common_worker(problem.rules.suite)
        judge.output, judge.memory_limit = self.output, problem.rules.memory_limit
        judge.subject = problem.spec.name
        if judge.holds is not problem:
            # What the contestants were sent, if anything: a second build need not give the same data.
            source = problem.exports.get(True) or problem.spec
            judge.call(WorkerState.load, source, problem.rules, Judging.HERE)
            judge.holds = problem
        return judge

    def _supply(
        self, worker: Worker, environment: str, turn: tuple[str, int | None] | None = None
    ) -> Report | None:
        """Give a worker the judge's problem. With a `turn`, it may take that sample in the same call.

        Plain data is sent. Code and the objects of other libraries do not always survive that, so the worker
        builds such a problem itself, and is sent it only if its data come out different.
        """
        problem = self._loaded
        worker.output, worker.memory_limit = self.output, problem.rules.memory_limit
        if worker.holds is problem:
            return None
        if worker is self.environment().common_worker(problem.rules.suite):
            self._judge()
            return None
        if problem.spec.name in self._remembered.get(worker, ()):
            worker.stop()
            del self._remembered[worker]
        judging = Judging.ELSEWHERE if environment else Judging.ELSEWHERE_IF_POSSIBLE
        if turn and (plain := self._export(plain_only=True)):
            report = worker.call(WorkerState.load_and_sample, plain, problem.rules, judging, *turn)
            if report:
                worker.holds = problem
                return report
        reason = "it builds other data for this problem, and the problem cannot be pickled"
        for way in ("plain", "built", "pickled"):
            source = problem.spec if way == "built" else self._export(plain_only=way == "plain")
            if source is None or (way == "pickled" and not worker.settings.same_python):
                continue
            worker.start()
            try:
                worker.call(WorkerState.load, source, problem.rules, judging)
                if way != "built" or worker.call(WorkerState.problem_fingerprint) == self._fingerprint():
                    worker.holds = problem
                    return None
            except (Fault, InputError) as error:
                reason = str(error)
        raise Fault(Status.ERROR, f"its worker could not be given the problem: {reason}")

    def _export(self, plain_only: bool) -> Packed | None:
        exports = self._loaded.exports
        with self._judge_lock:
            if plain_only not in exports:
                exports[plain_only] = self._judge().call(WorkerState.export_problem, plain_only)
        return exports[plain_only]

    def _fingerprint(self) -> int:
        problem = self._loaded
        with self._judge_lock:
            if problem.fingerprint is None:
                problem.fingerprint = self._judge().call(WorkerState.problem_fingerprint)
        return problem.fingerprint

    def _sample(
        self, worker: Worker, environment: str, algorithm: str, batch: int | None
    ) -> tuple[Outcome, bool]:
        """The outcome, and whether a suspension has spoilt it."""
        problem = self._loaded
        try:
            report = self._supply(worker, environment, (algorithm, batch))
            report = report or worker.call(WorkerState.sample, algorithm, batch)
        except InputError as error:
            return Outcome(Status.ERROR, str(error)), False
        except Fault as fault:
            timed_out = fault.status is Status.TIME_LIMIT and fault.phase is Phase.SOLVING
            sample = Sample(problem.rules.time_limit) if timed_out else None
            report = Report(_outcome_of(fault), sample=sample)
        assert worker.process is not None
        seen, suspended = worker.process.peak_memory, worker.process.suspended
        if report.spoiled:
            worker.stop()
        if report.usage:
            key = (environment, worker)
            self._usage[key] = self._usage.get(key, _NOTHING) | report.usage
        if report.first:
            problem.first_times[worker, algorithm] = report.first.time - report.first.system_time
        if report.sample and far_faster(
            problem.first_times.get((worker, algorithm), 0.0), report.sample.time
        ):
            self._remembered.setdefault(worker, set()).add(problem.spec.name)
            self._suspects.add(worker)
        verdict = self._verdict(report)
        outcome = replace(
            verdict,
            sample=report.sample,
            peak_memory=max(seen, report.peak_memory or 0) if seen else report.peak_memory,
            counts={**verdict.counts, **report.timings},
            first=report.first,
            blocked=report.blocked,
            provenance=report.provenance,
            # The worker sees only its main thread, and this process only the solves that last long enough to poll.
            waited=max(report.waited, worker.process.waited if _was_long(report) else 0.0),
        )
        return _within_limits(outcome, problem.rules), suspended

    def _verdict(self, report: Report) -> Outcome:
        # A solver may run out of time while it warms up, and still be in time afterwards.
        earlier = [own for own in map(self._verdict_on, report.earlier) if own.status not in _LIMITS]
        return worst_of([*map(self._verdict_on, report.answers), *filter(None, [report.failure]), *earlier])

    def _verdict_on(self, answer: Answer) -> Outcome:
        verdicts = self._loaded.verdicts
        if answer.digest in verdicts:
            return verdicts[answer.digest]
        assert answer.content is not None
        verdict = self.judge(answer.content) if isinstance(answer.content, Packed) else answer.content
        if answer.digest is not None:
            verdicts[answer.digest] = verdict
        return verdict


def worst_of(outcomes: Sequence[Outcome]) -> Outcome:
    """A wrong answer comes first, then any other failure, and then the least accurate answer.

    It has the worst value of each criterion's measures, so that the same holds when it is judged again.
    """
    if len(outcomes) == 1:
        return outcomes[0]
    worst = max(outcomes, key=_badness)
    others = [one.criteria for one in outcomes if one.criteria and one.criteria is not worst.criteria]
    if not (others and worst.criteria):
        return worst
    columns = {
        name: [value, *(own.get(name, math.nan) for own in others)] for name, value in worst.criteria.items()
    }
    largest = {name: math.nan if any(map(math.isnan, own)) else max(own) for name, own in columns.items()}
    return replace(worst, criteria=largest)


def _badness(outcome: Outcome) -> tuple[bool, bool, bool, float]:
    status = outcome.status
    return status == Status.WRONG, status not in STANDING, not outcome.succeeded, outcome.residual or 0.0


def _outcome_of(fault: Fault) -> Outcome:
    return Outcome(fault.status, fault.message, outside_fault=fault.message if fault.killed else "")


def _was_long(report: Report) -> bool:
    return report.sample is not None and report.sample.time >= _SHORTEST_POLLED


def _within_limits(outcome: Outcome, rules: Rules) -> Outcome:
    if not (outcome.status in STANDING and outcome.sample):
        return outcome
    first = outcome.first.time if outcome.first and not outcome.first.cold else 0.0
    if outcome.succeeded and max(outcome.sample.time, first) > rules.time_limit:
        return replace(outcome, status=Status.TIME_LIMIT, message="finished after the time limit")
    if rules.memory_limit and (peak := outcome.peak_memory or 0) > rules.memory_limit:
        message = f"used {format_size(peak)}, over the memory limit"
        return replace(outcome, status=Status.MEMORY_LIMIT, message=message)
    return outcome


def _lacks_a_plugin(outcome: Outcome) -> bool:
    """A plugin may count on one that was loaded before it, or call one of its algorithms by name."""
    return outcome.status == Status.ERROR and bool(_LACKING.search(outcome.message))
