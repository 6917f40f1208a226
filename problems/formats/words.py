"""Split text into words, with one string for all the copies of a word.

Making a string, looking it up and converting it are what reading costs, and most words of an MPS file are repeats.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.intp]

_LONGEST_WORD = 64
_SPACES = np.frombuffer(b" " * 8, np.uint64)[0]
#: For each count up to 8, the mask that keeps so many bytes of a word.
_MASKS = np.frombuffer(b"".join((b"\xff" * count).ljust(8, b"\0") for count in range(9)), np.uint64)
#: 2⁶⁴ over the golden ratio, for multiplicative hashing (Knuth).
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Words:
    """A sequence of words, as places in `vocabulary`. That may hold a word more than once."""

    vocabulary: NDArray[np.object_]
    codes: Integers

    @classmethod
    def of(cls, words: list[str]) -> "Words":
        return cls(np.fromiter(words, object, len(words)), np.arange(len(words)))

    def __getitem__(self, at: int) -> str:
        word: str = self.vocabulary[self.codes[at]]
        return word

    def take(self, which: Any) -> "Words":
        return Words(self.vocabulary, self.codes[which])

    def tolist(self) -> list[str]:
        words: list[str] = self.vocabulary.take(self.codes).tolist()
        return words

    def where(self, holds: Any, otherwise: str) -> "Words":
        vocabulary = np.append(self.vocabulary, np.array(otherwise, object))
        return Words(vocabulary, np.where(holds, self.codes, self.vocabulary.size))

    def convert(self, function: Callable[[list[str]], NDArray[Any]]) -> NDArray[Any]:
        """A value for each word. `function` gives those of a list, and is spared the repeats."""
        is_used = np.zeros(self.vocabulary.size, bool)
        is_used[self.codes] = True
        used = np.flatnonzero(is_used)
        values = function(self.vocabulary.take(used).tolist())
        table = np.empty(is_used.size, values.dtype)
        table[used] = values
        return table.take(self.codes)

    def test(self, holds: Callable[[str], bool]) -> NDArray[np.bool_]:
        return self.convert(lambda words: np.fromiter(map(holds, words), bool, len(words)))


def split_words(text: str) -> tuple[Words, Integers]:
    """The words as `str.split` finds them, and for each line how many there are up to its end."""
    if text.isascii() and (split := _split_bytes(text.encode())):
        return split
    return join_lines([line.split() for line in text.split("\n")])


def join_lines(lines: list[list[str]]) -> tuple[Words, Integers]:
    return Words.of([word for line in lines for word in line]), np.cumsum(list(map(len, lines)))


def _split_bytes(text: bytes) -> tuple[Words, Integers] | None:
    """None if there is no word, a very long one, or a control character that is not white space."""
    padded = b" " + text + b"\n" + b" " * _LONGEST_WORD
    characters = np.frombuffer(padded, np.uint8)
    if characters.min() < 9 or (characters - np.uint8(14)).min() < 14:
        return None
    is_space = characters <= 32
    edges = np.flatnonzero(is_space[1:] != is_space[:-1])
    starts, lengths = edges[::2] + 1, edges[1::2] - edges[::2]
    if not starts.size or (longest := int(lengths.max())) > _LONGEST_WORD:
        return None

    # Each word becomes a few integers: its bytes eight at a time, padded with spaces.
    eights = np.ndarray(characters.size - 7, np.uint64, padded, strides=(1,))
    pieces, hashes = [], np.zeros(starts.size, np.uint64)
    for offset in range(0, longest, 8):
        piece = (eights[starts + offset] ^ _SPACES) & _MASKS.take(lengths - offset, mode="clip")
        pieces.append(piece)
        hashes = (hashes ^ piece ^ (hashes >> np.uint64(29))) * _MULTIPLIER

    # One word stands for all with its hash. Any of those that differs from it stands for itself.
    bits, own = starts.size.bit_length() + 1, np.arange(starts.size)
    slots, table = (hashes >> np.uint64(64 - bits)).astype(np.intp), np.empty(2**bits, np.intp)
    table[slots] = own
    chosen = table.take(slots)
    is_same = np.logical_and.reduce([piece.take(chosen) == piece for piece in pieces])
    chosen = np.where(is_same, chosen, own)
    kept = np.flatnonzero(chosen == own)
    own[kept] = np.arange(kept.size)

    spelled = np.full((kept.size, len(pieces) + 1), _SPACES)
    for at, piece in enumerate(pieces):
        spelled[:, at] ^= piece.take(kept)
    vocabulary = np.fromiter(spelled.tobytes().decode().split(), object, kept.size)
    return Words(vocabulary, own.take(chosen)), np.searchsorted(starts, np.flatnonzero(characters == 10))
