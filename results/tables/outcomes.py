"""Decide from a cost cell and a status cell whether a solve succeeded."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..errors import ResultsError
from ..reading.request import Request
from ..table import MISSING, SOLVED
from ..text.numbers import parse_number
from .names import SECONDS, split_unit
from .sheet import Sheet, clean, plain
from .statuses import status_kind

_SPREAD = re.compile(r"(?<=\d)\s*(±|\+/?-)\s*\d[\d.,]*([eE][-+]?\d+)?")
# As the shell's time and Go write it: 1m30.5s, 2h5m.
_DURATION = re.compile(r"(?=\d+[hm] ?\d)(?:(\d+)h ?)?(?:(\d+)m ?)?(?:([\d.,]+)s)?")


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Each row's cost (inf if failed, NaN if missing), status and number; a `limit` is a cell like >3600."""

    costs: NDArray[np.float64]
    statuses: NDArray[np.object_]
    measured: NDArray[np.float64]
    limit: float | None = None

    @property
    def claims(self) -> NDArray[np.object_]:
        """What each row asserts, where a cost cell is all that it has."""
        claims = np.full(len(self.costs), "optimal", dtype=object)
        claims[self.statuses == "infeasible"] = "infeasible"
        return claims


def longest(times: ArrayLike) -> float:
    """The largest time, or 0. A number such as 1e20 stands for "never", and is no time that was measured."""
    values = np.asarray(times, float)
    return float(values[values < 1e15].max(initial=0.0))


def read_outcomes(
    sheet: Sheet,
    column: str,
    request: Request,
    statuses: NDArray[np.object_] | None = None,
    seconds: NDArray[np.float64] | float | None = None,
) -> Outcomes:
    """Read a column of costs. Where `statuses` holds a failure, the cost cell cannot undo it.

    With the `seconds` in the unit of each row, or of all, the costs are converted to seconds.
    """
    measured = sheet.numbers(column)
    written = sheet.frame[column].to_numpy()
    flags = np.flatnonzero((measured == 0) | (measured == 1))
    measured[flags[[isinstance(cell, bool | np.bool_) for cell in written[flags]]]] = np.nan
    costs = measured.copy()
    statuses = np.array([SOLVED], dtype=object).repeat(len(costs)) if statuses is None else statuses.copy()
    claimed = statuses == SOLVED
    costs[~claimed] = np.where(statuses[~claimed] == MISSING, np.nan, np.inf)
    odd = np.flatnonzero(claimed & ~(np.isfinite(costs) & (costs >= 0)) | claimed & _marked(costs, request))
    # A failure's cell is read too, for the time that it records, but may hold anything.
    odd = np.union1d(odd, np.flatnonzero(~claimed & np.isnan(measured)))
    codes, cells = pd.factorize(np.array([str(cell) for cell in written[odd]], dtype=object))
    meanings = [_meaning(clean(cell), sheet.decimal_mark, request) for cell in cells]
    for code, meaning in enumerate(meanings):
        if meaning is None and (rows := odd[(codes == code) & claimed[odd]]).size:
            row, cell = rows[0], clean(cells[code])
            fault = "a negative cost" if costs[row] < 0 else "neither a number nor a known word for a failure"
            raise ResultsError(
                f"{sheet.place(row, column)}: {cell!r} is {fault}. "
                f"Correct it, or pass --failure={cell!r} if it marks a failure, or --ignore with the column's "
                "name if it holds no costs."
            )
    known = [meaning or (math.inf, "failed", None) for meaning in meanings]
    scale = np.broadcast_to(SECONDS[split_unit(column)[1] or "s"] if seconds is None else seconds, len(costs))
    if (bare := np.isnan(scale) & claimed & np.isfinite(costs)).any():
        raise ResultsError(
            f"{sheet.place(int(np.argmax(bare)), column)}: this cost has no unit; write one in its row"
        )
    if seconds is not None:
        costs, measured = (
            np.where(np.isnan(scale), own, _in_seconds(own, scale)) for own in (costs, measured)
        )
    # A cell with a unit of its own is in seconds by now, and a bound such as >3600 is in the column's unit.
    own_unit = np.array([bool(re.search(r"[^\W\d]$|:", clean(cell))) for cell in cells], dtype=bool)[codes]
    factor = np.nan_to_num(np.where(own_unit, 1, scale[odd]) / (scale[odd] if seconds is None else 1), nan=1)
    read, own = np.array([cost for cost, _, _ in known])[codes] * factor, claimed[odd]
    costs[odd[own]] = read[own]
    statuses[odd[own]] = np.array([status for _, status, _ in known], dtype=object)[codes][own]
    limits = np.array([limit or 0.0 for _, _, limit in known])[codes] * factor
    measured[odd] = np.where(np.isfinite(read), read, measured[odd])
    return Outcomes(costs, statuses, measured, float(limits.max(initial=0)) or None)


