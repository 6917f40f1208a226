"""Tables with a group of columns for each algorithm, and those with a row for each, as a row for each solve."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.request import Request
from . import names
from .roles import describes_problem
from .sheet import Sheet, plain
from .verdicts import holds_statuses

_BREAK = re.compile(r"[ _.:/|(\[-]+|(?<=[a-z\d])(?=[A-Z][a-z])")
#: For each column of a group, its algorithm and what it measures.
Groups = Mapping[str, tuple[str, str]]


def find_groups(sheet: Sheet, request: Request, taken: Sequence[str]) -> Groups:
    """The columns such as ant_time, time_ant, or time under ant. Empty if the table has no such groups."""
    free = [name for name in sheet.frame if name not in taken]
    if levels := {name: sheet.levels[name] for name in free if name in sheet.levels}:
        return _from_levels(sheet, levels, request)
    sharing: dict[tuple[str, bool], dict[str, str]] = defaultdict(dict)
    for column in free:
        for algorithm, measure, leads in _splits(column):
            if algorithm not in names.ACROSS_ALGORITHMS and not describes_problem(sheet, column):
                sharing[measure, leads][algorithm] = column
    anchors = [
        (len(own), len(measure), list(own))
        for (measure, _), own in sharing.items()
        if len(own) > 1
        and _are_rivals(own)
        and _is_shared_measure(sheet, measure, list(own.values()), request)
    ]
    found = max(anchors)[2] if anchors else []
    # Nested JSON gives names such as results.ant.time.
    nested = len({name.rpartition(".")[0] for name in found}) == 1 and not re.search(
        r"\d\.\d", "".join(found)
    )
    algorithms = {plain(name): name.rpartition(".")[2] if nested else name for name in found}
    groups = {}
    for column in free:
        splits = [(names.split_unit(column)[0], request.cost or "cost", True), *_splits(column)]
        if own := [
            (algorithms[plain(name)], measure) for name, measure, _ in splits if plain(name) in algorithms
        ]:
            groups[column] = max(own, key=lambda pair: len(pair[0]))
    return groups


def stacked(sheet: Sheet, groups: Groups) -> Sheet:
    """The table with a row for each solve, a column `algorithm`, and a column for each measure."""
    shared = [name for name in sheet.frame if name not in groups]
    spelling: dict[str, str] = {}
    origins: dict[tuple[str, str], str] = {}
    units = {}
    for column, (algorithm, measure) in groups.items():
        bare, unit = names.split_unit(measure)
        unit = unit or names.split_unit(column)[1]
        measure = spelling.setdefault(plain(bare), bare)
        if (algorithm, measure) in origins:
            raise ResultsError(
                f"{sheet.name}: {origins[algorithm, measure]!r} and {column!r} both give the {measure} of "
                f"{algorithm}. Leave one out with --ignore {shlex.quote(column)}."
            )
        origins[algorithm, measure], units[algorithm, measure] = column, unit
    algorithms = list(dict.fromkeys(algorithm for algorithm, _ in origins))
    kept = {
        name: f"{name} of the problem" if plain(name) in (*spelling, "algorithm") else name for name in shared
    }
    columns = {
        new: np.tile(sheet.frame[name].to_numpy(object), len(algorithms)) for name, new in kept.items()
    }
    columns["algorithm"] = np.repeat(np.array(algorithms, dtype=object), len(sheet.frame))
    blank = np.full(len(sheet.frame), "", dtype=object)
    for measure in spelling.values():
        own = [origins.get((algorithm, measure)) for algorithm in algorithms]
        cells = [sheet.frame[name].to_numpy(object) if name else blank for name in own]
        stated = [units[algorithm, measure] for algorithm in algorithms if (algorithm, measure) in origins]
        if len(set(stated)) > 1:
            scales = iter(seconds_in(sheet, [name for name in own if name], stated))
            cells = [_scaled(sheet, name, next(scales)) if name else blank for name in own]
        elif stated[0] and names.SECONDS[stated[0]] != 1:
            measure = f"{measure} ({stated[0]})"
        origins |= {
            (algorithm, measure): name for algorithm, name in zip(algorithms, own, strict=True) if name
        }
        columns[measure] = np.concatenate(cells)
    frame = pd.DataFrame(columns, np.tile(sheet.frame.index, len(algorithms)), dtype=object)
    return replace(sheet, frame=frame, origins=origins, levels={}, decimal=sheet.decimal_mark)


def seconds_in(sheet: Sheet, columns: Sequence[str], units: Sequence[str | None]) -> list[float]:
    """The seconds in each column's unit, where the units differ."""
    for column, unit in zip(columns, units, strict=True):
        if unit is None:
            raise ResultsError(
                f"{sheet.name}: other columns state their unit of time, but {column!r} does not. Write it in the "
                f"header, as in '{column} (s)'."
            )
    return [names.SECONDS[unit] for unit in units if unit]


