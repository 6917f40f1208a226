"""Keep what solvers print, and on request their solutions, in the run's folder."""

import hashlib
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...results.store.writer import Cell
from .progress import note

_TOTAL_LIMIT = 256 * 2**20


def file_name(name: str) -> str:
    """Safe on any file system, and different for different names."""
    safe = re.sub(r"[^A-Za-z0-9=+_.-]", "_", name).lstrip(".")[:80]
    if safe == name:
        return name
    return f"{safe}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


class Logs:
    """`axes` are those of seed and tolerance that tell the run's cells apart."""

    def __init__(self, run_folder: Path, axes: Sequence[str]) -> None:
        self._axes = axes
        self._folder = run_folder / "logs"
        self._room = _TOTAL_LIMIT - sum(file.stat().st_size for file in self._folder.glob("*/*.log"))

    def keep(self, cell: Cell, printed: bytes, solution: bytes = b"") -> Cell:
        """Write the files, and return the cell with their paths among its facts. An earlier attempt keeps its own."""
        facts = {"solution": self._write(cell, "solutions", ".npz", solution)} if solution else {}
        if printed and self._room > 0:
            facts["log"] = self._write(cell, "logs", ".log", printed)
            self._room -= len(printed)
            if self._room <= 0:
                note(f"{self._folder} has reached {_TOTAL_LIMIT >> 20} MB; further output is not kept.")
        return replace(cell, facts={**cell.facts, **facts}) if facts else cell

    def _write(self, cell: Cell, kind: str, suffix: str, content: bytes) -> str:
        stem = ".".join(
            [file_name(cell.algorithm), *(f"{axis}={getattr(cell, axis)}" for axis in self._axes)]
        )
        folder = self._folder.parent / kind / file_name(cell.problem)
        folder.mkdir(parents=True, exist_ok=True)
        paths = (folder / f"{stem}{f'~{number}' * (number > 1)}{suffix}" for number in itertools.count(1))
        path = next(path for path in paths if not path.exists())
        path.write_bytes(content)
        return path.relative_to(self._folder.parent).as_posix()
