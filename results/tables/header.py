"""Find a table's header among titles and scores, and name the columns after it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ..errors import ResultsError
from .names import ALGORITHM, PROBLEM, SECONDS, is_measure
from .sheet import Sheet, clean, plain
from .statuses import status_kind
from .summaries import names_summary

_NUMBER = re.compile(r"[-+−<>]?[.,]?\d[\d.,: ]*([eEdD][-+]?\d+)? ?(m?s)?")
# Julia, R and polars print each column's type under its name.
_TYPE = re.compile(r"(String|Float|U?Int)\d*\??|Symbol|Bool|Any|<[a-z]{3}>|str|[fiu](32|64)")
Row = Sequence[str]
#: The header must lie within this many lines.
HEADER_LINES = 200


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def filled(row: Sequence[object]) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def is_key(cell: str) -> bool:
    return plain(cell) in ("problem", "instance", "name", "solver", "algorithm")


def find_header(rows: Sequence[Row], name: str) -> int:
    """The first row that is as wide as the data, and is neither a title nor a row of scores above the names."""
    used = [index for index, row in enumerate(rows) if filled(row)]
    if not used:
        raise ResultsError(f"{name} is empty: expected a header and at least one row")
    reach = {index: max(k for k, cell in enumerate(rows[index]) if cell.strip()) + 1 for index in used}
    usual = Counter(width for width in reach.values() if width > 1).most_common(1) or [(1, 0)]
    for place, (index, following) in enumerate(zip(used, [*used[1:], None], strict=True)):
        row, below = rows[index], [] if following is None else rows[following]
        # A row of failures has no numbers either, but is no header.
        names_below = bool(below) and not _is_data(below)
        remark = row[0].startswith("#") and names_below
        fuller = filled(below) > filled(row) + (not row[0].strip())
        keyed = filled(below) > 1 and _has_key(below) and not _has_key(row)
        title = (names_below and fuller) or (keyed and not _has_numbers(below))
        names_above_data = filled(row) > 1 and not _has_numbers(row) and _has_numbers(below)
        later = [rows[other] for other in used[place + 1 : place + 30]]
        scores = _has_numbers(row) and any(_heads(other, row, usual[0][0]) for other in later)
        if _staggered(row, below):
            return index
        if not (remark or title or scores) and (reach[index] >= usual[0][0] or names_above_data):
            return index
    return used[0]


def _staggered(row: Row, below: Row) -> bool:
    """Whether `below` names the index, in just the leading columns that the names in `row` leave blank."""
    named = filled(below)
    return (
        0 < named == filled(below[:named])
        and not filled(row[:named])
        and filled(row) == len(row) - named
        and not _has_numbers(below)
        and len(row) == len(below)
    )


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row))


def _has_key(row: Row) -> bool:
    return any(map(is_key, row))


def _is_data(row: Row) -> bool:
    """Whether a row has a number, or else a name and nothing but statuses."""
    cells = [cell for cell in row[1:] if cell.strip()]
    titles = _may_head(row) or row[0] in PROBLEM or any(plain(cell) in ("time", "memory") for cell in cells)
    return _has_numbers(row) or (bool(cells) and not titles and all(map(status_kind, cells)))


def _heads(row: Row, above: Row, width: int) -> bool:
    """Whether `row` is the header, although a row with numbers stands `above` it."""
    if filled(row) < max(width - 1, 2) or _is_data(row) or is_key(above[0]):
        return False
    label = " ".join(cell for cell in above if not is_number(cell))
    return _has_key(row) or row[0] in PROBLEM or names_summary(label)


def under_header(grid: pd.DataFrame, above: Sequence[Row], name: str, separator: str) -> Sheet:
    """Name the columns after the grid's first rows, and drop blank rows, blank columns and repeats of the header.

    The last of the rows `above` the grid may be the upper of two header rows.
    """
    cells = grid.to_numpy(object)
    blank = np.flatnonzero(cells[:, -1] == "")
    for column in cells.T:
        blank = blank[np.array([not str(cell).strip() for cell in column[blank]], dtype=bool)]
    keep = np.ones(len(cells), dtype=bool)
    keep[blank] = False
    first = np.flatnonzero(keep)[:4]
    top = [[" ".join(clean(cell).split()) for cell in cells[row]] for row in first]
    above = [[" ".join(clean(cell).split()) for cell in row] for row in above if filled(row)]
    upper, lower, count = _header_rows(top, above[-1] if above else [])
    for row in first[:count]:
        same = np.flatnonzero(cells[:, 0] == cells[row, 0])
        same = same[(cells[same] == cells[row]).all(axis=1)]
        _require_one_table(cells, [other for other in same if other > row], grid.index, name)
        keep[same] = False
    used = [k for k, title in enumerate(lower) if title or filled(cells[keep, k])]
    frame = grid.iloc[keep, used]
    frame.columns = [f"{upper[k]} {lower[k]}".strip() or f"column {k + 1}" for k in used]
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise ResultsError(f"{name}, line {grid.index[0]}: two columns are named {twice!r}; rename one")
    if frame.empty:
        raise ResultsError(
            f"{name} is empty below its header on line {grid.index[0]}: it needs a row of data"
        )
    levels = {f"{upper[k]} {lower[k]}": (upper[k], lower[k]) for k in used if upper[k] and lower[k]}
    scores = [repr(row[0]) for row in above if sum(map(is_number, row)) > 1 and not row[0].startswith("#")]
    notes = (f"{name}: left out the rows above the header ({', '.join(scores[:6])}).",) * bool(scores)
    return Sheet(name, frame, separator, notes=notes, levels=levels)


def _header_rows(top: Sequence[Row], above: Row) -> tuple[list[str], list[str], int]:
    """Each column's upper and lower name, and how many of the `top` rows the header takes."""
    lower, count = list(top[0]), 1
    upper = [""] * len(lower)
    second = top[1] if len(top) > 2 else []
    words = [cell for cell in second[1:] if cell]
    if words and all(cell.strip("()[]").casefold() in SECONDS for cell in words) and _may_head(second):
        units = ["", *(cell and f" ({cell.strip('()[]')})" for cell in second[1:])]
        lower, count = [cell + unit for cell, unit in zip(lower, units, strict=True)], 2
    elif words and all(map(_TYPE.fullmatch, words)):
        count = 2
    elif len(words) > 1 and (
        all(map(is_measure, words)) and (_may_head(second) or (not _is_data(second) and len(set(words)) > 1))
        if not _repeats(lower)
        else not second[0] or not _is_data(second)
    ):
        upper, lower, count = _spread(lower, second), list(second), 2
    elif _repeats(lower) and filled(above) > 1:
        upper = _spread(above, lower)
    if lower[0] and not (is_measure(lower[0]) and lower[0] in lower[1:]):
        upper[0] = ""
    upper = ["" if is_key(own) else name for name, own in zip(upper, lower, strict=True)]
    # pandas writes the names of the index in a row of their own, and the names of the header's rows above them.
    index = top[count] if len(top) > count + 1 else []
    named = filled(index)
    if 0 < named < len(index) and filled(index[:named]) == named:
        keyed = index[0] in PROBLEM or is_key(index[0]) or (named > 1 and not any(lower[:named]))
        if not re.search(r"\d", index[0]) and (keyed or lower[named - 1] in ALGORITHM or any(upper)):
            lower[:named], upper[:named], count = index[:named], [""] * named, count + 1
    return upper, lower, count


