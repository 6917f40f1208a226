"""A table as plain data, and the text of its cells."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple, Self

_FIGURE = re.compile(r"[-+−<>≤≥]? ?([\d.,]+(e[-+]?\d+)?|∞)( ?(%|×|[nµm]?s))?( \([\d,]+\))?|–|")
#: A column whose numbers would need more digits than this in common is written with exponents.
_MOST_DIGITS = 7


class Ratio(float):
    """A ratio of mean costs. It shows with two decimals in every table and sentence, and CSV gets all its digits."""

    def __str__(self) -> str:
        return "∞" if self == math.inf else f"{self:,.2f}"


class Percent(float):
    """A share that shows as a percentage. CSV gets the share."""


class Marked(NamedTuple):
    """A cell that is the best of its kind, or that has one of its table's `marks`."""

    value: object
    best: bool = False
    mark: str = ""


def ratio_of(value: float, base: float) -> Ratio | None:
    """`value` over `base`, or None where that is not defined."""
    return Ratio(value / base) if base > 0 and math.isfinite(value) else None


def span(low: float, high: float) -> str:
    """The interval of a ratio. An end gets more than two decimals if it would otherwise pass for 1."""

    def end(value: float) -> str:
        decimals = next((count for count in range(2, 7) if round(value, count) != 1), 2)
        return "∞" if value >= 1e9 else f"{value:,.{decimals}f}"

    return f"{end(low)} to {end(high)}"


def show(value: object) -> str:
    """A cell's text. Numbers get three significant digits, and whole ones all theirs."""
    if isinstance(value, bool | Ratio) or not isinstance(value, Real):
        return "–" if value is None else str(value)
    number = float(value)
    if not math.isfinite(number):
        return "–" if math.isnan(number) else "∞" if number > 0 else "-∞"
    if isinstance(value, Percent):
        return f"{show(100 * number)}%"
    return f"{number:,.0f}" if isinstance(value, Integral) or 999.5 <= abs(number) < 1e9 else f"{number:.3g}"


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers, `Marked`, or None where there is no value.

    header  the names of the columns, which programs read
    title   also the caption
    notes   sentences that belong under the table
    groups  how many leading columns name a group of rows. Every row has them, and people see them once.
    spans   for each column, the heading above it that it shares with its neighbours, or ""
    labels  by name, what people read in place of a column's name
    marks   what each mark stands for
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    notes: Sequence[str] = ()
    groups: int = 0
    spans: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    marks: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, frame: Any, title: str = "") -> Self:
        """The table of a DataFrame's columns."""
        return cls(
            [str(name) for name in frame.columns], list(frame.itertuples(index=False, name=None)), title
        )

    def headings(self) -> list[str]:
        """What people read above each column, in one line."""
        spans = self.spans or [""] * len(self.header)
        names = (self.labels.get(name, name) for name in self.header)
        return [f"{above} {name}".strip() for above, name in zip(spans, names, strict=True)]

    def footnotes(self) -> list[str]:
        """The notes, and a last one that explains the marks."""
        marks = ", ".join(f"{mark}: {meaning.replace('_', ' ')}" for mark, meaning in self.marks.items())
        return [*self.notes, *([f"{marks}."] if marks else [])]

    def cells(self, aligned: bool = False) -> list[list[Marked]]:
        """Each cell with its text as its value. If `aligned`, a column's numbers have the same decimals."""
        rows = [[cell if isinstance(cell, Marked) else Marked(cell) for cell in row] for row in self.rows]
        values = zip(*([cell.value for cell in row] for row in rows), strict=True)
        texts = zip(*(_aligned(own) if aligned else map(show, own) for own in values), strict=True)
        return [
            [
                Marked("", mark=cell.mark) if cell.mark and cell.value is None else cell._replace(value=text)
                for cell, text in zip(row, own, strict=True)
            ]
            for row, own in zip(rows, texts, strict=True)
        ]

    def starts_group(self, place: int) -> bool:
        return not place or self.rows[place][: self.groups] != self.rows[place - 1][: self.groups]

    def texts(self, aligned: bool = False) -> list[list[str]]:
        """The text of each cell with its mark, and a group's name in its first row only."""
        rows = [
            [f"{cell.value} {cell.mark}".strip(" ") if cell.mark else str(cell.value) for cell in row]
            for row in self.cells(aligned)
        ]
        return [
            row if self.starts_group(place) else [""] * self.groups + row[self.groups :]
            for place, row in enumerate(rows)
        ]

    def figures(self) -> list[bool]:
        """For each column, whether it holds only figures, and so is set to the right."""
        rows = self.cells()
        return [all(_FIGURE.fullmatch(str(row[k].value)) for row in rows) for k in range(len(self.header))]

    def print(self, *, stderr: bool = False) -> None:
        from .render.terminal import print_table

        print_table(self, stderr=stderr)

    def markdown(self) -> str:
        from .render.markdown import markdown_table

        return markdown_table(self)


def _aligned(column: Sequence[object]) -> list[str]:
    """The texts of a column, with as many decimals as give its least number two or three digits."""

    def number(value: object) -> float | None:
        if isinstance(value, bool | Ratio) or not isinstance(value, Real) or not math.isfinite(value):
            return None
        return 100 * float(value) if isinstance(value, Percent) else float(value)

    numbers = list(map(number, column))
    sizes = [abs(each) for each in numbers if each] or [1.0]
    least, most = (math.floor(math.log10(end(sizes))) for end in (min, max))
    is_share = any(isinstance(value, Percent) for value in column)
    decimals = max(0, 2 - least - (most - least > 1))
    if is_share:
        decimals = min(max(decimals, 1), 2)
    elif all(each is None or each.is_integer() for each in numbers):
        decimals = 0
    elif all(each is None or (2 * each).is_integer() for each in numbers):  # Medians of counts.
        decimals = min(decimals, 1)
    form = (
        f",.{decimals}f"
        if is_share or max(most, 0) + 1 + decimals <= _MOST_DIGITS + 2 * (not decimals)
        else ".2e"
    )

    def text(value: object, each: float | None) -> str:
        if each is None:
            return show(value)
        if is_share and 0 < each < 10.0**-decimals:
            return f"<{10.0**-decimals:{form}}%"
        return f"{each:{form}}" + "%" * isinstance(value, Percent)

    return list(map(text, column, numbers))
