"""Wide tables: a row for each problem, and a column for each algorithm among others that describe it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.request import Request, Source, flag
from ..table import SOLVED
from . import names
from .groups import Groups, stacked
from .long import read_long
from .outcomes import holds_costs
from .repeats import require_repetitions, without_summary_rows
from .roles import describes_problem, is_whole, require_costs
from .sheet import Sheet, plain, tokens
from .verdicts import Verdicts, holds_statuses

#: The relative error of a statistic that is printed with two digits.
_ROUNDING = 0.02


def read_wide(sheet: Sheet, request: Request, problem: list[str]) -> Source:
    others = [name for name in sheet.frame if name not in problem and name != "column 1"]
    labels = set(sheet.words(problem[0]).categories)
    sheet = without_summary_rows(sheet, problem, [], others or problem, request)
    # A pivot table gives one name to the row and the column that sum it up.
    margins = {plain(name) for name in labels.difference(sheet.words(problem[0]).categories)}
    algorithms = algorithm_columns(sheet, request, [name for name in others if plain(name) not in margins])
    if not algorithms:
        raise ResultsError(
            f"{sheet.name} has no column of costs among: {', '.join(sheet.frame)}. Expected a column for each "
            "algorithm, or the columns problem, algorithm and time."
        )
    require_costs(sheet, algorithms, request)
    described = [name for name in others if name not in algorithms]
    _require_clear_roles(sheet, request, algorithms, described)
    require_repetitions(sheet, problem, [], [name for name in described if name not in names.UNIT])
    source = read_bare(stacked(sheet, _with_units(algorithms)), request, problem, "algorithm")
    unit = [name for name in source.roles["unit"] if name in described]
    roles = {"problem": problem, "algorithms": algorithms, "unit": unit}
    roles["not ranked"] = [name for name in described if name not in unit]
    return replace(source, layout="a column for each algorithm", roles=roles)


def _with_units(algorithms: Sequence[str]) -> Groups:
    """Each column as the time of an algorithm. A unit counts if all have one, or if it is plainly one."""
    bare, units = zip(*map(names.split_unit, algorithms), strict=True)
    scales = {names.SECONDS[unit]: name for name, unit in zip(algorithms, units, strict=True) if unit}
    small = None in units and any(scale != 1 and name[-1] in ")]" for scale, name in scales.items())
    mixed = len(scales) > 1 or small
    labels = bare if mixed and len(set(bare)) == len(bare) else algorithms
    times = [f"time ({unit})" if unit and (mixed or None not in units) else "time" for unit in units]
    return dict(zip(algorithms, zip(labels, times, strict=True), strict=True))


def read_bare(long: Sheet, request: Request, problem: Sequence[str], algorithm: str) -> Source:
    """Read a stacked table whose only measure is a cost that has no name, unless the request gives it one."""
    cost = long.frame.columns[-1]
    keys = replace(request, problem_column=",".join(problem), algorithm_column=algorithm, cost=cost)
    source = read_long(long, keys, Verdicts(np.full(len(long.frame), SOLVED, dtype=object)))
    return replace(source, rows=source.rows.drop(columns=source.cost), cost=request.cost)


def algorithm_columns(sheet: Sheet, request: Request, columns: Sequence[str]) -> list[str]:
    """The columns that hold an algorithm's costs: not text, sizes, optima, settings or statistics of the others."""
    asked = request.named_algorithms()
    numeric = [name for name in columns if name.casefold() in asked or holds_costs(sheet, name, request)]
    letters = sum(len(name) == 1 and name.isupper() and name not in "MN" for name in numeric)
    named = {name for name in numeric if name.casefold() in asked or (letters and name in ("M", "N"))}
    found = [name for name in numeric if name in named or not _describes(sheet, name)]
    # Where nothing else is left, columns such as gap_1 and gap_2 are what is compared.
    found = found or [name for name in numeric if names.is_measure(name)]
    spreads = _spreads(found)
    found = [name for name in found if name in named or name not in spreads]
    rivals = [name for name in found if not names.ACROSS_ALGORITHMS.mentioned(name)]
    return [name for name in found if name in (*rivals, *named) or not _sums_up(sheet, name, rivals)]


def _spreads(columns: Sequence[str]) -> list[str]:
    """The columns such as ant_std beside ant_mean, or beside ant if another algorithm has the same pair."""
    words = {name: tokens(names.split_unit(name)[0]) for name in columns}
    statistics = (names.SPREAD, names.CENTRE, ["dev"])
    stems = {name: tuple(w for w in words[name] if not any(w in own for own in statistics)) for name in words}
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
    only_that = column in names.ACROSS_ALGORITHMS
    if names.COMPARISON.mentioned(column) and (only_that or not re.search("(?i)rank|diff", column)):
        return bool(rivals)
    kinds = ("min", "max", "mean", "median", "sum", "std", "geometric mean")
    return bool(_statistic(sheet, column, rivals, kinds, _ROUNDING if only_that else 1e-9, 0.8))


