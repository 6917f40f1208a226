"""The time that the audit may spend on one problem.

The audit is the work that the strict check does for itself: its own solves, and exact arithmetic. A problem has
one budget, whatever the number of answers to it, and what the audit has found is kept for the later ones.
"""

import math
import os
import pickle
import signal
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

#: The budget outside a run, which is about as long as someone at a prompt will wait.
DEFAULT_SECONDS = 60.0
#: The `Verdict.basis` of a verdict that the budget ran out on. It rests on the answer's own multipliers.
NOT_AUDITED = "not audited"
#: The seconds that some tens of dense factorizations of order N take, divided by N³.
_DENSE_SECONDS = 5e-9

_Value = TypeVar("_Value")


class OutOfTime(Exception):
    """A step of the audit did not end within the budget."""


@dataclass(frozen=True)
class _Audit:
    seconds: float = DEFAULT_SECONDS
    announce: Callable[[str], object] | None = None
    problem: object = None
    deadline: float | None = None


_current: ContextVar[_Audit] = ContextVar("audit", default=_Audit())  # noqa: B039 (it is frozen)
_spent: "weakref.WeakKeyDictionary[object, float]" = weakref.WeakKeyDictionary()


@contextmanager
def _within(audit: _Audit) -> Iterator[None]:
    token = _current.set(audit)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def auditing(seconds: float, announce: Callable[[str], object] | None = None) -> Iterator[None]:
    """Give the audit of each problem that is checked within this block `seconds` in all.

    seconds   The budget. With 0, verdicts rest on the answers' own multipliers.
    announce  Called with a few words whenever the audit starts a step, and with "" when the step ends.

    >>> with auditing(5.0, print):
    ...     budget()
    5.0
    """
    with _within(_Audit(seconds, announce)):
        yield


@contextmanager
def charged_to(problem: object, seconds: float | None = None) -> Iterator[None]:
    """Charge the audit's steps to `problem`, unless this check is part of another. `seconds` replaces the budget."""
    audit = _current.get()
    if audit.problem is None:
        audit = replace(audit, problem=problem, seconds=audit.seconds if seconds is None else seconds)
    with _within(audit):
        yield


@contextmanager
def spending(step: str, share: float = 0.5) -> Iterator[None]:
    """Announce a step of the audit, and charge its time. The step must end when `seconds_left` does.

    It gets only a `share` of what is left, so that one that hangs leaves the next a chance.
    """
    audit, start, left = _current.get(), time.perf_counter(), share * seconds_left()
    if audit.deadline is not None or left <= 0:
        yield
        return
    if audit.announce:
        audit.announce(f"auditing: {step}" + (f", up to {left:.0f} s" if 1 <= left < math.inf else ""))
    try:
        with _within(replace(audit, deadline=start + left)):
            yield
    finally:
        if audit.problem is not None:
            _spent[audit.problem] = _spent.get(audit.problem, 0.0) + time.perf_counter() - start
        if audit.announce:
            audit.announce("")


def budget() -> float:
    """The seconds that the audit of one problem may take."""
    return _current.get().seconds


def seconds_left() -> float:
    """What remains of the budget of the problem that is being checked."""
    audit = _current.get()
    if audit.deadline is not None:
        return max(audit.deadline - time.perf_counter(), 0.0)
    return max(audit.seconds - (0.0 if audit.problem is None else _spent.get(audit.problem, 0.0)), 0.0)


def factorizing(work: Callable[[], _Value], order: int) -> _Value:
    """The result of `work`, which factorizes sparse matrices of this order and has no time limit of its own.

    If it could outlast the budget, it runs in a forked process that ends with the budget.
    """
    if (left := seconds_left()) <= 0:
        raise OutOfTime
    if _DENSE_SECONDS * order**3 <= left or not hasattr(os, "fork"):
        return work()
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, left)
            with open(writer, "wb") as pipe:
                pickle.dump(work(), pipe)
        finally:
            os._exit(0)
    os.close(writer)
    try:
        with open(reader, "rb") as pipe:
            result: _Value = pickle.load(pipe)
        return result
    except (EOFError, pickle.UnpicklingError):
        raise OutOfTime from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
