"""The words of an LP file."""

import re

from ..draft import LineError, Notes, and_others, quoted

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
# Gurobi writes names such as x[1,2], so a bracket that closes within a name belongs to it.
_NAME = r"[^\s0-9.,;+\-*/^<>=:\[\]](?:[^\s+\-*^<>=:\[\]]|\[[^\s\[\]]*\])*"
_TOKEN = re.compile(rf"\n|{_NUMBER}|{_NAME}|[<>=]+|\S")
COMPARISONS = {"<": "<", "<=": "<", "=<": "<", ">": ">", ">=": ">", "=>": ">", "=": "=", "==": "="}
_MIRRORED = {"<": ">", ">": "<", "=": "="}
_INFINITIES = ("inf", "infinity")
_INDICES = re.compile(r"(?<=.)(?:\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\})")
# What is left of a name without its indices, if it was meant as arithmetic or as the end of a statement.
_ARITHMETIC = re.compile(r"[(){}/×·÷²–]|[;,]$")
_NO_ARITHMETIC = "the LP format has no brackets, division or separators, so multiply the terms out"
_MENDS = {",": "write numbers with a decimal point", "/": _NO_ARITHMETIC}


class Tokens:
    """A cursor over one section. Past the end, `next` is the empty string."""

    def __init__(self, text: str, line: int) -> None:
        self._words: list[str] = []
        self._lines: list[int] = []
        for word in _TOKEN.findall(text):
            if word == "\n":
                line += 1
            else:
                self._words.append(word)
                self._lines.append(line)
        self._words += ["", "", ""]
        self._lines.append(self._lines[-1] if self._lines else line)
        self._at, self.next = 0, self._words[0]

    @property
    def line(self) -> int:
        return self._lines[self._at]

    def ahead(self, count: int) -> str:
        return self._words[self._at + count]

    @property
    def starts_line(self) -> bool:
        return self.line > self._lines[self._at - 1]

    def take(self) -> str:
        word = self.next
        self._at += 1
        self.next = self._words[self._at]
        return word

    def skip(self, word: str) -> bool:
        return self.next == word and bool(self.take())

    def unexpected(self, wanted: str) -> LineError:
        found = quoted(self.next) if self.next else "the end of the section"
        mend = f": {_MENDS[self.next]}" if self.next in _MENDS else ""
        return LineError(self.line, f"expected {wanted}, not {found}{mend}")

    def at_number(self) -> bool:
        return self.next != "." and self.next[:1] in "0123456789." and bool(self.next)

    def at_name(self) -> bool:
        return self.next[:1] not in "0123456789.,;+-*/^<>=:[]" and self.next.lower() not in _INFINITIES

    def sign(self) -> float:
        sign = 1.0
        while self.next in ("+", "-"):
            sign = -sign if self.take() == "-" else sign
        return sign

    def value(self) -> float:
        sign = self.sign()
        if not self.at_number() and self.next.lower() not in _INFINITIES:
            raise self.unexpected("a number")
        return sign * float(self.take())

    def comparison(self) -> str:
        if self.next not in COMPARISONS:
            raise self.unexpected("+, -, <=, >= or =")
        return COMPARISONS[self.take()]

    def skip_label(self) -> None:
        if self.next and self.ahead(1) == ":":
            self.take()
            self.take()

    def leading_side(self) -> tuple[str, float] | None:
        """Take `number <=` if it comes next, and give it as the comparison that holds for what follows."""
        ahead = self._words[self._at : self._at + 3]
        signed = ahead[0] in ("+", "-")
        is_value = ahead[signed][:1] in "0123456789." or ahead[signed].lower() in _INFINITIES
        if not is_value or ahead[signed + 1] not in COMPARISONS:
            return None
        value = self.value()
        return _MIRRORED[self.comparison()], value


class Variables:
    """The variables' numbers by name, and the line on which each first appears."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.lines: list[int] = []

    def take(self, tokens: Tokens) -> int:
        name = tokens.next
        if name not in self.numbers:
            if not tokens.at_name():
                raise tokens.unexpected("a variable")
            if name[0] == "(" and name.count("(") > name.count(")"):
                raise LineError(tokens.line, f"{quoted(name)} opens a bracket, but {_NO_ARITHMETIC}")
            self.numbers[name] = len(self.lines)
            self.lines.append(tokens.line)
        return self.numbers[tokens.take()]

    def notes(self) -> Notes:
        """On names such as `x/2`, which the format allows but a person means otherwise."""
        odd = [name for name in self.numbers if _ARITHMETIC.search(_without_indices(name))]
        if not odd:
            return []
        text = f"{quoted(odd[0])} is read as the name of one variable{and_others(len(odd))}: {_NO_ARITHMETIC}"
        return [(self.lines[self.numbers[odd[0]]], text)]


def _without_indices(name: str) -> str:
    # Twice, for an index that is a tuple.
    return _INDICES.sub("", _INDICES.sub("", name))
