"""Tell the rows that sum up a table from its data, by their names and by their numbers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import ResultsError
from .sheet import Sheet, tokens

_Floats = NDArray[np.float64]
_STATISTIC = re.compile(
    r"(grand|sub)?totals?|sums?|(shifted|scaled|sh)?(geo|geom|geometric|arith|g|a)?means?|averages?|avg|medians?|"
    r"s?gm|sgeom|(un)?solved|(un)?scaled|wins|failures|fails|timeouts|overall|summary|stdev|stddev|par|"
    r"gesamt|summe|mittelwert|moyenne|somme|totaal|totale|suma|σ|合计|总计|合計|平均|итого"
)
# These also name real problems, so they make a summary only if its numbers agree.
_MAYBE = re.compile(
    r"min(imum)?|max(imum)?|count|std|sd|var|best|worst|all|fastest|score|rank|ratio|speedup|success(es)?|"
    r"failed|optimal|rate|win|timeout|errors?|limits?|virtual|relative"
)
_FILLER = re.compile(
    r"\d+|shift(ed)?|sh|geo|geom|geometric|arithmetic|arith|harmonic|of|the|by|in|to|on|over|with|no|nb|n|num|number|"
    r"grand|sub|times?|runtime|s|sec|secs|seconds|ms|problems?|instances?|pct|percent|dev|standard|deviation|cpu"
)
_EDGE = 16
#: The chance that a row of data agrees so well with a statistic of the others, below which it is surely a
#: summary, and below which it may be one.
_SURE, _POSSIBLE = 1e-5, 1e-3


def without_summaries(sheet: Sheet) -> Sheet:
    """A table with one row for each item, less its totals and closing remarks. Each gets a note."""
    sheet = without_remarks(sheet)
    values = np.column_stack([sheet.numbers(column) for column in sheet.frame])
    texts = [column for column, own in zip(sheet.frame, values.T, strict=True) if np.isnan(own).any()]
    words = [np.asarray(sheet.words(column)) for column in texts or sheet.frame.columns[:1]]
    labels = [next(filter(None, row), "") for row in zip(*words, strict=True)]
    sure, doubtful = find_summaries(labels, values)
    for row, reason in doubtful.items():
        raise ResultsError(
            f"{sheet.name}, line {sheet.frame.index[row]}: {labels[row]!r} {reason}. If it sums up the table, "
            "name it Total; if it is an item, move it between two others."
        )
    notes = [
        f"{sheet.name}, line {sheet.frame.index[row]}: left out as a row of totals. If it is an item, rename it."
        for row in sure
    ]
    kept = np.delete(np.arange(len(labels)), sure)
    return replace(sheet, frame=sheet.frame.iloc[kept], notes=(*sheet.notes, *notes))


def without_remarks(sheet: Sheet) -> Sheet:
    """Leave out the sentences and comments under a table."""
    frame, notes = sheet.frame, sheet.notes
    while len(frame) > 1:
        first, *rest = (str(cell).strip() for cell in frame.iloc[-1])
        apart = frame.index[-1] > frame.index[-2] + 1
        if any(rest) or not (first.startswith(("#", "*")) or (" " in first and (apart or ":" in first))):
            break
        notes += (f"{sheet.name}, line {frame.index[-1]}: left out the closing row {first!r}.",)
        frame = frame.iloc[:-1]
    return replace(sheet, frame=frame, notes=notes)


def names_summary(label: str) -> bool:
    """Whether a name is one such as Total, "# solved" or "shifted geometric mean (10 s)"."""
    return _naming(label) == 2


def find_summaries(
    labels: Sequence[str], values: _Floats, stated: Mapping[str, bool] | None = None
) -> tuple[list[int], dict[int, str]]:
    """The rows that sum up the others, and those that may, each with the reason.

    `values` has a row for each label, with NaN where there is no number. `stated` says of some labels, in
    lower case, whether they are summaries. Rows are taken off the bottom and the top for as long as their name
    or their numbers show a summary. Between other rows only a total is one.
    """
    stated = stated or {}
    marked = re.compile("total|^sum$", re.IGNORECASE)
    sure = {
        row
        for row, label in enumerate(labels)
        if stated.get(label.casefold(), marked.search(label) and _is_subtotal(labels, values, row))
    }
    doubtful = {}
    for edge in (range(len(labels) - 1, -1, -1)[:_EDGE], range(len(labels))[:_EDGE]):
        inner = [row for row in edge if _naming(labels[row]) or row in sure]
        for row in edge:
            if row in sure:
                continue
            naming, is_sibling = _naming(labels[row]), _has_sibling(labels, row)
            if (
                labels[row].casefold() in stated
                or len(sure) + 1 == len(labels)
                or (is_sibling and not naming)
            ):
                break
            others = np.delete(values, [*sure, *inner, row], axis=0)
            chance, statistic = min(_agreements(values[row], others), default=(np.inf, ""))
            beside = any(
                other in sure or names_summary(labels[other]) for other in (row - 1, row + 1) if other in edge
            )
            if naming == 2 or (naming and (chance <= 1 or beside)):
                sure.add(row)
            elif is_sibling or len(others) < 3:
                break
            elif chance < _SURE or (not labels[row] and chance < 1):
                sure.add(row)
            else:
                if chance < _POSSIBLE:
                    doubtful[row] = f"holds the {statistic} of the other rows"
                elif (
                    row - edge.step in sure
                    and row + edge.step in edge[:-1]
                    and names_summary(labels[row + edge.step])
                ):
                    doubtful[row] = "stands between rows that sum up the table"
                break
    return sorted(sure), doubtful


def _naming(label: str) -> int:
    """2 if a label names a statistic, 1 if it may, and else 0."""
    words = [word for word in tokens(re.sub(r"\(.*\)|\[.*\]", "", label)) if not _FILLER.fullmatch(word)]
    if not words:
        return int(bool(re.fullmatch(r"\d+ ?%", label)))
    kinds = [2 if _STATISTIC.fullmatch(word) else int(bool(_MAYBE.fullmatch(word))) for word in words]
    # Test sets have problems such as sum_100 and median3, but no SGM10.
    numbered = re.fullmatch(r"(?i)(?!s?gm|par|.*geo)[a-z]+[-_/]?\d+", label)
    phrase = " " in label.strip() and max(kinds) == 2
    return max(kinds) if all(kinds) and not numbered else int(phrase)


def _has_sibling(labels: Sequence[str], row: int) -> bool:
    """Whether a neighbour's name differs only in its digits."""
    stems = [re.sub(r"\d+", "0", label) for label in labels[max(row - 3, 0) : row + 4]]
    return bool(labels[row]) and stems.count(stems[min(row, 3)]) > 1


