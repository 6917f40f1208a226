"""Sort what the user named, and what lies in the named folders, into logs, tables, optima and other files."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import ResultsError
from ..store.run import Run
from ..text.decoding import decode, read_bytes
from ..text.solu import instance_key
from .files import MAX_TABLE_BYTES, log_in, read_path
from .folders import expanded, files_below, is_folder
from .logs import Log
from .request import Request, Source, counted, listed

_SUMMARY = re.compile(r"(?i)summar|overview|totals|aggregate|meta|config")


@dataclass
class Sorted:
    """`tables` also holds runs and what is in memory. Those `in_folders` were not named one by one."""

    tables: list[Any] = field(default_factory=list)
    logs: list[Log] = field(default_factory=list)
    optima: list[Path] = field(default_factory=list)
    in_folders: set[Path] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def sorted_sources(sources: Sequence[Any], request: Request) -> Sorted:
    found = Sorted()
    for source in sources:
        if not isinstance(source, Path):
            found.tables.append(source)
        elif is_folder(source):
            _add_folder(found, source, request)
        elif ".solu" in source.suffixes:
            found.optima.append(source)
        elif source.is_file() and (log := log_in(source, request.encoding)):
            found.logs.append(log)
        else:
            found.tables.append(source)
    # A pattern such as *.log also names the logs of solvers that never started.
    suffixes = {os.path.splitext(log.path)[1] for log in found.logs}
    named = [
        own for own in found.tables if isinstance(own, Path) and own.suffix in suffixes and own.is_file()
    ]
    if unread := [own for own in named if not _attempt(own, request)]:
        found.tables = [own for own in found.tables if not (isinstance(own, Path) and own in unread)]
        found.notes.append(_no_logs(list(map(str, unread))))
    return found


def _add_folder(found: Sorted, folder: Path, request: Request) -> None:
    """Its logs, unless its tables or runs hold the results of several algorithms on the same problems."""
    tables, files, logs, others = expanded(folder), files_below(folder), [], []
    for file in files:
        try:
            log = log_in(file, request.encoding)
        except ResultsError:
            # A damaged file beside tables is not their concern. Among logs it may be a solve.
            if tables == [folder]:
                raise
            log = None
        logs.append(log) if log else others.append(file)
    if not logs or (tables != [folder] and _cover(tables, logs, request)):
        found.tables += tables
        found.in_folders |= set(tables) - {folder}
        if logs:
            found.notes.append(
                f"{folder}: read the tables, and not {counted(len(logs), 'log')}. Name the logs to read them."
            )
        return
    found.logs += logs
    others += [str(own) for own in tables if own.is_dir() and own != folder]
    if optima := [file for file in others if file.endswith(".solu")]:
        found.notes.append(
            f"Did not use {listed(optima)}: pass it with --optima to check the logs against it."
        )
    if others := [file for file in others if file not in optima]:
        suffixes = {os.path.splitext(log.path)[1] for log in logs}
        found.notes.append(
            _no_logs(sorted(others, key=lambda file: os.path.splitext(file)[1] not in suffixes))
        )


def _no_logs(files: Sequence[str]) -> str:
    return (
        f"Passed over {counted(len(files), 'file')} in which no solver's log was found: {listed(files, 5)}."
    )


def _attempt(path: Path, request: Request) -> Source | Run | None:
    with suppress(ResultsError):
        return read_path(path, request)
    return None


def _cover(tables: Sequence[Path], logs: Sequence[Log], request: Request) -> bool:
    read = [own for table in tables if (own := _attempt(table, request))]
    if any(isinstance(own, Run) for own in read):
        return True
    sources = [own for own in read if isinstance(own, Source)]
    problems = {instance_key(name) for own in sources for name in _names(own, "problem")}
    seen = [
        any(instance_key(str(solve.problem)) in problems for solve in log.solves)
        or not problems.isdisjoint([stem, *re.split("[-_.]", stem)])
        for log in logs
        for stem in [Path(log.path).stem.casefold()]
    ]
    return all(seen) and sum(len(_names(own, "algorithm")) for own in sources) > 1


def without_summary_files(
    tried: Sequence[tuple[Any, Source | ResultsError]], in_folders: set[Path], notes: list[str]
) -> list[tuple[Any, Source]]:
    """The tables that were read, less those of a folder that speak of the others' algorithms but of no problem.

    Any other table that could not be read is an error.
    """
    read = [(table, own) for table, own in tried if isinstance(own, Source)]
    kept = []
    for table, own in tried:
        if isinstance(table, Path) and table in in_folders and table.is_file():
            others = [
                source
                for _, source in read
                if source is not own and not _SUMMARY.search(Path(source.name).stem)
            ]
            if others and _sums_up(table, own, others):
                notes.append(f"Passed over {table}, which names none of the other files' problems.")
                continue
        if isinstance(own, ResultsError):
            raise own
        kept.append((table, own))
    return kept


def _sums_up(path: Path, own: Source | ResultsError, others: Sequence[Source]) -> bool:
    named = bool(_SUMMARY.search(path.stem))
    if isinstance(own, Source) and any(_names(own, "problem") & _names(other, "problem") for other in others):
        return False
    algorithms = set().union(*(_names(other, "algorithm") for other in others))
    if isinstance(own, Source):
        return named or _names(own, "problem") <= algorithms
    try:
        text = decode(read_bytes(path, MAX_TABLE_BYTES), str(path))[0]
    except ResultsError:
        return named
    words = {
        word.strip() for pattern in (r'[^,;\t\n"|]+', r'[^\s,;"|]+') for word in re.findall(pattern, text)
    }
    problems = {name for other in others for name in _names(other, "problem") if not name.isdecimal()}
    return words.isdisjoint(problems) and (named or (bool(problems) and len(algorithms & words) > 1))


def _names(source: Source, key: str) -> set[str]:
    return set(source.rows[key].cat.categories)
