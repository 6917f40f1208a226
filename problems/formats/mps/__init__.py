"""Read MPS and QPS, fixed or free, as a stream.

HiGHS's reader is not used: it reports success on several files that it misreads, and names no line.
"""

import itertools
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...arrays import Floats, with_infinities
from ...text import read_blocks
from ..draft import (
    Discrete,
    Draft,
    LineError,
    Notes,
    and_others,
    extend_arrays,
    first,
    first_empty,
    first_repeat,
    quoted,
)
from .cards import Cards, FirstSet, look_up, types_of
from .comments import Source
from .hessian import read_hessian
from .sections import QUADRATIC, RANKS, ROWS, Section, split_sections
from .variables import read_bounds, read_sets, split_markers
from .words import Names, WordList, Words

_N, _E, _L, _G = range(4)
_NO_COLUMN = "COLUMNS must begin with `column row value`"
_SENSES = {
    "MAX": True,
    "MAXIMIZE": True,
    "MAXIMISE": True,
    "MIN": False,
    "MINIMIZE": False,
    "MINIMISE": False,
}


@dataclass(frozen=True)
class _Rows:
    """Each row's name, its type, and the line that declares it."""

    names: Names
    kinds: NDArray[Any]
    lines: NDArray[Any]

    def look_up(self, names: Words, lines: NDArray[Any]) -> NDArray[np.intp]:
        return look_up(names, lines, self.names, "ROWS")

    def name(self, row: int) -> str:
        return self.names.words[row]


def read_mps(path: Path) -> Draft:
    """A file is read once if it is in the free format, with its sections in the usual order.

    If that fails, the fixed format is tried. If that fails too, the reading that got further names the fault.
    """
    try:
        return _read(path, fixed=False, reorder=False)
    except LineError as fault:
        faults = [LineError(fault.line, str(fault))]
    # This raises the faults of the whole, such as a missing end, which explain those of single lines.
    ranks = [RANKS[name] for name, _ in split_sections(Source(read_blocks(path), fixed=False), [])]
    if reorder := ranks != sorted(ranks):
        faults.clear()
    for fixed in (False, True) if reorder else (True,):
        try:
            return _read(path, fixed, reorder)
        except LineError as fault:
            faults.append(LineError(fault.line, str(fault)))
    raise max(faults, key=lambda fault: fault.line)


def _read(path: Path, fixed: bool, reorder: bool) -> Draft:
    notes: Notes = []
    source = Source(read_blocks(path), fixed)
    sections = split_sections(source, notes)
    if reorder:
        held: list[tuple[str, Section]] = [(name, list(section)) for name, section in sections]
        sections = iter(sorted(held, key=lambda named: RANKS[named[0]]))
    return _parse(_in_order(sections), source, notes)


def _in_order(sections: Iterable[tuple[str, Section]]) -> Iterator[tuple[str, Section]]:
    rank = 0
    for name, section in sections:
        if RANKS[name] < rank or rank < RANKS["COLUMNS"] < RANKS[name]:
            raise LineError(1, f"{name} is out of order")
        rank = RANKS[name]
        yield name, section


