"""Name and write the files of a report."""

import re
from collections.abc import Iterable
from pathlib import Path


def write_text(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", errors="replace")
    return path


def file_stems(names: Iterable[str]) -> list[str]:
    """A safe file name for each of users' names; they differ even where letter case is ignored."""
    stems: dict[str, str] = {}
    for name in names:
        stem = base = re.sub(r"[^\w.+=-]+", "_", name, flags=re.ASCII).lstrip(".-")[:80] or "_"
        copy = 1
        while stem.lower() in stems:
            copy += 1
            stem = f"{base}-{copy}"
        stems[stem.lower()] = stem
    return list(stems.values())
