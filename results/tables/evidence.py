"""Columns that are no statuses, but show that a solve did not succeed."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
from ..table import SOLVED
from . import names
from .roles import key_codes
from .sheet import Sheet, plain
from .verdicts import Verdicts

_SIGNAL = re.compile(r"(exit|term|kill|killedby)?(signal|sig(num)?)")
_ANSWERS = dict.fromkeys(("sat", "satisfiable", "optimal", "feasible"), 1)
_ANSWERS |= dict.fromkeys(("unsat", "unsatisfiable", "infeasible"), -1)


def with_evidence(sheet: Sheet, verdicts: Verdicts | None, free: Sequence[str]) -> Verdicts | None:
    """The verdicts, with a failure for a process that a signal ended and for an answer against the expected one."""
    for name in free:
        if _SIGNAL.fullmatch(plain(name)) and _are_signals(numbers := np.nan_to_num(sheet.numbers(name))):
            failed, status, cause = numbers != 0, "killed", "were ended by a signal"
        elif name in names.EXPECTED and verdicts and verdicts.columns:
            failed = _answers(sheet, name) * _answers(sheet, verdicts.columns[0]) < 0
            status, cause = "wrong", "contradict the expected answer"
        else:
            continue
        known = verdicts or Verdicts(np.full(len(sheet.frame), SOLVED, dtype=object))
        if (failed := failed & (known.statuses == SOLVED)).any():
            note = f"{sheet.name}: by column {name!r}, {failed.sum():,} of the solves {cause}, and count as {status}."
            clock = failed & (status == "killed")
            verdicts = replace(
                known,
                statuses=np.where(failed, status, known.statuses),
                out_of_time=clock if known.out_of_time is None else clock | known.out_of_time,
                columns=(*known.columns, name),
                notes=(*known.notes, note),
            )
    return verdicts


def require_objectives(
    sheet: Sheet, keys: Sequence[Sequence[str]], free: Sequence[str], timed: NDArray[np.bool_]
) -> None:
    """With no status, refuse a solve that has a cost but no objective, where both its `keys` have one elsewhere."""
    for name in free:
        if name in names.OBJECTIVE and sheet.has_numbers(name):
            finite = pd.Series(np.isfinite(sheet.numbers(name)))
            usual = [finite.groupby(key_codes(sheet, key)).transform("any") for key in keys]
            if (lacking := timed & ~finite.to_numpy() & np.all(usual, axis=0)).any():
                raise ResultsError(
                    f"{sheet.place(int(np.argmax(lacking)), name)}: this solve has a cost but no finite objective, "
                    f"so it may have failed. Pass --where {shlex.quote(f'{name}>-inf')} --where "
                    f"{shlex.quote(f'{name}<inf')} if such solves did, or --ignore {shlex.quote(name)} if not."
                )


def _are_signals(numbers: NDArray[np.float64]) -> bool:
    return bool((numbers == 0).any() and np.isin(np.abs(numbers), np.arange(65)).all())


def _answers(sheet: Sheet, column: str) -> NDArray[np.int64]:
    """1 where a column says that there is a solution, −1 where it says that there is none, and else 0."""
    words = sheet.words(column)
    answers = [_ANSWERS.get(plain(word), 0) for word in words.categories]
    return np.asarray(np.take(answers, words.codes), np.int64)