def _parse(sections: Iterator[tuple[str, Section]], source: Source, notes: Notes) -> Draft:
    head: dict[str, list[Cards]] = {"OBJSENSE": [], "OBJNAME": []}
    declared, discrete = (WordList(), array("b"), array("i")), Discrete()
    name, section = next(sections)
    while name != "COLUMNS":
        if name in ROWS:
            _declare_rows(section, *declared)
        else:
            head[name] = list(section)
        name, section = next(sections)
    rows = _rows(*declared)
    kinds, objective = rows.kinds, _objective_row(head["OBJNAME"], rows)
    columns, matrix = _columns(section, rows, source.fixed, discrete)
    c = np.zeros(len(columns)) if objective is None else matrix[[objective]].toarray()[0]
    matrix = matrix[kinds != _N]

    (sides, side_lines), (ranges, range_lines) = (_row_values((), rows, notes) for _ in range(2))
    bounds: list[Floats] = []
    Q, quadratic = None, ""
    for name, section in sections:
        if name == "RHS":
            sides, side_lines = _row_values(section, rows, notes)
        elif name == "RANGES":
            ranges, range_lines = _row_values(section, rows, notes)
        elif name == "BOUNDS":
            columns, *bounds = read_bounds(section, columns, discrete, notes)
        elif name == "SOS":
            read_sets(section, columns, discrete)
        elif name in QUADRATIC and (opening := next(rest := iter(section), None)):
            if quadratic:
                raise LineError(opening.lines[0], f"the file has both {quadratic} and {name}: keep one")
            own_row = None if objective is None else rows.name(objective)
            Q, quadratic = read_hessian(name, opening, rest, columns, own_row), name
    lower, upper = bounds or read_bounds((), columns, discrete, notes)[1:]
    if unlisted := len(columns) - c.size:
        c = np.append(c, np.zeros(unlisted))
        matrix.resize(matrix.shape[0], c.size)
        if Q is not None:
            Q.resize(c.size, c.size)
    if source.is_by_glpk and not (head["OBJSENSE"] or source.sense):
        notes.append(
            (
                1,
                "GLPK writes neither sense nor constant in MPS, so this is a minimum: use its LP format to keep them",
            )
        )
    notes += _unused_rows(rows, objective, range_lines)

    # A range stretches a row away from its right-hand side; for an equation, its sign says which way.
    width = np.where(range_lines > 0, np.abs(ranges), np.where(kinds == _E, 0.0, np.inf))
    downward = (kinds == _L) | ((kinds == _E) & (ranges < 0))
    with np.errstate(invalid="ignore"):
        far = np.where(
            np.isinf(width), np.where(downward, -np.inf, np.inf), sides + np.where(downward, -width, width)
        )
    row_lower, row_upper = np.where(downward, (far, sides), (sides, far))
    kept = kinds != _N
    if (at := first_empty(*np.where(kept, (row_lower, row_upper), 0.0))) is not None:
        raise LineError(
            side_lines[at], f"no point satisfies row {quoted(rows.name(at))} with an infinite side"
        )

    return Draft(
        columns.words.tolist(),
        matrix,
        row_lower[kept],
        row_upper[kept],
        lower,
        upper,
        c=c,
        Q=Q,
        constant=0.0 if objective is None else 0.0 - sides[objective],
        maximize=_sense(head["OBJSENSE"], source.sense, notes),
        discrete=discrete,
        notes=notes,
    )


def _sense(section: Section, comment: tuple[int, bool] | None, notes: Notes) -> bool:
    maximize = comment is not None and comment[1]
    for count, (line, fields) in enumerate(itertools.chain.from_iterable(section)):
        word = " ".join(fields)
        if count or word.upper() not in _SENSES:
            raise LineError(line, f"OBJSENSE takes one word, MAX or MIN, not {quoted(word)}")
        maximize = _SENSES[word.upper()]
    if comment and comment[1] != maximize:
        notes.append((comment[0], "this comment's sense is ignored, since OBJSENSE states the other"))
    return maximize


def _declare_rows(section: Section, names: WordList, *stored: Any) -> None:
    for cards in section:
        cards.require_counts((2,), "type row")
        extend_arrays(stored, types_of(cards, "NELG", "a type of row: use N, E, L or G"), cards.lines)
        names.extend(cards.field(1))


def _rows(names: WordList, kinds: Any, lines: Any) -> _Rows:
    rows = _Rows(Names(names.words()), np.asarray(kinds), np.asarray(lines))
    if (at := first(rows.names.first_places != np.arange(len(rows.names)))) is not None:
        raise LineError(rows.lines[at], f"row {quoted(rows.name(at))} is declared twice")
    return rows


def _objective_row(section: list[Cards], rows: _Rows) -> int | None:
    """The N row that OBJNAME names, or else the first."""
    if (named := next(iter(section), None)) is None:
        return first(rows.kinds == _N)
    for cards in section:
        cards.require_counts((1,), "row")
        rows.look_up(cards.field(0), cards.lines)
    row = int(rows.look_up(named.field(0), named.lines)[0])
    if rows.kinds[row] != _N:
        raise LineError(named.lines[0], "OBJNAME must name a row of type N")
    return row


