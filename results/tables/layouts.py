"""Tell a table's layout from its header and its content, and read it."""

import re
from dataclasses import replace
from itertools import takewhile

from ..errors import ResultsError
from ..reading.filters import filtered
from ..reading.request import Request, Source, flag
from ..table import CONFIRMED
from . import names
from .groups import Groups, find_groups, stacked
from .header import is_number
from .long import read_long
from .outcomes import holds_costs
from .roles import COST_COLUMNS, find_keys, first_key
from .sheet import Sheet
from .statuses import status_kind
from .summaries import without_remarks
from .verdicts import holds_statuses
from .wide import algorithm_columns, read_bare, read_wide

_RUN_COLUMNS = {"problem", "algorithm", "status", "time", "iterations", "objective", "message"}


def read_table(sheet: Sheet, request: Request) -> Source:
    """Read a sheet in whichever layout it has."""
    sheet = _with_index_filled(_with_header(sheet, request))
    early = {name: value for name, value in request.where.items() if sheet.find(name)}
    sheet = filtered(without_remarks(sheet), replace(request, where=early))
    request = replace(request, where={name: own for name, own in request.where.items() if name not in early})
    of_logs = {"path", "repeat", "time_limit"} <= set(sheet.frame)
    if set(sheet.frame) >= _RUN_COLUMNS and (of_logs or "residual" in sheet.frame):
        success, status = request.success or CONFIRMED, request.status_column or "status"
        source = read_long(filtered(sheet, request), replace(request, success=success, status_column=status))
        # A run charges its limit, however long a solve took to stop, and its table must give the same means.
        timed_out = 0.0 if request.fail_at or of_logs else source.timed_out
        return replace(source, doubtful=(), checked=not of_logs, timed_out=timed_out)
    if not sheet.find(*names.ALGORITHM_COLUMNS) and not request.algorithm_column:
        groups = find_groups(sheet, request, sheet.named(request.problem_column))
        cost = sheet.find(*COST_COLUMNS)
        if groups and (cost is None or cost in groups):
            return read_groups(sheet, groups, request)
    sheet = filtered(sheet, request)
    problem, algorithm = find_keys(sheet, request)
    if not problem and (turned := _read_transposed(sheet, request, algorithm)):
        return turned
    if algorithm or _is_one_solver(sheet, request, problem):
        return read_long(sheet, request)
    return read_wide(sheet, request, problem or first_key(sheet))


def _with_header(sheet: Sheet, request: Request) -> Sheet:
    """The sheet, unless its header looks like one of its rows: a name recurs in its column, or the rest are costs."""
    first, *others = header = list(sheet.frame)
    known = (names.PROBLEM, names.ALGORITHM, names.TIME, names.PROBLEM_COLUMNS)
    named = any(name in own for name in header for own in known if not re.search(r"\d", name))
    if request.problem_column or named or first == "column 1":
        return sheet
    recurs = any(name in sheet.sample.words(name).categories for name in header if not is_number(name))
    costs = all(is_number(name) or status_kind(name) for name in others if sheet.has_numbers(name))
    if recurs or (costs and any(map(is_number, others))):
        raise ResultsError(
            f"{sheet.name} seems to have no header: add a first line such as problem,solver,time or "
            f"problem,solver1,solver2, or pass {flag('problem-column', first)} if that line is the header"
        )
    return sheet


def _with_index_filled(sheet: Sheet) -> Sheet:
    """Fill the outer levels of an index, whose names pandas and merged cells write only where they change."""
    outer = list(takewhile(lambda name: "" in sheet.sample.words(name).categories, sheet.frame.columns[:-2]))
    if not outer or any("" in sheet.words(name)[:1] for name in outer):
        return sheet
    # Columns of numbers alone may be costs, in which a blank is a missing result.
    if all(map(sheet.has_only_numbers, sheet.frame.columns[: len(outer) + 1])):
        return sheet
    levels = {name: sheet.frame[name].mask(sheet.words(name) == "").ffill() for name in outer}
    filled = sheet.frame.assign(**levels)
    # One blank name is a slip. In an index there are many, and the next level tells their rows apart.
    many = (sheet.words(outer[0]) == "").mean() >= 0.25
    keys = filled.iloc[:, : len(outer) + 1]
    crossed = keys.iloc[:, -1].duplicated().any() and not keys.duplicated().any()
    return replace(sheet, frame=filled) if many and crossed else sheet


