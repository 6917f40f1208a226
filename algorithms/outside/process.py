"""Run an outside program, with no shell, until it ends or its time is up."""

import contextlib
import math
import os
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

import psutil

from ...problems.solution import Solution, Status
from ..registry import Unsupported

#: A program that watches the clock itself gets this long to write its best point before it is killed.
GRACE_SECONDS = 0.2
#: How much of what a program last printed is kept, to explain its failure.
KEPT_BYTES = 2000


def find_program(name: str, hint: str) -> str:
    path = shutil.which(os.path.expanduser(name))
    if path is None:
        place = "is not an executable file" if os.sep in name else "is not on PATH"
        raise Unsupported(f"{name} {place}. {hint}".strip())
    return os.path.abspath(path)


def solve_by_program(
    arguments: Sequence[str],
    read: Callable[[], Solution],
    time_limit: float,
    stdout: Path | None,
    exit_codes: Collection[int] = (0,),
    folder: Path | None = None,
) -> Solution:
    """Run it, and `read` its answer if it ends normally. What it prints is passed on, or put in `stdout`.

    The count `program_time` is the seconds from its start to its end, without our writing and reading.
    It runs in `folder`, or else in the current one.
    """
    start = time.perf_counter()
    failure = _run(arguments, time_limit, stdout, exit_codes, folder)
    seconds = time.perf_counter() - start
    claim = failure or read()
    return replace(claim, counts={**claim.counts, "program_time": seconds})


def _run(
    arguments: Sequence[str],
    time_limit: float,
    stdout: Path | None,
    exit_codes: Collection[int],
    folder: Path | None,
) -> Solution | None:
    """None if it ended normally, and otherwise the failure."""
    with open(stdout, "wb") if stdout else contextlib.nullcontext() as file:
        process = subprocess.Popen(
            arguments, stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.PIPE, bufsize=0, cwd=folder
        )
    tail, expired = bytearray(), threading.Event()

    def expire() -> None:
        expired.set()
        kill_with_descendants(process.pid)

    relay = threading.Thread(target=_relay_errors, args=(process, tail), daemon=True)
    relay.start()
    # `wait(timeout)` polls, and would add up to 50 ms to the measured time.
    timer = threading.Timer(min(max(time_limit, 0.0) + GRACE_SECONDS, threading.TIMEOUT_MAX), expire)
    if math.isfinite(time_limit):
        timer.start()
    try:
        code = process.wait()
    except BaseException:
        kill_with_descendants(process.pid)
        process.wait()
        raise
    finally:
        timer.cancel()

    if expired.is_set():
        return Solution(status=Status.TIME_LIMIT)
    if code in exit_codes:
        return None
    # A descendant may hold the pipe open for ever.
    relay.join(0.1)
    return describe_end(arguments[0], code, bytes(tail))


def describe_end(program: str, code: int, printed: bytes, when: str = "") -> Solution:
    """The failure of a program that ended with this exit code, with the last line that it printed."""
    last_line = printed.decode(errors="replace").strip().rpartition("\n")[2]
    ending = f"exited with status {code}" if code >= 0 else f"was killed: {signal.strsignal(-code)}"
    message = ": ".join(filter(None, [f"{Path(program).name} {ending}{when}", last_line]))
    return Solution(status=Status.CRASHED if code < 0 else Status.ERROR, message=message)


def _relay_errors(process: "subprocess.Popen[bytes]", tail: bytearray) -> None:
    assert process.stderr is not None
    with process.stderr as pipe:
        while chunk := pipe.read(1 << 16):
            tail[:] = (tail + chunk)[-KEPT_BYTES:]
            with contextlib.suppress(OSError):
                os.write(2, chunk)


def kill_with_descendants(pid: int) -> None:
    """The program stays in its worker's process group, so that it dies with the worker: no group to kill."""
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in [parent, *parent.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
