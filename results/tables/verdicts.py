"""Find the columns that say how each solve ended, by their names and their words, and read them."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import ResultsError
from ..reading.request import Request, UnknownWords
from ..table import MISSING, SOLVED
from . import names
from .sheet import Sheet, plain
from .statuses import status_kind

_TRUE, _FALSE = {"true", "t", "yes", "y", "1", "wahr", "ja"}, {"false", "f", "no", "n", "0", "falsch", "nein"}
# A scheduler or a wrapper ends a solve in these words when its time is up.
_STOPPED = re.compile("kill|interrupt|cancel|abort|sigterm|sigxcpu|dnf")
_Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Verdicts:
    """How each solve ended.

    statuses     `solved` for a success, and else the table's own word
    out_of_time  the failures that were, or may have been, stopped by the clock
    columns      where this was read
    claims       what each success asserts (optimal, feasible, infeasible or unbounded), if not always an optimum
    unknown      the words that were taken as failures, though they may be successes
    """

    statuses: NDArray[np.object_]
    out_of_time: _Mask | None = None
    columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    claims: NDArray[np.object_] | None = None
    unknown: UnknownWords | None = None


def find_verdicts(
    sheet: Sheet, free: Sequence[str], problems: NDArray[np.integer], timed: _Mask, request: Request
) -> Verdicts | None:
    """Read the statuses among the `free` columns. `timed` marks the rows that have a cost.

    The clearest column decides, with any flags of failure if it is one itself. Another that calls one of its
    successes a failure is an error.
    """
    if request.status_column:
        return _all_of(
            [read_verdicts(sheet, name, request, timed) for name in sheet.named(request.status_column)]
        )
    found = [name for name in free if _is_status(sheet, name, problems, request)]
    if not found:
        return None
    first, *others = sorted(found, key=lambda name: _clarity(sheet, name, request))
    flags = [name for name in others if first in names.NO and name in names.NO]
    verdicts = _all_of([read_verdicts(sheet, name, request, timed) for name in (first, *flags)])
    for other in others:
        against = (verdicts.statuses == SOLVED) & timed & _objects(sheet, other, verdicts.statuses == SOLVED)
        if against.any():
            row = int(np.argmax(against))
            raise ResultsError(
                f"{sheet.place(row, other)}: {sheet.words(other)[row]!r} may mark a failure, but {first!r} says "
                f"success. Pass --status-column {shlex.quote(first)} to go by that alone, or --status-column "
                f"{shlex.quote(f'{first},{other}')} to require both."
            )
    return verdicts


def read_verdicts(sheet: Sheet, column: str, request: Request, timed: _Mask | None = None) -> Verdicts:
    """Read one column of statuses.

    A word that is not known, in a row that has a cost, is a failure for the present if the column has a known
    word for success and the rows are `timed`. Otherwise it is an error.
    """
    words = sheet.words(column)
    spelt, kinds = _spelt(sheet, column), _kinds(sheet, column)
    wanted = {word.strip().casefold() for word in request.success}
    refused = {word.strip().casefold() for word in request.failure}
    notes: tuple[str, ...] = ()
    doubt = None
    # Of several columns, --success speaks of those that have one of its words.
    if wanted and (wanted & set(spelt) or "," not in (request.status_column or "")):
        solved = [word in wanted for word in spelt]
        if not any(solved):
            notes = (
                f"{sheet.name}: no status in {column!r} is one that --success names, so nothing is solved.",
            )
    else:
        solved = [kind == SOLVED and word not in refused for word, kind in zip(spelt, kinds, strict=True)]
        used = np.unique(words.codes if timed is None else words.codes[timed])
        if unknown := [spelt[k] for k in used if kinds[k] is None and spelt[k] not in refused]:
            error = _unknown_words(
                sheet, column, unknown, [w for w, good in zip(spelt, solved, strict=True) if good]
            )
            if timed is None or not any(solved):
                raise error
            doubt = UnknownWords(
                np.isin(spelt, unknown)[words.codes] & timed,
                str(error),
                f"{sheet.name}: took the status {_listed(unknown)} as a failure, which decides neither the order "
                "nor a win; --success names the words for success.",
            )
        if rough := [word for word, kind in zip(spelt, kinds, strict=True) if kind == "inaccurate"]:
            notes = (
                f"{sheet.name}: took {_listed(rough)} as a failure; --success names the words for success.",
            )
    flag = _is_flag(spelt) and (column in names.YES or column in names.NO)
    failure = "time_limit" if flag and status_kind(column.removeprefix("is_")) == "time_limit" else "failed"
    statuses = [
        SOLVED if good else failure if flag or word in ("", "false", "no", SOLVED) else word
        for word, good in zip(spelt, solved, strict=True)
    ]
    by_row = np.array(statuses, dtype=object)[words.codes]
    if timed is not None and "" in spelt:
        by_row[(words.codes == spelt.index("")) & ~timed & (by_row != SOLVED)] = MISSING
        if blank := int(((words.codes == spelt.index("")) & timed & (by_row != SOLVED)).sum()):
            notes += (
                f"{sheet.name}: {blank:,} solves have a cost but a blank {column!r}, and count as failed.",
            )
    vague = _is_flag(spelt) and column not in names.NO
    clock = [vague or failure == "time_limit" or kind in ("time_limit", "limit", None) for kind in kinds]
    clock = [own or bool(_STOPPED.search(word)) for own, word in zip(clock, spelt, strict=True)]
    claims = [kind if kind in ("infeasible", "unbounded") else "optimal" for kind in kinds]
    out_of_time = (np.array(clock) & ~np.array(solved))[words.codes]
    return Verdicts(by_row, out_of_time, (column,), notes, np.array(claims, dtype=object)[words.codes], doubt)


def at_stated_limit(sheet: Sheet, cost: str, free: Sequence[str]) -> Verdicts | None:
    """With no status, a solve that took as long as a column of time limits allows was stopped."""
    if not (stated := stated_limits(sheet, cost, free)):
        return None
    times, (name, limits) = sheet.numbers(cost), stated
    over = (times >= limits) & (limits > 0) & np.isfinite(times)
    return Verdicts(np.where(over, "time_limit", SOLVED).astype(object), over, (name,))


def stated_limits(sheet: Sheet, cost: str, free: Sequence[str]) -> tuple[str, NDArray[np.float64]] | None:
    """The column of time limits, and its values in the unit of the column `cost`."""
    for name in free:
        if name in names.TIME_LIMIT and sheet.has_numbers(name):
            own, other = (names.SECONDS[names.split_unit(column)[1] or "s"] for column in (name, cost))
            return name, sheet.numbers(name) * (own / other if own <= other else round(own / other))
    return None


def holds_statuses(sheet: Sheet, column: str) -> bool:
    """Whether a column of text has mostly words with which solvers end, and not only letters or marks."""
    if sheet.sample.has_only_numbers(column):
        return False
    words = [word for word in sheet.words(column).categories[:200] if len(plain(word)) > 1 or word in "✓✔✗✘"]
    # Alone, these are more often the names of what was measured.
    kinds = [None if plain(word) in ("time", "memory", "mem") else status_kind(word) for word in words]
    kinds = [kind for kind in kinds if kind != MISSING]
    return sum(kind is not None for kind in kinds) * 2 >= max(len(kinds), 1)


def may_be_status(sheet: Sheet, column: str) -> bool:
    """Whether a column that has no role could be a status in words or codes that are not known."""
    if column in names.PROVENANCE or column in names.REPETITION or names.is_index(column):
        return False
    words = sheet.sample.words(column).categories
    if sheet.sample.has_only_numbers(column):
        return set(words) == {"0", "1"} and not names.is_measure(column) and column not in names.SIZE
    # Dates, paths and lists of numbers differ from row to row, and hold digits.
    coded = sum(any(map(str.isdigit, word)) for word in words) >= len(set(words) - {""})
    return not (coded and (len(words) * 2 > len(sheet.sample.frame) or names.is_measure(column)))


def _is_status(sheet: Sheet, column: str, problems: NDArray[np.integer], request: Request) -> bool:
    if column == sheet.find(*names.STATUS_COLUMNS):
        return True
    if column in names.EXPECTED:
        return False
    named = column in names.STATUS or column in names.YES or column in names.NO
    if sheet.sample.has_only_numbers(column):
        if not named:
            return False
        spelt = _spelt(sheet, column)
        codes = all(word.lstrip("-").isdecimal() for word in spelt if word)
        return (
            codes and 1 < len(spelt) <= 20
            if column in names.STATUS
            else _is_flag(spelt) and (column in names.YES or "1" in spelt)
        )
    spelt, kinds = _spelt(sheet, column), _kinds(sheet, column)
    if not any(spelt):
        return False
    if named and plain(column) != "code":
        return len(spelt) > 1 or kinds[0] is not None
    if set(spelt) & {word.casefold() for word in request.success}:
        return True
    if _is_flag(spelt) or not holds_statuses(sheet, column) or column in names.SETTING:
        return False
    pairs = np.unique(problems.astype(np.int64) * len(spelt) + sheet.words(column).codes)
    by_solve = len(pairs) > len(np.unique(problems))
    # With one word for each problem, "infeasible" or "numerics" may as well be its class.
    ended = SOLVED in kinds and set(kinds) - {SOLVED, MISSING, "infeasible", "unbounded", "inaccurate", None}
    alone = len(np.unique(problems)) == len(problems)
    return by_solve or (column not in names.PROPERTY and bool(ended or (alone and None not in kinds)))


def _clarity(sheet: Sheet, column: str, request: Request) -> tuple[bool, ...]:
    """Sorts first the column that --success speaks of, then one whose words are all known."""
    kinds = _kinds(sheet, column)
    asked = set(_spelt(sheet, column)) & {word.casefold() for word in request.success}
    usual = column == sheet.find(*names.STATUS_COLUMNS)
    return (
        not asked,
        None in kinds,
        column in names.NO,
        not usual,
        SOLVED not in kinds,
        column not in names.STATUS,
    )


def _objects(sheet: Sheet, column: str, solved: _Mask) -> _Mask:
    """The rows at which a further column of statuses speaks of a failure."""
    codes, kinds = sheet.words(column).codes, _kinds(sheet, column)
    if sheet.sample.has_only_numbers(column) and None in kinds:
        # Solvers have several codes for success, but a shell has one.
        shell = plain(column) in ("exitcode", "returncode", "rc") and "0" in _spelt(sheet, column)
        return np.asarray(solved & shell & (np.nan_to_num(sheet.numbers(column)) != 0))
    # A solver that has no dual solution to give, as for an integer program, has not failed.
    harmless = (SOLVED, MISSING, "inaccurate", None)
    failures = [kind not in harmless and "dual" not in column.casefold() for kind in kinds]
    return np.isin(codes, np.flatnonzero(failures))


def _all_of(parts: Sequence[Verdicts]) -> Verdicts:
    statuses = parts[0].statuses
    for part in parts[1:]:
        if part.unknown:
            raise ResultsError(part.unknown.refusal)
        statuses = np.where(statuses == SOLVED, part.statuses, statuses)
    return Verdicts(
        statuses,
        np.any([part.out_of_time for part in parts if part.out_of_time is not None], axis=0),
        tuple(column for part in parts for column in part.columns),
        tuple(note for part in parts for note in part.notes),
        parts[0].claims,
        parts[0].unknown,
    )


def _spelt(sheet: Sheet, column: str) -> list[str]:
    return [word.casefold().removesuffix(".0") for word in sheet.words(column).categories]


def _is_flag(spelt: Sequence[str]) -> bool:
    return set(spelt) <= _TRUE | _FALSE | {"", "na", "nan"}


def _kinds(sheet: Sheet, column: str) -> list[str | None]:
    """What each of a column's words says, given the column's name."""
    spelt = _spelt(sheet, column)
    kinds = [status_kind(word) for word in sheet.words(column).categories]
    if column in names.NO and column not in names.STATUS:
        quiet = [
            kind in (MISSING, SOLVED) or not plain(word) for word, kind in zip(spelt, kinds, strict=True)
        ]
        if not _is_flag(spelt) and not any(quiet):
            return kinds
        return [
            SOLVED
            if word in _FALSE or (calm and word not in _TRUE)
            else "failed"
            if word in _TRUE
            else kind or "failed"
            for word, kind, calm in zip(spelt, kinds, quiet, strict=True)
        ]
    if column in names.YES:
        # In R's optim, a convergence of 0 is a success.
        flags = (
            {}
            if plain(column) == "convergence"
            else dict.fromkeys(_FALSE, "failed") | dict.fromkeys(_TRUE, SOLVED)
        )
        return [flags.get(word, kind) for word, kind in zip(spelt, kinds, strict=True)]
    if "" in spelt and SOLVED not in kinds and None not in kinds:
        # A column that names only failures is blank for a success.
        return [kind if word else SOLVED for word, kind in zip(spelt, kinds, strict=True)]
    return kinds


def _listed(words: Sequence[str]) -> str:
    return ", ".join(map(repr, words[:8])) + ", …" * (len(words) > 8)


def _unknown_words(sheet: Sheet, column: str, unknown: Sequence[str], good: Sequence[str]) -> ResultsError:
    start = f"{sheet.name}: cannot tell which of {_listed(unknown)} in column {column!r} mean success."
    if good and all(word and "," not in word for word in good):
        return ResultsError(
            f"{start} Pass --success {shlex.quote(','.join(good))} if none does, or add those that do."
        )
    return ResultsError(
        f"{start} Name them with --success, or pass --ignore {shlex.quote(column)} if it is no status."
    )
