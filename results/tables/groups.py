"""Tables with a group of columns for each algorithm as a row for each solve."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.request import Request, flag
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
            algorithm, measure = max(own, key=lambda pair: len(pair[0]))
            unit = names.split_unit(column)[1]
            groups[column] = algorithm, f"{measure} ({unit})" if unit else measure
    return groups


def stacked(sheet: Sheet, groups: Groups) -> Sheet:
    """The table with a row for each solve, a column `algorithm`, and a column for each measure.

    A measure whose unit of time differs between the algorithms gets a column of units.
    """
    measures: dict[str, tuple[str, dict[str, str]]] = {}
    for column, (algorithm, measure) in groups.items():
        bare, own = measures.setdefault(plain(stem := names.split_unit(measure)[0]), (stem, {}))
        if own.setdefault(algorithm, column) != column:
            raise ResultsError(
                f"{sheet.name}: {own[algorithm]!r} and {column!r} both give the {bare} of {algorithm}. "
                f"Leave one out with {flag('ignore', column)}."
            )
    algorithms, size = list(dict.fromkeys(algorithm for algorithm, _ in groups.values())), len(sheet.frame)
    shared = sheet.frame.drop(columns=list(groups))
    taken = {name: f"{name} of the problem" for name in shared if plain(name) in (*measures, "algorithm")}
    frame = shared.rename(columns=taken).iloc[np.tile(np.arange(size), len(algorithms))]
    columns = {"algorithm": np.array(algorithms, dtype=object).repeat(size)}
    origins: dict[tuple[str, str], str] = {}
    for measure, own in measures.values():
        units = {algorithm: names.split_unit(groups[column][1])[1] for algorithm, column in own.items()}
        if len(stated := set(units.values())) > 1:
            for column in (own[algorithm] for algorithm, unit in units.items() if not unit):
                raise ResultsError(
                    f"{sheet.name}: other columns state their unit of time, but {column!r} does not. Write it in "
                    f"the header, as in '{column} (s)'."
                )
            columns[f"{measure} unit"] = np.array(
                [units.get(name, "") for name in algorithms], object
            ).repeat(size)
        elif (unit := stated.pop()) and names.SECONDS[unit] != 1:
            measure = f"{measure} ({unit})"
        cells = [sheet.frame[own[name]] if name in own else pd.Series([""] * size) for name in algorithms]
        columns[measure] = pd.concat(cells).to_numpy()
        origins |= {(algorithm, measure): column for algorithm, column in own.items()}
    frame = frame.assign(**{name: pd.Series(own, frame.index, own.dtype) for name, own in columns.items()})
    long = replace(sheet, frame=frame, origins=origins, levels={}, decimal=sheet.decimal_mark)
    return long.reusing(sheet, algorithms)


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
