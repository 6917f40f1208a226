"""Wide tables: a row for each problem, and a column for each algorithm among others that describe it."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.request import Request, Source
from . import names
from .groups import seconds_in
from .outcomes import holds_costs, read_outcomes
from .repeats import require_repetitions, summary_rows
from .roles import describes_problem, find_unit, is_whole, joined_names, require_costs
from .sheet import Sheet, tokens
from .verdicts import at_stated_limit, holds_statuses


def read_wide(sheet: Sheet, request: Request, problem: list[str]) -> Source:
    others = [name for name in sheet.frame if name not in problem and name != "column 1"]
    values = np.full((len(sheet.words(problem[0]).categories), len(others)), np.nan)
    for k, name in enumerate(others):
        values[sheet.words(problem[0]).codes, k] = sheet.numbers(name)
    summaries, notes = summary_rows(sheet, problem, values, request)
    sheet = sheet.only(~summaries) if summaries.any() else sheet
    algorithms = algorithm_columns(sheet, request, others)
    if not algorithms:
        raise ResultsError(
            f"{sheet.name} has no column of costs among: {', '.join(sheet.frame)}. Expected a column for each "
            "algorithm, or the columns problem, algorithm and time."
        )
    require_costs(sheet, algorithms, request)
    unit = find_unit(sheet, None, [*problem, *algorithms])
    described = [name for name in others if name not in algorithms and not (unit and name == unit[0])]
    _require_clear_roles(sheet, request, algorithms, described)
    require_repetitions(sheet, problem, [], described)
    labels, scales = _in_one_unit(sheet, algorithms)
    outcomes, stopped = [], [0.0]
    for name, scale in zip(algorithms, scales, strict=True):
        ends = None if unit else at_stated_limit(sheet, name, described)
        outcomes.append(
            read_outcomes(sheet, name, request, ends.statuses if ends else None, unit[1] if unit else scale)
        )
        stopped += list(outcomes[-1].measured[ends.out_of_time]) if ends else []
    each = np.tile(np.arange(len(sheet.frame)), len(algorithms))
    rows = {
        "problem": joined_names(sheet, problem)[each],
        "algorithm": pd.Categorical(labels, labels).repeat(len(sheet.frame)),
        "status": pd.Categorical(np.concatenate([column.statuses for column in outcomes])),
        "cost": np.concatenate([column.costs for column in outcomes]),
    }
    rows |= {name: sheet.carried(name)[each] for name in described if name not in rows}
    if request.success:
        notes += (f"--success has no effect on {sheet.name}, which has no column of statuses.",)
    return Source(
        sheet.name,
        pd.DataFrame(rows),
        request.cost,
        max((column.limit for column in outcomes if column.limit), default=None),
        sheet.notes + notes,
        timed_out=max(stopped + [column.limit or 0.0 for column in outcomes]),
        layout="a column for each algorithm",
        roles={
            "problem": problem,
            "algorithms": algorithms,
            "unit": unit[:1] if unit else (),
            "not ranked": described,
        },
    )


def algorithm_columns(sheet: Sheet, request: Request, columns: Sequence[str]) -> list[str]:
    """The columns that hold an algorithm's costs: not text, sizes, optima, settings or statistics of the others."""
    asked = request.named_algorithms()
    numeric = [name for name in columns if name.casefold() in asked or holds_costs(sheet, name, request)]
    letters = sum(len(name) == 1 and name.isupper() and name not in "MN" for name in numeric)
    found = [
        name
        for name in numeric
        if name.casefold() in asked or (letters and name in ("M", "N")) or not _describes(sheet, name)
    ]
    # Where nothing else is left, columns such as gap_1 and gap_2 are what is compared.
    found = found or [name for name in numeric if names.is_measure(name)]
    spreads = _spreads(found)
    found = [name for name in found if name.casefold() in asked or name not in spreads]
    rivals = [name for name in found if not names.ACROSS_ALGORITHMS.mentioned(name)]
    return [
        name
        for name in found
        if name in rivals or name.casefold() in asked or not _sums_up(sheet, name, rivals)
    ]


def _spreads(columns: Sequence[str]) -> list[str]:
    """The columns such as ant_std beside ant_mean, or beside ant if another algorithm has the same pair."""
    words = {name: tokens(names.split_unit(name)[0]) for name in columns}
    stems = {
        name: tuple(
            word for word in own if word not in names.SPREAD and word not in names.CENTRE and word != "dev"
        )
        for name, own in words.items()
    }
    marked = [name for name in columns if stems[name] and any(word in names.SPREAD for word in words[name])]
    centred = {stems[name] for name in columns if names.CENTRE.mentioned(name)}
    bare = {stems[name] for name in columns if name not in marked}
    # Beside a bare name, min and max more often name a variant.
    paired = [name for name in marked if stems[name] in bare and not {"min", "max"} & set(words[name])]
    several = len({stems[name] for name in paired}) > 1
    return [name for name in marked if stems[name] in centred or (several and name in paired)]


def _describes(sheet: Sheet, column: str) -> bool:
    if describes_problem(sheet, column) or column in names.QUALITY or column in names.OBJECTIVE:
        return True
    if not sheet.has_numbers(column):
        return column in names.REMARK or column in names.STATUS or column in names.YES
    if re.search(r"\d", column) and not names.is_index(column):
        return False
    if column in names.REPETITION or names.is_index(column):
        return is_whole(sheet, column)
    few = len(sheet.sample.words(column).categories) * 2 <= len(sheet.sample.frame)
    return column in names.TOLERANCE or (column in names.SETTING and few and is_whole(sheet, column))


