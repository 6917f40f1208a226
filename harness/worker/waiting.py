"""How long a solve was ready to run and got no processor, from the statistics of Linux's scheduler.

A thread that sleeps, or waits for a program, is not ready to run. One that waits for its solver's other threads
is, so the CPU time of those is taken off.
"""

import contextlib
import os
from collections.abc import Iterable, Mapping

#: For each thread, the seconds that it has run and those that it has waited.
Threads = Mapping[int, tuple[float, float]]


class OwnThread:
    """The calling thread's statistics. Its file stays open, since they are read around every solve."""

    def __init__(self) -> None:
        self._descriptor: int | None = None
        with contextlib.suppress(OSError):
            self._descriptor = os.open("/proc/thread-self/schedstat", os.O_RDONLY)

    def waited(self) -> float:
        try:
            return 0.0 if self._descriptor is None else _seconds(os.pread(self._descriptor, 80, 0))[1]
        except (OSError, ValueError):  # A solver may close descriptors that are not its own.
            return 0.0


def threads_of(processes: Iterable[int]) -> Threads:
    """Empty on other systems."""
    threads = {}
    for pid in processes:
        with contextlib.suppress(OSError, ValueError):
            for name in os.listdir(f"/proc/{pid}/task"):
                with open(f"/proc/{pid}/task/{name}/schedstat", "rb") as file:
                    threads[int(name)] = _seconds(file.read())
    return threads


def waited_between(before: Threads, after: Threads) -> float:
    """The longest that any thread waited for other work than that of the other threads."""
    spent = [
        (ran - before.get(thread, (0, 0))[0], waited - before.get(thread, (0, 0))[1])
        for thread, (ran, waited) in after.items()
    ]
    total = sum(ran for ran, _ in spent)
    return max([0.0, *(waited - (total - ran) for ran, waited in spent)])


def _seconds(text: bytes) -> tuple[float, float]:
    ran, waited, *_ = text.split()
    return int(ran) / 1e9, int(waited) / 1e9
