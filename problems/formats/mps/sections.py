"""Find the sections of an MPS file."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..draft import USER_CUTS, LineError, Notes, quoted
from .cards import Cards
from .comments import NUMBER

#: The lines of a section, in blocks of which none is empty. It may be possible to go through them only once.
Section = Iterable[Cards]

QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
ROWS = ("ROWS", "LAZYCONS", "USERCUTS")
#: A section rests on those of a lower rank.
RANKS = {
    **dict.fromkeys(("OBJSENSE", "OBJNAME", "ROWS"), 0),
    **dict.fromkeys(ROWS[1:], 1),
    "COLUMNS": 2,
    **dict.fromkeys(("RHS", "RANGES", "BOUNDS", "SOS", *QUADRATIC), 3),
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
_KEYWORDS = {"NAME", "ENDATA", *RANKS, *_UNSUPPORTED, *_SPELLINGS}


def split_sections(blocks: Iterable[Cards], notes: Notes) -> Iterator[tuple[str, Section]]:
    """The name and the lines of each section but NAME and ENDATA, as they come. A section is read before the next."""
    for (_, name), pieces in itertools.groupby(_pieces(blocks), key=lambda piece: piece[:2]):
        section: Iterator[Cards] = (cards for _, _, cards in pieces if len(cards))
        if name in ("USERCUTS", "NAME", "ENDATA") and (opening := next(section, None)):
            ignored = f"what follows {name}, from {quoted(opening.field(0)[0])}, is ignored"
            notes.append((opening.lines[0], USER_CUTS if name == "USERCUTS" else ignored))
            section = itertools.chain([opening], section)
        if name in RANKS:
            yield name, section


def _pieces(blocks: Iterable[Cards]) -> Iterator[tuple[int, str, Cards]]:
    """The blocks, cut at the headers. Each piece has the count of the headers so far, and its section's name."""
    seen: list[str] = []
    last_line, lacks_objective = 1, False
    for cards in blocks:
        start, last_line = 0, cards.lines[-1]
        # A line of three words is no header, unless it is the first: every line of RHS may start with RHS.
        may_be_header = (cards.counts <= 2) & (cards.field(0).lengths >= len("RHS"))
        may_be_header[0] |= not seen
        places = np.flatnonzero(may_be_header)
        for at, (line, fields) in zip(places.tolist(), cards[places], strict=True):
            name = _SPELLINGS.get(fields[0].upper(), fields[0].upper())
            if not seen and name not in _KEYWORDS:
                raise LineError(line, f"an MPS file starts with NAME or ROWS, not {quoted(fields[0])}")
            # A name may be a keyword too, as in `RHS 1.5`, but then its line ends in a number.
            is_entry = (
                "COLUMNS" in seen and name not in ("QSECTION", "QCMATRIX") and NUMBER.fullmatch(fields[-1])
            )
            if name not in _KEYWORDS or is_entry or (lacks_objective and at == start):
                lacks_objective = False
                continue
            if seen:
                yield len(seen), seen[-1], cards[start:at]
            _require_new(name, line, seen)
            seen.append(name)
            start, lacks_objective = at + 1, name == "OBJNAME" and len(fields) == 1
            # In these, what follows the name on the header's own line counts as a line.
            if name in ("OBJSENSE", "OBJNAME", "QSECTION") and len(fields) > 1:
                header = cards[at:start]
                yield len(seen), name, replace(header, starts=header.starts + 1, counts=header.counts - 1)
        lacks_objective &= start == len(cards)
        yield len(seen), seen[-1], cards[start:]
    if not seen:
        raise LineError(1, "the file is empty, or holds only comments")
    for name in ("ENDATA", "ROWS", "COLUMNS"):
        if name not in seen:
            raise LineError(last_line, f"the file ends with no {name}: it is truncated or incomplete")


def _require_new(name: str, line: int, seen: list[str]) -> None:
    if name in _UNSUPPORTED:
        raise LineError(line, f"{name} is not supported: it holds {_UNSUPPORTED[name]}")
    if name in seen and name not in ROWS[1:]:
        raise LineError(line, f"{name} comes again")
    if "ENDATA" in seen:
        raise LineError(line, f"{name} comes after ENDATA")
