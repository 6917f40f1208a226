"""The formats that are recognised by their content: the modules of this folder, and what plugins add."""

import importlib
import pkgutil
import re
import runpy
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from ..errors import ResultsError
from .solve import Solve

ENTRY_POINT_GROUP = "rhotau.formats"
#: A format must show itself within this many characters, so that a large file is not read only to be passed over.
START = 2**18
Kind = Literal["solves", "text", "sheet"]
_Reader = TypeVar("_Reader", bound=Callable[..., Any])


@dataclass(frozen=True)
class Format:
    """A test for a format, and its reader. By `kind`, they take and give:

    solves  recognises(text), read(text) -> solves
    text    recognises(text), read(text, name, request) -> Source
    sheet   recognises(sheet), read(sheet, request) -> Source
    """

    name: str
    kind: Kind
    recognises: Callable[[Any], object]
    read: Callable[..., Any]


_FORMATS: dict[str, Format] = {}


def register(name: str, kind: Kind, recognises: Callable[[Any], object]) -> Callable[[_Reader], _Reader]:
    """A decorator that enters a reader, in place of any other of that name. A plugin's has the last word."""

    def enter(read: _Reader) -> _Reader:
        built_in = str(getattr(read, "__module__", "")).startswith(f"{__package__}.")
        if not (built_in and name in _FORMATS):
            _FORMATS[name] = Format(name, kind, recognises, read)
        return read

    return enter


def results_format(
    name: str, recognises: str | Callable[[str], object]
) -> Callable[[Callable[[str], Iterable[Solve]]], Callable[[str], Iterable[Solve]]]:
    """A decorator that adds a format of logs or results. The function takes a file's text and yields each `Solve`.

    name        the solver's name. It replaces a built-in format of that name.
    recognises  a regular expression for the start of a line that only this format has, or a test of the text

    >>> @results_format("Ant", recognises="Ant solver")
    ... def ant(text):
    ...     yield Solve("solved", time=float(text.split()[-1])) if "done in" in text else Solve()
    """
    if isinstance(recognises, str):
        # A search for a newline is many times faster than one for ^.
        first, later = re.compile(recognises), re.compile(f"\n(?:{recognises})")
        return register(name, "solves", lambda text: first.match(text) or later.search(text))
    return register(name, "solves", recognises)


def recognised(kind: Kind, content: Any) -> list[Format]:
    """The formats of this kind that know `content` as theirs."""
    _builtins()
    _installed()
    start = content[:START] if isinstance(content, str) else content
    return [own for own in _FORMATS.values() if own.kind == kind and own.recognises(start)]


def load_plugin(path: Path) -> None:
    """Run a file of Python, which adds formats with `results_format`."""
    try:
        runpy.run_path(str(path))
    except Exception as error:
        raise ResultsError(f"the plugin {path} could not be loaded: {error!r}") from None


@cache
def _builtins() -> None:
    for module in pkgutil.iter_modules(importlib.import_module(__package__).__path__):
        importlib.import_module(f".{module.name}", __package__)


@cache
def _installed() -> None:
    from importlib import metadata

    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            importlib.import_module(entry.module)
        except (Exception, SystemExit) as error:
            warnings.warn(
                f"the installed format {entry.module} could not be imported: {error!r}", stacklevel=2
            )
