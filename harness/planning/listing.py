"""The tables of `bench list`, kept in the cache: making them imports every built-in method, and Numba with them."""

import contextlib
import hashlib
import json
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...problems.cache import cache_folder


class Listing(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def remembered(suite: str | None, make: Callable[[], list[Listing]]) -> list[Listing]:
    """What `make` gave when rhotau's sources and the installed packages and programs were last as they are now."""
    state = _state()
    file = (
        cache_folder()
        / "lists"
        / f"{hashlib.sha256(ascii((sys.prefix, __file__, suite)).encode()).hexdigest()[:16]}.json"
    )
    with contextlib.suppress(OSError, ValueError, TypeError):
        then, tables = json.loads(file.read_bytes())
        if then == state:
            return [Listing(*table) for table in tables]
    tables = make()
    with contextlib.suppress(
        OSError
    ):  # The cache may be read-only. A torn file is no JSON, and is made again.
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps([state, tables]), encoding="ascii")
    return list(tables)


def _state() -> str:
    """A hash of when each source changed, and each folder into which a package or a program is installed."""
    root = Path(__file__).parents[2]
    sources = [
        file
        for part in ("problems", "algorithms", "harness/planning")
        for file in (root / part).rglob("*.py")
    ]
    stamps = []
    for path in (*sorted(map(str, sources)), *sys.path, *os.get_exec_path()):
        with contextlib.suppress(OSError):
            stamps.append((path, os.stat(path).st_mtime_ns))
    return hashlib.sha256(ascii(stamps).encode()).hexdigest()
