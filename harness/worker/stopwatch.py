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
from .children import live_cpu_time
from .deferred import completed, may_be_deferred
from .memory import Gauge
from .supervisor import has_children


class Timing(NamedTuple):
    """`loading` is the seconds in which something was compiled or imported, and `system` those in the kernel."""

    returned: Any
    sample: Sample
    peak_memory: int
    loading: float
    system: float
    #: Whether the solves ever gave up the processor of their own accord, or have left work to a child.
    blocked: bool


class Stopwatch:
    def __init__(self, shared: SharedPhase) -> None:
        self._shared = shared
        self.gauge = Gauge()
        self._listening = False
        self._depth = 0
        self._paused: tuple[Phase, float, int] | None = None
        self._compile_deadline = 0.0
        self._loading = _Span()
        self._listen_to_imports()

    def time(
        self,
        run: Callable[[Problem], Any],
        copies: Sequence[Problem],
        limit: float,
        look: Callable[[Any], None],
    ) -> Timing:
        """Solve each of `copies`. All answers but the last go to `look`, while the clock stands still."""
        self.begin(Phase.SOLVING, limit)
        clock, batch, seconds = time.perf_counter, len(copies), 0.0
        self._loading.seconds = 0.0
        resident, before = self._shared.resident, resource.getrusage(resource.RUSAGE_SELF)
        cpu_start = _children_cpu_time() + time.process_time()
        for number, problem in enumerate(copies, 1):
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
                cpu_start -= time.thread_time()
                look(returned)
                cpu_start += time.thread_time()
        cpu_seconds = time.process_time() + _children_cpu_time() - cpu_start
        self.stop()
        after = resource.getrusage(resource.RUSAGE_SELF)
        system = after.ru_stime - before.ru_stime
        blocked = after.ru_nvcsw > before.ru_nvcsw or has_children()
        sample = Sample(seconds / batch, max(cpu_seconds, 0.0) / batch, batch)
        return Timing(
            returned, sample, max(self.gauge.peak() - resident, 0), self._loading.seconds, system, blocked
        )

    def begin(self, phase: Phase, seconds: float) -> None:
        """Start a phase whose clock stands still while Numba compiles or loads machine code."""
        if not self._listening and "numba" in sys.modules:
            self._listen_to_numba()
        self._compile_deadline = time.monotonic() + CHORE_LIMIT
        if phase is Phase.SOLVING:
            self._shared.resident = self.gauge.reset()
        self._shared.show(phase, seconds)

    def stop(self) -> None:
        self._shared.show(Phase.CHECKING)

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
        if self._depth == 1 and self._shared.phase in (Phase.SOLVING, Phase.IMPORTING):
            self._paused = (self._shared.phase, self._shared.seconds_left, self.gauge.peak())
            self._shared.show(Phase.COMPILING, self._compile_deadline - time.monotonic())

    def _resume(self) -> None:
        self._depth -= 1
        if self._depth == 0 and self._paused:
            phase, seconds_left, peak = self._paused
            self._paused = None
            self._shared.resident += max(self.gauge.reset() - peak, 0)
            self._shared.show(phase, seconds_left)
        self._loading.leave()


class _Span:
    """Adds up the seconds inside intervals that may be nested."""

    def __init__(self) -> None:
        self.seconds = self._start = 0.0
        self._depth = 0

    def enter(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._start = time.perf_counter()

    def leave(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._start


def _children_cpu_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime + live_cpu_time()
