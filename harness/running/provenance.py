"""Where a run came from: code, packages, machine and command."""

import contextlib
import os
import platform
import re
import socket
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from ..planning.hashing import hash_files
from ..release import git, release
from .capacity import usable_cores
from .faults import busy_share
from .workers import ALLOCATOR, installed_homes

#: These can replace the allocator altogether.
_PRELOADS = ("LD_PRELOAD", "DYLD_INSERT_LIBRARIES")
_PACKAGES = ("rhotau", "numpy", "scipy", "numba", "llvmlite", "highspy", "osqp", "piqp", "clarabel", "cvxpy")


def measuring_sources() -> list[Path]:
    """Those of rhotau's files that can affect a measurement."""
    homes = installed_homes()
    folders = (homes["problems"], homes["algorithms"], homes["harness"])
    listed = ((root, name) for folder in folders for root, _, names in os.walk(folder) for name in names)
    return [Path(root, name) for root, name in listed if name.endswith((".py", ".csv"))]


def _revision(plugins: Sequence[Path]) -> dict[str, Any]:
    """That of the first plugin's repository, or else of rhotau's if it runs from a checkout, or else of this one."""
    checkout = installed_homes()["harness"].parent
    folders = [plugin.parent for plugin in plugins[:1]] + [checkout] * (checkout / ".git").exists() + [Path()]
    for folder in folders:
        if commit := git(folder, "rev-parse", "HEAD"):
            return {"commit": commit, "dirty": bool(git(folder, "status", "--porcelain"))}
    return {"commit": None, "dirty": None}


def _cpu() -> str:
    with contextlib.suppress(OSError):
        facts = dict(re.findall(r"^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
        # Virtual machines of different generations often share a model name.
        kind = [f"{key} {facts[key]}" for key in ("cpu family", "model", "CPU part") if key in facts]
        return f"{facts.get('model name', platform.machine())} ({', '.join(kind)})"
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
    return platform.machine()


def machine() -> dict[str, Any]:
    return {
        "host": socket.gethostname(),
        "cpu": _cpu(),
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
    }


def packages() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def provenance(
    command: str, plugins: Sequence[Path], user_files: Iterable[Path], defined: Mapping[str, str]
) -> dict[str, Any]:
    """`defined` has a hash of each algorithm and suite that was defined in this process."""
    return {
        "command": command,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        **_revision(plugins),
        "sources": hash_files([*measuring_sources(), *user_files])
        + "".join(f"+{own[:8]}" for own in defined.values()),
        "rhotau": release(),
        "packages": packages(),
        "machine": machine(),
        "busy_share": busy_share(),
        "allocator": ALLOCATOR | {name: os.environ[name] for name in _PRELOADS if name in os.environ},
    }
