"""Read MPS and QPS, fixed or free.

HiGHS's reader is not used: it reports success on several files that it misreads, and names no line.
"""

import re

import numpy as np
from scipy import sparse

from ...arrays import Floats
from .cards import Cards, Integers, Words, first_repeat, look_up, numbers, split_fixed, split_free
from .draft import NOT_CONTINUOUS, Bounds, Draft, LineError, first, first_empty, quoted, with_infinities

_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_SECTIONS = {
    "NAME",
    "OBJSENSE",
    "OBJNAME",
    "ROWS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "ENDATA",
    *_QUADRATIC,
}
_UNSUPPORTED = {
    "QCMATRIX",
    "CSECTION",
    "SOS",
    "SETS",
    "INDICATORS",
    "GENCONS",
    "PWLOBJ",
    "LAZYCONS",
    "USERCUTS",
}
_SPELLINGS = {"OBJSENS": "OBJSENSE", "OBJSENCE": "OBJSENSE", "QUADS": "QUADOBJ", "HESSIAN": "QUADOBJ"}
_KEYWORDS = _SECTIONS | _UNSUPPORTED | set(_SPELLINGS)
_SENSES = {
    "MAX": True,
    "MAXIMIZE": True,
    "MAXIMISE": True,
    "MIN": False,
    "MINIMIZE": False,
    "MINIMISE": False,
}

Notes = list[tuple[int, str]]


def parse_mps(text: str) -> Draft:
    """A file is free unless that fails. If fixed fails too, the reading that got further names the fault."""
    # PuLP records the sense in a comment only.
    maximize = text[:15].upper() == "*SENSE:MAXIMIZE"
    if "*" in text:
        text = re.sub(r"\n\*.*", "\n", f"\n{text}")[1:]
    if "$ " in text:
        text = re.sub(r"[ \t]\$ .*", "", text)
    try:
        return _parse(split_free(text), maximize, fixed=False)
    except LineError as as_free:
        try:
            return _parse(split_fixed(text), maximize, fixed=True)
        except LineError as as_fixed:
            raise (as_fixed if as_fixed.line > as_free.line else as_free) from None


def _parse(cards: Cards, maximize: bool, fixed: bool) -> Draft:
    sections = _sections(cards)
    notes: Notes = []
    rows, kinds = _rows(sections["ROWS"])
    objective = _objective_row(sections["OBJNAME"], rows, kinds)
    columns, matrix = _columns(sections["COLUMNS"], rows, fixed)
    sides, side_lines = _row_values(sections["RHS"], rows, notes)
    ranges, range_lines = _row_values(sections["RANGES"], rows, notes)

    # A range stretches a row away from its right-hand side; for an equation, its sign says which way.
    width = np.where(range_lines > 0, np.abs(ranges), np.where(kinds == "E", 0.0, np.inf))
    downward = (kinds == "L") | ((kinds == "E") & (ranges < 0))
    with np.errstate(invalid="ignore"):
        far = np.where(
            np.isinf(width), np.where(downward, -np.inf, np.inf), sides + np.where(downward, -width, width)
        )
    row_lower, row_upper = np.where(downward, (far, sides), (sides, far))
    kept = kinds != "N"
    if (at := first_empty(*np.where(kept, (row_lower, row_upper), 0.0))) is not None:
        raise LineError(
            side_lines[at], f"no point satisfies row {quoted(list(rows)[at])} with an infinite side"
        )

    return Draft(
        list(columns),
        matrix[kept],
        row_lower[kept],
        row_upper[kept],
        *_bounds(sections["BOUNDS"], columns, notes),
        c=np.zeros(len(columns)) if objective is None else matrix[[objective]].toarray()[0],
        Q=_hessian(sections, columns, None if objective is None else list(rows)[objective]),
        constant=0.0 if objective is None else 0.0 - sides[objective],
        maximize=_sense(sections["OBJSENSE"], maximize),
        notes=notes,
    )


