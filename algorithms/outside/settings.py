"""The values of a solver's own settings."""

from collections.abc import Container, Mapping
from typing import Any

from ...problems.errors import InputError


def refuse_words(solver: str, native: Mapping[str, Any], but: Container[str] = ()) -> None:
    """A solver in Python would take any word, such as a misspelt "false", for true."""
    for name, value in native.items():
        if isinstance(value, str) and name not in but:
            raise InputError(f"option {name} of {solver} must be a number, true or false, not {value!r}")
