"""Read the Conic Benchmark Format (Friberg 2016), versions 1 to 3."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats
from ..conic.assembly import Assembly
from ..conic.problem import Conic
from ..linear.cones import ROOT_TWO, triangle_index, triangle_size
from ..text import read_blocks
from .coordinates import INTEGERS_REFUSED, Coordinates, Lines, require_rows
from .draft import LineError, Notes, and_others, located, number, quoted

#: The lists of data, with the fields of their lines.
_LISTS = {
    "INT": "variable",
    "OBJFCOORD": "matrix row column value",
    "OBJACOORD": "variable value",
    "FCOORD": "constraint matrix row column value",
    "ACOORD": "constraint variable value",
    "BCOORD": "constraint value",
    "HCOORD": "inequality variable row column value",
    "DCOORD": "inequality row column value",
}
#: The least and the greatest size of each cone that has no parameters.
_SIZES = {
    **dict.fromkeys(("F", "L+", "L-", "L=", "Q"), (1, math.inf)),
    "QR": (2, math.inf),
    **dict.fromkeys(("EXP", "EXP*"), (3, 3)),
}
#: The most that a declared variable or constraint takes on its way into the matrix, in bytes.
_BYTES_PER_ROW = 100


@dataclass(frozen=True)
class _Domain:
    name: str
    size: int
    weights: tuple[float, ...] = ()


@dataclass
class _File:
    """What each keyword has stated."""

    maximize: bool = False
    constant: float = 0.0
    weights: dict[str, list[tuple[float, ...]]] = field(default_factory=lambda: {"POW": [], "POW*": []})
    domains: dict[str, list[_Domain]] = field(default_factory=lambda: {"VAR": [], "CON": []})
    orders: dict[str, list[int]] = field(default_factory=lambda: {"PSDVAR": [], "PSDCON": []})
    lists: dict[str, Coordinates] = field(default_factory=dict)


def read_cbf(path: Path, relax: bool = False) -> Conic:
    """The file's first problem. With `relax`, its integer variables become continuous.

    x holds the scalar variables, then each matrix variable packed as in `Cones`.
    """
    with located(path) as notes:
        file = _parse(Lines(read_blocks(path), comments=("#",)), notes)
        conic = _conic(file)
        integer = file.lists["INT"]
        if integer.lines.size and not relax:
            which = f"{integer.indices[0, 0]}{and_others(integer.lines.size)}"
            raise LineError(integer.lines[0], f"INT makes variable {which} an integer, {INTEGERS_REFUSED}")
    vars(conic)["source"] = None if integer.lines.size else path.absolute()
    return conic


def _parse(lines: Lines, notes: Notes) -> _File:
    file, seen = _File(), set[str]()
    file.lists = {keyword: lines.coordinates(form, 0) for keyword, form in _LISTS.items()}
    while keyword := lines.next():
        if not seen and keyword != "VER":
            raise LineError(lines.line, f"a CBF file starts with VER, not {quoted(keyword)}")
        if keyword in seen:
            raise LineError(lines.line, f"{keyword} comes again")
        if keyword == "CHANGE":
            notes.append((lines.line, "only the first problem is read: what follows CHANGE is ignored"))
            break
        _read_item(keyword, lines, file)
        seen.add(keyword)
    if "OBJSENSE" not in seen or not (file.domains["VAR"] or file.orders["PSDVAR"]):
        missing = "VAR or PSDVAR" if "OBJSENSE" in seen else "OBJSENSE"
        raise LineError(lines.line, f"the file ends with no {missing}: it is truncated or incomplete")
    # The format has no mark at its end, so only a missing list shows that a file was cut between two.
    for keyword, declared, lists in (
        ("CON", file.domains["CON"], ("ACOORD", "FCOORD")),
        ("PSDCON", file.orders["PSDCON"], ("HCOORD",)),
    ):
        if declared and seen.isdisjoint(lists):
            lacking = f"{keyword} declares constraints, but there is no {' or '.join(lists)}"
            notes.append((lines.line, f"{lacking}: the file may be truncated"))
    return file


def _read_item(keyword: str, lines: Lines, file: _File) -> None:
    if keyword == "VER":
        lines.whole(lines.fields("version")[0])
    elif keyword == "OBJSENSE":
        if (sense := lines.next()).upper() not in ("MIN", "MAX"):
            raise lines.unexpected("MIN` or `MAX", sense)
        file.maximize = sense.upper() == "MAX"
    elif keyword == "OBJBCOORD":
        file.constant = float(lines.coordinates("value", 1).values[0])
    elif keyword in ("POWCONES", "POW*CONES"):
        file.weights[keyword.removesuffix("CONES")] = _read_weights(lines)
    elif keyword in file.domains:
        file.domains[keyword] = _read_domains(lines, file)
    elif keyword in file.orders:
        count = lines.whole(lines.fields("count")[0])
        file.orders[keyword] = [lines.whole(lines.fields("order")[0], least=1) for _ in range(count)]
        entries = sum(order * (order + 1.0) / 2 for order in file.orders[keyword])
        require_rows(entries, lines.line, *[_BYTES_PER_ROW] * (keyword == "PSDVAR"))
    elif keyword in _LISTS:
        file.lists[keyword] = lines.coordinates(_LISTS[keyword], lines.whole(lines.fields("count")[0]))
    else:
        cause = (
            "the list before it is longer than its count" if keyword[0].isdigit() else "it is not supported"
        )
        raise LineError(lines.line, f"expected a keyword such as ACOORD, not {quoted(keyword)}: {cause}")


def _read_weights(lines: Lines) -> list[tuple[float, ...]]:
    count, total = map(lines.whole, lines.fields("cones weights"))
    start, cones = lines.line, []
    for _ in range(count):
        weights = []
        for _ in range(lines.whole(lines.fields("count")[0], least=1)):
            weights.append(number(lines.fields("weight")[0], lines.line))
            if not 0 < weights[-1] < math.inf:
                raise LineError(lines.line, "the weight of a power cone must be positive")
        cones.append(tuple(weights))
    if (found := sum(map(len, cones))) != total:
        raise LineError(start, f"this line states {total:,} weights, but the cones have {found:,}")
    return cones


def _read_domains(lines: Lines, file: _File) -> list[_Domain]:
    total, count = map(lines.whole, lines.fields("entries cones"))
    start, domains = lines.line, []
    require_rows(total, start, _BYTES_PER_ROW)
    for _ in range(count):
        name, size = lines.fields("cone size")
        index, _, kind = name.removeprefix("@").rpartition(":")
        if name.startswith("@") and kind in file.weights:
            if lines.whole(index) >= len(file.weights[kind]):
                raise LineError(lines.line, f"{kind}CONES declares no cone {index} before this line")
            weights = file.weights[kind][lines.whole(index)]
            domains.append(_Domain(kind, lines.whole(size, least=len(weights)), weights))
        elif name in _SIZES:
            domains.append(_Domain(name, lines.whole(size, least=_SIZES[name][0])))
            if domains[-1].size > _SIZES[name][1]:
                raise LineError(lines.line, f"a cone {name} has {_SIZES[name][1]} entries, not {size}")
        else:
            known = ", ".join([*_SIZES, "@k:POW", "@k:POW*"])
            raise LineError(lines.line, f"the cone {quoted(name)} is not supported; these are: {known}")
    if (found := sum(domain.size for domain in domains)) != total:
        raise LineError(start, f"this line states {total:,} entries, but the cones have {found:,}")
    return domains


def _conic(file: _File) -> Conic:
    scalars, rows = (sum(domain.size for domain in file.domains[key]) for key in ("VAR", "CON"))
    size = scalars + sum(map(triangle_size, file.orders["PSDVAR"]))
    height = sum(map(triangle_size, file.orders["PSDCON"]))

    def matrix(shape: tuple[int, int], *keywords: str) -> sparse.coo_array:
        i, j, values = np.hstack([_entries(keyword, file, scalars, rows) for keyword in keywords])
        return sparse.coo_array((values, (i.astype(np.int64), j.astype(np.int64))), shape=shape)

    file.lists["INT"].require_range(0, "variable", scalars)
    # The scalar variables and constraints are one list of affine expressions, which the domains divide.
    expressions = sparse.vstack([sparse.eye_array(scalars, size), matrix((rows, size), "ACOORD", "FCOORD")])
    assembly = Assembly(expressions, np.append(np.zeros(scalars), matrix((rows, 1), "BCOORD").toarray()))
    start = 0
    for domain in (*file.domains["VAR"], *file.domains["CON"]):
        _add_domain(assembly, domain, range(start, start := start + domain.size))
    variables = sparse.eye_array(size - scalars, size, k=scalars) if size > scalars else None
    assembly.semidefinite(file.orders["PSDVAR"], variables)
    assembly.semidefinite(
        file.orders["PSDCON"], matrix((height, size), "HCOORD"), matrix((height, 1), "DCOORD")
    )
    c = matrix((1, size), "OBJACOORD", "OBJFCOORD").toarray()[0]
    return assembly.conic(c, constant=file.constant, maximize=file.maximize)


def _entries(keyword: str, file: _File, scalars: int, rows: int) -> Floats:
    """The rows, columns and values that a list adds to its matrix or vector."""
    entries, fields = file.lists[keyword], _LISTS[keyword].split()
    i = j = np.zeros(entries.values.size, np.int64)
    values = entries.values
    if "constraint" in fields:
        i = entries.require_range(fields.index("constraint"), "constraint", rows)
    if "variable" in fields:
        j = entries.require_range(fields.index("variable"), "variable", scalars)
    if "matrix" in fields:
        places, values = _packed(entries, fields.index("matrix"), "PSDVAR", file.orders["PSDVAR"])
        j = scalars + places
    if "inequality" in fields:
        i, values = _packed(entries, 0, "PSDCON", file.orders["PSDCON"])
    entries.require_distinct(i, j)
    return np.array([i, j, values], float)


def _packed(entries: Coordinates, at: int, what: str, stated: list[int]) -> tuple[NDArray[Any], Floats]:
    """The place and the value of each entry among the packed matrices, of which field `at` chooses one."""
    orders, block = np.array(stated, np.int64), entries.require_range(at, what, len(stated))
    i, j = (entries.require_range(own, name, orders[block]) for own, name in ((-2, "row"), (-1, "column")))
    starts = np.cumsum(triangle_size(orders)) - triangle_size(orders)
    return starts[block] + triangle_index(orders[block], i, j), entries.values * np.where(i == j, 1, ROOT_TWO)


def _add_domain(assembly: Assembly, domain: _Domain, own: range) -> None:
    """State the domain in the cones of `Cones`, by an invertible linear map of its expressions."""
    name = domain.name
    if name in ("L=", "L+", "L-"):
        assembly.linear("zero" if name == "L=" else "nonnegative", own, -1.0 if name == "L-" else 1.0)
    elif name == "Q":
        assembly.second_order([{k: 1.0} for k in own])
    elif name == "QR":
        (p, q), half = own[:2], 1 / ROOT_TWO
        assembly.second_order([{p: half, q: half}, {p: half, q: -half}, *({k: 1.0} for k in own[2:])])
    elif name == "EXP":
        assembly.exponential([{k: 1.0} for k in reversed(own)])
    elif name == "EXP*":
        # −u exp(v / u − 1) ≤ w is the exponential cone's rule for (u − v, −u, w).
        w, v, u = own
        assembly.exponential([{u: 1.0, v: -1.0}, {u: -1.0}, {w: 1.0}])
    elif name in ("POW", "POW*"):
        total, count = sum(domain.weights), len(domain.weights)
        scales = [total / weight if name == "POW*" else 1.0 for weight in domain.weights]
        bases = [{k: scale} for k, scale in zip(own, scales, strict=False)]
        assembly.power(bases, domain.weights, [{k: 1.0} for k in own[count:]])