def read_groups(sheet: Sheet, groups: Groups, request: Request) -> Source:
    """Read a table with a group of columns for each algorithm."""
    shared = replace(sheet, frame=sheet.frame.drop(columns=list(groups)))
    if shared.frame.columns.empty:
        raise ResultsError(f"{sheet.name} has no column that names the problems: add one named problem")
    problem = find_keys(shared, replace(request, algorithm_column=None))[0] or first_key(shared)
    others = [
        name for name in shared.frame if name not in (*problem, "column 1") and shared.has_numbers(name)
    ]
    for name in algorithm_columns(shared, request, others):
        if not names.ACROSS_ALGORITHMS.mentioned(name) and name not in names.QUALITY:
            raise ResultsError(
                f"{sheet.name}: column {name!r} has numbers but is in no algorithm's group. Name it like "
                f"{next(iter(groups))!r} if it is an algorithm, or else pass {flag('ignore', name)}."
            )
    long = filtered(stacked(sheet, groups), request)
    request = replace(request, problem_column=",".join(problem), algorithm_column="algorithm")
    source = read_long(long, request)
    algorithms = list(dict.fromkeys(algorithm for algorithm, _ in groups.values()))
    for measure in (*source.roles["cost"], *source.roles["status"]):
        lacking = [name for name in algorithms if (name, measure) not in long.origins]
        if 0 < len(lacking) < len(algorithms) and set(lacking) & set(source.rows["algorithm"].cat.categories):
            own = [column for column, (name, _) in groups.items() if name == lacking[0]]
            raise ResultsError(
                f"{sheet.name}: {lacking[0]} has no column for {measure!r}, as the others do. Add one, or pass "
                f"{flag('ignore', *own)} to leave it out."
            )
    roles = {"algorithms" if role == "algorithm" else role: own for role, own in source.roles.items()}
    return replace(
        source, layout="a group of columns for each algorithm", roles=roles | {"algorithms": algorithms}
    )


def _is_one_solver(sheet: Sheet, request: Request, problem: list[str]) -> bool:
    """Whether the columns are measures of one algorithm, and not an algorithm each."""
    if sheet.find(*COST_COLUMNS) or (request.cost and sheet.find(request.cost)):
        return True
    others = [name for name in sheet.frame if name not in (problem or sheet.frame.columns[:1])]
    numeric = [name for name in algorithm_columns(sheet, request, others) if sheet.has_numbers(name)]
    texts = [name for name in others if not holds_costs(sheet, name, request)]
    if len(numeric) == 1 and any(name in names.STATUS or holds_statuses(sheet, name) for name in texts):
        return True
    asked = request.named_algorithms()
    return bool(numeric) and all(
        names.is_measure(name) and not re.search(r"\d", name) and name.casefold() not in asked
        for name in numeric
    )


def _read_transposed(sheet: Sheet, request: Request, algorithm: list[str]) -> Source | None:
    """The table, if it has a row for each algorithm and a column for each problem."""
    key = algorithm[0] if algorithm else sheet.frame.columns[0]
    problems = [name for name in sheet.frame.columns.drop(key) if sheet.has_numbers(name)]
    problems, rows = [name for name in problems if not names.is_index(name)], sheet.words(key).categories
    measured = any(
        names.is_measure(own) or own in names.SIZE or own in ("cost", request.cost) for own in problems
    )
    if measured or len(problems) < 2 or len(algorithm) > 1 or len(rows) < len(sheet.frame):
        return None
    down, across = names.algorithm_likeness(rows), names.algorithm_likeness(problems)
    if not algorithm and (down - across < 2 or all(name.isdecimal() for name in problems)):
        if (
            down > across
            and (across < 0 or len(problems) > len(rows))
            and not all(map(str.isdecimal, problems))
        ):
            raise ResultsError(
                f"{sheet.name}: the rows may be the algorithms and the columns the problems. If so, pass "
                f"{flag('algorithm-column', key)}; if not, pass {flag('problem-column', key)}."
            )
        return None
    long = stacked(sheet, {name: (name, "time") for name in problems})
    # Stacking puts the problems in the column "algorithm", and renames a key of that name.
    renamed = long.frame.columns[sheet.frame.columns.drop(problems).get_loc(key)]
    source = read_bare(long, request, ["algorithm"], renamed)
    roles = {"algorithm": [key], "problems": problems, "not ranked": source.roles["not ranked"]}
    return replace(source, layout="a row for each algorithm", roles=roles)
