"""The memory and the cores that this process may use, which a container or a batch job can restrict."""

import functools
import os

import psutil

from ...problems.formats.memory import cgroup_limits


@functools.cache
def available_memory() -> int:
    """The machine's memory in bytes, or the lowest limit of a control group that holds this process."""
    return min([int(psutil.virtual_memory().total), *cgroup_limits()])


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
