"""An outside program that stays alive, and takes one request on each line of its standard input."""

import atexit
import contextlib
import os
import re
import select
import subprocess
import time
from collections.abc import Sequence

from ...problems.solution import Solution, Status
from .process import GRACE_SECONDS, KEPT_BYTES, describe_end, kill_with_descendants

#: A reply may follow a solver's log that has left its last line open.
_REPLY = re.compile(rb"rhotau: (ok|error|unsupported)\b([^\n]*)\n")
#: How soon the death of a program is seen if a descendant holds its output open.
_POLL_SECONDS = 0.1
#: A program gets this long to end by itself once its input is closed.
_EXIT_SECONDS = 0.5

_sessions: dict[tuple[str, ...], "Session"] = {}


class Session:
    """One process of a program. What it prints besides its replies is passed on."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._program = arguments[0]
        self._process = subprocess.Popen(
            arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, bufsize=0
        )
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        self._printed = select.poll()
        self._printed.register(self._output, select.POLLIN)
        self._unread, self._tail = b"", b""
        #: Whether it has finished a solve, and so has compiled what it needs.
        self.is_warm = False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, requests: Sequence[str], seconds: float) -> Solution | None:
        """None if each request in turn was answered with `ok`, all within `seconds`; otherwise the failure.

        A program that is late is killed, since its next reply would be taken for that of another request.
        """
        deadline = time.monotonic() + seconds + GRACE_SECONDS
        try:
            for request in requests:
                with contextlib.suppress(BrokenPipeError):
                    self._input.write(os.fsencode(request) + b"\n")
                if failure := self._await_reply(request.partition(" ")[0], deadline):
                    return failure
        except BaseException:
            self._kill()
            raise
        return None

    def _await_reply(self, request: str, deadline: float) -> Solution | None:
        while not (reply := _REPLY.search(self._unread)):
            self._pass_on(max(self._unread.rfind(b"\n") + 1, len(self._unread) - KEPT_BYTES))
            left = deadline - time.monotonic()
            if left < 0:
                self._kill()
                return Solution(status=Status.TIME_LIMIT, message=f"it did not reply to `{request}` in time")
            if self._printed.poll(1000 * min(left, _POLL_SECONDS)):
                if chunk := self._output.read(1 << 16):
                    self._unread += chunk
                    continue
            elif self.is_alive:
                continue
            self._pass_on(len(self._unread))
            self.close()
            return describe_end(self._program, self._process.returncode, self._tail, f" during `{request}`")
        self._pass_on(reply.start())
        self._unread = self._unread[len(reply[0]) :]
        if reply[1] == b"ok":
            return None
        return Solution(status=Status(reply[1].decode()), message=reply[2].decode(errors="replace").strip())

    def _pass_on(self, count: int) -> None:
        printed, self._unread = self._unread[:count], self._unread[count:]
        if printed:
            self._tail = (self._tail + printed)[-KEPT_BYTES:]
            with contextlib.suppress(OSError):
                os.write(1, printed)

    def close(self) -> None:
        self._input.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        self._kill()

    def _kill(self) -> None:
        if self.is_alive:
            kill_with_descendants(self._process.pid)
        self._process.wait()
        self._input.close()
        self._output.close()


def session_of(algorithm: str, arguments: Sequence[str]) -> Session:
    """The living process of this algorithm with this command line, which is started if there is none."""
    key = (algorithm, *arguments)
    if key in _sessions and not _sessions[key].is_alive:
        _sessions.pop(key).close()
    if key not in _sessions:
        _sessions[key] = Session(arguments)
    return _sessions[key]


@atexit.register
def close_sessions(algorithm: str | None = None) -> None:
    """End the processes of one algorithm, or of all."""
    for key in [key for key in _sessions if algorithm in (None, key[0])]:
        _sessions.pop(key).close()
