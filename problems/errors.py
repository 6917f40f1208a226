"""The error for input that the user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the cause and the mend; the command line shows it with no traceback.

    >>> LinearSystem([[1]], lower=2, upper=1)
    Traceback (most recent call last):
    rhotau.problems.errors.InputError: ...
    """


def install_hint(extra: str) -> str:
    """The command that installs one of rhotau's extras. It names a path, since rhotau is in no package index."""
    checkout = Path(__file__).resolve().parents[1]
    if (checkout / "pyproject.toml").is_file():
        return f"pip install -e '{checkout}[{extra}]'"
    return f"pip install '.[{extra}]' in a clone of rhotau"


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the near matches or else the choices."""
    choices = sorted(known)
    near = get_close_matches(name.lower(), choices)
    hint = f"Did you mean {' or '.join(near)}?" if near else f"Choose from: {', '.join(choices) or 'none'}."
    return InputError(f"unknown {what} {name!r}. {hint}")