def _unused_rows(rows: _Rows, objective: int | None, range_lines: NDArray[Any]) -> Notes:
    notes: Notes = []
    if free := [at for at in np.flatnonzero(rows.kinds == _N).tolist() if at != objective]:
        text = f"the N row {quoted(rows.name(free[0]))} is not the objective, and is ignored"
        notes.append((rows.lines[free[0]], text + and_others(len(free))))
    if objective is not None and range_lines[objective]:
        notes.append((range_lines[objective], "a range on the objective is ignored"))
    return notes


def _columns(
    section: Section, rows: _Rows, fixed: bool, discrete: Discrete
) -> tuple[Names, sparse.csr_array]:
    """The columns by name, and the matrix of all rows. A column may be resumed later."""
    # A run is the entries that follow each other under one name. `starts` has the first entry of each.
    runs, starts, marked = WordList(), array("q"), array("b")
    stored = array("i"), array("d"), array("i")
    owner, inside = "", False
    for block in section:
        cards, is_marked, inside = split_markers(block, inside)
        if not len(cards):
            continue
        # Only the fixed format can leave a column's name blank, to repeat it.
        cards.require_counts((2, 3, 4, 5) if fixed else (3, 5), "column row value [row value]")
        entries = cards.pairs(owner)
        entries.require_finite()
        if not entries.owners[0]:
            raise LineError(cards.lines[0], _NO_COLUMN)
        is_new = entries.owners.changes()
        is_entry_marked = np.repeat(is_marked, cards.counts >> 1)
        is_new[1:] |= is_entry_marked[1:] != is_entry_marked[:-1]
        is_new[0] = entries.owners[0] != owner or is_entry_marked[0] != marked[-1]
        owner, new = entries.owners[-1], np.flatnonzero(is_new)
        runs.extend(entries.owners.take(new))
        extend_arrays((starts, marked), len(stored[0]) + new, is_entry_marked[new])
        extend_arrays(stored, rows.look_up(entries.names, entries.lines), entries.values, entries.lines)
        if is_marked.any():
            discrete.seen_at(cards.lines[is_marked][0])
    if not starts:
        raise LineError(1, _NO_COLUMN)
    starts.append(len(stored[0]))
    columns = Names(runs.words())
    is_first = columns.first_places == np.arange(len(columns))
    column_of = (np.cumsum(is_first, dtype=np.intc) - 1)[columns.first_places]
    extend_arrays([discrete.integer], column_of[np.asarray(marked, bool)])

    i, values, lines = map(np.asarray, stored)
    pointers = np.asarray(starts).astype(np.intc if i.size < 2**31 else np.int64)
    matrix = sparse.csc_array((values, i, pointers), shape=(len(rows.names), len(columns))).tocsr()
    if not is_first.all():
        columns = Names(columns.words.take(is_first))
        matrix = sparse.csr_array(
            (matrix.data, column_of[matrix.indices], matrix.indptr), shape=(len(rows.names), len(columns))
        )
    matrix.sum_duplicates()
    if (
        matrix.nnz < i.size
        and (at := first_repeat(i, j := np.repeat(column_of, np.diff(pointers)))) is not None
    ):
        column, row = quoted(columns.words[j[at]]), quoted(rows.name(i[at]))
        raise LineError(lines[at], f"column {column} has a second entry in row {row}")
    return columns, matrix


def _row_values(section: Section, rows: _Rows, notes: Notes) -> tuple[Floats, NDArray[Any]]:
    """Each row's value under RHS or RANGES, and the line that gives it; both are 0 if none does."""
    values, lines = np.zeros(rows.kinds.size), np.zeros(rows.kinds.size, np.intc)
    owner, first_set = "", FirstSet(notes)
    for cards in section:
        cards.require_counts((2, 3, 4, 5), "[set] row value [row value]")
        entries = cards.pairs(owner)
        owner, used = entries.owners[-1], first_set.members(entries.owners, entries.lines)
        i = rows.look_up(entries.names, entries.lines)[used]
        if repeats := [at for at in (first(lines[i] > 0), first_repeat(i)) if at is not None]:
            at = used[min(repeats)]
            raise LineError(entries.lines[at], f"row {quoted(entries.names[at])} gets a second value")
        values[i], lines[i] = with_infinities(entries.values[used]), entries.lines[used]
    return values, lines
