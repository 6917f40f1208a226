"""Read MPS and QPS, fixed or free.

HiGHS's reader is not used: it reports success on several files that it misreads, and names no line.
"""

from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats, with_infinities
from .cards import FirstSet, column_numbers, first_repeat, look_up, split_fixed, split_free
from .draft import Discrete, Draft, LineError, Notes, and_others, extend_arrays, first, first_empty, quoted
from .mps_sections import QUADRATIC, Section, split_sections
from .mps_text import Source, sense_comment
from .mps_variables import read_bounds, read_sets, split_markers
from .words import Integers, Words

_N, _E, _L, _G = range(4)
_ROW_TYPES = {"N": _N, "E": _E, "L": _L, "G": _G}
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
    """Each row's number by its name, its type, and the line that declares it."""

    numbers: dict[str, int]
    kinds: NDArray[Any]
    lines: NDArray[Any]

    def look_up(self, names: Words, lines: Integers) -> Integers:
        return look_up(names, lines, self.numbers, "declared under ROWS")

    def name(self, row: int) -> str:
        return list(self.numbers)[row]


def parse_mps(text: str) -> Draft:
    """A file is free unless that fails. If fixed fails too, the reading that got further names the fault."""
    comment = sense_comment(text)
    try:
        return _parse(Source(text, split_free), comment, fixed=False)
    except LineError as as_free:
        try:
            return _parse(Source(text, split_fixed), comment, fixed=True)
        except LineError as as_fixed:
            raise (as_fixed if as_fixed.line > as_free.line else as_free) from None


def _parse(source: Source, comment: tuple[int, bool] | None, fixed: bool) -> Draft:
    notes: Notes = []
    sections, discrete = split_sections(source, fixed, notes), Discrete()
    rows = _rows(sections["ROWS"])
    kinds, objective = rows.kinds, _objective_row(sections["OBJNAME"], rows)
    columns, matrix = _columns(sections["COLUMNS"], rows, fixed, discrete)
    sides, side_lines = _row_values(sections["RHS"], rows, notes)
    ranges, range_lines = _row_values(sections["RANGES"], rows, notes)
    notes += _unused_rows(rows, objective, range_lines)
    lower, upper = read_bounds(sections["BOUNDS"], columns, discrete, notes)
    read_sets(sections["SOS"], columns, discrete)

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
        list(columns),
        matrix[kept],
        row_lower[kept],
        row_upper[kept],
        lower,
        upper,
        c=np.zeros(len(columns)) if objective is None else matrix[[objective]].toarray()[0],
        Q=_hessian(sections, columns, None if objective is None else rows.name(objective)),
        constant=0.0 if objective is None else 0.0 - sides[objective],
        maximize=_sense(sections["OBJSENSE"], comment, notes),
        discrete=discrete,
        notes=notes,
    )


def _sense(section: Section, comment: tuple[int, bool] | None, notes: Notes) -> bool:
    maximize = comment is not None and comment[1]
    for count, (line, fields) in enumerate(section.lines()):
        word = " ".join(fields)
        if count or word.upper() not in _SENSES:
            raise LineError(line, f"OBJSENSE takes one word, MAX or MIN, not {quoted(word)}")
        maximize = _SENSES[word.upper()]
    if comment and comment[1] != maximize:
        notes.append((comment[0], "this comment's sense is ignored, since OBJSENSE states the other"))
    return maximize


def _rows(section: Section) -> _Rows:
    numbers: dict[str, int] = {}
    stored = array("b"), array("i")
    for cards in section:
        cards.require_counts((2,), "type row")
        kinds = look_up(
            cards.field(0), cards.lines, _ROW_TYPES, "a type of row: use N, E, L or G", any_case=True
        )
        names, new = cards.field(1).tolist(), range(len(numbers), len(numbers) + len(cards))
        given = list(map(numbers.setdefault, names, new))
        if len(numbers) < new.stop and (at := first(np.not_equal(given, new))) is not None:
            raise LineError(cards.lines[at], f"row {quoted(names[at])} is declared twice")
        extend_arrays(stored, kinds, cards.lines)
    return _Rows(numbers, np.asarray(stored[0]), np.asarray(stored[1]))


def _objective_row(section: Section, rows: _Rows) -> int | None:
    """The N row that OBJNAME names, or else the first."""
    if (named := next(iter(section), None)) is None:
        return first(rows.kinds == _N)
    for cards in section:
        cards.require_counts((1,), "row")
        rows.look_up(cards.field(0), cards.lines)
    row = rows.numbers[named.field(0)[0]]
    if rows.kinds[row] != _N:
        raise LineError(named.lines[0], "OBJNAME must name a row of type N")
    return row