def _scaled(sheet: Sheet, column: str, scale: float) -> np.ndarray:
    numbers = sheet.numbers(column)
    return np.where(numbers >= 0, (numbers * scale).astype(object), sheet.frame[column].to_numpy(object))


def _splits(column: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to cut a name into an algorithm and a measure, and whether the algorithm leads."""
    bare = names.split_unit(column)[0]
    for cut in _BREAK.finditer(bare):
        left, right = bare[: cut.start()], bare[cut.end() :]
        right = right.rstrip(")]") if set(cut[0]) & set("([") else right
        if left and right:
            yield left, right, True
            yield right, names.split_unit(left)[0], False


def _are_rivals(columns: Mapping[str, str]) -> bool:
    """Not so for setup_time and solve_time, or for time_run1 and time_run2."""
    numbered = all(re.search(r"[^\W\d]\D*\d", name) and name not in names.REPETITION for name in columns)
    parts = all(name in names.QUALIFIER or name in names.REPETITION for name in columns)
    return numbered or not (
        parts or all(names.is_measure(re.sub(r"[][()]", " ", name)) for name in columns.values())
    )


def _is_shared_measure(sheet: Sheet, measure: str, columns: Sequence[str], request: Request) -> bool:
    asked = plain(measure) in (plain(request.cost or "cost"), plain(request.status_column or "cost"))
    worded = all(not sheet.has_numbers(name) and holds_statuses(sheet, name) for name in columns)
    return asked or names.is_measure(measure) or measure in names.UNIT or worded


def _from_levels(sheet: Sheet, levels: Groups, request: Request) -> Groups:
    """Under two header rows, the algorithms may be in either."""
    levels = {name: pair for name, pair in levels.items() if not describes_problem(sheet, name)}
    asked = plain(request.cost or "cost")
    upper, lower = (
        len({pair[k] for pair in levels.values() if names.is_measure(pair[k]) or plain(pair[k]) == asked})
        for k in (0, 1)
    )
    if not upper and not lower:
        return {}
    groups = {name: pair if lower >= upper else pair[::-1] for name, pair in levels.items()}
    measured = {
        algorithm
        for algorithm, measure in groups.values()
        if names.is_measure(measure) or plain(measure) == asked
    }
    return {
        name: pair for name, pair in groups.items() if pair[0] in measured and pair[0] not in names.PROBLEM
    }


def transposed(sheet: Sheet, algorithm: str, problems: Sequence[str]) -> Sheet:
    """A table with a row for each algorithm and a column for each problem, as a row for each solve."""
    columns = {
        "problem": np.repeat(np.array(problems, dtype=object), len(sheet.frame)),
        "algorithm": np.tile(sheet.frame[algorithm].to_numpy(object), len(problems)),
        "cost": np.concatenate([sheet.frame[name].to_numpy(object) for name in problems]),
    }
    others = [name for name in sheet.frame if name not in (algorithm, *problems, *columns)]
    columns |= {name: np.tile(sheet.frame[name].to_numpy(object), len(problems)) for name in others}
    frame = pd.DataFrame(columns, np.tile(sheet.frame.index, len(problems)), dtype=object)
    return replace(sheet, frame=frame, decimal=sheet.decimal_mark)
