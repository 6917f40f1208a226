"""Failures of a worker or of the code in it, in words for the results."""

import signal
import traceback
from pathlib import Path

from ...algorithms.registry import user_algorithms

_MESSAGE_LIMIT = 1000
_HARNESS = Path(__file__).parents[1]


def shorten(message: object) -> str:
    text = " ".join(str(message).split())
    return text if len(text) <= _MESSAGE_LIMIT else text[:_MESSAGE_LIMIT] + "…"


def describe(error: BaseException) -> str:
    """The exception, and the last line outside any library that it passed through."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename.endswith(".py") and not Path(frame.filename).is_relative_to(_HARNESS)
    ]
    own = [frame for frame in frames if "/lib/python" not in frame.filename] or frames
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return shorten(f"{type(error).__name__}: {error}") + place


def raised_in_plugin(error: BaseException) -> bool:
    """Whether the exception passed through a module that defines one of the user's algorithms."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    own = {entry.module for entry in user_algorithms()}
    return bool(own.intersection(modules))


def describe_exit(code: int | None) -> str:
    if code is None:
        return "the process vanished"
    if code >= 0:
        return f"the process exited with code {code}"
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    return f"the process died of {name} ({signal.strsignal(-code)})"
