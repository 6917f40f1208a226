"""Read the LP format of CPLEX, as Gurobi, HiGHS, SCIP, GLPK, PuLP, Pyomo and JuMP also write it."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import sparse

from ...arrays import INFINITE_BOUND, with_infinities
from ...text import read_text
from ..bounds import Statements
from ..draft import USER_CUTS, Discrete, Draft, LineError, Notes, OrderedSet, and_others, first_empty, quoted
from .sections import constant_in_comment, split_sections, text_after_comment
from .tokens import COMPARISONS, Tokens, Variables

#: The whole text is held, and then a Python object for each word of a section.
_MEMORY_PER_BYTE = 8.0


@dataclass
class _Entries:
    """A sparse matrix, in which repeated entries add up."""

    i: list[int] = field(default_factory=list)
    j: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def add(self, i: int, j: int, value: float) -> None:
        self.i.append(i)
        self.j.append(j)
        self.values.append(value)

    def matrix(self, rows: int, columns: int) -> sparse.csr_array:
        return sparse.csr_array((self.values, (self.i, self.j)), shape=(rows, columns), dtype=np.float64)


def read_lp(path: Path) -> Draft:
    """Variables are numbered in the order in which they first appear."""
    if not (text := read_text(path, _MEMORY_PER_BYTE)) or text.isspace():
        raise LineError(1, "the file is empty")
    columns, costs, products, entries = Variables(), _Entries(), _Entries(), _Entries()
    statements, discrete, constant, maximize = Statements(), Discrete(), 0.0, False
    sides: list[tuple[float, float, int]] = []
    binary: set[int] = set()
    freed: dict[int, int] = {}
    notes: Notes = text_after_comment(text)
    commented = constant_in_comment(text, notes)
    for section, tokens in split_sections(text, columns.numbers):
        if section in ("maximize", "minimize"):
            maximize, constant = section == "maximize", _objective(tokens, columns, costs, products)
        elif section in ("rows", "lazy", "cuts"):
            if section == "cuts" and tokens.next:
                notes.append((tokens.line, USER_CUTS))
            while tokens.next:
                sides.append(_row(tokens, columns, entries, len(sides)))
        elif section == "bounds":
            while tokens.next:
                _bound(tokens, columns, statements, freed)
        # Some writers leave the other sections empty.
        elif tokens.next:
            discrete.seen_at(tokens.line)
            _discrete(section, tokens, columns, discrete, binary)
    bounds, chosen = statements.bounds(len(columns.numbers), notes), list(binary)
    if capped := [column for column in freed if bounds.upper[column] < INFINITE_BOUND]:
        name = quoted(list(columns.numbers)[capped[0]])
        kept = f"`free` lifts only the lower bound of {name}{and_others(len(capped))}, as in Gurobi and Cbc"
        notes.append((freed[capped[0]], f"{kept}; CPLEX and HiGHS would drop its earlier upper bound too"))
    bounds.lower[chosen] = np.fmax(bounds.lower[chosen], 0.0)
    bounds.upper[chosen] = np.fmin(bounds.upper[chosen], 1.0)

    row_lower, row_upper, lines = np.reshape(sides, (-1, 3)).T
    row_lower, row_upper = with_infinities(row_lower), with_infinities(row_upper)
    if (at := first_empty(row_lower, row_upper)) is not None:
        raise LineError(lines[at], f"no value lies between {row_lower[at]:g} and {row_upper[at]:g}")
    names, size = list(columns.numbers), len(columns.numbers)
    in_sets = (ordered.weights for ordered in discrete.sets)
    if unused := set(range(size)).difference(costs.j, entries.j, products.i, products.j, *in_sets):
        at = min(unused)
        stated = "has a bound" if bounds.lines[at] else "has a type"
        text = f"{quoted(names[at])} {stated} but appears nowhere else{and_others(len(unused))}"
        notes.append((columns.lines[at], text))
    Q = products.matrix(size, size)
    return Draft(
        names,
        entries.matrix(len(sides), size),
        row_lower,
        row_upper,
        *bounds.arrays(names),
        c=costs.matrix(1, size).toarray()[0],
        Q=Q + Q.T,
        constant=constant + commented,
        maximize=maximize,
        discrete=discrete,
        notes=notes + columns.notes(),
    )


def _objective(tokens: Tokens, columns: Variables, costs: _Entries, products: _Entries) -> float:
    tokens.skip_label()
    constant = _expression(tokens, columns, costs, 0, products)
    if tokens.next:
        raise tokens.unexpected("+, - or `Subject To`")
    return constant


def _discrete(section: str, tokens: Tokens, columns: Variables, discrete: Discrete, binary: set[int]) -> None:
    while tokens.next:
        if section == "sos":
            discrete.sets.append(_ordered_set(tokens, columns))
            continue
        column = columns.take(tokens)
        (discrete.semicontinuous.add if section == "semicontinuous" else discrete.integer.append)(column)
        if section == "binary":
            binary.add(column)


def _ordered_set(tokens: Tokens, columns: Variables) -> OrderedSet:
    """Read `name: S2:: x:1 y:2`."""
    if tokens.ahead(2) != ":":
        tokens.skip_label()
    if tokens.next.upper() not in ("S1", "S2") or (tokens.ahead(1), tokens.ahead(2)) != (":", ":"):
        raise tokens.unexpected("`S1::` or `S2::`")
    ordered = OrderedSet(int(tokens.take()[1]))
    tokens.take()
    tokens.take()
    while tokens.ahead(1) == ":" and tokens.ahead(2).startswith(tuple("+-.0123456789")):
        line, column = tokens.line, columns.take(tokens)
        tokens.take()
        ordered.add(column, tokens.value(), line)
    return ordered


def _coefficient(tokens: Tokens) -> float:
    if math.isinf(float(tokens.next)):
        raise tokens.unexpected("a finite coefficient")
    return float(tokens.take())


def _expression(
    tokens: Tokens, columns: Variables, linear: _Entries, row: int, products: _Entries | None = None
) -> float:
    """Read a sum of terms into `linear` and `products`, and return its constant."""
    constant, is_first = 0.0, True
    while tokens.next in ("+", "-") or (is_first and tokens.next and tokens.next not in COMPARISONS):
        is_first, factor = False, tokens.sign()
        if tokens.next == "[":
            if products is None:
                raise LineError(tokens.line, "this constraint is quadratic, but constraints must be linear")
            _bracket(tokens, columns, products, factor)
            continue
        if tokens.at_number():
            factor *= _coefficient(tokens)
            if not tokens.skip("*") and not tokens.at_name():
                constant += factor
                continue
        linear.add(row, columns.take(tokens), factor)
    return constant


def _bracket(tokens: Tokens, columns: Variables, products: _Entries, sign: float) -> None:
    """Read `[ 2 x^2 + 3 x * y ] / 2`. Its value is the sum of the entries times their two variables."""
    tokens.take()
    terms: list[tuple[int, int, float]] = []
    while not tokens.skip("]"):
        if terms and tokens.next not in ("+", "-"):
            raise tokens.unexpected("+, - or ]")
        factor = tokens.sign() * (_coefficient(tokens) if tokens.at_number() else 1.0)
        i = columns.take(tokens)
        if tokens.skip("*"):
            terms.append((i, columns.take(tokens), factor))
        elif tokens.skip("^") and tokens.skip("2"):
            terms.append((i, i, factor))
        else:
            raise tokens.unexpected("`^2` or `* variable`")
    # Readers differ on what a bracket means without it.
    if not (tokens.skip("/") and tokens.at_number() and float(tokens.next) == 2):
        raise tokens.unexpected("`/ 2` after the quadratic terms")
    tokens.take()
    for i, j, factor in terms:
        products.add(i, j, sign * factor / 2)


def _interval(sides: list[tuple[str, float]], line: int) -> tuple[float | None, float | None]:
    if len(sides) == 2 and {sides[0][0], sides[1][0]} != {"<", ">"}:
        raise LineError(line, "write a range as `low <= … <= high`")
    lower = next((value for comparison, value in sides if comparison != "<"), None)
    upper = next((value for comparison, value in sides if comparison != ">"), None)
    return lower, upper


def _sides(tokens: Tokens, leading: tuple[str, float] | None) -> list[tuple[str, float]]:
    """The comparison before an expression or variable, and the one after it. One of them is needed."""
    sides = [leading] if leading else []
    if not leading or tokens.next in COMPARISONS:
        sides.append((tokens.comparison(), tokens.value()))
        if (tokens.next, tokens.ahead(1)) == ("-", ">") or (tokens.next, tokens.ahead(1)) == ("<", "-"):
            raise LineError(tokens.line, "indicator constraints are not supported: write a big-M row")
        # In `x <= 2 y` or `x <= 2 + y`, the rest would silently become part of the next statement.
        if tokens.next and tokens.ahead(1) != ":" and not tokens.starts_line:
            raise tokens.unexpected("a new line after the right-hand side, which must be one number")
    return sides


def _row(tokens: Tokens, columns: Variables, entries: _Entries, row: int) -> tuple[float, float, int]:
    line = tokens.line
    tokens.skip_label()
    leading = tokens.leading_side()
    constant = _expression(tokens, columns, entries, row)
    lower, upper = _interval(_sides(tokens, leading), line)
    return (
        -math.inf if lower is None else lower - constant,
        math.inf if upper is None else upper - constant,
        line,
    )


def _bound(tokens: Tokens, columns: Variables, statements: Statements, freed: dict[int, int]) -> None:
    """`freed` gets the line of each `free` that no upper bound has followed."""
    line, leading = tokens.line, tokens.leading_side()
    column = columns.take(tokens)
    if not leading and tokens.next.lower() == "free":
        tokens.take()
        # python-mip writes a variable with only an upper bound as that bound, and then as free.
        sides, freed[column] = [(">", -math.inf)], line
    else:
        sides = _sides(tokens, leading)
        if any(comparison != ">" for comparison, _ in sides):
            freed.pop(column, None)
    for side, value in enumerate(_interval(sides, line)):
        if value is not None:
            statements.append(side, column, value, line)
