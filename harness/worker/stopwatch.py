"""Time solves, and only solves."""

import importlib
import resource
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...problems.problem import Problem
from ...results.store.writer import Sample
from ..protocol import CHORE_LIMIT, Phase, SharedPhase
from .children import descendants, live_cpu_time, resident_memory
from .deferred import completed, may_be_deferred
from .memory import Gauge
from .supervisor import has_children
from .waiting import OwnThread

#: What `prepare` or `finish` may take beyond the time limit. It allows for the start of a program in Julia.
_CONVERSION_SECONDS = 60.0


class Timing(NamedTuple):
    """`loading` is the seconds in which something was compiled or imported, and `system` those in the kernel."""

    returned: Any
    sample: Sample
    peak_memory: int
    loading: float
    system: float
    #: Whether the solves ever gave up the processor of their own accord, or have left work to a child.
    blocked: bool
    #: The seconds of `prepare` and `finish` in each solve.
    converting: float
    #: The share of the time in which other work kept the main thread from a processor.
    waited: float


class _Spent(NamedTuple):
    """Seconds of CPU, of those the main thread's, and of waiting for a processor."""

    cpu: float
    main_cpu: float
    waited: float


class Stopwatch:
    def __init__(self, shared: SharedPhase) -> None:
        self.shared = shared
        self.gauge = Gauge()
        self._listening = False
        self._depth = 0
        self._paused: tuple[Phase, float, int] | None = None
        self._compile_deadline = 0.0
        self._loading = _Span(shared.note_loading)
        self._thread = OwnThread()
        self._conversion = _Conversion(self)
        #: The time limit of the present solves, and this process's memory as they began.
        self._limit, self._resident = 0.0, 0
        #: The memory of the programs that are kept alive, which is no solve's.
        self._kept_memory = 0
        #: The seconds of the present solves in which the clock stood still, and of those the algorithm's own.
        self._stopped = self._converting = 0.0
        self._uncharged = _Spent(0.0, 0.0, 0.0)
        self._measuring = 0.0
        self._listen_to_imports()

    def read(self) -> float:
        return time.perf_counter() - self._stopped

    def stopped(self) -> "_Conversion":
        return self._conversion

    def time(
        self,
        run: Callable[[Problem], Any],
        copies: Sequence[Problem],
        limit: float,
        look: Callable[[Any], None],
    ) -> Timing:
        """Solve each of `copies`. All answers but the last go to `look`, while the clock stands still."""
        self.begin(Phase.SOLVING, limit)
        clock, batch, seconds, cpu_of_looking = time.perf_counter, len(copies), 0.0, 0.0
        self._loading.seconds = self._stopped = self._converting = 0.0
        self._limit, self._uncharged = limit, _Spent(0.0, 0.0, 0.0)
        is_supervised = type(copies[0]).supervise is not Problem.supervise
        together = getattr(run, "together", None) if batch > 1 and not is_supervised else None
        before, spent, begun = resource.getrusage(resource.RUSAGE_SELF), self._spent(), clock()
        if together:
            start = clock()
            *earlier, returned = together(copies)
            if may_be_deferred(returned):
                *earlier, returned = map(completed, [*earlier, returned])
            seconds = clock() - start
            cpu_of_looking -= time.thread_time()
            for answer in earlier:
                look(answer)
            cpu_of_looking += time.thread_time()
        for number, problem in enumerate(() if together else copies, 1):
            returned = None  # Or the last answer would count in this solve's memory.
            start = clock()
            returned = run(problem)
            end = clock()
            seconds += end - start
            if may_be_deferred(returned):
                start = clock()
                returned = completed(returned)
                seconds += clock() - start
            if number < batch:
                cpu_of_looking -= time.thread_time()
                look(returned)
                cpu_of_looking += time.thread_time()
        elapsed = clock() - begun - self._stopped
        cpu, main_cpu, waited = (
            a - b - c for a, b, c in zip(self._spent(), spent, self._uncharged, strict=True)
        )
        self.stop()
        after = resource.getrusage(resource.RUSAGE_SELF)
        return Timing(
            returned,
            Sample(max(seconds - self._stopped, 1e-9) / batch, max(cpu - cpu_of_looking, 0.0) / batch, batch),
            # A batch that was prepared ahead has held the memory of all its solves.
            0 if together else max(self.gauge.peak() - self._resident, 0),
            self._loading.seconds,
            after.ru_stime - before.ru_stime,
            after.ru_nvcsw > before.ru_nvcsw or has_children(),
            self._converting / batch,
            max(waited - (cpu - main_cpu), 0.0) / max(elapsed, 1e-9),
        )

    def _spent(self) -> _Spent:
        """What this process and its descendants have spent so far. Finding that out is left out of it."""
        start, usage = time.thread_time(), resource.getrusage(resource.RUSAGE_CHILDREN)
        of_children, waited = (
            usage.ru_utime + usage.ru_stime + live_cpu_time(descendants()),
            self._thread.waited(),
        )
        now = time.thread_time()
        self._measuring += now - start
        return _Spent(of_children + time.process_time() - self._measuring, now - self._measuring, waited)

    def begin(self, phase: Phase, seconds: float) -> None:
        """Start a phase whose clock stands still while Numba compiles or loads machine code."""
        if not self._listening and "numba" in sys.modules:
            self._listen_to_numba()
        self._compile_deadline = time.monotonic() + CHORE_LIMIT
        if phase is Phase.SOLVING:
            self._resident, self._kept_memory = self.gauge.reset(), resident_memory(descendants())
            self.shared.resident = self._resident + self._kept_memory
        self.shared.show(phase, seconds)

    def stop(self) -> None:
        self.shared.show(Phase.CHECKING)

    def _listen_to_imports(self) -> None:
        # Python has no event for the end of an import. Every import of a new module passes through here.
        machinery = importlib.import_module("importlib._bootstrap")
        load = machinery._load_unlocked

        def timed_load(spec: object) -> Any:
            self._loading.enter()
            try:
                return load(spec)
            finally:
                self._loading.leave()

        vars(machinery)["_load_unlocked"] = timed_load

    def _listen_to_numba(self) -> None:
        from numba.core import event

        stopwatch = self

        class Listener(event.Listener):  # type: ignore[misc]
            def on_start(self, _: object) -> None:
                stopwatch._pause()

            def on_end(self, _: object) -> None:
                stopwatch._resume()

        event.register("numba:compiler_lock", Listener())
        self._listening = True

    def _pause(self) -> None:
        self._loading.enter()
        self._depth += 1
        if self._depth == 1 and self.shared.phase in (Phase.SOLVING, Phase.IMPORTING, Phase.CONVERTING):
            self._paused = (self.shared.phase, self.shared.seconds_left, self.gauge.peak())
            self.shared.show(Phase.COMPILING, self._compile_deadline - time.monotonic())

    def _resume(self) -> None:
        self._depth -= 1
        if self._depth == 0 and self._paused:
            phase, seconds_left, peak = self._paused
            self._paused = None
            self.shared.resident += max(self.gauge.reset() - peak, 0)
            self.shared.show(phase, seconds_left)
        self._loading.leave()


