"""Cut a delimited text file or a workbook into cells, as people really save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..text.decoding import decode, read_bytes
from .aligned import aligned_rows, joined_header
from .header import HEADER_LINES, Row, filled, find_header, is_key, is_number, under_header
from .markup import with_index_names, without_markup
from .names import PROBLEM
from .sheet import Sheet, padded
from .statuses import status_kind
from .workbooks import is_workbook, workbook_sheet

_SEPARATORS = ("\t", ";", ",", "|", " ")


def read_sheet(
    path: str | Path, *, encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> Sheet:
    """Read a CSV, TSV or xlsx file. Titles above the header and blank rows are left out; all columns stay."""
    data = read_bytes(Path(path))
    if is_workbook(data):
        return replace(workbook_sheet(data, str(path), sheet), decimal=decimal)
    text, notes = decode(data, str(path), encoding)
    found = delimited_sheet(text, str(path))
    for column in () if decimal else found.frame.columns:
        always = found.separator == ";" and column != found.frame.columns[0]
        found.require_clear_marks(column, always=always)
    return replace(found, decimal=decimal or found.decimal, notes=notes + found.notes)


def delimited_sheet(text: str, name: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    text, rules = without_markup(text)
    head = list(islice(io.StringIO(text[:2_000_000]), HEADER_LINES))
    try:
        separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(head, mark))
        if separator in "| " and re.search(r"\|", "".join(head)) and _bars_only_group(head):
            return replace(delimited_sheet(text.replace("|", " "), name), rules=rules)
        if separator == " " and (moved := with_index_names(text, name)) != text:
            return replace(delimited_sheet(moved, name), rules=rules)
        lines = [line.strip() for line in head] if separator == " " else head
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        sample = [(row, reader.line_num) for row in reader]
    except csv.Error as error:
        raise ResultsError(f"{name} is not a table ({error}): check its quotation marks") from None
    rows = [row for row, _ in sample]
    top = find_header(rows, name)
    skipped = sample[top - 1][1] if top else 0
    body = text[sum(map(len, head[:skipped])) :]
    header, below = rows[top], [row for row in rows[top + 1 :] if filled(row)]
    if separator == " " and header[0] in ("#", "%") and all(len(row) < len(header) for row in below):
        body, header = body.replace(header[0], " ", 1), header[1:]
    elif below and _lacks_first_name(header, below, separator != "," or body.startswith('"')):
        body, header = f'""{separator}{body.lstrip(" ")}', ["", *header]
    if separator == " " and below and (joined := joined_header(header, below)):
        _, second, rest = body.split("\n", 2)
        if second.split() == below[0]:
            body, header, below = f"{' '.join(joined)}\n\n{rest}", joined, below[1:]
    uneven = separator == " " and len({len(line.split()) for line in body.split("\n")} - {0}) > 1
    if uneven and '"' not in body:
        cells = aligned_rows(body.split("\n"), name, skipped + 1)
        grid = padded(cells, range(skipped + 1, skipped + 1 + len(cells)))
    else:
        grid = _cut(body, separator, max(map(len, [header, *below])), name, skipped)
        # Under an upper header row, the lower may be the wider.
        width = max(map(len, [header, *(row for row in below[:1] if not any(map(is_number, row)))]))
        for line, row in grid.iloc[:HEADER_LINES, width:].iterrows():
            if filled(row):
                raise _too_many_cells(name, line)
    sheet = replace(under_header(grid, rows[:top], name, separator), rules=rules)
    comma_in_a_cell = '"' in body if separator == "," else "," in body
    return sheet if comma_in_a_cell else replace(sheet, decimal=".")


def _cut(body: str, separator: str, width: int, name: str, skipped: int) -> pd.DataFrame:
    """The cells, indexed by the number of the line on which their row starts."""
    try:
        grid = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise _malformed(str(error), name, skipped) from None
    grid.index = skipped + 1 + np.arange(len(grid))
    if '"' in body and body.count("\n") > len(grid) - (not body.endswith("\n")):
        breaks = sum(grid[column].str.count("\n").to_numpy(int) for column in grid)
        grid.index += np.cumsum(breaks) - breaks
    return grid


def _fit(lines: Sequence[str], separator: str) -> float:
    """How well a separator cuts the lines into rows of one width, the first of which has names."""
    cut = csv.reader((line.strip(" \n") for line in lines), delimiter=separator, skipinitialspace=True)
    rows = [row for row in cut if filled(row)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.05 if separator == "," else 0
    # Commas and spaces also occur inside cells, so they must do clearly better than the others.
    return max(widths.values()) / len(rows) * {",": 0.6, "|": 0.55, " ": 0.3}.get(separator, 1)


def _bars_only_group(lines: Sequence[str]) -> bool:
    """Whether the bars stand between groups of columns, so that several numbers share the space between two."""
    rows = [line.split("|") for line in lines if "|" in line]
    crowded = [row for row in rows if any(sum(map(is_number, re.split(r"\s{2,}", cell))) > 1 for cell in row)]
    return len(crowded) * 3 > len(rows)


def _lacks_first_name(header: Row, below: Sequence[Row], may_be_names: bool) -> bool:
    """Whether each row starts with a number or a name over which the header has no cell, as R writes them."""
    if any(len(row) != len(header) + 1 for row in below) or not any(row[-1].strip() for row in below):
        return False
    if len(below) > 1 and all(row[0].isdecimal() and not is_number(row[1]) for row in below):
        return True
    costs = all(is_number(cell) or status_kind(cell) for row in below for cell in row[1:])
    return may_be_names and costs and not is_key(header[0]) and header[0] not in PROBLEM


def _malformed(message: str, name: str, skipped: int) -> ResultsError:
    if found := re.search(r"fields in line (\d+)", message):
        return _too_many_cells(name, int(found[1]) + skipped)
    if found := re.search(r"string starting at row (\d+)", message):
        return ResultsError(f"{name}, line {int(found[1]) + skipped + 1}: a quotation mark is never closed")
    return ResultsError(f"{name} is not a table: {message.strip()}")


def _too_many_cells(name: str, line: int) -> ResultsError:
    return ResultsError(
        f"{name}, line {line}: more cells than the header has names. "
        "Name every column, and put quotation marks round a cell that holds the separator."
    )
