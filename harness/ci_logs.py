"""Keep what a plugin prints from being obeyed by a CI service, as a line that starts with `::` would be."""

import contextlib
import ctypes
import os
import subprocess
import sys
from collections.abc import Iterator

#: It is a process and no thread, since native code may print while it holds the interpreter's lock.
_FILTER = r"""
import re, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
for line in sys.stdin.buffer:
    sys.stdout.buffer.write(re.sub(rb"(?<!\S)(?=::)|(?<=##)(?=(vso)?\[)", rb"\\", line))
    sys.stdout.buffer.flush()
"""
_SECONDS_TO_DRAIN = 2.0


@contextlib.contextmanager
def output_filtered() -> Iterator[None]:
    """Break such lines in all that this process and its children print, unless it goes to a terminal."""
    with contextlib.ExitStack() as stack:
        _flush()
        shared = os.path.sameopenfile(1, 2)
        for descriptors in [(1, 2)] if shared else [(1,), (2,)]:
            if not os.isatty(descriptors[0]):
                stack.enter_context(_through_filter(descriptors))
        yield


@contextlib.contextmanager
def _through_filter(descriptors: tuple[int, ...]) -> Iterator[None]:
    original = os.dup(descriptors[0])
    command = [sys.executable, "-I", "-S", "-c", _FILTER]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=original, stderr=subprocess.DEVNULL)
    assert process.stdin is not None
    with process.stdin:
        for descriptor in descriptors:
            os.dup2(process.stdin.fileno(), descriptor)
    try:
        yield
    finally:
        _flush()
        for descriptor in descriptors:
            os.dup2(original, descriptor)
        os.close(original)
        with contextlib.suppress(
            subprocess.TimeoutExpired
        ):  # A program that a plugin keeps may hold the pipe.
            process.wait(_SECONDS_TO_DRAIN)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
