"""CSV that a spreadsheet opens without running anything."""

import csv
import itertools
import math
from collections.abc import Iterable
from typing import TextIO

import pandas as pd

from .escape import for_spreadsheet


def write_csv(
    stream: TextIO, header: Iterable[object], rows: Iterable[Iterable[object]], separator: str = ","
) -> None:
    """Write rows as they come, to a stream opened with newline="". None and NaN become empty cells."""
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    # A CI service obeys a line of output that starts with `::`. In quotes it is the same cell.
    quoting = csv.writer(stream, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in itertools.chain([header], rows):
        cells = list(map(_cell, row))
        first = cells[0] if cells else None
        (quoting if isinstance(first, str) and first.lstrip().startswith("::") else writer).writerow(cells)


def write_frame(stream: TextIO, frame: pd.DataFrame) -> None:
    """Write a DataFrame's columns, and not its index."""
    write_csv(stream, frame.columns, frame.itertuples(index=False, name=None))


def _cell(value: object) -> object:
    if isinstance(value, str):
        return for_spreadsheet(value.replace("\r\n", "\n").replace("\r", "\n"))
    if isinstance(value, float):
        return (
            ""
            if math.isnan(value)
            else int(value)
            if value.is_integer() and abs(value) < 1e15
            else float(value)
        )
    return "" if value is pd.NA else value
