"""`bench solve` for a table with one row per item, among which a budget is to be allocated."""

import inspect
import itertools
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ...problems.arrays import Floats
from ...problems.errors import InputError, unknown_name
from ...problems.knapsack.functions import FAMILIES
from ...problems.knapsack.problem import Knapsack
from ...problems.solution import Status
from ..file_types import Console
from ..solving import Result, solve

#: What `Console.read_sheet` returns. Its class is in `results`, which this layer may not import.
Sheet: TypeAlias = Any

_OTHER_HEADERS = {
    "lower": ("lower bound", "lb", "l", "min", "minimum"),
    "upper": ("upper bound", "ub", "u", "max", "maximum"),
    "size": ("population",),
    "deviation": ("standard deviation", "sd", "std", "stdev", "sigma"),
    "a": ("unit cost", "cost per unit", "cost"),
}


def solve_file(
    path: Path, console: Console, *, algorithm: str, tolerance: float | None, out: Path | None,
    family: str | None = None, budget: float | None = None, at_most: bool = False, column: Sequence[str] = (),
    encoding: str | None = None, decimal: str | None = None, sheet: str | None = None,
    criterion: str | None = None,
) -> bool:  # fmt: skip
    """Write the table with the confirmed allocation added: to `out`, or else to stdout with the verdict on stderr."""
    if family is None or budget is None:
        raise InputError(
            f"{path.name} is read as a table of items: give --budget and --family ({', '.join(FAMILIES)})"
        )
    if family not in FAMILIES:
        raise unknown_name("family", family, FAMILIES)
    if not math.isfinite(budget):
        raise InputError(f"--budget must be a finite number, not {budget}")
    if out and not out.parent.is_dir():
        raise InputError(f"cannot write {out}: the folder {out.parent} does not exist")
    table = console.read_sheet(path, encoding=encoding, decimal=decimal, sheet=sheet)
    for note in table.notes:
        console.line(f"Note: {note}", stderr=True)
    defaults = _arrays_of(family)
    headers = _headers(table, family, defaults, column)
    problem = _problem(table, family, headers, budget, at_most)

    result = solve(problem, algorithm, tolerance=tolerance, criterion=criterion)
    solved = result.status is Status.SOLVED
    sources = [
        f"{name} from {headers[name]!r}"
        if name in headers
        else f"{name} = {default if default is not None else 'size'}"
        for name, default in defaults.items()
    ]
    copied = [repr(header) for header in table.frame.columns if header not in headers.values()]
    summary = _summary(problem, ", ".join(sources), ", ".join(copied), result)
    console.fields(summary, stderr=solved and not out)
    if solved:
        _write(console, out, table, result.x)
    elif out:
        console.line(f"{out} was not written: there is no confirmed solution.", stderr=True)
    return solved


def _arrays_of(family: str) -> dict[str, object]:
    """The family's arrays, each with its default."""
    parameters = inspect.signature(getattr(Knapsack, family)).parameters
    return {name: parameter.default for name, parameter in parameters.items() if name not in ("b", "sense")}


def _headers(
    table: Sheet, family: str, defaults: Mapping[str, object], chosen: Sequence[str]
) -> dict[str, str]:
    """The column that holds each array. `ARRAY=` with no header keeps the array's default."""
    headers, declined = {}, set()
    for choice in chosen:
        name, equals, header = (part.strip() for part in choice.partition("="))
        if not equals:
            raise InputError(f"write --column {choice!r} as ARRAY=HEADER, such as a=cost")
        if name not in defaults:
            raise unknown_name(f"array of the {family} family", name, defaults)
        if header or defaults[name] is inspect.Parameter.empty:
            headers[name] = table.require(header)
        else:
            declined.add(name)
    for name, default in defaults.items():
        if name in declined:
            continue
        found = headers.get(name) or table.find(name, *_OTHER_HEADERS.get(name, ()))
        if found and (name in headers or found not in headers.values()):
            headers[name] = found
        elif default is inspect.Parameter.empty:
            raise InputError(
                f"{table.name} has no column {name!r}, which the {family} family needs: "
                f"name one with --column {name}=HEADER. It has: {', '.join(table.frame.columns)}"
            )
    unused = [header for header in table.frame.columns if header not in headers.values()]
    _ask_about(table, unused, [name for name in defaults if name not in (*headers, *declined)])
    return headers