def _sums_up(sheet: Sheet, column: str, rivals: Sequence[str]) -> bool:
    """Whether a column with a name such as best or mean has numbers to match."""
    if names.COMPARISON.mentioned(column) and (
        column in names.ACROSS_ALGORITHMS or not re.search("(?i)rank|diff", column)
    ):
        return bool(rivals)
    if len(rivals) < 2:
        return False
    others = pd.DataFrame({name: sheet.sample.numbers(name) for name in rivals})
    statistics = [others.agg(kind, axis=1) for kind in ("min", "max", "mean", "median", "sum", "std")]
    statistics.append(np.exp(np.log(others.where(others > 0)).mean(axis=1)))
    own = sheet.sample.numbers(column)
    tolerance = 0.02 if column in names.ACROSS_ALGORITHMS else 1e-9
    return any(np.isclose(own, values, rtol=tolerance, equal_nan=True).mean() >= 0.8 for values in statistics)


def _require_clear_roles(
    sheet: Sheet, request: Request, algorithms: Sequence[str], described: Sequence[str]
) -> None:
    """Refuse a column that may not be an algorithm, and statuses that belong to none."""
    for name in described:
        worded = not sheet.has_numbers(name) and holds_statuses(sheet, name) and name not in names.PROPERTY
        if name == request.status_column or (worded and len(sheet.words(name).categories) > 1):
            raise ResultsError(
                f"{sheet.name}: column {name!r} holds statuses, but it is not clear whose. Name it like "
                f"'{algorithms[0]}_status', or pass --ignore {shlex.quote(name)} if it describes the problem."
            )
    sheet.named(request.status_column)
    fractional = [name for name in algorithms if _share_with_fraction(sheet, name) >= 0.9]
    for name in algorithms:
        if re.fullmatch(r"column \d+", name):
            raise ResultsError(f"{sheet.name}: {name} has costs but no name; write one in the header")
        sheet.require_clear_marks(name)
        if name.casefold() in request.named_algorithms() or names.algorithm_likeness([name]) > 0:
            continue
        cells = sheet.sample.frame[name]
        counts = len(cells) > 2 and all(isinstance(cell, str) and cell.strip().isdecimal() for cell in cells)
        if sum(_shape(other) == _shape(name) for other in algorithms) > 1:
            continue
        if counts and len(fractional) > 1:
            reason = "has whole numbers where the others have fractions"
        elif unlike := _unlike_a_rival(sheet, name, algorithms):
            reason = unlike
        elif (
            names.is_time(name)
            and names.PART_OF_TIME.mentioned(name)
            and not all(map(names.is_time, algorithms))
        ):
            reason = "is named like a part of a solve"
        elif len(algorithms) > 2 and (
            name in names.ACROSS_ALGORITHMS or name in names.EFFORT or name in names.YES
        ):
            reason = "is not named like an algorithm"
        else:
            continue
        raise ResultsError(
            f"{sheet.name}: column {name!r} {reason}. Pass --ignore {shlex.quote(name)} if it describes the "
            f"problem, or --algorithms {shlex.quote(','.join(algorithms))} if it is an algorithm."
        )


def _shape(name: str) -> str:
    """The same for the names of a series, such as A and B, or v1 and v2."""
    return "A" if len(name) == 1 and name.isupper() else re.sub(r"\d+", "0", name)


def _unlike_a_rival(sheet: Sheet, column: str, algorithms: Sequence[str]) -> str | None:
    """Why a column's numbers suggest a statistic of the others, or another quantity."""
    own = sheet.sample.numbers(column)
    if len(own) < 3 or not 2 < len(algorithms) < 200:
        return None
    others = np.array([sheet.sample.numbers(name) for name in algorithms if name != column])
    least, largest = np.fmin.reduce(others), np.fmax.reduce(others)
    if (own == least).all() and not (others == own).all(axis=1).any() and (np.modf(own)[0] > 0).any():
        return "is the least of the others in every row"
    if min((own / 100 > largest).mean(), ((own < least / 100) & (own > 0)).mean()) >= 0.25:
        return "is often 100 times above all the others, and often as far below"
    return None


def _share_with_fraction(sheet: Sheet, column: str) -> float:
    """Of a column's numbers, the share written with a decimal mark."""
    cells = sheet.sample.frame[column][np.isfinite(sheet.sample.numbers(column))]
    return sum(not str(cell).strip().isdecimal() for cell in cells) / max(len(cells), 1)


def _in_one_unit(sheet: Sheet, algorithms: list[str]) -> tuple[list[str], list[Any]]:
    """The algorithms' names, and the seconds in each one's unit if the header gives them different ones."""
    bare, units = zip(*map(names.split_unit, algorithms), strict=True)
    small = any(
        unit and names.SECONDS[unit] != 1 and name[-1] in ")]"
        for name, unit in zip(algorithms, units, strict=True)
    )
    if len({names.SECONDS[unit] for unit in units if unit}) < 2 and not (small and None in units):
        return algorithms, [None] * len(algorithms)
    return list(bare) if len(set(bare)) == len(bare) else algorithms, seconds_in(sheet, algorithms, units)
