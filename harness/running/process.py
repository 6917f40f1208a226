"""One worker process as the harness sees it, and the enforcement of its limits."""

import contextlib
import json
import math
import os
import select
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import psutil

from ...problems.errors import InputError
from ...problems.solution import Status
from ..protocol import Fault, Phase, SharedPhase, shared_file
from ..sizes import format_size
from ..worker.channel import Channel
from ..worker.errors import describe_exit
from ..worker.waiting import Threads, threads_of, waited_between
from .capacity import available_memory
from .output import CappedOutput
from .progress import note

_POLL_SECONDS = 0.02
#: Finding descendants reads the whole process table, so it is done less often.
_FAMILY_POLL_SECONDS = 0.2
#: A longer pause between two polls means that this process, or the whole machine, was suspended.
_LONGEST_PAUSE = 0.5
#: A call is spoilt by pauses that make up this share of it.
_SHARE_OF_PAUSES = 0.02
_MACHINE_SHARE = 0.9
#: A step that a worker announces is shown once it has taken this long.
_NOTABLE_SECONDS = 2.0
#: No fault of a solver raises these.
_OUTSIDE_SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)


class WorkerProcess:
    """A fresh interpreter in its own process group. Any fault ends it.

    Unless it is in the `foreground`, it has no standard input, and what it prints is collected.
    """

    def __init__(
        self,
        python: Path,
        layout: Mapping[str, Any],
        variables: Mapping[str, str],
        folder: Path | None,
        foreground: bool,
    ) -> None:
        channel, their_channel = socket.socketpair()
        self._lifeline, their_lifeline = socket.socketpair()
        self._printed, their_output = os.pipe()
        shared = shared_file()
        self._shared = SharedPhase(shared)
        for end in (their_channel, self._lifeline, their_lifeline):
            end.setblocking(True)  # Whatever default time-out the host program has set.
        code = Path(__file__).parents[1] / "worker"
        supervise = [sys.executable, "-P", code / "supervisor.py", their_lifeline.fileno()]
        start = [python, "-P", code / "start.py", their_channel.fileno(), shared, json.dumps(layout)]
        with their_channel, their_lifeline:
            self._supervisor = subprocess.Popen(
                [str(word) for word in supervise + start],
                stdin=None if foreground else subprocess.DEVNULL,
                stdout=None if foreground else their_output,
                stderr=None if foreground else their_output,
                pass_fds=(their_lifeline.fileno(), their_channel.fileno(), shared),
                env=variables,
                cwd=folder,
                start_new_session=True,
            )
        os.close(their_output)
        os.close(shared)
        os.set_blocking(self._printed, False)
        self._channel = Channel(channel)
        self._from_supervisor = self._lifeline.makefile("rb", buffering=0)
        self.pid = int(self._from_supervisor.readline())
        self._events = select.poll()
        for source in (self._channel.fileno(), self._lifeline.fileno(), *[self._printed] * (not foreground)):
            self._events.register(source, select.POLLIN)
        self.alive, self._paused = True, False
        #: The name of the problem, for what the worker announces.
        self.subject = ""
        #: The most memory seen added by the worker and its descendants during the last call's solves.
        self.peak_memory = 0
        self._had_children = False
        #: Whether the worker, this process or the machine was suspended during the last call.
        self.suspended = False
        #: The scheduler's statistics of the family's threads at each poll during the last call's solves.
        self._first_seen: tuple[float, Threads] | None = None
        self._last_seen: tuple[float, Threads] = (0.0, {})

    @property
    def loading(self) -> float:
        return self._shared.loading

    @property
    def waited(self) -> float:
        """The share of the last call's solves, as far as they were polled, in which other work held them up."""
        (start, before), (end, after) = self._first_seen or self._last_seen, self._last_seen
        return waited_between(before, after) / (end - start) if end > start else 0.0

    def call(
        self, method: Callable[..., Any], arguments: tuple[Any, ...], memory_limit: int, output: CappedOutput
    ) -> Any:
        self._shared.show(Phase.PREPARING)
        self.peak_memory, self.suspended, self._first_seen = 0, False, None
        self._had_children, loading = False, self.loading
        self._pause(False)
        try:
            try:
                self._channel.send((method, arguments))
                self._wait_for_reply(memory_limit, output)
                outcome, value, has_threads = self._channel.receive()
            except (EOFError, ConnectionError):
                code = self._exit_code()
                fault = self._fault(Status.CRASHED, describe_exit(code))
                fault.killed = code is None or -code in _OUTSIDE_SIGNALS
                raise fault from None
            finally:
                self.suspended |= self._shared.was_resumed()
        except BaseException:
            self._drain(output)
            self.close()
            raise
        if outcome == "raised":
            self.close()
            raise self._fault(Status.ERROR, value)
        if self.loading > loading and not self._had_children:
            self.peak_memory = 0  # The polls saw code being loaded. The worker's own reading leaves that out.
        # A thread or a process that was left running must not slow whoever has the next turn.
        self._pause(has_threads)
        if outcome == "refused":
            raise InputError(value)
        return value

    def _pause(self, wanted: bool) -> None:
        if wanted != self._paused:
            self._paused = wanted
            with contextlib.suppress(OSError):
                os.killpg(self.pid, signal.SIGSTOP if wanted else signal.SIGCONT)

    def _wait_for_reply(self, memory_limit: int, output: CappedOutput) -> None:
        started = polled = time.monotonic()
        calendar, paused = time.time(), 0.0  # Only the calendar runs on while the machine sleeps.
        next_poll, next_family_poll = started + _POLL_SECONDS, started + 2 * _POLL_SECONDS
        family: list[psutil.Process] = []
        step, step_shown_at = "", math.inf
        while True:
            ready = dict(self._events.poll(1000 * _POLL_SECONDS))
            now, before = time.monotonic(), calendar
            calendar = time.time()
            if (pause := max(now - polled, calendar - before)) > _LONGEST_PAUSE:
                paused += pause
            polled = now
            if self._printed in ready:
                self._drain(output)
            ended = self._channel.fileno() in ready
            overdue = not ended and self._shared.seconds_left + paused < 0
            if ended or overdue:
                self.suspended |= paused > _SHARE_OF_PAUSES * (now - started)
            if ended:
                return
            if self._lifeline.fileno() in ready:
                raise EOFError
            if overdue:
                self._watch_threads(family)
                raise self._fault(Status.TIME_LIMIT, "stopped at the time limit")
            if now < next_poll:
                continue
            next_poll = now + _POLL_SECONDS
            with contextlib.suppress(psutil.Error):
                if now >= next_family_poll:
                    next_family_poll = now + _FAMILY_POLL_SECONDS
                    worker = psutil.Process(self.pid)
                    family = [worker, *worker.children(recursive=True)]
                    self.suspended |= worker.status() == psutil.STATUS_STOPPED
                    self._watch_threads(family)
            self._enforce_memory(family, memory_limit)
            if step != self._shared.announcement:
                step = self._shared.announcement
                step_shown_at = now + _NOTABLE_SECONDS if step else math.inf
            elif now >= step_shown_at:
                note(f"{self.subject}: {step}")
                step_shown_at = math.inf

    def _watch_threads(self, family: list[psutil.Process]) -> None:
        if self._shared.phase is Phase.SOLVING:
            known = self._last_seen[1] if self._first_seen else {}  # It keeps the threads that have ended.
            self._last_seen = time.monotonic(), {**known, **threads_of(process.pid for process in family)}
            self._first_seen = self._first_seen or self._last_seen

    def _enforce_memory(self, family: list[psutil.Process], limit: int) -> None:
        before, phase = self._shared.resident, self._shared.phase
        resident = 0
        for process in family:
            with contextlib.suppress(psutil.Error):
                resident += process.memory_info().rss
        if phase is Phase.SOLVING and (before, phase) == (self._shared.resident, self._shared.phase):
            self.peak_memory = max(self.peak_memory, resident - before)
            self._had_children |= len(family) > 1
            if self.peak_memory > limit:
                raise self._fault(Status.MEMORY_LIMIT, f"stopped at the memory limit of {format_size(limit)}")
        if resident > _MACHINE_SHARE * available_memory():
            raise self._fault(Status.MEMORY_LIMIT, f"stopped at {format_size(resident)}: the machine is full")

    def _fault(self, status: Status, message: str) -> Fault:
        """Only what happens during a solve, a conversion or an import is the algorithm's doing."""
        phase = self._shared.phase
        if phase is Phase.SOLVING:
            return Fault(status, message, phase)
        if phase in (Phase.CHECKING, Phase.PREPARING):
            status = Status.ERROR
        return Fault(status, f"while {phase.name.lower()}: {message}", phase)

    def _drain(self, output: CappedOutput) -> None:
        # One read empties a pipe. Reading until it stays empty would never end under a flood.
        with contextlib.suppress(BlockingIOError):
            output.write(os.read(self._printed, 1 << 20))

    def _exit_code(self) -> int | None:
        # A worker that closed its channel and lives on is killed after a moment.
        self._lifeline.settimeout(2)
        try:
            return int(self._from_supervisor.readline())
        except (OSError, ValueError):
            return None

    def interrupt(self) -> None:
        """Have the supervisor kill the worker. Safe from any thread."""
        with contextlib.suppress(OSError):
            self._lifeline.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        if not self.alive:
            return
        self.alive = False
        self.interrupt()
        if self._supervisor.wait() != 0:  # The supervisor itself was killed.
            with contextlib.suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        for resource in (self._channel, self._from_supervisor, self._lifeline):
            resource.close()
        os.close(self._printed)