def _ask_about(table: Sheet, unused: Sequence[str], at_default: Sequence[str]) -> None:
    """Stop if a column of numbers is unused, though its header has a word for an array that keeps its default."""
    doubts: dict[str, str] = {}
    for name, header in itertools.product(at_default, unused):
        words = {word.removesuffix("s") for word in re.findall(r"[a-z]{2,}", header.casefold())}
        if words & {name, *_OTHER_HEADERS.get(name, ())} and not np.isnan(table.numbers(header)).all():
            doubts.setdefault(name, header)
    if doubts:
        flags = " ".join(f"--column {shlex.quote(f'{name}={header}')}" for name, header in doubts.items())
        raise InputError(
            f"{table.name}: {' and '.join(map(repr, doubts.values()))} would go unused, but may change the plan.\n"
            f"To use that, pass {flags}; to do without, {' '.join(f'--column {name}=' for name in doubts)}"
        )


def _problem(table: Sheet, family: str, headers: Mapping[str, str], budget: float, at_most: bool) -> Knapsack:
    arrays: dict[str, Floats] = {}
    for name, default in _arrays_of(family).items():
        if name in headers:
            blank = (arrays["size"] if default is None else default) if name in ("lower", "upper") else None
            arrays[name] = _numbers(table, headers[name], blank)
    try:
        problem: Knapsack = getattr(Knapsack, family)(**arrays, b=budget, sense="<=" if at_most else "==")
    except InputError as error:
        found = re.search(r"(\w+)\[(\d+)\]", str(error))
        if not found:
            raise
        place = table.place(int(found[2]), headers.get(found[1], found[1]))
        raise InputError(f"{place}: " + re.sub(r"\[\d+\]", "", str(error))) from None
    return problem


def _numbers(table: Sheet, header: str, blank: object) -> Floats:
    """An empty cell stands for `blank`, unless that is None."""
    values: Floats = table.numbers(header)
    if np.isnan(values).any():
        words = np.asarray(table.words(header))
        for word, value in (("", blank), ("∞", math.inf), ("-∞", -math.inf), ("−∞", -math.inf)):
            if value is not None:
                values = np.where(words == word, np.asarray(value), values)
        if np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            fault = (
                f"{words[row]!r:.40} is not a number"
                if words[row]
                else "the cell is empty, but needs a number"
            )
            raise InputError(f"{table.place(row, header)}: {fault}")
    return values


def _summary(problem: Knapsack, sources: str, unused: str, result: Result) -> dict[str, str]:
    confirmed = result.status in (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)
    lines = {
        "problem": f"{problem.family}, {problem.n:,} item{'s' * (problem.n > 1)}",
        "columns": sources,
        "not used": unused,
        "status": f"{result.status}{' (confirmed by the check)' * confirmed}",
    }
    if result.status is Status.SOLVED:
        x = result.x
        at_lower = np.count_nonzero(x <= problem.lower)
        at_upper = np.count_nonzero((x >= problem.upper) & (x > problem.lower))
        lines["objective"] = f"{result.objective:.10g}"
        lines["used"] = f"{problem.use(x).sum():.10g} of {problem.b:.10g}"
        if result.dual is not None:
            lines["price"] = f"{result.dual:.6g} (the fall in the objective per further unit of budget)"
        lines["at bounds"] = f"{at_lower:,} lower, {at_upper:,} upper"
    if result.message:
        lines["message"] = result.message
    return lines


def _write(console: Console, out: Path | None, table: Sheet, x: Floats) -> None:
    name, copy = "allocation", 1
    while table.find(name):
        copy += 1
        name = f"allocation {copy}"
    allocation = x.tolist()
    if table.decimal_mark == ",":
        allocation = [repr(value).replace(".", ",") for value in allocation]
    cells = table.frame.itertuples(index=False, name=None)
    rows = ((*row, value) for row, value in zip(cells, allocation, strict=True))
    console.write_csv(out, [*table.frame.columns, name], rows, ";" if table.separator == ";" else ",")
