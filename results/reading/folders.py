"""The files that a folder stands for, and the names that they give to algorithms."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..store.database import FILE_NAME
from ..text.decoding import COMPRESSED_SUFFIXES

_TABLES = (".csv", ".tsv", ".json", ".jsonl", ".xlsx", ".parquet", ".table", ".trc")


def is_folder(path: Path) -> bool:
    """Whether a path is a folder that is no run."""
    return path.is_dir() and not (path / FILE_NAME).exists()


def expanded(path: Path) -> list[Path]:
    """The path itself, unless it is a folder that is no run. Then its tables, and its folders' tables or runs."""
    if not is_folder(path):
        return [path]
    found = []
    for entry in sorted(path.glob("[!.]*")):
        inside = sorted(entry.glob("[!.]*")) if entry.is_dir() else [entry]
        found += [entry] if entry / FILE_NAME in inside else list(filter(_is_table, inside))
    return found or [path]


def files_below(folder: Path) -> list[str]:
    """The files at any depth that are not hidden and belong to no run."""
    found: list[str] = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [] if FILE_NAME in files else sorted(name for name in folders if name[0] != ".")
        paths = [os.path.join(parent, name) for name in sorted(files) if name[0] != "."]
        found += [] if FILE_NAME in files else filter(os.path.isfile, paths)
    return found


def algorithm_labels(paths: Sequence[Path]) -> dict[str, str]:
    """For the files that share their name with another, the folders that tell them apart."""
    labels = {}
    for stem, count in Counter(path.stem for path in paths).items():
        alike = [path for path in paths if path.stem == stem] if count > 1 else []
        folders = [path.absolute().parent.parts[::-1] for path in alike]
        differing = [k for k, parts in enumerate(zip(*folders, strict=False)) if len(set(parts)) > 1]
        for path, parts in zip(alike, folders, strict=True):
            labels[str(path)] = "/".join(parts[k] for k in differing[::-1]) or stem
    return labels


def _is_table(path: Path) -> bool:
    suffix = path.with_suffix("").suffix if path.suffix in COMPRESSED_SUFFIXES else path.suffix
    return suffix.casefold() in _TABLES and path.is_file()