def _may_head(row: Row) -> bool:
    return not row[0] or is_key(row[0]) or plain(row[0]) in ("unit", "units", "metric", "measure")


def _repeats(row: Row) -> bool:
    return len({cell for cell in row if cell}) < filled(row)


def _spread(upper: Row, lower: Row) -> list[str]:
    """The upper name of each column, where one name may stand anywhere over its group of columns."""
    again = next((cell for k, cell in enumerate(lower) if cell and cell in lower[k + 1 :]), None)
    starts = [k for k, cell in enumerate(lower) if cell == again]
    if len(upper) < len(lower) and all(upper) and len(upper) >= len(starts) > 0:
        # In text split on spaces, only the order of the names is known.
        placed = dict(zip(starts, upper[-len(starts) :], strict=True))
        placed |= {0: upper[0]} if len(upper) > len(starts) and starts[0] else {}
        upper = [placed.get(k, "") for k in range(len(lower))]
    names = [*upper, *[""] * len(lower)][: len(lower)]
    for start, end in pairwise([*starts, len(lower)]):
        if len(own := set(names[start:end]) - {""}) == 1:
            names[start:end] = [*own] * (end - start)
    for k in range(2, len(names)):
        names[k] = names[k] or (names[k - 1] if lower[k] and lower[k - 1] else "")
    return names


def _require_one_table(cells: np.ndarray, repeats: Sequence[int], lines: pd.Index, name: str) -> None:
    """A title over a repeat of the header starts another table, whose rows are no repetitions of the first's."""
    for row in repeats[:100]:
        title = next(own for own in cells[:row][::-1] if filled(own))
        again = row + 1 < len(cells) and cells[row + 1, 0] in cells[:row, 0]
        if filled(title) == 1 and again:
            raise ResultsError(
                f"{name}, line {lines[row]}: a second table starts under {next(filter(None, title))!r}. Save each "
                "table as a file of its own, or put the titles in a column."
            )
