"""What an MPS file says of its variables: markers, bounds and special ordered sets."""

import itertools

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ..bounds import Statements
from ..draft import Discrete, LineError, Notes, OrderedSet, and_others, number, quoted
from .cards import Cards, FirstSet, numbers, types_of
from .sections import Section
from .words import Integers, Names, Words

_MARKER = ("MARKER", "'MARKER'", '"MARKER"')
_VALUE = np.nan
#: What each type of bound makes the lower and the upper bound: the line's value, a constant, or nothing.
_BOUND_TYPES = {
    "LO": (_VALUE, None),
    "UP": (None, _VALUE),
    "FX": (_VALUE, _VALUE),
    "LI": (_VALUE, None),
    "UI": (None, _VALUE),
    "SC": (None, _VALUE),
    "SI": (None, _VALUE),
    "MI": (-np.inf, None),
    "PL": (None, np.inf),
    "FR": (-np.inf, np.inf),
    "BV": (0.0, 1.0),
}
_IS_STATED = np.array([[side is not None for side in sides] for sides in _BOUND_TYPES.values()])
_SETTINGS = np.array(list(_BOUND_TYPES.values()), float)
_NEEDS_VALUE, _IS_SEMICONTINUOUS, _IS_INTEGER = (
    np.isin(list(_BOUND_TYPES), names)
    for names in (("LO", "UP", "FX", "LI", "UI"), ("SC", "SI"), ("BV", "LI", "UI", "SI"))
)


def split_markers(cards: Cards, inside: bool) -> tuple[Cards, NDArray[np.bool_], bool]:
    """The lines of COLUMNS that are not markers, and whether each lies between INTORG and INTEND.

    `inside` says that of the place before the first line, and the last result of the place after the last.
    """
    is_marker = cards.field(np.maximum(cards.counts - 2, 0)).place_in(_MARKER) >= 0
    if not is_marker.any():
        return cards, np.full(len(cards), inside), inside
    change, is_entry, at_first = np.zeros(len(cards), np.intp), np.ones(len(cards), bool), inside
    for at, (line, fields) in zip(np.flatnonzero(is_marker).tolist(), cards[is_marker], strict=True):
        word = fields[-1].strip("'\"").upper()
        if word in ("INTORG", "INTEND"):
            is_entry[at], change[at], inside = False, (word == "INTORG") - inside, word == "INTORG"
        elif word in ("SOSORG", "SOSEND"):
            raise LineError(line, "SOS sets between markers are not supported: list them in a section SOS")
    return cards[is_entry], np.cumsum(change)[is_entry] + at_first > 0, inside


def read_bounds(
    section: Section, columns: Names, discrete: Discrete, notes: Notes
) -> tuple[Names, Floats, Floats]:
    """The columns, with those that only this section names, and their bounds.

    A marked column that no line names is binary. Any other has the default bounds, 0 and +inf.
    """
    unlisted: dict[str, int] = {}
    first_unlisted = 0
    statements, first_set = Statements(), FirstSet(notes)
    marked = np.flatnonzero(np.bincount(discrete.integer))
    for cards in section:
        kinds, named, values, lines = _bound_lines(cards, columns, first_set)
        j = columns.find(named)
        # OR-Tools gives bounds to a variable that is in no row and has no cost, without declaring it.
        for at, name in zip(np.flatnonzero(j < 0).tolist(), named.take(j < 0).tolist(), strict=True):
            first_unlisted = lines[at] if not unlisted else first_unlisted
            j[at] = unlisted.setdefault(name, len(columns) + len(unlisted))
        is_semicontinuous, is_integer = _IS_SEMICONTINUOUS[kinds], _IS_INTEGER[kinds]
        values[is_semicontinuous & (values == 0)] = np.inf
        discrete.semicontinuous.update(j[is_semicontinuous].tolist())
        discrete.integer.extend(j[is_integer].tolist())
        for line in lines[is_semicontinuous | is_integer][:1]:
            discrete.seen_at(line)
        for side, (is_stated, setting) in enumerate(
            zip(_IS_STATED[kinds].T, _SETTINGS[kinds].T, strict=True)
        ):
            stated = np.where(np.isnan(setting), values, setting)
            statements.extend(side, j[is_stated], stated[is_stated], lines[is_stated])

    if unlisted:
        text = f"{quoted(next(iter(unlisted)))} is not declared under COLUMNS{and_others(len(unlisted))}"
        notes.append((first_unlisted, f"{text}, so it is a variable that appears nowhere else"))
        columns = Names(Words.of([*columns.words.tolist(), *unlisted]))
    names, bounds = columns.words, statements.bounds(len(columns), notes)
    if (binary := marked[bounds.lines[marked] == 0]).size:
        bounds.upper[binary] = 1.0
        text = f"the integer column {quoted(names[binary.min()])} has no bounds, so it is binary"
        notes.append((discrete.line, f"{text}{and_others(binary.size)}; a bound of type PL lifts that"))
    if (freed := (bounds.upper < 0) & np.isnan(bounds.lower)).any():
        bounds.lower[freed] = -np.inf
        text = "a negative UP with no lower bound makes the lower bound -inf"
        notes.append((int(bounds.lines[freed].min()), text))
    return columns, *bounds.arrays(names)


def _bound_lines(
    cards: Cards, columns: Names, first_set: FirstSet
) -> tuple[Integers, Words, Floats, Integers]:
    """The type, the column, the value or 0, and the number of each line of the first set."""
    cards.require_counts((2, 3, 4), "type [set] column [value]")
    kinds = types_of(cards, _BOUND_TYPES, "a type of bound")
    cards[_NEEDS_VALUE[kinds]].require_counts((3, 4), "type [set] column value")
    has_value = _NEEDS_VALUE[kinds] | (cards.counts == 4)
    # The value is optional for the other types, so of three fields the last is a column or a value.
    is_open = ~has_value & (cards.counts == 3)
    before, last = (columns.find(cards[is_open].field(at)) >= 0 for at in (1, 2))
    has_value[is_open] = before & ~last
    has_set = cards.counts - has_value > 2
    values = np.zeros(len(cards))
    values[has_value] = numbers(cards[has_value].field(cards.counts[has_value] - 1), cards.lines[has_value])
    used = first_set.members(cards.field(1).where(has_set, ""), cards.lines)
    return kinds[used], cards.field(1 + has_set).take(used), values[used], cards.lines[used]


def read_sets(section: Section, names: Names, discrete: Discrete) -> None:
    """A set starts with `S1 [SOS] [name] [priority]`. Its members are `[name] column weight` or `column:weight`."""
    columns = {name: at for at, name in enumerate(names.words.tolist())}
    for line, fields in itertools.chain.from_iterable(section):
        is_member = len(fields) == 2 and fields[0] in columns and fields[1][0] in "+-.0123456789"
        is_member |= len(fields) == 3 and fields[1] in columns and bool(discrete.sets)
        if fields[0].upper() in ("S1", "S2") and not is_member:
            discrete.sets.append(OrderedSet(int(fields[0][1])))
            discrete.seen_at(line)
            continue
        if fields[-1] not in columns and ":" in fields[-1]:
            fields = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        if not discrete.sets or len(fields) not in (2, 3):
            raise LineError(line, "expected `S1 name` or `S2 name`, and then lines `column weight`")
        if fields[-2] not in columns:
            raise LineError(line, f"{quoted(fields[-2])} is not declared under COLUMNS")
        discrete.sets[-1].add(columns[fields[-2]], number(fields[-1], line), line)
