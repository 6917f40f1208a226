"""Words as places in an array of bytes, so that millions are compared, looked up and converted by NumPy.

A Python string and a dictionary entry for each would take most of the time, and of the memory, of reading.
"""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats

Integers = NDArray[np.intp]
Eights = NDArray[np.uint64]

#: Words are read eight bytes at a time. This many bytes of each are read without asking whether it has them.
_SHORT = 32
_PADDING = b" " * (_SHORT + 8)
#: For each count up to 8, the mask that keeps so many bytes.
_MASKS = np.frombuffer(b"".join((b"\xff" * count).ljust(8, b"\0") for count in range(9)), np.uint64)
_LOWER_CASE = _MASKS & np.frombuffer(b" " * 8, np.uint64)
#: 2⁶⁴ over the golden ratio, for multiplicative hashing (Knuth).
_MULTIPLIER = 0x9E3779B97F4A7C15
#: Names that enter an index in one step, which bounds the memory of that step.
_NAMES_AT_ONCE = 2**15


@dataclass(frozen=True)
class Words:
    """A sequence of words of `text`, which is UTF-8 without NUL and ends in padding."""

    text: bytes | bytearray
    starts: Integers
    lengths: NDArray[Any]

    @classmethod
    def of(cls, words: Sequence[str]) -> "Words":
        text = "\n".join([*words, ""]).encode()
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == 10)
        lengths = np.diff(ends, prepend=-1) - 1
        return cls(text + _PADDING, ends - lengths, lengths)

    def __len__(self) -> int:
        return self.starts.size

    def __getitem__(self, at: int) -> str:
        return self.text[self.starts[at] : self.starts[at] + self.lengths[at]].decode()

    def take(self, which: Any) -> "Words":
        return Words(self.text, self.starts[which], self.lengths[which])

    def where(self, holds: Any, otherwise: str) -> "Words":
        other = otherwise.encode()
        starts, lengths = (
            np.where(holds, self.starts, len(self.text)),
            np.where(holds, self.lengths, len(other)),
        )
        return Words(self.text + other + _PADDING if other else self.text, starts * (lengths > 0), lengths)

    def joined(self) -> bytes:
        """The words, each followed by a line feed."""
        ends = np.cumsum(self.lengths + 1)
        places = np.repeat(self.starts + self.lengths + 1 - ends, self.lengths + 1)
        joined = np.frombuffer(self.text, np.uint8).take(places + np.arange(places.size))
        joined[ends - 1] = 10
        return bytes(joined.data)

    def tolist(self) -> list[str]:
        words: list[str] = []
        for start in range(0, len(self), _NAMES_AT_ONCE):
            words += self.take(slice(start, start + _NAMES_AT_ONCE)).joined().decode().split("\n")[:-1]
        return words

    def equals(self, other: "Words") -> NDArray[np.bool_]:
        same = self.lengths == other.lengths
        for offset, which in _steps(np.minimum(self.lengths, other.lengths)):
            same[which] &= self._eight(offset, which) == other._eight(offset, which)
        return np.asarray(same)

    def changes(self) -> NDArray[np.bool_]:
        """Whether each word differs from the one before it. The first does."""
        differs = np.diff(self.lengths, prepend=-1) != 0
        for offset, which in _steps(self.lengths):
            differs[which] |= np.diff(self._eight(offset, which), prepend=np.uint64(0)) != 0
        return np.asarray(differs)

    def place_in(self, keywords: Iterable[str]) -> Integers:
        """The place of each word among keywords of up to eight bytes, in any case; or −1."""
        folded = self._eight(0) | _LOWER_CASE.take(self.lengths, mode="clip")
        places = np.full(len(self), -1)
        for at, keyword in enumerate(keywords):
            places[folded == np.frombuffer(keyword.lower().encode().ljust(8, b"\0"), np.uint64)] = at
        return np.where(self.lengths > 8, -1, places)

    def hashes(self) -> Eights:
        hashes = np.zeros(len(self), np.uint64)
        for offset, which in _steps(self.lengths):
            hashes[which] += _mixed(self._eight(offset, which), offset // 8 + 2)
        return _mixed(hashes)

    def floats(self) -> Floats:
        """The words as Python reads numbers. ValueError if one is no number, or is unusually written."""
        if not len(self):
            return np.zeros(0)
        if self.lengths.max() > _SHORT:
            raise ValueError("a long word")
        eights = np.column_stack([self._eight(offset) for offset, _ in _steps(self.lengths)])
        own = chosen = np.arange(len(self))
        if eights.shape[1] == 1:
            # Short numbers repeat. One stands for all with its hash, except those that differ from it.
            slots, table = (_mixed(eights[:, 0]) >> np.uint64(52)).astype(np.intp), np.empty(2**12, np.intp)
            table[slots] = own
            chosen = np.where(eights[table[slots], 0] == eights[:, 0], table[slots], own)
        distinct = np.flatnonzero(chosen == own)
        texts, values = eights[distinct].view(f"S{8 * eights.shape[1]}")[:, 0], np.empty(len(self))
        values[distinct] = np.fromiter(map(float, texts.tolist()), np.float64, distinct.size)
        if b"_" in texts.tobytes() or np.isnan(values := values[chosen]).any():
            raise ValueError("only Python takes this for a number")
        return values

    def _eight(self, offset: int, which: Any = slice(None)) -> Eights:
        """The eight bytes of each word from `offset` on, with zeros past its end."""
        eights = np.ndarray(len(self.text) - 7 - offset, np.uint64, self.text, offset, strides=(1,))
        return np.asarray(eights[self.starts[which]] & _MASKS.take(self.lengths[which] - offset, mode="clip"))


def _steps(lengths: NDArray[Any]) -> Iterator[tuple[int, Any]]:
    """Each offset of eight bytes, and the words that are to be read there."""
    for offset in range(0, int(lengths.max(initial=0)), 8):
        yield offset, slice(None) if offset < _SHORT else np.flatnonzero(lengths > offset)


def _mixed(values: Eights, power: int = 1) -> Eights:
    return (values ^ (values >> np.uint64(29))) * np.uint64(pow(_MULTIPLIER, power, 2**64))


class WordList:
    """Words that are kept beyond the block of text that they came from."""

    def __init__(self) -> None:
        self._text, self._lengths = bytearray(), array("i")

    def extend(self, words: Words) -> None:
        self._text += words.joined()
        self._lengths.frombytes(words.lengths.astype(np.intc).tobytes())

    def words(self) -> Words:
        """All of them. No more can be added."""
        self._text += _PADDING
        lengths = np.frombuffer(self._lengths, np.intc)
        return Words(self._text, np.cumsum(lengths + 1, dtype=np.intp) - (lengths + 1), lengths)


class Names:
    """A hash table of words, with linear probing. `first_places` has for each the place where it first comes."""

    def __init__(self, words: Words) -> None:
        self.words, size = words, len(words)
        self._bits = (2 * size + 1).bit_length()
        # An empty slot holds the place after the last.
        self._slots, self._hashes = np.full(2**self._bits, size, np.intc), np.zeros(size + 1, np.uint64)
        self.first_places = np.empty(size, np.intc)
        for start in range(0, size, _NAMES_AT_ONCE):
            places = np.arange(start, min(start + _NAMES_AT_ONCE, size), dtype=np.intc)
            self.first_places[places] = self.find(words.take(places), places)

    def __len__(self) -> int:
        return len(self.words)

    def find(self, words: Words, entering: NDArray[np.intc] | None = None) -> Integers:
        """The place of each word, or −1. Given their own places as `entering`, missing words are put in."""
        hashes, empty, last = words.hashes(), len(self), 2**self._bits - 1
        slots, found = (hashes >> np.uint64(64 - self._bits)).astype(np.intp), np.empty(len(words), np.intp)
        if entering is not None:
            self._hashes[entering] = hashes
        pending = np.arange(len(words))
        while (probed := pending).size:
            while pending.size:
                at = slots[pending]
                if entering is not None:
                    is_free = self._slots[at] == empty
                    np.minimum.at(self._slots, at[is_free], entering[pending[is_free]])
                found[pending] = held = self._slots.take(at).astype(np.intp)
                pending = pending[(self._hashes.take(held) != hashes[pending]) & (held != empty)]
                slots[pending] = (slots[pending] + 1) & last
            # A word that shares only its hash with the one that was found goes on.
            probed = probed[found[probed] != empty]
            pending = probed[~words.take(probed).equals(self.words.take(found[probed]))]
            slots[pending] = (slots[pending] + 1) & last
        return np.where(found == empty, -1, found)


def split_words(text: str) -> tuple[Words, Integers]:
    """The words as `str.split` finds them, and for each line how many there are up to its end."""
    padded = b"".join([b" ", text.encode(), b"\n", _PADDING])
    characters = np.frombuffer(padded, np.uint8)
    # Other scripts have white space of their own, and most control characters are none.
    if not text.isascii() or characters.min() < 9 or (characters - np.uint8(14)).min() < 14:
        return join_lines([line.split() for line in text.split("\n")])
    is_space = characters <= 32
    edges = np.flatnonzero(is_space[1:] != is_space[:-1])
    words = Words(padded, edges[::2] + 1, edges[1::2] - edges[::2])
    return words, np.searchsorted(words.starts, np.flatnonzero(characters == 10))


def join_lines(lines: list[list[str]]) -> tuple[Words, Integers]:
    return Words.of([word for line in lines for word in line]), np.cumsum(list(map(len, lines)))