def _is_subtotal(labels: Sequence[str], values: _Floats, row: int) -> bool:
    """Whether a row is called a total, or has that word in its name and adds up the rows just above it."""
    if names_summary(labels[row]) and "total" in labels[row].casefold():
        return len(labels) > 1
    sums = np.nancumsum(values[:row][::-1][:1000], axis=0)[1:]
    return bool((np.isclose(sums, values[row], rtol=1e-3, atol=0).mean(axis=1) >= 0.5).any())


def _agreements(row: _Floats, others: _Floats) -> Iterator[tuple[float, str]]:
    """For each statistic of `others` that `row` holds, the chance of agreeing so well by accident."""
    used = np.isfinite(row) & np.isfinite(others).any(axis=0)
    if not used.any():
        return
    row, others = row[used], np.ma.masked_invalid(others[:, used])
    steps = np.array(
        [_step([own, *column[:50].compressed()]) for own, column in zip(row, others.T, strict=True)]
    )
    least, largest = others.min(axis=0).data, others.max(axis=0).data
    with np.errstate(all="ignore"):
        statistics = {"sum": others.sum(axis=0), "mean": others.mean(axis=0), "count": others.count(axis=0)}
        for shift in (0, 1, 10):
            name = f"geometric mean{f' (shifted by {shift})' * bool(shift)}"
            statistics[name] = np.exp(np.ma.log(others + shift).mean(axis=0)) - shift
        # A row of data is often the least or the largest, or a copy of it: that confirms a name, and no more.
        for name, value in (("least", least), ("largest", largest)):
            if (value == row).all():
                yield 1.0, name
        for name, value in statistics.items():
            agree = np.abs(np.ma.filled(value, np.nan) - row) <= steps * (0.51 if name != "count" else 0)
            spread = np.abs(row) if name == "sum" else np.minimum(largest - least, np.abs(row))
            if agree.any() and (name == "sum" or agree.mean() > 0.5):
                chance = np.prod(np.fmin(steps / spread, 1)[agree]) * len(row) ** (not agree.all())
                yield min(float(chance), 1.0) * (1 if name == "sum" or len(row) > 1 else 10), name


def _step(values: Sequence[float]) -> float:
    """The unit of the last decimal that any of the values has, down to a millionth of the first."""
    decimals = next((k for k in range(12) if all(round(value, k) == value for value in values)), 12)
    return max(10.0**-decimals, abs(values[0]) * 1e-6)
