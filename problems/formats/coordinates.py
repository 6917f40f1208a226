"""What CBF and SDPA files share: lines read one at a time, and lists of indices that end in a value."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..linear.matrix import MAX_SIZE
from .draft import LineError, first, first_repeat, number, quoted
from .memory import memory_fault

#: Lines that are converted in one call, and so held as strings at one time.
_LINES_AT_ONCE = 2**15
INTEGERS_REFUSED = "which a conic program cannot have: to drop that, pass --relax, or relax=True to read"


def require_rows(rows: float, line: int, bytes_each: int = 9) -> None:
    """Refuse declared sizes that no matrix can have, or that memory cannot hold. A row takes b and a test of it."""
    if rows > MAX_SIZE:
        raise LineError(line, f"these cones have {rows:,.0f} entries, and the limit is {MAX_SIZE:,}")
    if fault := memory_fault(rows * bytes_each):
        raise LineError(line, f"these cones have {rows:,.0f} entries, which {fault}")


@dataclass(frozen=True)
class Coordinates:
    """A row of `indices`, a value and the number of its line for each entry of a list."""

    indices: NDArray[np.int64]
    values: Floats
    lines: NDArray[np.int64]

    def require_range(self, field: int, what: str, count: Any, start: int = 0) -> NDArray[np.int64]:
        """One index of each entry, counted from 0. The file counts from `start`, and `count` may differ by entry."""
        index = self.indices[:, field] - start
        if (at := first((index < 0) | (index >= count))) is not None:
            size = int(np.broadcast_to(count, index.shape)[at])
            allowed = f"it must be from {start} to {start + size - 1}" if size else "none is declared"
            raise LineError(self.lines[at], f"there is no {what} {index[at] + start}: {allowed}")
        return index

    def require_distinct(self, *keys: NDArray[Any]) -> None:
        if (at := first_repeat(*keys)) is not None:
            raise LineError(self.lines[at], "this entry, or its mirror image, was given before")


class Lines:
    """The lines that are not blank, with their numbers. `line` is the number of the latest."""

    def __init__(self, blocks: Iterable[str], comments: tuple[str, ...]) -> None:
        texts = map(
            str.strip, itertools.chain.from_iterable(b.removesuffix("\n").split("\n") for b in blocks)
        )
        self._rest = (own for own in enumerate(texts, 1) if own[1] and not own[1].startswith(comments))
        self.line = 1

    def next(self) -> str:
        """The next line, or the empty string at the end."""
        self.line, text = next(self._rest, (self.line, ""))
        return text

    def fields(self, form: str) -> list[str]:
        """The next line, which must have as many words as `form`."""
        text = self.next()
        if len(text.split()) != len(form.split()):
            raise self.unexpected(form, text)
        return text.split()

    def unexpected(self, form: str, text: str) -> LineError:
        if not text:
            return LineError(self.line, f"the file ends before `{form}`: it is truncated or incomplete")
        return LineError(self.line, f"expected `{form}`, not {quoted(text)}")

    def whole(self, word: str, least: int = 0) -> int:
        value = number(word, self.line)
        if not (value.is_integer() and value >= least):
            raise LineError(self.line, f"{quoted(word)} is not a whole number of at least {least}")
        return int(value)

    def coordinates(self, form: str, count: int | None = None) -> Coordinates:
        """The next `count` lines, or all, each with the numbers that `form` names."""
        width = len(form.split())
        tables, lines = [np.empty((0, width))], [np.empty(0, np.int64)]
        wanted = itertools.islice(self._rest, None if count is None else min(count, 2**62))
        while chunk := list(itertools.islice(wanted, _LINES_AT_ONCE)):
            numbers, texts = zip(*chunk, strict=True)
            tables.append(self._table(numbers, texts, form))
            lines.append(np.array(numbers))
            self.line = numbers[-1]
        table, line = np.concatenate(tables), np.concatenate(lines)
        if count is not None and len(table) < count:
            raise self.unexpected(form, "")
        indices, values = (table[:, :-1], table[:, -1]) if form.endswith("value") else (table, table[:, 0])
        if (at := first(~np.isfinite(table).all(axis=1))) is not None:
            raise LineError(line[at], "a number must be finite")
        if (at := first(((indices % 1 != 0) | (np.abs(indices) > 2**53)).any(axis=1))) is not None:
            raise LineError(line[at], f"the indices in `{form}` must be whole numbers")
        return Coordinates(indices.astype(np.int64), values.copy(), line)

    def _table(self, numbers: Sequence[int], texts: Sequence[str], form: str) -> Floats:
        width = len(form.split())
        try:
            if (table := np.loadtxt(texts, comments=None, ndmin=2)).shape[1] == width:
                return table
        except ValueError:
            pass
        rows = []
        for self.line, text in zip(numbers, texts, strict=True):
            if len(words := self.words(text, width)) != width:
                raise self.unexpected(form, text)
            rows.append([number(word, self.line) for word in words])
        return np.array(rows)

    def words(self, text: str, width: int) -> list[str]:
        """The words of a line of a list that should have `width` of them."""
        return text.split()
