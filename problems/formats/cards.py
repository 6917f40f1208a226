"""Lines of an MPS file, split into fields. They are handled thousands at a time, since a file may have millions."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .draft import LineError, Notes, first, number, quoted
from .words import Integers, Words, join_lines, split_words

# The six fields of the fixed format start in columns 2, 5, 15, 25, 40 and 50. Sequence numbers may follow.
_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}.{0,8}")


@dataclass(frozen=True)
class Cards:
    """Lines that are not blank. Line `lines[k]` has `counts[k]` fields, from `fields[starts[k]]` on."""

    fields: Words
    starts: Integers
    counts: Integers
    lines: Integers

    def __len__(self) -> int:
        return self.lines.size

    def __getitem__(self, which: Any) -> "Cards":
        return Cards(self.fields, self.starts[which], self.counts[which], self.lines[which])

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        for line, start, count in zip(
            self.lines.tolist(), self.starts.tolist(), self.counts.tolist(), strict=True
        ):
            yield line, self.fields.take(slice(start, start + count)).tolist()

    def field(self, position: int | Integers) -> Words:
        return self.fields.take(self.starts + position)

    def require_counts(self, counts: tuple[int, ...], form: str) -> None:
        if (at := first(np.logical_and.reduce([self.counts != count for count in counts]))) is not None:
            line, fields = next(iter(self[at:]))
            raise LineError(line, f"expected `{form}` or a section's name, not {quoted(' '.join(fields))}")

    def pairs(self, owner: str = "") -> "Pairs":
        """Read each line as `[owner] name value [name value]`. A missing owner is the latest, or else `owner`."""
        has_owner = self.counts & 1
        owners = self.field(0)
        if not has_owner.all():
            latest = np.maximum.accumulate(np.where(has_owner, np.arange(len(self)), -1))
            owners = owners.take(latest).where(latest >= 0, owner)
        card = np.repeat(np.arange(len(self)), self.counts >> 1)
        is_second = np.diff(card, prepend=-1) == 0
        at = (self.starts + has_owner)[card] + 2 * is_second
        lines = self.lines[card]
        return Pairs(owners.take(card), self.fields.take(at), numbers(self.fields.take(at + 1), lines), lines)


@dataclass(frozen=True)
class Pairs:
    owners: Words
    names: Words
    values: Floats
    lines: Integers

    def require_finite(self) -> None:
        if (at := first(np.isinf(self.values))) is not None:
            raise LineError(self.lines[at], "a coefficient must be finite")


def split_free(text: str, line: int) -> Cards:
    """`line` is the number of the first."""
    return _cards(*split_words(text), line)


def split_fixed(text: str, line: int) -> Cards:
    """Names may hold spaces. A line that leaves the columns is split at its tabs, or else spaces."""
    fields = []
    for card in text.split("\n"):
        match = _FIXED.fullmatch(card.expandtabs().rstrip().ljust(72))
        pieces = match.groups() if match else card.split("\t" if "\t" in card else None)
        fields.append(list(filter(None, map(str.strip, pieces))))
    return _cards(*join_lines(fields), line)


def _cards(fields: Words, ends: Integers, line: int) -> Cards:
    counts = np.diff(ends, prepend=0)
    kept = np.flatnonzero(counts)
    return Cards(fields, ends[kept] - counts[kept], counts[kept], line + kept)


def numbers(words: Words, lines: Integers) -> Floats:
    try:
        return words.convert(_plain_numbers)
    except ValueError:
        return np.array(list(map(number, words.tolist(), lines.tolist())))


def _plain_numbers(texts: list[str]) -> Floats:
    values = np.fromiter(map(float, texts), np.float64, len(texts))
    if np.isnan(values).any() or "_" in "".join(texts):
        raise ValueError("only Python takes these for numbers")
    return values


def look_up(
    words: Words, lines: Integers, known: Mapping[str, int], what: str, *, any_case: bool = False
) -> Integers:
    def find(names: list[str]) -> Integers:
        keys = map(str.upper, names) if any_case else names
        return np.fromiter(map(known.get, keys, itertools.repeat(-1)), np.intp, len(names))

    found = words.convert(find)
    if (at := first(found < 0)) is not None:
        raise LineError(lines[at], f"{quoted(words[at].upper() if any_case else words[at])} is not {what}")
    return found


def column_numbers(names: Words, lines: Integers, columns: Mapping[str, int]) -> Integers:
    return look_up(names, lines, columns, "declared under COLUMNS")


@dataclass
class FirstSet:
    """A file may hold several right-hand sides, ranges or sets of bounds, of which the first counts."""

    notes: Notes
    name: str = ""
    _is_noted: bool = False

    def members(self, sets: Words, lines: Integers) -> Integers:
        """Which of the next lines, with these names of sets, count."""
        is_named = sets.test(bool)
        if not self.name and (at := first(is_named)) is not None:
            self.name = sets[at]
        other = is_named & sets.test(self.name.__ne__)
        if not self._is_noted and (at := first(other)) is not None:
            text = f"the set {quoted(sets[at])} is ignored: only the first, {quoted(self.name)}, counts"
            self.notes.append((lines[at], text))
            self._is_noted = True
        return np.flatnonzero(~other)


def first_repeat(keys: NDArray[Any]) -> int | None:
    """The first index whose key has come before."""
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    return int(repeats.min()) if repeats.size else None
