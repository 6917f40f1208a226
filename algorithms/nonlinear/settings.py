"""The options of solvers that are written in Python: their types, and the record of those that a solve ran with."""

import functools
from collections.abc import Container, Mapping
from importlib import metadata
from typing import Any

from ...problems.errors import InputError

#: What a run offers to every algorithm. The problem's own counter keeps the time limit.
_OF_THE_RUN = ("time_limit", "threads", "seed", "history")


def native_among(options: Mapping[str, Any]) -> dict[str, Any]:
    """The solver's own options, among all that a `prepare` is given."""
    return {name: value for name, value in options.items() if name not in _OF_THE_RUN}


def typed(
    solver: str,
    native: Mapping[str, Any],
    counts: Container[str],
    switches: Container[str],
    words: Container[str] = (),
) -> dict[str, Any]:
    """The options, if `counts` are whole numbers, `switches` true or false, and the others neither that nor words.

    Python would take a misspelt "false" for true, and true for a limit of 1.
    """
    checked = dict(native)
    for name, value in native.items():
        wanted = ""
        if name in switches:
            wanted = "" if value in (False, True) else "true or false"
        elif isinstance(value, bool) or (isinstance(value, str) and name not in words):
            wanted = "a word" if name in words else "a whole number" if name in counts else "a number"
        elif name in counts and isinstance(value, float) and value < float("inf"):
            wanted, checked[name] = "" if value.is_integer() else "a whole number", int(value)
        if wanted and value is not None:
            raise InputError(f"option {name} of {solver} must be {wanted}, not {value!r}")
    return checked


def provenance(package: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """`Solution.provenance`. An option that is an array or a function is recorded as given, without its content."""
    plain = (bool, int, float, str, type(None))
    recorded = {name: value if isinstance(value, plain) else "given" for name, value in options.items()}
    return {"version": _version(package), "options": recorded}


_version = functools.cache(metadata.version)
