"""Text whose columns are set off by spaces, where a blank cell or a space in a cell shows only by position."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import ResultsError
from .header import is_number
from .names import is_measure
from .statuses import status_kind
from .summaries import names_summary


def aligned_rows(lines: Sequence[str], name: str, first_line: int) -> list[list[str]]:
    """The cells of each line. The first line is the header, and has the number `first_line`."""
    lines = [line.expandtabs().rstrip() for line in lines]
    rows = [line.split() for line in lines]
    width = len(rows[0])
    table = [k for k, row in enumerate(rows) if row]
    for k in [k for k in table[1:] if len(rows[k]) != width and rows[k][0].startswith("#")]:
        table.remove(k)
        rows[k] = [lines[k]]
    while len(table) > 2 and _is_remark(rows, table[-1], table[-2]):
        rows[table[-1]] = [lines[table[-1]]]
        table.pop()
    uneven = [k for k in table if len(rows[k]) != width]
    # A long name pushes its row out of line, so the full rows are left out of the second try.
    for chosen in (table, [0, *uneven]):
        cut = _by_position([lines[k] for k in chosen])
        if cut and (chosen is table or len(cut[0]) == width):
            for k, row in zip(chosen, cut, strict=True):
                rows[k] = row
            return rows
    full = [rows[k] for k in table[1:200] if len(rows[k]) == width]
    numeric = [any(is_number(row[column]) for row in full) for column in range(width)]
    for k in uneven:
        row, extra = rows[k], len(rows[k]) - width
        if extra > 0 and names_summary(" ".join(row[: extra + 1])):
            rows[k] = [" ".join(row[: extra + 1]), *row[extra + 1 :]]
        elif extra > 0 or (any(map(is_number, row[1:])) and (not full or any(numeric[len(row) :]))):
            raise ResultsError(
                f"{name}, line {first_line + k}: {len(row)} cells under {width} names, and the columns are not "
                "aligned, so it is not known which is which. Write NA in each empty cell, and put quotation "
                "marks round a cell that holds a space."
            )
    return rows


def joined_header(upper: Sequence[str], below: Sequence[Sequence[str]]) -> list[str] | None:
    """One row of names, where the algorithms stand over a row that has only their measures, such as iter and time."""
    lower, *rows = below
    groups, widths = lower.count(lower[-1]), {len(row) for row in rows}
    leading = len(upper) - groups
    if groups < 2 or leading < 1 or widths != {leading + len(lower)} or any(map(is_number, lower)):
        return None
    size = len(lower) // groups
    if list(lower) != list(lower[:size]) * groups or not any(map(is_measure, lower)):
        return None
    return [*upper[:leading], *(f"{name}_{measure}" for name in upper[leading:] for measure in lower[:size])]


def _is_remark(rows: Sequence[Sequence[str]], last: int, before: int) -> bool:
    """Whether the last line is a sentence, or the shape that pandas prints under a table."""
    row = rows[last]
    if re.fullmatch(r"\[\d+ rows x \d+ columns\]", " ".join(row)):
        return True
    words = len(row) > 1 and not any(map(is_number, row[:2])) and not status_kind(row[1])
    like_data = len(row) == len(rows[before]) and is_number(row[-1]) and is_number(rows[before][-1])
    return words and not like_data and (last > before + 1 or ":" in "".join(row[:2]))


def _by_position(lines: Sequence[str]) -> list[list[str]] | None:
    """Cut the lines where all have a space. None if that leaves a number without a column of its own."""
    longest = max(map(len, lines))
    if longest * len(lines) > 2**28:
        return None
    ink = np.array(lines, dtype=f"U{longest}").view(np.uint32).reshape(len(lines), longest) > ord(" ")
    edges = np.flatnonzero(np.diff(ink.any(axis=0), prepend=False, append=False)).reshape(-1, 2)
    spans: list[list[int]] = []
    for start, end in edges.tolist():
        if spans and start == spans[-1][1] + 1 and _one_column(ink, spans[-1][0], start, end):
            spans[-1][1] = end
        else:
            spans.append([start, end])
    rows = [[line[start:end].strip() for start, end in spans] for line in lines]
    crowded = any(
        sum(map(is_number, cell.split())) > 1 for row in rows[1:] for cell in row[1:] if " " in cell
    )
    shifted = any(" " in row[0] and is_number(row[0].split()[-1]) for row in rows[1:]) and " " in rows[0][0]
    shifted |= any("  " in row[0] and is_number(row[0].rpartition("  ")[2]) for row in rows[1:])
    nameless = [k for k in range(1, len(spans)) if not rows[0][k] and not rows[1][k].isalpha()]
    return None if crowded or shifted or (nameless and rows[0][0]) else rows


def _one_column(ink: np.ndarray, left: int, start: int, end: int) -> bool:
    """Whether two runs of text, one space apart, are the words of one name or of one cell."""
    before, after = (np.asarray(part.any(axis=1)) for part in (ink[:, left:start], ink[:, start:end]))
    joined = ink[:, start - 2] & ink[:, start]
    one_name = joined[0] and not (before[1:].any() and after[1:].any())
    one_cell = before[0] != after[0] and joined[1:].any() and (left > 0 or before[0])
    return bool(one_name or one_cell)
