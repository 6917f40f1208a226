"""The text of an MPS file, as lines without comments.

It is split a block at a time. All its words at once would take ten times the memory of the text.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .cards import Cards

#: The words of this many characters stay in the processor's cache.
BLOCK_SIZE = 2**18
NUMBER = re.compile(r"[+-]?\.?[0-9][0-9.eEdD+-]*")
_SENSE = r"\*[ \t]*SENSE[ \t]*:[ \t]*(MAX|MIN)"
# The first name on a line, after the type of a row or a bound if there is one.
_DOLLAR_NAME = re.compile(r"^[ \t]*(?:(?:[NELG]|LO|UP|FX|MI|PL|FR|BV|LI|UI|SC)[ \t]+)?(\$\S+)", re.I | re.M)


def sense_comment(text: str) -> tuple[int, bool] | None:
    """The line of the comment in which PuLP records the sense, and whether it says to maximize."""
    if "*" not in text:
        return None
    found = re.match(_SENSE, text, re.I) or re.search(f"\n{_SENSE}", text, re.I)
    return found and (text.count("\n", 0, found.end()) + 1, found[1].upper() == "MAX")


class Source:
    """A file's text, and the function that splits its lines into fields."""

    def __init__(self, text: str, split: Callable[[str, int], Cards]) -> None:
        self.text, self._split = text, split
        self._dollar_names = set(_DOLLAR_NAME.findall(text)) if "$" in text else set()

    def cards(self, start: int, end: int, line: int) -> Cards:
        """A comment is a line that starts with `*`, or the rest of a line from a `$` that starts no name."""
        text = self.text[start:end]
        if "*" in text:
            text = re.sub(r"\n\*.*", "\n", f"\n{text}")[1:]
        if "$" in text:
            text = re.sub(r"(?m)^[^$\n]*\$.*", self._before_comment, text)
        return self._split(text, line)

    def _before_comment(self, line: re.Match[str]) -> str:
        names = self._dollar_names
        for word in re.finditer(r"(?<!\S)(\$\S*)(?=[ \t]*(\S*))", line[0]):
            # Where names start with $, a misspelt one before its value must not pass for a comment.
            if word[1] == "$" or not (word[1] in names or (names and NUMBER.fullmatch(word[2]))):
                return line[0][: word.start()]
        return line[0]

    def line_end(self, start: int) -> int:
        """The place after the end of the line that holds `start`."""
        return self.text.find("\n", start) + 1 or len(self.text)


@dataclass(frozen=True)
class Span:
    """Whole lines of a file, of which the first has the number `line`."""

    source: Source
    start: int
    end: int
    line: int

    def __iter__(self) -> Iterator[Cards]:
        """The blocks that hold more than comments."""
        start, line = self.start, self.line
        while start < self.end:
            end = min(self.source.line_end(start + BLOCK_SIZE), self.end)
            if len(cards := self.source.cards(start, end, line)):
                yield cards
            start, line = end, line + self.source.text.count("\n", start, end)
