"""How much memory this process can still have."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def memory_fault(needed: float) -> str:
    """The empty string if this many more bytes can be had, and else words that follow their subject."""
    # So little is always there, and asking takes longer than reading a small file.
    if needed < 2**24 or needed <= (free := free_memory()):
        return ""
    return (
        f"would take at least {needed / 2**30:.2g} GiB of memory, and {max(free, 0) / 2**30:.2g} GiB are free"
    )


def free_memory() -> int:
    """The bytes left by the machine, by this process's control groups and by its limit on address space."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    left = [psutil.virtual_memory().available, *(limit - used.rss for limit in cgroup_limits())]
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        left.append(limit - used.vms)
    return int(min(left))


def cgroup_limits(
    membership: Path = Path("/proc/self/cgroup"), mounted: Path = Path("/sys/fs/cgroup")
) -> Iterator[int]:
    """The memory limits of this process's group and of those above it, in versions 1 and 2 of cgroups."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        path = PurePosixPath(group.lstrip("/"))
        # A container sees its own group at the top, whatever the path that it is told.
        for level in (path, *path.parents):
            with contextlib.suppress(OSError, ValueError):  # No limit is written "max".
                yield int((mounted / controllers / level / name).read_text())