def _in_seconds(values: NDArray[np.float64], scale: NDArray[np.float64]) -> NDArray[np.float64]:
    """Dividing by 1000 rounds once, where multiplying by 0.001 would round twice and break a tie."""
    return np.where(scale < 1, values / np.maximum(np.round(1 / scale), 1), values * scale)


def holds_costs(sheet: Sheet, column: str, request: Request) -> bool:
    """Whether a column has a number, or else nothing but words for failure."""
    if not np.isnan(sheet.sample.numbers(column)).all():
        return True
    meanings = [_meaning(word, sheet.decimal_mark, request) for word in sheet.words(column).categories]
    # A column of numbers with footnotes is still an algorithm's, and reading it will say what is wrong.
    if any(
        re.fullmatch(r"\(?\d+[.,]\d+\s*([*†‡)]+|\(.*\))", word)
        for word in sheet.words(column).categories[:20]
    ):
        return True
    return all(meanings) or any(meaning and meaning[1] == SOLVED for meaning in meanings)


def _marked(costs: NDArray[np.float64], request: Request) -> NDArray[np.bool_]:
    return np.isin(costs, [parse_number(word) for word in request.failure])


def _failure(text: str, request: Request) -> str | None:
    """The status for which a word stands, if it is a word for failure."""
    if text.casefold() in (marker.casefold() for marker in request.failure):
        return "failed"
    kind = status_kind(text)
    if kind in (None, SOLVED) or plain(text) in ("feasible", "other", "user"):
        return None
    return kind if kind in (MISSING, "time_limit") or plain(text) == "infeasible" else "failed"


def _meaning(text: str, decimal: str, request: Request) -> tuple[float, str, float | None] | None:
    """The cost, status and limit that a cell states, when it is not a plain number."""
    number = parse_number(text, decimal)
    if _marked(np.array(number), request):
        return math.inf, "failed", None
    if number < 0:
        return None
    if status := _failure(text, request):
        return math.nan if status == MISSING else math.inf, status, None
    text = _SPREAD.sub("", text)
    found = re.fullmatch(rf"([<>≤≥]=?)?\s*(.*?)\s*({'|'.join(SECONDS)})?", text, re.DOTALL)
    assert found
    number = parse_number(found[2], decimal) * SECONDS.get(found[3], 1)
    if re.fullmatch(r"\d+(:\d\d){1,2}([.,]\d+)?", text):
        parts = reversed(text.replace(",", ".").split(":"))
        number = sum(float(part) * 60**power for power, part in enumerate(parts))
    if days := re.fullmatch(r"(\d+) days?,? (\d+):(\d\d):(\d\d(?:\.\d+)?)", text):
        number = sum(
            float(part) * unit for part, unit in zip(days.groups(), (86400, 3600, 60, 1), strict=True)
        )
    if parts_of_time := _DURATION.fullmatch(text):
        amounts = (parse_number(part or "0", decimal) for part in parts_of_time.groups())
        number = sum(amount * unit for amount, unit in zip(amounts, (3600, 60, 1), strict=True))
    if not number >= 0:
        return None
    if text[0] in ">≥":
        return math.inf, "time_limit", number if math.isfinite(number) else None
    return (number, SOLVED, None) if math.isfinite(number) else (math.inf, "failed", None)
