"""Read the LP format of CPLEX, as Gurobi, HiGHS, GLPK, PuLP and Pyomo also write it."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from .draft import NOT_CONTINUOUS, Bounds, Draft, LineError, first_empty, quoted, with_infinities
from .tokens import COMPARISONS, Tokens

_HEADERS = {
    "maximize": r"maximi[sz]e|maximum|max",
    "minimize": r"minimi[sz]e|minimum|min",
    "rows": r"subject\s+to:?|such\s+that:?|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "discrete": r"generals?|gen|integers?|binary|binaries|bin|semi-continuous|semis?|sos",
    "end": r"end",
}
# A keyword begins a line. Followed by a colon or a comparison, it is the name of a row or a variable.
_HEADER = re.compile(
    rf"\n[ \t]*(?:{'|'.join(f'(?P<{name}>{words})' for name, words in _HEADERS.items())})"
    r"(?=\s|\Z)(?![ \t]*(?:[:<>=]|free\b))",
    re.IGNORECASE,
)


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


def parse_lp(text: str) -> Draft:
    """Variables are numbered in the order in which they first appear."""
    sections = _sections(text)
    columns: dict[str, int] = {}
    costs, products, entries, bounds = _Entries(), _Entries(), _Entries(), Bounds()
    tokens = sections.get("maximize") or sections["minimize"]
    tokens.skip_label()
    constant = _expression(tokens, columns, costs, 0, products)
    if tokens.next:
        raise tokens.unexpected("+, - or `Subject To`")

    sides: list[tuple[float, float, int]] = []
    tokens = sections.get("rows") or Tokens("", 0)
    while tokens.next:
        sides.append(_row(tokens, columns, entries, len(sides)))
    row_lower, row_upper, lines = np.reshape(sides, (-1, 3)).T
    row_lower, row_upper = with_infinities(row_lower), with_infinities(row_upper)
    if (at := first_empty(row_lower, row_upper)) is not None:
        raise LineError(lines[at], f"no value lies between {row_lower[at]:g} and {row_upper[at]:g}")

    used = len(columns)
    tokens = sections.get("bounds") or Tokens("", 0)
    while tokens.next:
        _bound(tokens, columns, bounds)
    names, size = list(columns), len(columns)
    Q = products.matrix(size, size)
    unused = [
        (bounds.lines[used], f"{quoted(name)} has a bound but appears nowhere else")
        for name in names[used:][:1]
    ]
    return Draft(
        names,
        entries.matrix(len(sides), size),
        row_lower,
        row_upper,
        *bounds.arrays(names),
        c=costs.matrix(1, size).toarray()[0],
        Q=Q + Q.T,
        constant=constant,
        maximize="maximize" in sections,
        notes=unused,
    )


def _sections(text: str) -> dict[str, Tokens]:
    text = "\n" + re.sub(r"\\.*", "", text).replace("−", "-")
    headers = list(_HEADER.finditer(text))
    start = len(text) - len(text.lstrip())
    if not headers or headers[0].lastgroup not in ("maximize", "minimize") or headers[0].start() > start:
        raise LineError(
            text.count("\n", 0, start),
            "an LP file starts with Minimize or Maximize (this is the format of CPLEX, not that of lp_solve)",
        )
    sections: dict[str, Tokens] = {}
    for header, end in zip(headers, [*(header.start() for header in headers[1:]), len(text)], strict=True):
        name, line = str(header.lastgroup), text.count("\n", 0, header.end())
        tokens = Tokens(text[header.end() : end], line)
        if name == "discrete":
            # Some writers leave these sections empty.
            if tokens.next:
                raise LineError(line, f"this section makes variables discrete, but {NOT_CONTINUOUS}")
        elif name in sections or "end" in sections or (sections and name in ("maximize", "minimize")):
            raise LineError(
                line, f"{quoted(header[name])} cannot start a section here, nor be a variable's name"
            )
        else:
            sections[name] = tokens
    if "end" not in sections:
        raise LineError(text.rstrip().count("\n"), "the file ends with no End: it is truncated or incomplete")
    if sections["end"].next:
        raise sections["end"].unexpected("nothing after End")
    return sections


def _variable(tokens: Tokens, columns: dict[str, int]) -> int:
    if not tokens.at_name():
        raise tokens.unexpected("a variable")
    return columns.setdefault(tokens.take(), len(columns))


def _coefficient(tokens: Tokens) -> float:
    if math.isinf(float(tokens.next)):
        raise tokens.unexpected("a finite coefficient")
    return float(tokens.take())


def _expression(
    tokens: Tokens, columns: dict[str, int], linear: _Entries, row: int, products: _Entries | None = None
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
        linear.add(row, _variable(tokens, columns), factor)
    return constant


def _bracket(tokens: Tokens, columns: dict[str, int], products: _Entries, sign: float) -> None:
    """Read `[ 2 x^2 + 3 x * y ] / 2`. Its value is the sum of the entries times their two variables."""
    tokens.take()
    terms: list[tuple[int, int, float]] = []
    while not tokens.skip("]"):
        if terms and tokens.next not in ("+", "-"):
            raise tokens.unexpected("+, - or ]")
        factor = tokens.sign() * (_coefficient(tokens) if tokens.at_number() else 1.0)
        i = _variable(tokens, columns)
        if tokens.skip("*"):
            terms.append((i, _variable(tokens, columns), factor))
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
        # In `x <= 2 y` or `x <= 2 + y`, the rest would silently become part of the next statement.
        if tokens.next and tokens.after_next != ":" and not tokens.starts_line:
            raise tokens.unexpected("a new line after the right-hand side, which must be one number")
    return sides


def _row(tokens: Tokens, columns: dict[str, int], entries: _Entries, row: int) -> tuple[float, float, int]:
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


def _bound(tokens: Tokens, columns: dict[str, int], bounds: Bounds) -> None:
    line, leading = tokens.line, tokens.leading_side()
    column = _variable(tokens, columns)
    if not leading and tokens.next.lower() == "free":
        tokens.take()
        sides = [(">", -math.inf), ("<", math.inf)]
    else:
        sides = _sides(tokens, leading)
    bounds.lines[column] = line
    for stated, value in zip((bounds.lower, bounds.upper), _interval(sides, line), strict=True):
        if value is not None:
            stated[column] = value
