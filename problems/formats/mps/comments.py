"""The text of an MPS file, as blocks of lines without comments."""

import re
from collections.abc import Iterable, Iterator

from .cards import Cards, split_fixed, split_free

NUMBER = re.compile(r"[+-]?\.?[0-9][0-9.eEdD+-]*")
_SENSE = re.compile(r"\n\*[ \t]*SENSE[ \t]*:[ \t]*(MAX|MIN)", re.I)
_GLPK = re.compile(r"\* Problem:.*\n\* Class: .*\n(?:\* .*\n){3}\* Format: +\w+ MPS")
# The first name on a line, after the type of a row or a bound if there is one.
_DOLLAR_NAME = re.compile(r"^[ \t]*(?:(?:[NELG]|LO|UP|FX|MI|PL|FR|BV|LI|UI|SC)[ \t]+)?(\$\S+)", re.I | re.M)


class Source:
    """Iterating gives the blocks as cards.

    `sense` then has the line of the comment in which PuLP records the sense, and whether it says to maximize.
    `is_by_glpk` tells whether the file has the heading that GLPK writes.
    """

    def __init__(self, blocks: Iterable[str], fixed: bool) -> None:
        self._blocks, self.fixed = blocks, fixed
        self._dollar_names: set[str] = set()
        self.sense: tuple[int, bool] | None = None
        self.is_by_glpk = False

    def __iter__(self) -> Iterator[Cards]:
        """A comment is a line that starts with `*`, or the rest of a line from a `$` that starts no name."""
        line = 1
        for text in self._blocks:
            if "*" in text:
                self.is_by_glpk |= line == 1 and bool(_GLPK.match(text))
                if not self.sense and (found := _SENSE.search(f"\n{text}")):
                    self.sense = line + text.count("\n", 0, found.start()), found[1].upper() == "MAX"
                text = re.sub(r"\n\*.*", "\n", f"\n{text}")[1:]
            if "$" in text:
                self._dollar_names.update(_DOLLAR_NAME.findall(text))
                text = re.sub(r"(?m)^[^$\n]*\$.*", self._before_comment, text)
            cards, line = (split_fixed if self.fixed else split_free)(text, line)
            if len(cards):
                yield cards

    def _before_comment(self, line: re.Match[str]) -> str:
        names = self._dollar_names
        for word in re.finditer(r"(?<!\S)(\$\S*)(?=[ \t]*(\S*))", line[0]):
            # Where names start with $, a misspelt one before its value must not pass for a comment.
            if word[1] == "$" or not (word[1] in names or (names and NUMBER.fullmatch(word[2]))):
                return line[0][: word.start()]
        return line[0]
