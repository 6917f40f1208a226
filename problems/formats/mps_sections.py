"""Find the sections of an MPS file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from .cards import Cards
from .draft import USER_CUTS, LineError, Notes, quoted
from .mps_text import NUMBER, Source, Span

QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_MORE_ROWS = ("LAZYCONS", "USERCUTS")
_SECTIONS = {
    *("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "ENDATA"),
    *QUADRATIC,
    *_MORE_ROWS,
}
_UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "SETS": "Xpress's form of SOS sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
    "SCENARIOS": "scenarios",
}
_SPELLINGS = {
    "OBJSENS": "OBJSENSE",
    "OBJSENCE": "OBJSENSE",
    "QUADS": "QUADOBJ",
    "HESSIAN": "QUADOBJ",
    "DELAYEDROWS": "LAZYCONS",
    "MODELCUTS": "USERCUTS",
}
_KEYWORDS = {*_SECTIONS, *_UNSUPPORTED, *_SPELLINGS}
# Few names are all letters, so the look-ahead spares most lines the list of keywords.
_KEYWORD_LINE = rf"\n[^\S\n]*+(?=[a-z]++(?!\S))(?:{'|'.join(sorted(_KEYWORDS))})(?!\S)"
# In the free format, a line of three words is no header. Every line of RHS may start with the word RHS.
_NOT_THREE_WORDS = r"(?!(?:[^\S\n]++[^\s$]\S*+){2})"


@dataclass(frozen=True)
class Section:
    """Iterating gives its lines in blocks, none of them empty."""

    parts: tuple[Iterable[Cards], ...] = ()

    def __iter__(self) -> Iterator[Cards]:
        return chain.from_iterable(self.parts)

    def __add__(self, other: "Section") -> "Section":
        return Section(self.parts + other.parts)

    def lines(self) -> Iterator[tuple[int, list[str]]]:
        """The number and the fields of each line."""
        return chain.from_iterable(self)

    def opening(self) -> tuple[int, list[str]] | None:
        return next(self.lines(), None)


class _Header(NamedTuple):
    name: str
    card: Cards
    #: Where its line starts in the text.
    start: int


def split_sections(source: Source, fixed: bool, notes: Notes) -> dict[str, Section]:
    """The lines of each section. Lazy constraints and user cuts are among the ROWS."""
    headers = _headers(source, fixed)
    sections: dict[str, Section] = {}
    more_rows = Section()
    for header, end in zip(headers, [*(after.start for after in headers[1:]), len(source.text)], strict=True):
        name, card, line = header.name, header.card, int(header.card.lines[0])
        if name in _UNSUPPORTED:
            raise LineError(line, f"{name} is not supported: it holds {_UNSUPPORTED[name]}")
        if name in sections or "ENDATA" in sections:
            raise LineError(line, f"{name} comes {'again' if name in sections else 'after ENDATA'}")
        body = _below(source, header, end)
        # In these, what follows the name on the header's own line counts as a line.
        if card.counts[0] > 1 and name in ("OBJSENSE", "OBJNAME", "QSECTION"):
            body = Section(([replace(card, starts=card.starts + 1, counts=card.counts - 1)],)) + body
        if name in _MORE_ROWS:
            more_rows += body
        else:
            sections[name] = body
        if name in ("USERCUTS", "NAME", "ENDATA") and (opening := body.opening()):
            ignored = f"what follows {name}, from {quoted(opening[1][0])}, is ignored"
            notes.append((opening[0], USER_CUTS if name == "USERCUTS" else ignored))
    for name in ("ENDATA", "ROWS", "COLUMNS"):
        if name not in sections:
            last = max((cards.lines[-1] for cards in body), default=line)
            raise LineError(last, f"the file ends with no {name}: it is truncated or incomplete")
    sections["ROWS"] += more_rows
    return dict.fromkeys(_SECTIONS, Section()) | sections


def _below(source: Source, header: _Header, end: int) -> Section:
    return Section((Span(source, source.line_end(header.start), end, int(header.card.lines[0]) + 1),))


def _headers(source: Source, fixed: bool) -> list[_Header]:
    """A name may be a keyword too, as in `RHS row 1.5`, but then its line is longer or ends in a number."""
    headers = [_first_header(source)]
    start, line, has_columns = headers[0].start, int(headers[0].card.lines[0]), False
    pattern = re.compile(_KEYWORD_LINE + _NOT_THREE_WORDS * (not fixed), re.IGNORECASE)
    for found in pattern.finditer(source.text, start):
        start, line = found.start() + 1, line + source.text.count("\n", start, found.start() + 1)
        card, before = source.cards(start, source.line_end(start), line), headers[-1]
        if card.counts[0] > 2 or not (name := _name(card)):
            continue
        has_columns = has_columns or before.name == "COLUMNS"
        last_field = card.field(card.counts - 1)[0]
        is_entry = has_columns and name not in ("QSECTION", "QCMATRIX") and NUMBER.fullmatch(last_field)
        lacks_objective = before.name == "OBJNAME" and before.card.counts[0] == 1
        if not is_entry and not (lacks_objective and not _below(source, before, start).opening()):
            headers.append(_Header(name, card, start))
    return headers


def _first_header(source: Source) -> _Header:
    cards = next(iter(Span(source, 0, len(source.text), 1)), None)
    if cards is None:
        raise LineError(1, "the file holds only comments")
    if not (name := _name(cards)):
        raise LineError(
            cards.lines[0], f"an MPS file starts with NAME or ROWS, not {quoted(cards.field(0)[0])}"
        )
    start = 0
    for _ in range(cards.lines[0] - 1):
        start = source.line_end(start)
    return _Header(name, cards[:1], start)


def _name(cards: Cards) -> str | None:
    """The section that the first field names."""
    word = cards.field(0)[0].upper()
    return _SPELLINGS.get(word, word) if word in _KEYWORDS else None