class _Span:
    """Adds up the seconds inside intervals that may be nested, and tells `report` of each."""

    def __init__(self, report: Callable[[float], None]) -> None:
        self._report = report
        self.seconds = self._start = 0.0
        self._depth = 0

    def enter(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._start = time.perf_counter()

    def leave(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            seconds = time.perf_counter() - self._start
            self.seconds += seconds
            self._report(seconds)


class _Conversion:
    """A block within a solve, an algorithm's `prepare` or `finish`, for which the clock and the limit stand still."""

    def __init__(self, stopwatch: Stopwatch) -> None:
        self._watch = stopwatch

    def __enter__(self) -> None:
        self._entered, watch = time.perf_counter(), self._watch
        self._seconds_left, self._spent = watch.shared.seconds_left, watch._spent()
        self._loading = watch._loading.seconds
        watch.shared.show(Phase.CONVERTING, watch._limit + _CONVERSION_SECONDS)
        self._begun = time.perf_counter()

    def __exit__(self, error: object, *_: object) -> None:
        watch = self._watch
        watch._converting += time.perf_counter() - self._begun - (watch._loading.seconds - self._loading)
        watch._loading.seconds = self._loading
        kept, watch._kept_memory = watch._kept_memory, resident_memory(descendants())
        watch.shared.resident += watch._kept_memory - kept
        spent = zip(watch._uncharged, watch._spent(), self._spent, strict=True)
        watch._uncharged = _Spent(*(so_far + after - before for so_far, after, before in spent))
        watch.shared.show(Phase.SOLVING, self._seconds_left)
        watch._stopped += time.perf_counter() - self._entered
