"""Long tables: a row for each solve."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..reading.request import IF_SOLVED, Request, Source
from . import names
from .evidence import require_objectives, with_evidence
from .outcomes import read_outcomes
from .repeats import require_repetitions, summary_rows
from .roles import find_cost, find_keys, find_unit, first_key, joined_names, key_codes, require_costs, unclear
from .sheet import Sheet, plain
from .verdicts import Verdicts, at_stated_limit, find_verdicts, may_be_status, stated_limits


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
    notes, own_rule = list(sheet.notes), verdicts is not None
    if summed_up and not own_rule:
        summaries, remarks = summary_rows(
            sheet, problem, _by_problem(sheet, problem, algorithm, cost), request
        )
        sheet = sheet.only(~summaries) if summaries.any() else sheet
        notes += remarks
    unit = None if checked else find_unit(sheet, cost, [*problem, *algorithm])
    taken = [*problem, *algorithm, cost, *(unit[:1] if unit else ())]
    free = [name for name in sheet.frame if name not in taken]
    if not own_rule:
        timed = ~np.isnan(sheet.numbers(cost))
        timed[~timed] = [bool(re.match(r"<?\d", str(cell))) for cell in sheet.frame[cost].to_numpy()[~timed]]
        verdicts = find_verdicts(sheet, free, key_codes(sheet, problem), timed, request)
        if not verdicts:
            require_objectives(sheet, [problem, algorithm], free, timed & np.isfinite(sheet.numbers(cost)))
        if request.success and not verdicts:
            notes.append(f"--success has no effect on {sheet.name}, which has no column of statuses.")
        verdicts = verdicts or (
            at_stated_limit(sheet, cost, free) if names.is_time(cost) and not unit else None
        )
        verdicts = verdicts if request.status_column else with_evidence(sheet, verdicts, free)
    status = verdicts.columns if verdicts else ()
    free = [name for name in free if name not in status]
    if not checked:
        require_repetitions(sheet, problem, algorithm, free)
    outcomes = read_outcomes(
        sheet, cost, request, verdicts.statuses if verdicts else None, unit[1] if unit else None
    )
    only = request.label(sheet.name)
    if not algorithm:
        notes.append(f"{sheet.name} has no column of algorithms, so all its rows are {only!r}.")
    rows = {
        "problem": joined_names(sheet, problem),
        "algorithm": joined_names(sheet, algorithm)
        if algorithm
        else pd.Categorical([only]).repeat(len(sheet.frame)),
        "status": pd.Categorical(outcomes.statuses),
        "cost": outcomes.costs,
    }
    label = "time" if unit and not plain(cost).startswith("cpu") else _label(sheet, cost)
    for name in sheet.frame:
        if name == cost:
            rows.setdefault(label, outcomes.measured)
        elif name in free and name not in (*rows, label):
            rows[name] = sheet.carried(name)
    clocked = (
        verdicts.out_of_time if verdicts and (names.is_time(label) or not names.is_measure(label)) else None
    )
    timed_out = outcomes.limit or 0.0
    if clocked is not None:
        spent = outcomes.measured
        if not unit and names.is_time(label) and (stated := stated_limits(sheet, cost, free)):
            spent = np.where(spent > 0, spent, stated[1])
        timed_out = max(timed_out, _longest(spent[clocked & np.isinf(outcomes.costs)]))
    if verdicts and verdicts.unknown:
        rows[IF_SOLVED] = np.where(verdicts.unknown.rows, outcomes.measured, np.nan)
    roles: dict[str, Sequence[str]] = {
        "problem": problem,
        "algorithm": algorithm,
        "cost": [cost],
        "unit": unit[:1] if unit else (),
    }
    roles |= {"status": status, "repetition": [name for name in free if name in names.REPETITION]}
    roles["not ranked"] = [name for name in free if name not in names.REPETITION]
    return Source(
        sheet.name,
        pd.DataFrame(rows),
        label,
        outcomes.limit,
        (*notes, *(verdicts.notes if verdicts else ())),
        layout="a row for each solve",
        roles=roles,
        timed_out=timed_out,
        doubtful=()
        if own_rule
        else tuple(name for name in free if name in rows and may_be_status(sheet, name)),
        claims=verdicts.claims if verdicts else None,
        unknown=verdicts.unknown if verdicts else None,
    )


def _with_sum(sheet: Sheet, cost: str | None) -> Sheet:
    """The sheet with a column for a cost such as "a+b". A blank part beside a filled one counts 0."""
    if not cost or "+" not in cost or sheet.find(cost):
        return sheet
    parts = pd.DataFrame({part: sheet.numbers(sheet.require(part.strip())) for part in cost.split("+")})
    return replace(sheet, frame=sheet.frame.assign(**{cost: parts.sum(axis=1, min_count=1).to_numpy()}))


def _longest(times: NDArray[np.float64]) -> float:
    # A number such as 1e20 stands for "never", and is no time that was measured.
    return float(times[times < 1e15].max(initial=0.0))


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


def _by_problem(
    sheet: Sheet, problem: Sequence[str], algorithm: Sequence[str], cost: str
) -> NDArray[np.float64]:
    """The costs as problems × algorithms."""
    words, columns = sheet.words(problem[0]), pd.factorize(key_codes(sheet, algorithm))[0]
    values = np.full((len(words.categories), min(columns.max() + 1, 50)), np.nan)
    shown = columns < 50
    values[words.codes[shown], columns[shown]] = sheet.numbers(cost)[shown]
    return values


def _label(sheet: Sheet, column: str) -> str:
    """One name for a cost that files spell differently. A unit other than seconds stays, so it is never mixed."""
    if column in map(sheet.find, names.COST_ALIASES["iterations"]):
        return "iterations"
    other_unit = re.search(r"[(\[](?!s(ec\w*)?[)\]])", column, re.IGNORECASE)
    return "time" if column in map(sheet.find, names.TIME_COLUMNS) and not other_unit else column
