"""Long tables: a row for each solve."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..reading.request import IF_SOLVED, Request, Source
from . import names
from .evidence import stated_limits
from .outcomes import longest, read_outcomes
from .repeats import require_repetitions, without_summary_rows
from .roles import find_cost, find_keys, find_unit, first_key, joined_names, key_codes, require_costs, unclear
from .sheet import Sheet, plain
from .verdicts import Verdicts, find_verdicts, may_be_status


def read_long(
    sheet: Sheet,
    request: Request,
    verdicts: Verdicts | None = None,
    *,
    checked: bool = False,
    summed_up: bool = True,
) -> Source:
    """A format with its own rule for success passes its `verdicts`. A run's rows are `checked` already.

    Unless the format is never `summed_up`, rows of totals and means are looked for.
    """
    problem, algorithm = find_keys(sheet, request)
    problem = problem or _only_key(sheet, request, algorithm)
    sheet = _with_sum(sheet, request.cost)
    cost = find_cost(sheet, request, [*problem, *algorithm])
    sheet.require_clear_marks(cost)
    require_costs(sheet, [cost], request)
    own_rule = verdicts is not None
    if summed_up and not own_rule:
        sheet = without_summary_rows(sheet, problem, algorithm, [cost], request)
    notes = list(sheet.notes)
    unit = None if checked else find_unit(sheet, cost, [*problem, *algorithm])
    taken = [*problem, *algorithm, cost, *(unit[:1] if unit else ())]
    free = [name for name in sheet.frame if name not in taken]
    if verdicts is None:
        timed = ~np.isnan(sheet.numbers(cost))
        timed[~timed] = [bool(re.match(r"<?\d", str(cell))) for cell in sheet.frame[cost].to_numpy()[~timed]]
        verdicts = find_verdicts(sheet, free, pd.factorize(key_codes(sheet, problem))[0], timed, request)
    if request.success and not verdicts.columns and not verdicts.notes:
        notes.append(f"--success has no effect on {sheet.name}, which has no column of statuses.")
    free = [name for name in free if name not in verdicts.columns or name in names.QUALITY]
    if not checked:
        require_repetitions(sheet, problem, algorithm, free)
    label = "time" if unit and not plain(cost).startswith("cpu") else _label(sheet, cost)
    # Beside a column that is named time, solve_time is another quantity.
    label = cost if label in sheet.frame else label
    limits = stated_limits(sheet, cost, free if names.is_time(label) and not (unit or checked) else [])
    # With no status, a solve that took as long as its limit allows was stopped.
    over = (sheet.numbers(cost) >= limits) & (verdicts.claims is None)
    outcomes = read_outcomes(
        sheet, cost, request, np.where(over, "time_limit", verdicts.statuses), unit[1] if unit else None
    )
    only = request.label(sheet.name)
    if not algorithm:
        notes.append(f"{sheet.name} has no column of algorithms, so all its rows are {only!r}.")
    rows = {
        "problem": joined_names(sheet, problem),
        "algorithm": joined_names(sheet, algorithm) if algorithm else pd.Categorical([only] * len(over)),
        "status": pd.Categorical(outcomes.statuses),
        "cost": outcomes.costs,
    }
    for name in sheet.frame:
        if name == cost:
            rows.setdefault(label, outcomes.measured)
        elif name in free and name not in (*rows, label):
            rows[name] = sheet.carried(name)
    # The time that a stopped solve took is what a failure costs, unless the cost is no time.
    stopped = over | np.isinf(outcomes.costs) & (verdicts.out_of_time is not None and verdicts.out_of_time)
    stopped &= names.is_time(label) or not names.is_measure(label)
    spent = np.where(outcomes.measured > 0, outcomes.measured, limits)[stopped]
    if doubted := [own.rows for own in verdicts.doubts]:
        rows[IF_SOLVED] = np.where(np.any(doubted, axis=0), outcomes.measured, np.nan)
    roles = {"problem": problem, "algorithm": algorithm, "cost": [cost], "unit": [unit[0]] if unit else []}
    roles["status"] = list(verdicts.columns)
    roles["repetition"] = [name for name in free if name in names.REPETITION]
    roles["not ranked"] = [name for name in free if name not in (*roles["repetition"], *verdicts.columns)]
    return Source(
        sheet.name,
        pd.DataFrame(rows),
        label,
        max(outcomes.limit or 0, longest(limits)) or None,
        (*notes, *verdicts.notes),
        layout="a row for each solve",
        roles=roles,
        timed_out=max(outcomes.limit or 0, longest(spent)),
        doubtful=tuple(name for name in free if name in rows and not own_rule and may_be_status(sheet, name)),
        claims=outcomes.claims
        if verdicts.claims is None and not (own_rule and verdicts.columns)
        else verdicts.claims,
        doubts=verdicts.doubts,
    )


def _with_sum(sheet: Sheet, cost: str | None) -> Sheet:
    """The sheet with a column for a cost such as "a+b". A blank part beside a filled one counts 0."""
    if not cost or "+" not in cost or sheet.find(cost):
        return sheet
    parts = pd.DataFrame({part: sheet.numbers(sheet.require(part.strip())) for part in cost.split("+")})
    return replace(sheet, frame=sheet.frame.assign(**{cost: parts.sum(axis=1, min_count=1).to_numpy()}))


def _only_key(sheet: Sheet, request: Request, algorithm: Sequence[str]) -> list[str]:
    """The problem's column where no name shows it: the only one that is neither a measure nor a counter."""
    others = [name for name in sheet.frame if name not in (*algorithm, request.status_column, request.cost)]
    others = [name for name in others if not names.is_measure(name) and plain(name) != "cost"]
    others = [name for name in others if name not in names.REPETITION and not names.is_index(name)] or others
    if len(others) == 1:
        return others
    if not algorithm and others[:1] == [sheet.frame.columns[0]]:
        return first_key(sheet)
    raise unclear(sheet, "names the problem", "--problem-column")


def _label(sheet: Sheet, column: str) -> str:
    """One name for a cost that files spell differently. A unit other than seconds stays, so it is never mixed."""
    if column in map(sheet.find, names.COST_ALIASES["iterations"]):
        return "iterations"
    other_unit = re.search(r"[(\[](?!s(ec\w*)?[)\]])", column, re.IGNORECASE)
    return "time" if column in map(sheet.find, names.TIME_COLUMNS) and not other_unit else column