def _sections(cards: Cards) -> dict[str, Cards]:
    """The lines of each section. What follows the name on a header's own line counts as a line of it."""
    if not len(cards):
        raise LineError(1, "the file holds only comments")
    # A data line may begin with a keyword too, as in `RHS row 1.5`, but then it is longer.
    short = np.flatnonzero((cards.counts <= 2) | (np.arange(len(cards)) == 0))
    headers = [
        (at, _SPELLINGS.get(word, word))
        for at, word in zip(short.tolist(), map(str.upper, cards[short].field(0)), strict=True)
        if word in _KEYWORDS
    ]
    if not headers or headers[0][0] > 0:
        raise LineError(
            cards.lines[0], f"an MPS file starts with NAME or ROWS, not {quoted(cards.field(0)[0])}"
        )
    sections: dict[str, Cards] = {}
    for (at, name), (end, _) in zip(headers, [*headers[1:], (len(cards), "")], strict=True):
        if name in _UNSUPPORTED:
            raise LineError(
                cards.lines[at], f"{name} is not supported: constraints must be plain linear ones"
            )
        if name in sections or "ENDATA" in sections:
            raise LineError(
                cards.lines[at], f"{name} comes {'again' if name in sections else 'after ENDATA'}"
            )
        body = cards[np.arange(at, end)]
        body.starts[0] += 1
        body.counts[0] -= 1
        sections[name] = body if body.counts[0] and name in ("OBJSENSE", "OBJNAME", "QSECTION") else body[1:]
    for name in ("ENDATA", "ROWS", "COLUMNS"):
        if name not in sections:
            raise LineError(cards.lines[-1], f"the file ends with no {name}: it is truncated or incomplete")
    return dict.fromkeys(_SECTIONS, cards[:0]) | sections


def _sense(cards: Cards, maximize: bool) -> bool:
    for count, (line, fields) in enumerate(cards):
        word = " ".join(fields)
        if count or word.upper() not in _SENSES:
            raise LineError(line, f"OBJSENSE takes one word, MAX or MIN, not {quoted(word)}")
        maximize = _SENSES[word.upper()]
    return maximize


def _upper_case(words: Words) -> Words:
    return np.fromiter(map(str.upper, words), object, words.size)


def _rows(cards: Cards) -> tuple[dict[str, int], Words]:
    cards.require_counts((2,), "type row")
    kinds, names = _upper_case(cards.field(0)), cards.field(1)
    look_up(kinds, cards.lines, dict.fromkeys("NELG", 0), "a type of row: use N, E, L or G")
    rows = dict(zip(names, range(names.size), strict=True))
    if len(rows) < names.size and (at := first_repeat(np.array([rows[name] for name in names]))) is not None:
        raise LineError(cards.lines[at], f"row {quoted(names[at])} is declared twice")
    return rows, kinds


def _row_numbers(names: Words, lines: Integers, rows: dict[str, int]) -> Integers:
    return look_up(names, lines, rows, "declared under ROWS")


def _column_numbers(names: Words, lines: Integers, columns: dict[str, int]) -> Integers:
    return look_up(names, lines, columns, "declared under COLUMNS")


def _objective_row(named: Cards, rows: dict[str, int], kinds: Words) -> int | None:
    """The N row that OBJNAME names, or else the first. Other N rows constrain nothing, and are dropped."""
    if not len(named):
        return first(kinds == "N")
    named.require_counts((1,), "row")
    row = int(_row_numbers(named.field(0), named.lines, rows)[0])
    if kinds[row] != "N":
        raise LineError(named.lines[0], "OBJNAME must name a row of type N")
    return row


def _columns(cards: Cards, rows: dict[str, int], fixed: bool) -> tuple[dict[str, int], sparse.csr_array]:
    """The columns by name, and the matrix of all rows. A column may be resumed later."""
    # Only the fixed format can leave a column's name blank, to repeat it.
    cards.require_counts((2, 3, 4, 5) if fixed else (3, 5), "column row value [row value]")
    try:
        entries = cards.pairs()
    except LineError as fault:
        if any("MARKER" in " ".join(fields).upper() for _, fields in cards[cards.lines == fault.line]):
            raise LineError(fault.line, f"this marks integer variables, but {NOT_CONTINUOUS}") from None
        raise
    entries.require_finite()
    if not len(cards) or not entries.owners[0]:
        raise LineError(cards.lines[0] if len(cards) else 1, "COLUMNS must begin with `column row value`")
    is_new = np.append(True, entries.owners[1:] != entries.owners[:-1])
    columns: dict[str, int] = {}
    runs = np.array([columns.setdefault(name, len(columns)) for name in entries.owners[is_new].tolist()])
    i, j = _row_numbers(entries.names, entries.lines, rows), runs[np.cumsum(is_new) - 1]
    if (at := first_repeat(j * len(rows) + i)) is not None:
        raise LineError(
            entries.lines[at],
            f"column {quoted(entries.owners[at])} has a second entry in row {quoted(entries.names[at])}",
        )
    return columns, sparse.csr_array((entries.values, (i, j)), shape=(len(rows), len(columns)))


def _in_first_set(sets: Words, lines: Integers, notes: Notes) -> Integers:
    """A file may hold several right-hand sides, ranges or sets of bounds, of which the first counts."""
    named = sets[sets != ""]
    other = (sets != "") & (sets != (named[0] if named.size else ""))
    if (at := first(other)) is not None:
        notes.append(
            (lines[at], f"the set {quoted(sets[at])} is ignored: only the first, {quoted(named[0])}, counts")
        )
    return np.flatnonzero(~other)


