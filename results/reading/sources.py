"""Recognise each source by its content, and read them all into one set of results."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import ResultsError
from ..store.run import Run
from ..table import Results
from ..tables.memory import array_frame, frame_sheet
from ..text.solu import read_solu
from .combine import combine
from .criterion import judged
from .files import read_path, read_sheet_source
from .folders import algorithm_labels
from .logs import read_logs
from .optima import held_against, without_refuted
from .request import Request, Source
from .run_frame import as_run, stored_run, with_limit
from .runs import read_run
from .sorting import sorted_sources, without_summary_files


def read_results(*sources: Any, **options: Any) -> Results:
    """Read tables, solvers' logs, folders of either, runs, DataFrames or an array of problems × algorithms.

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
    asked = dict(options)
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
    found = sorted_sources([Path(own) if _is_path(own) else own for own in sources], request)
    if not found.tables and not found.logs:
        raise ResultsError("nothing to read: give a file of results, a run, a DataFrame or an array")
    request = replace(request, labels=algorithm_labels([own for own in found.tables if _is_path(own)]))
    known = {
        key: entry
        for path in [*found.optima, *filter(None, [optima])]
        for key, entry in read_solu(Path(path)).items()
    }
    read = _read_all(found.tables, found.in_folders, request, found.notes)
    if found.logs:
        read.append(
            read_logs(found.logs, request, known).without_use_for(request, "sheet", "decimal", "ignore")
        )
    read = [source if source.run else judged(source, request.criterion) for source in read]
    if known:
        read = [held_against(source, known, 1e-4 if tolerance is None else tolerance) for source in read]
    read = without_refuted(read)
    idle = {"--optimum-tolerance has no effect without --optima.": tolerance is not None and not known}
    idle["--merge has no effect on one source."] = request.merge and len(read) == 1 and not found.logs
    results = combine(read, request)
    notes = (*found.notes, *results.notes, *(note for note, holds in idle.items() if holds))
    return replace(results, notes=notes, origin=(tuple(sources), asked))


def _read_all(
    tables: Sequence[Any], in_folders: set[Path], request: Request, notes: list[str]
) -> list[Source]:
    """Files of microbenchmarks are an algorithm each if they share benchmarks. Otherwise the names tell."""
    tried: list[tuple[Any, Source | ResultsError]] = []
    for table in tables:
        try:
            tried.append((table, _read(table, replace(request, by_file=len(tables) > 1))))
        except ResultsError as error:
            if not (isinstance(table, Path) and table in in_folders):
                raise
            tried.append((table, error))
    read = without_summary_files(tried, in_folders, notes)
    problems = [name for _, own in read if own.by_file for name in own.rows["problem"].cat.categories]
    by_file = len(tables) == 1 or len(set(problems)) < len(problems)
    return [_read(table, request) if own.by_file and not by_file else own for table, own in read]


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_source(value: object) -> bool:
    return isinstance(value, str | os.PathLike | Run | pd.DataFrame)


def _read(source: Any, request: Request) -> Source:
    if isinstance(source, Path):
        source = read_path(source, request)
    elif isinstance(source, pd.DataFrame) and (run := stored_run(source)):
        if whole := as_run(source, run):
            return _read(whole, request)
        headline = next((own for own in run.plan.get("costs", ())[:1] if own in source), None)
        request = replace(request, cost=request.cost or headline)
        return with_limit(read_sheet_source(frame_sheet(source, request), request), run)
    if isinstance(source, Source):
        return source
    if isinstance(source, Run):
        return read_run(source, request).without_use_for(request, "sheet", "encoding", "decimal", "ignore")
    if isinstance(source, Mapping):
        source = pd.DataFrame(source)
    frame = source if isinstance(source, pd.DataFrame) else array_frame(source, request)
    return read_sheet_source(frame_sheet(frame, request), request).without_use_for(
        request, "sheet", "encoding"
    )
