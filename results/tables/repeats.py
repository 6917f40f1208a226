"""Rows that are no solves of their own: summaries, and repetitions as against changes of a setting."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
from ..reading.request import Request, flag
from . import names
from .roles import key_codes
from .sheet import Sheet, clean, plain
from .summaries import find_summaries


def without_summary_rows(
    sheet: Sheet, problem: Sequence[str], algorithm: Sequence[str], costs: Sequence[str], request: Request
) -> Sheet:
    """The sheet without the rows that sum up the others. Each gets a note."""
    words, columns = sheet.words(problem[0]), pd.factorize(key_codes(sheet, algorithm))[0]
    values, few = (
        np.full((len(words.categories), min(columns.max() + 1, 50), len(costs)), np.nan),
        columns < 50,
    )
    values[words.codes[few], columns[few]] = np.column_stack([sheet.numbers(name)[few] for name in costs])
    values = values.reshape(len(values), -1)
    # The codes count up in order of appearance, so no sort is needed to find where each first stands.
    starts = np.flatnonzero(np.diff(np.maximum.accumulate(words.codes), prepend=-1))
    labels, lines = list(words.categories), sheet.frame.index[starts]
    if "" in labels:
        cells = map(clean, sheet.frame.iloc[starts[labels.index("")]])
        labels[labels.index("")] = next((cell for cell in cells if cell[:1].isalpha()), "")
    stated = {part.strip().casefold(): False for text in request.problems for part in text.split(",")}
    stated |= {
        label.casefold(): False for row, label in enumerate(labels[:3]) if _is_function(label, row, values)
    }
    stated |= {name.casefold(): True for name in request.ignore}
    sure, doubtful = find_summaries(labels, values, stated)
    inner = [rule for rule in sheet.rules if lines.min() < rule < lines.max()]
    if len(inner) == 1 and (below := np.flatnonzero(lines > inner[0])).size < min(4, len(labels) / 2):
        ruled = [int(row) for row in below if row not in sure and labels[row].casefold() not in stated]
        doubtful = dict.fromkeys(ruled, "stands under a closing rule") | doubtful
    for row, reason in doubtful.items():
        raise ResultsError(
            f"{sheet.name}, line {lines[row]}: {labels[row]!r} {reason}. Pass {flag('ignore', labels[row])} if it "
            f"sums up the table, or {flag('problems', '*', labels[row])} if it is a problem."
        )
    notes = [f"{sheet.name}, line {lines[row]}: left out the summary row {labels[row]!r}." for row in sure]
    return sheet.only(~np.isin(words.codes, sure)).noting(*notes) if sure else sheet


def _is_function(label: str, row: int, values: NDArray[np.float64]) -> bool:
    """Whether a first row named sum or mean cannot be one, so that it is a benchmark of that function."""
    if plain(label) not in ("sum", "mean", "median") or row * 2 >= len(values) - 1:
        return False
    others = np.delete(values, row, axis=0)
    least, largest = np.fmin.reduce(others), np.fmax.reduce(others)
    return bool((values[row] < (largest if plain(label) == "sum" else least)).any())


def require_repetitions(
    sheet: Sheet, problem: Sequence[str], algorithm: Sequence[str], free: Sequence[str]
) -> None:
    """Refuse rows of one problem and algorithm that differ in what may be a setting, among the `free` columns."""
    cells = pd.factorize(key_codes(sheet, [*problem, *algorithm]))[0]
    sizes = np.bincount(cells)
    if len(sizes) == len(cells):
        return
    counters = [name for name in free if name in names.REPETITION]
    counted = bool(counters) and pd.Index(key_codes(sheet, [*problem, *algorithm, *counters])).is_unique
    for name in free:
        named = name in names.SETTING or name in names.SIZE or name in names.PROBLEM
        incidental = name in names.PROVENANCE or name in names.REMARK or names.is_index(name)
        if not counters and name in names.EFFORT and _is_log(cells, sheet.numbers(name)):
            raise _not_repetitions(
                sheet, np.flatnonzero(cells == np.argmax(sizes > 1)), name, problem, algorithm
            )
        if name in counters or (not named and (counted or incidental or names.is_measure(name))):
            continue
        words = sheet.words(name)
        count = len(words.categories)
        levels = np.bincount(np.unique(cells * count + words.codes) // count)
        # A setting takes the same few values in cell after cell, where a measurement takes new ones.
        shared = count <= sizes.max() or count * 2 <= levels[sizes > 1].sum()
        text = not sheet.has_numbers(name) and count < len(cells)
        if levels.max() > 1 and (shared or text or (named and not counted)):
            rows = np.flatnonzero(cells == np.argmax(levels > 1))
            raise _not_repetitions(sheet, rows, name, problem, algorithm)


def _is_log(cells: NDArray[np.intp], counts: NDArray[np.float64]) -> bool:
    """Whether each cell's rows count up from one start, as the lines of a log of iterations do."""
    by_cell = pd.Series(counts).groupby(cells)
    steps = by_cell.diff().dropna()
    return bool(len(steps) > 2 and (steps > 0).all() and by_cell.first().nunique() == 1)


def _not_repetitions(
    sheet: Sheet, rows: NDArray[np.intp], column: str, problem: Sequence[str], algorithm: Sequence[str]
) -> ResultsError:
    values = list(dict.fromkeys(sheet.words(column)[rows]))
    keys = {"algorithm": algorithm, "problem": problem}
    choices = [f"{flag('where', f'{column}={values[-1]}')} to keep one value"]
    choices += [
        f"{flag(f'{own}-column', *key, column)} to make each its own {own}"
        for own, key in keys.items()
        if key
    ]
    return ResultsError(
        f"{sheet.name}, line {sheet.frame.index[rows[0]]}: the rows of {sheet.words(problem[0])[rows[0]]!r} differ "
        f"in {column!r} ({', '.join(values[:4])}), so they may not be repetitions. Pass {', '.join(choices)}, or "
        f"{flag('ignore', column)} to pool them."
    )