def _row_values(cards: Cards, rows: dict[str, int], notes: Notes) -> tuple[Floats, Integers]:
    """Each row's value under RHS or RANGES, and the line that gives it; both are 0 if none does."""
    cards.require_counts((2, 3, 4, 5), "[set] row value [row value]")
    entries = cards.pairs()
    used = _in_first_set(entries.owners, entries.lines, notes)
    i = _row_numbers(entries.names, entries.lines, rows)[used]
    if (at := first_repeat(i)) is not None:
        raise LineError(entries.lines[used][at], f"row {quoted(entries.names[used][at])} gets a second value")
    values, lines = np.zeros(len(rows)), np.zeros(len(rows), np.intp)
    values[i], lines[i] = with_infinities(entries.values[used]), entries.lines[used]
    return values, lines


def _bounds(cards: Cards, columns: dict[str, int], notes: Notes) -> tuple[Floats, Floats]:
    form = "type [set] column [value]"
    cards.require_counts((2, 3, 4), form)
    kinds = _upper_case(cards.field(0))
    types = ("LO", "UP", "FX", "MI", "PL", "FR", "BV", "LI", "UI", "SC", "SI")
    codes = look_up(kinds, cards.lines, {kind: code for code, kind in enumerate(types)}, "a type of bound")
    if (at := first(codes > types.index("FR"))) is not None:
        raise LineError(cards.lines[at], f"this is a bound of type {kinds[at]}, but {NOT_CONTINUOUS}")
    has_value = codes <= types.index("FX")
    cards[has_value].require_counts((3, 4), "type [set] column value")
    has_set = cards.counts - has_value > 2
    names = cards.field(1 + has_set)
    j = _column_numbers(names, cards.lines, columns)
    values = np.zeros(len(cards))
    values[has_value] = numbers(cards[has_value].field(cards.counts[has_value] - 1), cards.lines[has_value])

    used = _in_first_set(np.where(has_set, cards.field(1), ""), cards.lines, notes)
    bounds = Bounds()
    bounds.lines.update(zip(j[used].tolist(), cards.lines[used].tolist(), strict=True))
    for stated, setters, infinity in (
        (bounds.lower, "LO FX MI FR", -np.inf),
        (bounds.upper, "UP FX PL FR", np.inf),
    ):
        sets = used[np.isin(codes[used], [types.index(kind) for kind in setters.split()])]
        stated.update(
            zip(j[sets].tolist(), np.where(has_value, values, infinity)[sets].tolist(), strict=True)
        )
    freed = [column for column, upper in bounds.upper.items() if upper < 0 and column not in bounds.lower]
    if freed:
        bounds.lower.update(dict.fromkeys(freed, -np.inf))
        notes.append((bounds.lines[freed[0]], "a negative UP with no lower bound makes the lower bound -inf"))
    return bounds.arrays(list(columns))


def _hessian(
    sections: dict[str, Cards], columns: dict[str, int], objective: str | None
) -> sparse.csr_array | None:
    """QMATRIX lists the whole of Q. The others list one triangle, unless every entry is mirrored."""
    given = [name for name in _QUADRATIC if len(sections[name])]
    if not given:
        return None
    if len(given) > 1:
        raise LineError(sections[given[1]].lines[0], f"the file has both {given[0]} and {given[1]}: keep one")
    cards = sections[given[0]]
    if given[0] == "QSECTION" and cards.counts[0] == 1:
        if cards.field(0)[0] != objective:
            raise LineError(cards.lines[0], "QSECTION must name the objective: constraints must be linear")
        cards = cards[1:]
    cards.require_counts((3, 5), "column column value")
    entries, size = cards.pairs(), len(columns)
    entries.require_finite()
    i, j = (_column_numbers(names, entries.lines, columns) for names in (entries.owners, entries.names))
    if (at := first_repeat(i * size + j)) is not None:
        raise LineError(entries.lines[at], "this entry of the quadratic objective is given twice")
    Q = sparse.csr_array((entries.values, (i, j)), shape=(size, size))
    if not i.size:
        return Q
    mirrored = Q[j, i]
    if given[0] != "QMATRIX" and not ((i != j) & (mirrored != 0) & (entries.values != 0)).any():
        return Q + Q.T - sparse.diags_array(Q.diagonal())
    if (at := first(~np.isclose(entries.values, mirrored, rtol=1e-10, atol=0))) is not None:
        raise LineError(
            entries.lines[at],
            f"this entry is {entries.values[at]:g} but its mirror image is {mirrored[at]:g}: "
            "list one triangle under QUADOBJ, or the whole symmetric matrix under QMATRIX",
        )
    return Q