def _unused_rows(rows: _Rows, objective: int | None, range_lines: Integers) -> Notes:
    notes: Notes = []
    if free := [at for at in np.flatnonzero(rows.kinds == _N).tolist() if at != objective]:
        text = f"the N row {quoted(rows.name(free[0]))} is not the objective, and is ignored"
        notes.append((rows.lines[free[0]], text + and_others(len(free))))
    if objective is not None and range_lines[objective]:
        notes.append((range_lines[objective], "a range on the objective is ignored"))
    return notes


def _columns(
    section: Section, rows: _Rows, fixed: bool, discrete: Discrete
) -> tuple[dict[str, int], sparse.csr_array]:
    """The columns by name, and the matrix of all rows. A column may be resumed later."""
    columns: dict[str, int] = {}
    stored = array("i"), array("i"), array("d"), array("i")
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
        is_new, owner = np.diff(entries.owners.codes, prepend=-1) != 0, entries.owners[-1]
        runs = np.array(
            [columns.setdefault(name, len(columns)) for name in entries.owners.take(is_new).tolist()]
        )
        j = runs[np.cumsum(is_new) - 1]
        extend_arrays(stored, rows.look_up(entries.names, entries.lines), j, entries.values, entries.lines)
        if is_marked.any():
            marked = j[np.repeat(is_marked, cards.counts >> 1)]
            extend_arrays([discrete.integer], marked[np.diff(marked, prepend=-1) != 0])
            discrete.seen_at(cards.lines[is_marked][0])
    if not columns:
        raise LineError(1, _NO_COLUMN)
    i, j, values, lines = map(np.asarray, stored)
    matrix = sparse.csr_array((values, (i, j)), shape=(len(rows.numbers), len(columns)))
    # SciPy has added up any entries that share a place.
    if matrix.nnz < i.size and (at := first_repeat(j.astype(np.int64) * matrix.shape[0] + i)) is not None:
        column, row = quoted(list(columns)[j[at]]), quoted(rows.name(i[at]))
        raise LineError(lines[at], f"column {column} has a second entry in row {row}")
    return columns, matrix


def _row_values(section: Section, rows: _Rows, notes: Notes) -> tuple[Floats, Integers]:
    """Each row's value under RHS or RANGES, and the line that gives it; both are 0 if none does."""
    values, lines = np.zeros(rows.kinds.size), np.zeros(rows.kinds.size, np.intp)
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


def _hessian(
    sections: dict[str, Section], columns: dict[str, int], objective: str | None
) -> sparse.csr_array | None:
    """QMATRIX lists the whole of Q. The others list one triangle, unless every entry is mirrored."""
    openings = {name: opening for name in QUADRATIC if (opening := sections[name].opening())}
    if not (given := list(openings)):
        return None
    if len(given) > 1:
        raise LineError(openings[given[1]][0], f"the file has both {given[0]} and {given[1]}: keep one")
    line, fields = openings[given[0]]
    names_row = given[0] == "QSECTION" and len(fields) == 1
    if names_row and fields[0] != objective:
        raise LineError(line, "QSECTION must name the objective: constraints must be linear")
    stored, size = (array("q"), array("q"), array("d"), array("i")), len(columns)
    for block in sections[given[0]]:
        cards = block[block.lines != line] if names_row else block
        cards.require_counts((3, 5), "column column value")
        entries = cards.pairs()
        entries.require_finite()
        places = [column_numbers(names, entries.lines, columns) for names in (entries.owners, entries.names)]
        extend_arrays(stored, *places, entries.values, entries.lines)
    i, j, values, lines = map(np.asarray, stored)
    if (at := first_repeat(i * size + j)) is not None:
        raise LineError(lines[at], "this entry of the quadratic objective is given twice")
    Q = sparse.csr_array((values, (i, j)), shape=(size, size))
    if not i.size:
        return Q
    mirrored = Q[j, i]
    if given[0] != "QMATRIX" and not ((i != j) & (mirrored != 0) & (values != 0)).any():
        return Q + Q.T - sparse.diags_array(Q.diagonal())
    if (at := first(~np.isclose(values, mirrored, rtol=1e-10, atol=0))) is not None:
        raise LineError(
            lines[at],
            f"this entry is {values[at]:g} but its mirror image is {mirrored[at]:g}: "
            "list one triangle under QUADOBJ, or the whole symmetric matrix under QMATRIX",
        )
    return Q
