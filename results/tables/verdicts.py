"""How each solve ended. It is a success only if nothing in its row says otherwise."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import ResultsError
from ..reading.request import Doubt, Request, flag, listed
from ..table import MISSING, SOLVED
from . import names
from .evidence import ANSWERS, Objection, objections
from .sheet import Sheet, plain
from .statuses import status_kind

_TRUE, _FALSE = {"true", "t", "yes", "y", "1", "wahr", "ja"}, {"false", "f", "no", "n", "0", "falsch", "nein"}
# A scheduler or a wrapper ends a solve in these words when its time is up.
_STOPPED = re.compile("kill|interrupt|cancel|abort|sigterm|sigxcpu|dnf")
_CLOCKED = ("time_limit", "limit", "killed", "open_gap")
_Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Verdicts:
    """How each solve ended.

    statuses     `solved` for a success, and else the table's own word
    out_of_time  the failures that were, or may have been, stopped by the clock
    columns      where this was read
    claims       what each success asserts (optimal, feasible, infeasible or unbounded), if not always an optimum
    doubts       the rows that were taken as failures, though they may be successes
    """

    statuses: NDArray[np.object_]
    out_of_time: _Mask | None = None
    columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    claims: NDArray[np.object_] | None = None
    doubts: tuple[Doubt, ...] = ()


def find_verdicts(
    sheet: Sheet, free: Sequence[str], problems: NDArray[np.integer], timed: _Mask, request: Request
) -> Verdicts:
    """Read the statuses among the `free` columns. `timed` marks the rows that have a cost.

    The clearest column makes the claims. What another holds against one is a doubt, unless the user named both.
    """
    named = sheet.named(request.status_column)
    measured = {name for own in objections(sheet, named, None, problems) for name in own.columns}
    found = [name for name in named if name not in measured or (request.success and len(named) == 1)]
    if not named:
        found = [name for name in free if _is_status(sheet, name, problems, request)]
        found.sort(key=lambda name: _clarity(sheet, name, request))
    first = found[0] if found else None
    verdicts = Verdicts(np.full(len(timed), SOLVED, dtype=object), np.zeros(len(timed), bool))
    verdicts = read_verdicts(sheet, first, request, timed) if first else verdicts
    against = [_second_status(sheet, name, found[0], request, timed) for name in found[1:]]
    against += objections(sheet, [name for name in named or free if name not in found], first, problems)
    for own in against:
        rows = own.rows & np.where(timed, verdicts.statuses == SOLVED, verdicts.statuses == MISSING)
        if not rows.any():
            continue
        note = f"{sheet.name}: by {listed(own.columns)}, {rows.sum():,} more of the solves count as failures."
        doubts = verdicts.doubts
        if own.doubt and not named and (rows & timed).any():
            row, both = int(np.argmax(rows & timed)), [*found[:1], *own.columns]
            refusal = (
                f"{sheet.place(row, own.columns[0])}: {sheet.words(own.columns[0])[row]!r} {own.doubt}. Pass "
                f"{flag('status-column', *both)} if such solves failed, or {flag('ignore', *own.columns)} if not."
            )
            doubts += (Doubt(rows & timed, refusal),)
        verdicts = replace(
            verdicts,
            statuses=np.where(rows, own.status, verdicts.statuses),
            out_of_time=np.logical_or(verdicts.out_of_time, rows & np.isin(own.status, _CLOCKED)),  # type: ignore[arg-type]
            columns=(*verdicts.columns, *own.columns),
            notes=(*verdicts.notes, note),
            doubts=doubts,
        )
    return verdicts


def _second_status(sheet: Sheet, column: str, first: str, request: Request, timed: _Mask) -> Objection:
    """The rows that a further column of statuses calls a failure. One that the user named must call them a success."""
    if request.status_column or (first in names.NO and column in names.NO):
        own = read_verdicts(sheet, column, request, timed)
        if own.doubts:
            raise ResultsError(own.doubts[0].refusal)
        return Objection([column], ~np.isin(own.statuses, [SOLVED, MISSING]), own.statuses)
    kinds = np.array([kind or "unknown" for kind in _kinds(sheet, column)])[sheet.words(column).codes]
    # A solver with no dual solution has not failed. Solvers have several codes for success, but a shell has one.
    failed = ~np.isin(kinds, [SOLVED, MISSING, "inaccurate", "unknown"]) & ("dual" not in column.casefold())
    if plain(column) in ("exitcode", "returncode", "rc") and "0" in _spelt(sheet, column):
        failed |= np.nan_to_num(sheet.numbers(column)) != 0
    rows = np.where(timed, failed, ~np.isin(kinds, [SOLVED, MISSING]))
    return Objection([column], rows, "failed", "may mark a failure")


def read_verdicts(sheet: Sheet, column: str, request: Request, timed: _Mask | None = None) -> Verdicts:
    """Read one column of statuses.

    A word that is not known, in a row that has a cost, is a doubt if the column has a known word for success and
    the rows are `timed`. Otherwise it is an error.
    """
    codes, spelt, kinds = sheet.words(column).codes, _spelt(sheet, column), _kinds(sheet, column)
    wanted, refused = (
        {word.strip().casefold() for word in own} for own in (request.success, request.failure)
    )
    notes, doubts = [], []
    # Of several columns, --success speaks of those that have one of its words.
    if wanted and (wanted & set(spelt) or "," not in (request.status_column or "")):
        good = [word for word in spelt if word in wanted]
        notes += [f"no status in {column!r} is one that --success names, so nothing is solved."] * (not good)
    else:
        good = [
            word for word, kind in zip(spelt, kinds, strict=True) if kind == SOLVED and word not in refused
        ]
        used = np.unique(codes if timed is None else codes[timed])
        unknown = [spelt[k] for k in used if kinds[k] is None and spelt[k] not in refused]
        if unknown:
            mend = f"Name them with --success, or pass {flag('ignore', column)} if it is no status."
            if good and all(word and "," not in word for word in good):
                mend = f"Pass {flag('success', *good)} if none does, or add those that do."
            refusal = f"{sheet.name}: cannot tell which of {_quoted(unknown)} in column {column!r} mean success. {mend}"
            if timed is None or not good:
                raise ResultsError(refusal)
            doubts.append(Doubt(np.isin(spelt, unknown)[codes] & timed, refusal))
        if rough := unknown + [word for word, kind in zip(spelt, kinds, strict=True) if kind == "inaccurate"]:
            notes.append(f"took {_quoted(rough)} as a failure; --success names the words for success.")
    is_flag = _is_flag(spelt) and (column in names.YES or column in names.NO)
    failure = (
        "time_limit" if is_flag and status_kind(column.removeprefix("is_")) == "time_limit" else "failed"
    )
    named = [failure if is_flag or word in ("", "false", "no", SOLVED) else word for word in spelt]
    solved = np.isin(spelt, good)[codes]
    statuses = np.where(solved, SOLVED, np.array(named, dtype=object)[codes])
    if timed is not None and (blank := (np.array(spelt) == "")[codes] & ~solved).any():
        statuses[blank & ~timed] = MISSING
        count = int((blank & timed).sum())
        notes += [f"{count:,} solves have a cost but a blank {column!r}, and count as failed."] * bool(count)
    vague = failure == "time_limit" or (_is_flag(spelt) and column not in names.NO)
    clock = [
        vague or kind in (*_CLOCKED, None) or bool(_STOPPED.search(word))
        for word, kind in zip(spelt, kinds, strict=True)
    ]
    said = tuple(f"{sheet.name}: {note}" for note in notes)
    return Verdicts(
        statuses, np.array(clock)[codes] & ~solved, (column,), said, claims_in(sheet, column), tuple(doubts)
    )


def claims_in(sheet: Sheet, column: str) -> NDArray[np.object_]:
    """What each status asserts: infeasible, unbounded, or else optimal. Local infeasibility is no such claim."""
    kinds = [
        "infeasible" if ANSWERS.get(plain(word)) == -1 else "" if "local" in word else status_kind(word)
        for word in _spelt(sheet, column)
    ]
    claims = [kind if kind in ("infeasible", "unbounded") else "optimal" for kind in kinds]
    return np.asarray(np.take(claims, sheet.words(column).codes), dtype=object)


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
        spelt = _spelt(sheet, column) if named else []
        if column in names.STATUS:
            return all(word.lstrip("-").isdecimal() for word in spelt if word) and 1 < len(spelt) <= 20
        return named and _is_flag(spelt) and (column in names.YES or "1" in spelt)
    spelt, kinds = _spelt(sheet, column), _kinds(sheet, column)
    if not any(spelt):
        return False
    if named and plain(column) != "code":
        return len(spelt) > 1 or kinds[0] is not None
    if set(spelt) & {word.casefold() for word in request.success}:
        return True
    other_role = column in names.SETTING or column in names.PROVENANCE
    if other_role or _is_flag(spelt) or not holds_statuses(sheet, column):
        return False
    pairs = np.unique(problems.astype(np.int64) * len(spelt) + sheet.words(column).codes)
    by_solve = len(pairs) > len(np.unique(problems))
    # With one word for each problem, "infeasible" or "numerics" may as well be its class.
    ended = SOLVED in kinds and set(kinds) - {SOLVED, MISSING, "infeasible", "unbounded", "inaccurate", None}
    alone = len(np.unique(problems)) == len(problems)
    return by_solve or (column not in names.PROPERTY and bool(ended or (alone and None not in kinds)))


def _clarity(sheet: Sheet, column: str, request: Request) -> tuple[bool, ...]:
    """Sorts first the column that --success speaks of, then one whose words are all known."""
    kinds, usual = _kinds(sheet, column), column == sheet.find(*names.STATUS_COLUMNS)
    asked = set(_spelt(sheet, column)) & {word.casefold() for word in request.success}
    return (
        not asked,
        None in kinds,
        column in names.NO,
        not usual,
        SOLVED not in kinds,
        column not in names.STATUS,
    )


def _spelt(sheet: Sheet, column: str) -> list[str]:
    return [word.casefold().removesuffix(".0") for word in sheet.words(column).categories]


def _is_flag(spelt: Sequence[str]) -> bool:
    return set(spelt) <= _TRUE | _FALSE | {"", "na", "nan"}


def _kinds(sheet: Sheet, column: str) -> list[str | None]:
    """What each of a column's words says, given the column's name."""
    spelt = _spelt(sheet, column)
    kinds = [status_kind(word) for word in sheet.words(column).categories]
    quiet = [kind in (MISSING, SOLVED) or not plain(word) for word, kind in zip(spelt, kinds, strict=True)]
    meant: dict[str, str] = {}
    if column in names.NO and column not in names.STATUS:
        if _is_flag(spelt) or any(quiet):
            kinds = [SOLVED if calm else kind or "failed" for kind, calm in zip(kinds, quiet, strict=True)]
            meant = dict.fromkeys(_FALSE, SOLVED) | dict.fromkeys(_TRUE, "failed")
    elif column in names.YES:
        # In R's optim, a convergence of 0 is a success.
        if plain(column) != "convergence":
            meant = dict.fromkeys(_FALSE, "failed") | dict.fromkeys(_TRUE, SOLVED)
    elif SOLVED not in kinds and None not in kinds:
        # A column that names only failures is blank for a success.
        meant = {"": SOLVED}
    return [meant.get(word, kind) for word, kind in zip(spelt, kinds, strict=True)]


def _quoted(words: Sequence[str]) -> str:
    return listed([repr(word) for word in words], 8)
