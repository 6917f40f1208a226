"""Lines of an MPS file, split into fields. They are handled thousands at a time, since a file may have millions."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ..draft import LineError, Notes, first, number, quoted
from .words import Integers, Names, Words, join_lines, split_words

# The six fields of the fixed format start in columns 2, 5, 15, 25, 40 and 50. Sequence numbers may follow.
_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}.{0,8}")
#: Bytes in a name. Each eight of them take a step in Python, and other readers stop at 255.
_LONGEST_WORD = 2**14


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
        firsts = np.cumsum(self.counts) - self.counts
        words = self.fields.take(
            np.repeat(self.starts - firsts, self.counts) + np.arange(self.counts.sum())
        ).tolist()
        for line, start, count in zip(
            self.lines.tolist(), firsts.tolist(), self.counts.tolist(), strict=True
        ):
            yield line, words[start : start + count]

    def field(self, position: int | Integers) -> Words:
        return self.fields.take(self.starts + position)

    def require_counts(self, counts: tuple[int, ...], form: str) -> None:
        if (at := first(np.logical_and.reduce([self.counts != count for count in counts]))) is not None:
            line, fields = next(iter(self[at : at + 1]))
            raise LineError(line, f"expected `{form}` or a section's name, not {quoted(' '.join(fields))}")

    def pairs(self, owner: str = "") -> "Pairs":
        """Read each line as `[owner] name value [name value]`. A missing owner is the latest, or else `owner`."""
        has_owner = self.counts & 1
        owners = self.field(0)
        if not has_owner.all():
            latest = np.maximum.accumulate(np.where(has_owner, np.arange(len(self)), -1))
            owners = owners.take(latest).where(latest >= 0, owner)
        card: Any = slice(None)
        at = self.starts + has_owner
        if self.counts.max(initial=0) > 3:
            card = np.repeat(np.arange(len(self)), self.counts >> 1)
            at = at[card] + 2 * (np.diff(card, prepend=-1) == 0)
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


def split_free(text: str, line: int) -> tuple[Cards, int]:
    """The lines, of which the first has the number `line`, and the number of the line after them."""
    return _cards(*split_words(text), line)


def split_fixed(text: str, line: int) -> tuple[Cards, int]:
    """Names may hold spaces. A line that leaves the columns is split at its tabs, or else spaces."""
    fields = []
    for card in text.split("\n"):
        match = _FIXED.fullmatch(card.expandtabs().rstrip().ljust(72))
        pieces = match.groups() if match else card.split("\t" if "\t" in card else None)
        fields.append(list(filter(None, map(str.strip, pieces))))
    return _cards(*join_lines(fields), line)


def _cards(fields: Words, ends: Integers, line: int) -> tuple[Cards, int]:
    counts = np.diff(ends, prepend=0)
    kept = np.flatnonzero(counts)
    if (at := first(fields.lengths > _LONGEST_WORD)) is not None:
        fault = f"{quoted(fields[at])} is longer than the limit of {_LONGEST_WORD:,} bytes"
        raise LineError(line + int(np.searchsorted(ends, at, side="right")), fault)
    return Cards(fields, ends[kept] - counts[kept], counts[kept], line + kept), line + ends.size - 1


def numbers(words: Words, lines: Integers) -> Floats:
    try:
        return words.floats()
    except ValueError:
        return np.array(list(map(number, words.tolist(), lines.tolist())))


def look_up(words: Words, lines: Integers, known: Names, section: str) -> Integers:
    """The number of each name among those that this section has declared."""
    found = known.find(words)
    if (at := first(found < 0)) is not None:
        raise LineError(lines[at], f"{quoted(words[at])} is not declared under {section}")
    return found


def types_of(cards: Cards, known: Iterable[str], what: str) -> Integers:
    """The place of each line's first field among the known ones, in any case."""
    found = cards.field(0).place_in(known)
    if (at := first(found < 0)) is not None:
        raise LineError(cards.lines[at], f"{quoted(cards.field(0)[at].upper())} is not {what}")
    return found


@dataclass
class FirstSet:
    """A file may hold several right-hand sides, ranges or sets of bounds, of which the first counts."""

    notes: Notes
    name: str = ""
    _is_noted: bool = False

    def members(self, sets: Words, lines: Integers) -> Integers:
        """Which of the next lines, with these names of sets, count."""
        is_named = sets.lengths > 0
        if not self.name and (at := first(is_named)) is not None:
            self.name = sets[at]
        other = is_named & ~sets.equals(Words.of([self.name]).take(np.zeros(len(sets), np.intp)))
        if not self._is_noted and (at := first(other)) is not None:
            text = f"the set {quoted(sets[at])} is ignored: only the first, {quoted(self.name)}, counts"
            self.notes.append((lines[at], text))
            self._is_noted = True
        return np.flatnonzero(~other)
