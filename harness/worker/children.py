"""The processes and threads that a worker's code has started and left running."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Sequence

import psutil

from .supervisor import has_children


def child_ids() -> set[int]:
    return {child.pid for child in psutil.Process().children()} if has_children() else set()


def has_left_group(pid: int) -> bool:
    try:
        return os.getpgid(pid) != os.getpgrp()
    except OSError:
        return False


def descendants() -> list[psutil.Process]:
    return psutil.Process().children(recursive=True) if has_children() else []


def live_cpu_time(family: Sequence[psutil.Process]) -> float:
    """The CPU seconds of descendants that have not been waited for, such as a pool that is kept."""
    seconds = 0.0
    for child in family:
        with contextlib.suppress(psutil.Error, OSError):
            times = child.cpu_times()
            # Linux has a clock for each process, which is far finer than the ticks in /proc.
            own = time.clock_gettime(~child.pid << 3 | 2) if sys.platform == "linux" else sum(times[:2])
            seconds += own + sum(times[2:4])
    return seconds


def resident_memory(family: Sequence[psutil.Process]) -> int:
    size = 0
    for child in family:
        with contextlib.suppress(psutil.Error):
            size += child.memory_info().rss
    return size


def may_run_in_background() -> bool:
    try:
        threads = os.stat("/proc/self/task").st_nlink - 2  # This counts native threads too.
    except OSError:
        threads = threading.active_count()
    return threads > 1 or has_children()
