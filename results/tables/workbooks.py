"""Tables in binary files: xlsx workbooks and Parquet."""

import io
import warnings
import zipfile
from dataclasses import replace
from typing import Any

import pandas as pd

from ..errors import ResultsError
from .header import HEADER_LINES, filled, find_header, under_header
from .sheet import Sheet, padded

#: Both formats are compressed, so a small file can stand for more cells, or more bytes, than memory holds.
MAX_CELLS, MAX_UNPACKED_BYTES = 20_000_000, 2**28


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def workbook_sheet(data: bytes, name: str, sheet: str | None) -> Sheet:
    """The sheet asked for, or else the first that holds a table, with a note that names the others."""
    import openpyxl

    try:
        _require_small(name, 0, sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if sheet is not None and sheet not in book.sheetnames:
                raise ResultsError(f"{name} has no sheet {sheet!r}. It has: {', '.join(book.sheetnames)}")
            pages = {page.title: _rows(page, name) for page in book.worksheets if sheet in (None, page.title)}
    except ResultsError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError) as error:
        raise ResultsError(f"{name} is not a readable xlsx workbook ({error}): save it as CSV") from None
    tables = [title for title, rows in pages.items() if sum(filled(row) > 1 for row in rows) > 1]
    title, *others = tables or list(pages)[:1]
    rows = [[str(cell) for cell in row] for row in pages[title][:HEADER_LINES]]
    top = find_header(rows, name)
    grid = padded(pages[title][top:], range(top + 1, len(pages[title]) + 1))
    found = under_header(grid, rows[:top], name, ",")
    note = f"{name}: read the sheet {title!r}, and not {', '.join(map(repr, others))}."
    return replace(found, notes=(note,) * bool(others) + found.notes)


def _rows(page: Any, name: str) -> list[list[Any]]:
    """A sheet's cells up to the last with a value. One in the format of a percentage is text, as in a CSV file."""
    page.reset_dimensions()  # Some programs record a wrong size.
    rows: list[list[Any]] = []
    width = 0
    for number, cells in enumerate(page.iter_rows(), 1):
        if not (used := [k for k, cell in enumerate(cells) if cell.value is not None]):
            continue
        width = max(width, used[-1] + 1)
        place = f"{name}, sheet {page.title!r} up to cell {cells[used[-1]].coordinate},"
        _require_small(place, number * width, 0, "Delete any stray cell outside the table")
        rows += [[]] * (number - 1 - len(rows))
        rows.append([_value(cell) for cell in cells[: used[-1] + 1]])
    return rows


def _value(cell: Any) -> Any:
    if cell.value is None:
        return ""
    percent = cell.data_type == "n" and "%" in (cell.number_format or "")
    return f"{100 * cell.value:.12g}%" if percent else cell.value


def parquet_frame(data: bytes, name: str) -> pd.DataFrame:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise ResultsError(f"{name} is a Parquet file, which needs pip install '.[parquet]'") from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        sizes = [file.metadata.row_group(k).total_byte_size for k in range(file.num_row_groups)]
        _require_small(name, file.metadata.num_rows * file.metadata.num_columns, sum(sizes))
        frame: pd.DataFrame = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise ResultsError(f"{name} is not a readable Parquet file ({error})") from None
    nested = [
        field.name
        for field in file.schema_arrow
        if pyarrow.types.is_nested(field.type) and field.name in frame
    ]
    return frame.assign(**{column: frame[column].map(str) for column in nested})


def _require_small(name: str, cells: int, size: int, mend: str = "Split it") -> None:
    if cells > MAX_CELLS:
        raise ResultsError(f"{name} spans {cells:,} cells, and the limit is {MAX_CELLS:,}. {mend}.")
    if size > MAX_UNPACKED_BYTES:
        raise ResultsError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB. {mend}."
        )
