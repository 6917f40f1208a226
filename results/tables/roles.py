"""Which columns name the problem and the algorithm, and which hold the cost and its unit."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
from ..reading.request import Request, flag
from . import names
from .outcomes import holds_costs
from .sheet import Sheet, plain
from .verdicts import holds_statuses

COST_COLUMNS = (*names.COST_ALIASES["time"], "cost")
# These name the problem in most tables, but the algorithm in one that has a better name for the problem.
_VAGUE = ("model", "name", "file")


def find_keys(sheet: Sheet, request: Request) -> tuple[list[str], list[str]]:
    """The columns that name the problem, and those that name the algorithm. Either list may be empty."""
    problem = sheet.named(request.problem_column)
    algorithm = sheet.named(request.algorithm_column) or _usual(sheet, names.ALGORITHM_COLUMNS, problem)
    if algorithm and (named := problem or _usual(sheet, names.PROBLEM_COLUMNS, algorithm)):
        return named, algorithm
    labels = [
        name for name in sheet.frame if name not in (*problem, *algorithm) and _is_label(sheet, name, request)
    ]
    if not algorithm:
        algorithm = [
            name for name in labels if name in names.ALGORITHM and not _one_each(sheet, name, problem)
        ][:1]
    if not problem:
        problem = _usual(sheet, names.PROBLEM_COLUMNS, algorithm)
        better = [name for name in labels if name in names.PROBLEM and name not in algorithm]
        if better and (
            not problem or (plain(problem[0]) in _VAGUE and not algorithm and _repeats(sheet, problem))
        ):
            problem = better[:1]
    labels = [name for name in labels if name not in (*problem, *algorithm)]
    if problem and not algorithm and _has_one_cost(sheet, request, problem):
        return problem, _crossing(sheet, problem, labels)
    if algorithm and not problem:
        return _crossing(sheet, algorithm, labels) or (labels if len(labels) == 1 else []), algorithm
    if not problem and len(labels) > 1 and _has_one_cost(sheet, request, []):
        return _unnamed_keys(sheet, labels)
    return problem, algorithm


def first_key(sheet: Sheet) -> list[str]:
    """The column that names the problems where no header says so: the first, unless it holds costs too."""
    first, *others = sheet.frame.columns
    numbers = sheet.numbers(first)
    if np.isfinite(numbers).mean() < 0.5:
        unique = [name for name in sheet.frame if not sheet.has_numbers(name) and not _repeats(sheet, [name])]
        return unique[:1] if first in names.PROPERTY and unique else [first]
    if names.is_index(first) or (np.diff(numbers) == 1).all():
        named = others and not sheet.has_numbers(others[0]) and not holds_statuses(sheet, others[0])
        return [others[0] if named and others[0] not in names.PROPERTY else first]
    if first in names.SIZE or first in names.PROBLEM:
        return [first]
    raise ResultsError(
        f"{sheet.name}: cannot tell whether the numbers in column {first!r} are costs or name the problems. "
        "Pass --problem-column, or add a column named problem."
    )


def find_cost(sheet: Sheet, request: Request, taken: Sequence[str]) -> str:
    """The column asked for, or the time, or the only column of costs."""
    free = [name for name in sheet.frame if name not in taken]
    times = [name for name in free if names.is_time(name) and holds_costs(sheet, name, request)]
    times = [name for name in times if not names.PART_OF_TIME.mentioned(name)] or times
    if asked := request.cost:
        found = sheet.find(asked, *names.COST_ALIASES.get(plain(asked), ()))
        return found or (times[0] if asked == "time" and len(times) == 1 else sheet.require(asked))
    # Beside a time, a column named cost is more often the objective.
    if found := sheet.find(*names.COST_ALIASES["time"]) or (None if times else sheet.find("cost")):
        return found
    numeric = [name for name in free if sheet.has_numbers(name) and not _is_count_or_code(sheet, name)]
    candidates = times or [name for name in numeric if not describes_problem(sheet, name)] or numeric
    if len(candidates) != 1:
        raise unclear(sheet, "holds the cost", "--cost", candidates)
    return str(candidates[0])


def require_costs(sheet: Sheet, columns: Sequence[str], request: Request) -> None:
    """Refuse columns in which more may be better, unless the user has named the cost."""
    if not request.cost and all(map(names.is_benefit, columns)):
        raise ResultsError(
            f"{sheet.name}: more may be better in column {columns[0]!r}, but a profile ranks the least cost first. "
            f"If so, write its reciprocal in the table; if less is better, pass {flag('cost', columns[0])}."
        )


def find_unit(sheet: Sheet, cost: str, taken: Sequence[str]) -> tuple[str, NDArray[np.float64]] | None:
    """The column that gives each row's unit of time, with the seconds in each."""
    is_time = names.is_time(cost) or not names.is_measure(cost)
    for name in sheet.frame:
        # A column such as "setup unit" belongs to another measure.
        others = name.endswith(" unit") and name.removesuffix(" unit") in sheet.frame
        if name in (*taken, cost) or sheet.sample.has_only_numbers(name):
            continue
        if (others or not is_time) and not plain(name).startswith(plain(cost)):
            continue
        words = sheet.words(name)
        seconds = np.array([names.SECONDS.get(word.casefold(), np.nan) for word in words.categories[:50]])
        known = (~np.isnan(seconds) | (words.categories[:50] == "")).all() and len(words.categories) <= 50
        if known and not np.isnan(seconds).all() and (names.UNIT.mentioned(name) or (seconds < 1).any()):
            return name, seconds[words.codes]
        if name in names.UNIT and len(set(words.categories) - {""}) > 1:
            raise ResultsError(
                f"{sheet.name}: column {name!r} has the units {', '.join(map(repr, words.categories[:6]))}, which "
                f"are not all units of time. Keep one with {flag('where', f'{name}={words.categories[0]}')}."
            )
    return None


