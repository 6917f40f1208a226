"""A grid of cells under a header, with the line that each row came from."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
from ..text.numbers import decimal_evidence, may_be_grouped, parse_number

_GUARDED_FORMULA = re.compile(r"'(?='*[=+\-@])")
_ABSENT = ("", "na", "nan", "none", "undf")


def plain(name: object) -> str:
    """A header or a word, without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name))).casefold()


@functools.lru_cache(maxsize=4096)
def _spellings(header: str) -> tuple[str, str]:
    """A header in plain letters, with and without its unit in brackets."""
    return plain(header), plain(re.sub(r"[(\[].*[)\]]$", "", header))


def tokens(name: str) -> list[str]:
    """The words and numbers of a name, in lower case: solve, time and 2 for "solveTime_2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFKC", spaced).casefold())


def clean(cell: object) -> str:
    """A cell as text: trimmed, and without the apostrophe that guards a formula in a spreadsheet."""
    text = str(cell).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.strip("\u200b\ufeff").replace("\u00a0", " "))
    return text[1:] if text.startswith("'") and _GUARDED_FORMULA.match(text) else text


def padded(rows: Sequence[Sequence[object]], lines: Sequence[int]) -> pd.DataFrame:
    """A frame of rows that differ in length."""
    width = max(map(len, rows))
    return pd.DataFrame([[*row, *[""] * (width - len(row))] for row in rows], lines, dtype=object)


def _with_point(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _with_comma(cell: Any) -> float:
    if isinstance(cell, str):
        return np.nan if "." in cell else _with_point(cell.replace(",", "."))
    return _with_point(cell)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`frame` holds the cells as they were written, and its index holds their line numbers.

    levels   under a header of two rows, each column's upper and lower name
    rules    the lines on which a rule was drawn
    origins  where a column for each algorithm became rows: the file's header for an algorithm and a column
    stated_mark  whether the user gave `decimal`
    """

    name: str
    frame: pd.DataFrame
    separator: str = ","
    decimal: str | None = None
    notes: tuple[str, ...] = ()
    levels: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    rules: tuple[int, ...] = ()
    origins: Mapping[tuple[str, str], str] = field(default_factory=dict)
    stated_mark: bool = False
    _words: dict[str, pd.Categorical] = field(default_factory=dict, init=False, repr=False)
    _numbers: dict[str, NDArray[np.float64]] = field(default_factory=dict, init=False, repr=False)

    def noting(self, *notes: str) -> "Sheet":
        return replace(self, notes=(*self.notes, *notes))

    def reusing(self, wide: "Sheet", algorithms: Sequence[str]) -> "Sheet":
        """This sheet, stacked from `wide`, with what was parsed there. Parsing is most of the time of reading."""
        size = len(wide.frame)
        self._words["algorithm"] = pd.Categorical(algorithms, pd.Index(algorithms, dtype=object)).repeat(size)
        for name in self.frame.columns.drop("algorithm"):
            parts = [self.origins.get((algorithm, name), "") for algorithm in algorithms]
            if all(part in wide._numbers for part in parts):
                self._numbers[name] = np.concatenate([wide._numbers[part] for part in parts])
            elif not any(parts) and name in wide._words:
                self._words[name] = wide._words[name].take(np.tile(np.arange(size), len(algorithms)))
        return self

    def only(self, rows: NDArray[np.bool_]) -> "Sheet":
        return replace(self, frame=self.frame[rows], decimal=self.decimal_mark)

    def find(self, *names: str) -> str | None:
        """The column for the first of `names` that is there, whatever its case or its unit in brackets."""
        for name in names:
            if name in self.frame.columns:
                return name
            for place in (0, 1) if (wanted := plain(name)) else ():
                for column in self.frame.columns.tolist():
                    if _spellings(column)[place] == wanted:
                        return str(column)
        return None

    def require(self, name: str) -> str:
        column = self.find(name)
        if column is None:
            raise ResultsError(f"{self.name} has no column {name!r}. It has: {', '.join(self.frame.columns)}")
        return column

    def named(self, asked: str | None) -> list[str]:
        """The column that an option names, or the columns that it lists with commas."""
        if not asked:
            return []
        whole = "," not in asked or asked in self.frame.columns
        return [self.require(name.strip()) for name in ([asked] if whole else asked.split(","))]

    def place(self, row: int, column: str) -> str:
        """Where the cell at position `row` stands, for a message."""
        if self.origins:
            column = self.origins.get((self.frame["algorithm"].iloc[row], column), column)
        return f"{self.name}, line {self.frame.index[row]}, column {column!r}"

    def words(self, column: str) -> pd.Categorical:
        """The cleaned text of a column, with categories in order of appearance. An absent cell is ""."""
        if column not in self._words:
            codes, cells = pd.factorize(self.frame[column].to_numpy(object, na_value=""))
            texts = [clean(cell) for cell in cells]
            merged, words = pd.factorize(np.array(texts, dtype=object))
            self._words[column] = pd.Categorical.from_codes(merged[codes], pd.Index(words, dtype=object))
        return self._words[column]

    def has_numbers(self, column: str) -> bool:
        """Whether a column has a number in its sample, and more numbers than other words."""
        numbers = self.sample.numbers(column)
        words = self.sample.words(column)[np.isnan(numbers)].unique()
        return bool((~np.isnan(numbers)).sum() * 4 >= max(len(words), 1))

    def has_only_numbers(self, column: str) -> bool:
        """Whether a column has a number, and nothing else but blanks and marks such as NA."""
        rest = self.frame[column].to_numpy(object)[np.isnan(self.numbers(column))]
        return (
            len(rest) < len(self.frame)
            and all(plain(cell) in _ABSENT for cell in set(rest))
            and not self._is_boolean(column)
        )

    def _is_boolean(self, column: str) -> bool:
        return isinstance(self.frame[column].iloc[0], bool | np.bool_)

    def carried(self, column: str) -> NDArray[np.generic]:
        """A column that is carried along: numbers if all its cells are, and else text."""
        if pd.api.types.is_numeric_dtype(self.frame[column]):
            return np.asarray(self.frame[column])
        if self.sample.has_only_numbers(column) and self.has_only_numbers(column):
            return self.numbers(column)
        return np.asarray(self.words(column), dtype=object)

    @cached_property
    def sample(self) -> "Sheet":
        """The first rows, and others from all through the table: some 2,000 at most."""
        if len(self.frame) <= 2000:
            return self
        rows = np.r_[:1000, np.linspace(1000, len(self.frame) - 1, 1000).astype(int)]
        return replace(self, frame=self.frame.iloc[rows], decimal=self.decimal_mark)

    def numbers(self, column: str) -> NDArray[np.float64]:
        """A column's values, with NaN for each cell that is not a number."""
        if column not in self._numbers:
            self._numbers[column] = self._parsed(column)
        return self._numbers[column].copy()

    def _parsed(self, column: str) -> NDArray[np.float64]:
        cells = self.frame[column]
        if pd.api.types.is_timedelta64_dtype(cells):
            cells = cells.dt.total_seconds()
        if pd.api.types.is_numeric_dtype(cells):
            return np.array(cells.to_numpy(float, na_value=np.nan))
        raw = cells.to_numpy(object)
        values = np.fromiter(
            map(_with_point if self.decimal_mark == "." else _with_comma, raw), float, len(raw)
        )
        rest = np.flatnonzero(np.isnan(values))
        codes, texts = pd.factorize(raw[rest], use_na_sentinel=False)
        values[rest] = np.array([parse_number(str(text), self.decimal_mark) for text in texts])[codes]
        return values

    @cached_property
    def decimal_mark(self) -> str:
        """The mark that was asked for, or else the one that the cells prove."""
        if self.decimal:
            return self.decimal
        columns = [cells.tolist() for _, cells in self.frame.select_dtypes(exclude="number").items()]
        if not any("," in "".join(map(str, cells)) for cells in columns):
            return "."
        evidence = decimal_evidence({cell for cells in columns for cell in cells if isinstance(cell, str)})
        if "," in evidence and "." in evidence:
            # Names such as 1.5 in the first column say nothing of how the numbers are written.
            evidence = decimal_evidence({c for cells in columns[1:] for c in cells if isinstance(c, str)})
        if "," in evidence and "." in evidence:
            raise ResultsError(
                f"{self._line_of(evidence[','])} has a decimal comma, but {self._line_of(evidence['.'])} "
                "has a decimal point: write all numbers one way"
            )
        if "?" in evidence and len(evidence) == 1 and self.separator != ";":
            raise ResultsError(
                f"{self._line_of(evidence['?'])} may have a decimal comma or a thousands separator: "
                "pass --decimal , if it is the first, or --decimal . if it is the second"
            )
        return "." if "." in evidence or not evidence else ","

    def require_clear_marks(self, column: str, *, always: bool = False) -> None:
        """Refuse a number such as 5.200, unless the table shows that its mark does not separate thousands.

        The two readings give other ratios only if some numbers in the column have no mark. With `always`, a
        point is refused even if all have one.
        """
        mark = self.decimal_mark
        if self.stated_mark or self.separator == "," or mark in self._sample_evidence:
            return
        cells = [cell.strip() for cell in self.frame[column].unique() if isinstance(cell, str)]
        digits = [len(cell) for cell in cells if cell.isdecimal()]
        grouped = [cell for cell in cells if mark in cell and may_be_grouped(cell, mark)]
        if mark == ",":
            # A decimal comma is the rule where semicolons separate, but a program that writes 950 drops the
            # last zero of 4,800.
            grouped, always = [cell for cell in grouped if cell.endswith("0")], False
        several = any(cell.count(mark) > 1 for cell in grouped)
        if not grouped or max(digits, default=0) > 3 or not (digits or always or several):
            return
        if mark not in decimal_evidence(cells):
            raise ResultsError(
                f"{self._line_of(grouped[0])} may have a decimal mark or a thousands separator. Pass --decimal "
                f"{mark} if it is below 1000, or --decimal {',.'.replace(mark, '')} if it is "
                f"{grouped[0].replace(mark, '')}."
            )

    @cached_property
    def _sample_evidence(self) -> dict[str, str]:
        return decimal_evidence(map(str, self.sample.frame.iloc[:, 1:].to_numpy(object).ravel()))

    def _line_of(self, cell: str) -> str:
        found = self.frame.map(lambda own: str(own).strip() == cell.strip()).any(axis=1)
        return f"{cell.strip()!r} ({self.name}, line {found.idxmax()})"