def _statistic(
    sheet: Sheet, column: str, rivals: Sequence[str], kinds: Sequence[str], error: float, share: float
) -> str:
    """Which statistic of the `rivals` a column holds, to a relative `error` in this `share` of its rows, or ""."""
    others = pd.DataFrame({name: sheet.sample.numbers(name) for name in rivals})
    for kind in kinds if len(rivals) > 1 else ():
        values = np.exp(np.log(others[others > 0]).mean(axis=1)) if " " in kind else others.agg(kind, axis=1)
        if np.isclose(sheet.sample.numbers(column), values, rtol=error, equal_nan=True).mean() >= share:
            return kind
    return ""


def _require_clear_roles(
    sheet: Sheet, request: Request, algorithms: Sequence[str], described: Sequence[str]
) -> None:
    """Refuse a column that may not be an algorithm, and statuses that belong to none."""
    for name in described:
        worded = not sheet.has_numbers(name) and holds_statuses(sheet, name) and name not in names.PROPERTY
        if name == request.status_column or (worded and len(sheet.words(name).categories) > 1):
            raise ResultsError(
                f"{sheet.name}: column {name!r} holds statuses, but it is not clear whose. Name it like "
                f"'{algorithms[0]}_status', or pass {flag('ignore', name)} if it describes the problem."
            )
    sheet.named(request.status_column)
    for name in algorithms:
        if re.fullmatch(r"column \d+", name):
            raise ResultsError(f"{sheet.name}: {name} has costs but no name; write one in the header")
        sheet.require_clear_marks(name)
    # Names such as A and B, or v1 and v2, are a series of rivals.
    shapes = ["A" if len(name) == 1 and name.isupper() else re.sub(r"\d+", "0", name) for name in algorithms]
    for name, shape in zip(algorithms, shapes, strict=True):
        known = name.casefold() in request.named_algorithms() or names.algorithm_likeness([name]) > 0
        if not known and shapes.count(shape) == 1 and (reason := _unlike_a_rival(sheet, name, algorithms)):
            raise ResultsError(
                f"{sheet.name}: column {name!r} {reason}. Pass {flag('ignore', name)} if it describes the "
                f"problem, or {flag('algorithms', *algorithms)} if it is an algorithm."
            )
    _require_no_single_solve(sheet, request, algorithms)


def _require_no_single_solve(sheet: Sheet, request: Request, algorithms: Sequence[str]) -> None:
    """Refuse columns such as z and t, which are more likely the measures of one solve than rivals."""
    times = [name for name in algorithms if name in names.TIME or name == "t"]
    if len(times) == 1 < len(algorithms) and times[0].casefold() not in request.named_algorithms():
        raise ResultsError(
            f"{sheet.name}: column {times[0]!r} is named like a time. Pass {flag('cost', times[0])} if each row is one "
            f"solve, or {flag('algorithms', *algorithms)} if these are algorithms."
        )


def _unlike_a_rival(sheet: Sheet, column: str, algorithms: Sequence[str]) -> str | None:
    """Why a column seems to hold a statistic of the others, or another quantity."""
    rivals, sample = [name for name in algorithms if name != column][:200], sheet.sample
    if names.is_time(column) and names.PART_OF_TIME.mentioned(column) and not all(map(names.is_time, rivals)):
        return "is named like a part of a solve"
    measured = rivals and names.QUALITY.mentioned(column) and not any(map(names.QUALITY.mentioned, rivals))
    other_role = any(column in own for own in (names.ACROSS_ALGORITHMS, names.EFFORT, names.YES))
    if measured or (other_role and len(rivals) > 1):
        return "is not named like an algorithm"
    own, others = sample.numbers(column), np.array([sample.numbers(name) for name in rivals])
    if len(own) < 3 or len(rivals) < 2:
        return None
    if all(isinstance(cell, str) and cell.strip().isdecimal() for cell in sample.frame[column]):
        written = [sample.words(name)[np.isfinite(sample.numbers(name))] for name in rivals]
        if sum(sum(map(str.isdecimal, cells)) * 10 <= len(cells) > 0 for cells in written) > 1:
            return "has whole numbers where the others have fractions"
    # A rival may by design lie midway between two others, but a margin stands at the edge.
    margins = ["mean", "geometric mean"] * (column == algorithms[-1])
    if not is_whole(sheet, column) and not np.isclose(others, own, rtol=_ROUNDING).all(axis=1).any():
        kind = _statistic(sheet, column, rivals, ["min"], 0, 1) and "least"
        if kind := kind or _statistic(sheet, column, rivals, margins, _ROUNDING, 1):
            return f"is the {kind} of the others in every row"
    above, below = own / 100 > np.fmax.reduce(others), (own < np.fmin.reduce(others) / 100) & (own > 0)
    far = min(above.mean(), below.mean()) >= 0.25
    return "is often 100 times above all the others, and often as far below" if far else None
