"""Columns that are no statuses, but speak against a success: a gap, bounds, a signal, a limit, an expected answer."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..text.numbers import parse_number
from . import names
from .sheet import Sheet, plain

_SIGNAL = re.compile(r"(exit|term|kill|killedby)?(signal|sig(num)?)")
_BOUNDS = re.compile(r"(best|final|obj)?(lb|ub|(lower|upper|primal|dual|best|obj)?bound)")
#: The gap at which most solvers stop, and the same as a percentage.
_GAP, _PERCENT = 1e-4, 1e-2
#: Whether each of these words says that there is a solution.
ANSWERS = dict.fromkeys(("sat", "satisfiable", "optimal", "feasible"), 1)
ANSWERS |= dict.fromkeys(("unsat", "unsatisfiable", "infeasible"), -1)


@dataclass(frozen=True, eq=False)
class Objection:
    """The `rows` that some `columns` speak against, and their `status` if heeded. A `doubt` says why they may fail."""

    columns: Sequence[str]
    rows: NDArray[np.bool_]
    status: str | NDArray[np.object_]
    doubt: str = ""


def objections(
    sheet: Sheet, free: Sequence[str], status: str | None, problems: NDArray[np.integer]
) -> Iterator[Objection]:
    """What the `free` columns hold against each row. `status` is the column of statuses, if there is one."""

    def open_gap(columns: list[str], gaps: NDArray[np.float64], closed: float) -> Objection:
        # Beside a status, a gap may be a percentage, or infinite for an LP. With none, a blank among zeros is open.
        rows = (
            (gaps > _PERCENT) & (gaps < 1e20)
            if status
            else (gaps > closed) | np.isnan(gaps) & (gaps == 0).any()
        )
        # A gap that all the solves of each problem share describes the problem.
        shared = (
            pd.Series(gaps).groupby(problems).nunique(dropna=False).max() == 1 < np.bincount(problems).max()
        )
        return Objection(columns, rows & (not shared), "open_gap", "leaves a gap open")

    objectives = [name for name in free if name in names.OBJECTIVE and sheet.has_numbers(name)]
    for name in free:
        if "gap" in plain(name) and name in names.QUALITY:
            words = sheet.words(name)
            gaps = np.abs([parse_number(word.rstrip("% "), sheet.decimal_mark) for word in words.categories])
            yield open_gap(
                [name], gaps[words.codes], _PERCENT if "%" in name + "".join(words.categories) else _GAP
            )
        elif _SIGNAL.fullmatch(plain(name)):
            signals = np.abs(np.nan_to_num(sheet.numbers(name)))
            yield Objection([name], (signals != 0) & (signals.min() == 0) & (signals.max() < 65), "killed")
        elif name in names.EXPECTED and status:
            said, known = (
                [ANSWERS.get(plain(word), 0) for word in sheet.words(own)] for own in (status, name)
            )
            yield Objection([name], np.multiply(said, known) < 0, "wrong")
        elif name in objectives and not status:
            finite = pd.Series(np.isfinite(sheet.numbers(name)))
            lacking = ~finite & finite.groupby(problems).transform("any")
            yield Objection([name], lacking.to_numpy(), "failed", "is no finite objective")
    bounds = [name for name in free if _BOUNDS.fullmatch(plain(name)) and sheet.has_numbers(name)]
    if bounds and len(ends := list(dict.fromkeys([*bounds, *objectives]))[:2]) == 2:
        one, other = (np.clip(sheet.numbers(name), -1e30, 1e30) for name in ends)
        yield open_gap(ends, np.abs(one - other) / np.fmax(np.fmin(np.abs(one), np.abs(other)), 1), 2 * _GAP)


def stated_limits(sheet: Sheet, cost: str, free: Sequence[str]) -> NDArray[np.float64]:
    """Each row's time limit in the unit of the column `cost`, or NaN where the table states none."""
    for name in free:
        # A column named timeout may be a flag.
        if (
            name in names.TIME_LIMIT
            and not set(sheet.sample.words(name).categories) <= {"0", "1", ""}
            and sheet.has_numbers(name)
        ):
            own, other = (names.SECONDS[names.split_unit(column)[1] or "s"] for column in (name, cost))
            limits = sheet.numbers(name) * (own / other if own <= other else round(own / other))
            return np.where((limits > 0) & np.isfinite(limits), limits, np.nan)
    return np.full(len(sheet.frame), np.nan)
