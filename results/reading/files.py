"""Open one file, and give it to the reader that its content calls for."""

import re
from dataclasses import replace
from pathlib import Path

from ..errors import ResultsError
from ..formats.registry import START, recognised
from ..store.run import Run, open_run
from ..tables.grid import delimited_sheet
from ..tables.layouts import read_table
from ..tables.memory import frame_sheet
from ..tables.records import has_header, is_json, is_pairs, json_sheet, pairs_sheet
from ..tables.sheet import Sheet
from ..tables.workbooks import is_parquet, is_workbook, parquet_frame, workbook_sheet
from ..text.decoding import decode, evident_encoding, open_bytes, read_bytes
from ..text.solu import is_solu
from .filters import without_ignored
from .logs import Log, read_log
from .request import Request, Source

#: A table takes some ten times its size in memory. This is several million rows.
MAX_TABLE_BYTES = 2**28
# Text copied from a terminal may still have its colour codes.
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def log_in(path: Path | str, encoding: str | None = None) -> Log | None:
    """The solves in a file, or None if it is no log. Of any other file only the start is read."""
    with open_bytes(path) as stream:
        data = stream.read(START)
    if data.startswith((b"SQLite format 3", b"PK\x03\x04", b"PAR1")):
        return None
    start = _log_text(data, str(path), encoding)
    log = None if has_header(start) else read_log(start, str(path))
    if log and len(data) == START:
        log = read_log(_log_text(read_bytes(path, MAX_TABLE_BYTES), str(path), encoding), str(path))
    return log


def is_log(path: Path) -> bool:
    return log_in(path) is not None


def _log_text(data: bytes, name: str, encoding: str | None) -> str:
    # A machine that goes down leaves zeros in the files that it was writing.
    data = data.replace(b"\0", b"") if b"\0" in data and not evident_encoding(data) else data
    try:
        text = decode(data, name, encoding)[0]
    except ResultsError:
        return ""
    return _COLOUR.sub("", text) if "\x1b" in text else text


def read_path(path: Path, request: Request) -> Source | Run:
    """The run or the table at a path."""
    data, name = b"" if path.is_dir() else _table_bytes(path), str(path)
    if path.is_dir() and not (path / "run.sqlite").exists():
        raise ResultsError(
            f"no run at {path}: the folder holds no run.sqlite, no tables and no solvers' logs"
        )
    if path.is_dir() or data.startswith(b"SQLite format 3"):
        return open_run(path)
    if is_workbook(data):
        return read_sheet_source(workbook_sheet(data, name, request.sheet), request).without_use_for(
            request, "encoding"
        )
    if is_parquet(data):
        sheet = replace(frame_sheet(parquet_frame(data, name), request), name=name)
        return read_sheet_source(sheet, request).without_use_for(request, "sheet", "encoding")
    text, notes = decode(data, name, request.encoding)
    text = _COLOUR.sub("", text)
    if is_solu(text):
        raise ResultsError(f"{name} lists known optima, not results: pass it with --optima")
    if text.lstrip().startswith(("<?xml", "<!DOCTYPE", "<html")):
        raise ResultsError(
            f"{name} is XML or HTML, not a table: save it as CSV (for BenchExec, table-generator -f csv)"
        )
    source: Source
    if is_json(text):
        source = read_sheet_source(json_sheet(text, name), request)
    elif formats := recognised("text", text):
        source = formats[0].read(text, name, request)
    else:
        source = read_sheet_source((pairs_sheet if is_pairs(text) else delimited_sheet)(text, name), request)
    return replace(source, notes=notes + source.notes).without_use_for(request, "sheet")


def _table_bytes(path: Path) -> bytes:
    # A run's store is opened in place, and has no limit. A pipe can be read only once.
    if path.is_file():
        with open_bytes(path) as stream:
            if (start := stream.read(16)).startswith(b"SQLite format 3"):
                return start
    return read_bytes(path, MAX_TABLE_BYTES, "split it, or pass it as a DataFrame")


def read_sheet_source(sheet: Sheet, request: Request) -> Source:
    sheet = replace(sheet, decimal=request.decimal or sheet.decimal, stated_mark=bool(request.decimal))
    sheet = without_ignored(sheet, request)
    formats = recognised("sheet", sheet)
    source: Source = (formats[0].read if formats else read_table)(sheet, request)
    return source