def describes_problem(sheet: Sheet, column: str) -> bool:
    """Whether a column of numbers is, by its name, a size or another property of the problem."""
    if column in names.SIZE:
        return is_whole(sheet, column)
    known = names.OBJECTIVE.mentioned(column) and names.REFERENCE.mentioned(column)
    return known or column in names.PROPERTY or column in names.TIME_LIMIT


def is_whole(sheet: Sheet, column: str) -> bool:
    return not (np.modf(sheet.sample.numbers(column))[0] > 0).any()


def key_codes(sheet: Sheet, columns: Sequence[str]) -> NDArray[np.int64]:
    """A number for each row, the same for the rows that agree in all these columns."""
    codes = np.zeros(len(sheet.frame), np.int64)
    for column in columns:
        words = sheet.words(column)
        codes = codes * len(words.categories) + words.codes
    return codes


def joined_names(sheet: Sheet, columns: Sequence[str]) -> pd.Categorical:
    """Each row's name: that in the first column, with the others in brackets."""
    first, *others = (sheet.words(column) for column in columns)
    if "" in first.categories:
        raise ResultsError(f"{sheet.place(int(np.argmax(first == '')), columns[0])}: the name is empty")
    if not others:
        return first
    joined = [f"{name} ({', '.join(rest)})" for name, *rest in zip(first, *others, strict=True)]
    return pd.Categorical(joined, list(dict.fromkeys(joined)))


def unclear(sheet: Sheet, role: str, option: str, among: Sequence[str] = ()) -> ResultsError:
    listed = ", ".join(among or sheet.frame)
    return ResultsError(f"{sheet.name}: cannot tell which column {role}. Pass {option} with one of: {listed}")


def _usual(sheet: Sheet, usual: Sequence[str], taken: Sequence[str]) -> list[str]:
    return [found for name in usual if (found := sheet.find(name)) and found not in taken][:1]


def _is_label(sheet: Sheet, column: str, request: Request) -> bool:
    """Whether a column holds names, and not numbers, statuses, units or dates."""
    if column in (request.status_column, request.cost) or names.is_measure(column) or column in names.UNIT:
        return False
    if column in names.PROBLEM and not re.search(r"\d", column):
        return not sheet.has_numbers(column) or is_whole(sheet, column)
    incidental = column in names.PROVENANCE or column in names.REMARK or column in names.REPETITION
    if sheet.has_numbers(column) or (incidental and plain(column) not in ("file", "filename", "id", "label")):
        return False
    return not holds_costs(sheet, column, request) and not holds_statuses(sheet, column)


def _is_count_or_code(sheet: Sheet, column: str) -> bool:
    numbering = (
        column in names.REPETITION or names.is_index(column) or column in names.STATUS or column in names.YES
    )
    return numbering and is_whole(sheet, column)


def _repeats(sheet: Sheet, columns: Sequence[str]) -> bool:
    return not pd.Index(key_codes(sheet, columns)).is_unique


def _one_each(sheet: Sheet, column: str, problem: Sequence[str]) -> bool:
    """Whether a column such as "library" has one value for each problem, so that it names no rivals."""
    key = list(problem) or _usual(sheet, names.PROBLEM_COLUMNS, [])
    return bool(key) and len(set(key_codes(sheet, key))) == len(set(key_codes(sheet, [*key, column])))


def _has_one_cost(sheet: Sheet, request: Request, taken: Sequence[str]) -> bool:
    """Whether the numbers are measures of one solve in each row, and not one column for each algorithm."""
    if sheet.find(*COST_COLUMNS) or (request.cost and sheet.find(request.cost)):
        return True
    numeric = [name for name in sheet.frame if name not in taken and sheet.has_numbers(name)]
    unnamed = [
        name for name in numeric if not _is_count_or_code(sheet, name) and not describes_problem(sheet, name)
    ]
    return len(unnamed) <= 1 or all(map(names.is_measure, unnamed))


def _crossing(sheet: Sheet, key: Sequence[str], labels: Sequence[str]) -> list[str]:
    """The column that best tells apart the rows which share a `key`, if one clearly does."""
    if not _repeats(sheet, key):
        return []
    keys = len(pd.unique(key_codes(sheet, key)))
    pairs = {name: len(pd.unique(key_codes(sheet, [*key, name]))) for name in labels}
    crossed = [name for name in labels if keys < pairs[name] > len(sheet.words(name).categories)]
    best = [name for name in crossed if pairs[name] == max(pairs[other] for other in crossed)]
    return best if len(best) == 1 else []


def _unnamed_keys(sheet: Sheet, labels: Sequence[str]) -> tuple[list[str], list[str]]:
    """Of two columns whose names say nothing, the one with solvers' names holds the algorithms."""
    for one in labels:
        for other in _crossing(sheet, [one], [name for name in labels if name != one]):
            first, second = (names.algorithm_likeness(sheet.words(name).categories) for name in (one, other))
            if first == second:
                one, other = sorted((one, other), key=lambda name: -len(sheet.words(name).categories))
                raise ResultsError(
                    f"{sheet.name}: cannot tell which of {one!r} and {other!r} names the algorithms. Pass "
                    f"{flag('problem-column', one)} {flag('algorithm-column', other)} if they are "
                    f"{', '.join(sheet.words(other).categories[:4])}, or else the reverse."
                )
            return ([one], [other]) if first < second else ([other], [one])
    return [], []
