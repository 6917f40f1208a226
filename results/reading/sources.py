"""Recognise each source by its content, and read them all into one set of results."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import ResultsError
from ..formats.benchexec import is_benchexec, read_benchexec
from ..formats.gams import is_trace, read_trace
from ..formats.microbenchmarks import (
    is_google_benchmark,
    is_pytest_benchmark,
    read_google_benchmark,
    read_pytest_benchmark,
)
from ..formats.perprof import is_perprof, read_perprof
from ..formats.qpbenchmark import is_qpbenchmark, read_qpbenchmark
from ..store.run import Run, open_run
from ..table import Results
from ..tables.grid import delimited_sheet, is_workbook, workbook_sheet
from ..tables.layouts import read_table
from ..tables.memory import array_frame, frame_sheet
from ..tables.records import is_json, json_sheet
from ..tables.sheet import Sheet
from ..text.decoding import decode, read_bytes
from ..text.solu import is_solu, read_solu
from .combine import combine
from .criterion import judged
from .filters import without_ignored
from .folders import algorithm_labels, expanded
from .optima import held_against
from .request import Request, Source
from .runs import read_run

# A table copied from a terminal may still have its colour codes.
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def read_results(*sources: Any, **options: Any) -> Results:
    """Read files, runs, DataFrames (long or wide) or an array of problems × algorithms.

    cost              the column to compare: time by default, or iterations, or any other
    fail_at           a cost at or above this is a failure
    problem_column, algorithm_column, status_column
                      for columns with unusual names; "a,b" joins two columns into one name
    success, failure  the statuses that mean success; further cost cells that mean failure
    where             {column: value, list of values, or bound such as ">=100"}: the rows to keep
    problems          names or globs of the problems to keep
    algorithms        names or globs of the algorithms to keep; for an array, the names of its columns
    ignore            columns, or rows of summaries, to leave out
    criterion         NAME[:TOLERANCE], such as "absolute:1e-6": judge a run, or a table with residuals, by it
    optima            a .solu file, which may also be among the sources: a success that contradicts it is wrong
    optimum_tolerance the relative error that such a success may have, 1e-4 by default
    merge             pool algorithms of one name from several sources, which are otherwise kept apart
    encoding, decimal, sheet
                      the code page, the decimal mark and the workbook's sheet, where the file does not tell

    The keywords above are the `options`. Returns `Results`, and raises ResultsError if one of the `sources` is
    faulty or could be read in two ways.

    >>> results = read_results("times.csv", fail_at=10, where={"family": "stiff"})
    """
    for name in ("success", "failure", "problems", "algorithms", "ignore"):
        given = options.get(name)
        options[name] = [given] if isinstance(given, str) else [] if given is None else list(map(str, given))
    optima, tolerance = options.pop("optima", None), options.pop("optimum_tolerance", None)
    request = Request(**options)
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise ResultsError(
            f"the tolerance of an optimum must be zero or a positive number, not {tolerance:g}"
        )
    if request.fail_at is not None and not 0 < request.fail_at < math.inf:
        raise ResultsError(
            f"the cost that marks a failure must be a positive number, not {request.fail_at:g}"
        )
    if len(sources) == 1 and isinstance(sources[0], Sequence) and all(map(_is_source, sources[0])):
        sources = sources if isinstance(sources[0], str) else tuple(sources[0])
    given = [own for source in sources for own in (expanded(Path(source)) if _is_path(source) else [source])]
    lists = [own for own in given if _is_path(own) and ".solu" in own.suffixes]
    tables = [own for own in given if not (_is_path(own) and own in lists)]
    if not tables:
        raise ResultsError("nothing to read: give a file of results, a run, a DataFrame or an array")
    request = replace(request, labels=algorithm_labels([own for own in tables if _is_path(own)]))
    read = [
        source if source.run else judged(source, request.criterion) for source in _read_all(tables, request)
    ]
    if known := {
        key: entry
        for path in [*lists, *filter(None, [optima])]
        for key, entry in read_solu(Path(path)).items()
    }:
        read = [held_against(source, known, 1e-4 if tolerance is None else tolerance) for source in read]
    idle = {"--optimum-tolerance has no effect without --optima.": tolerance is not None and not known}
    idle["--merge has no effect on one source."] = request.merge and len(read) == 1
    results = combine(read, request)
    return replace(results, notes=(*results.notes, *(note for note, holds in idle.items() if holds)))


def _read_all(tables: Sequence[Any], request: Request) -> list[Source]:
    """Files of microbenchmarks are an algorithm each if they share benchmarks. Otherwise the names tell."""
    read = [_read(table, replace(request, by_file=len(tables) > 1)) for table in tables]
    problems = [name for source in read if source.by_file for name in source.rows["problem"].cat.categories]
    if len(tables) == 1 or len(set(problems)) < len(problems):
        return read
    return [
        _read(table, request) if source.by_file else source
        for table, source in zip(tables, read, strict=True)
    ]


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_source(value: object) -> bool:
    return isinstance(value, str | os.PathLike | Run | pd.DataFrame)


def _read(source: Any, request: Request) -> Source:
    if isinstance(source, Run):
        return _without(read_run(source, request), request, "sheet", "encoding", "decimal", "ignore")
    if isinstance(source, str | os.PathLike):
        return _read_path(Path(source), request)
    if isinstance(source, Mapping):
        source = pd.DataFrame(source)
    frame = source if isinstance(source, pd.DataFrame) else array_frame(source, request)
    return _without(_read_sheet(frame_sheet(frame, request), request), request, "sheet", "encoding")


def _read_path(path: Path, request: Request) -> Source:
    data, name = b"" if path.is_dir() else read_bytes(path), str(path)
    if path.is_dir() or data.startswith(b"SQLite format 3"):
        return _read(open_run(path), request)
    if is_workbook(data):
        return _without(_read_sheet(workbook_sheet(data, name, request.sheet), request), request, "encoding")
    text, notes = decode(data, name, request.encoding)
    text = _COLOUR.sub("", text)
    if is_solu(text):
        raise ResultsError(f"{name} lists known optima, not results: pass it with --optima")
    if text.lstrip().startswith(("<?xml", "<!DOCTYPE", "<html")):
        raise ResultsError(
            f"{name} is XML or HTML, not a table: save it as CSV (for BenchExec, table-generator -f csv)"
        )
    if is_json(text):
        source = _read_sheet(json_sheet(text, name), request)
    elif is_trace(text):
        source = _without(read_trace(text, name, request), request, "decimal")
    elif is_benchexec(text):
        source = read_benchexec(text, name, request)
    elif is_perprof(text):
        source = read_perprof(text, name, request)
    else:
        source = _read_sheet(delimited_sheet(text, name), request)
    return _without(replace(source, notes=notes + source.notes), request, "sheet")


def _without(source: Source, request: Request, *options: str) -> Source:
    """The source, with a note for each of these options that was given although its format has no use for it."""
    notes = [f"--{name} has no effect on {source.name}." for name in options if getattr(request, name)]
    return replace(source, notes=(*source.notes, *notes))


def _read_sheet(sheet: Sheet, request: Request) -> Source:
    sheet = replace(sheet, decimal=request.decimal or sheet.decimal, stated_mark=bool(request.decimal))
    sheet = without_ignored(sheet, request)
    if is_qpbenchmark(sheet):
        return read_qpbenchmark(sheet, request)
    if is_google_benchmark(sheet):
        return read_google_benchmark(sheet, request)
    return read_pytest_benchmark(sheet, request) if is_pytest_benchmark(sheet) else read_table(sheet, request)
