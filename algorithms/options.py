"""Typed options of algorithms, and the text that selects them: `name:key=value:key=one|another`."""

import functools
import itertools
import math
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated, Any

from ..problems.errors import InputError, unknown_name
from ..problems.options import Option as Option
from ..problems.options import options_of as options_of
from ..problems.options import parameters_of, settings_in
from .registry import Algorithm

MAX_GRID = 10_000


@dataclass(frozen=True)
class Native:
    """Lets an algorithm take a solver's own options by name: `**native: Annotated[Any, Native(known)]`.

    `known()` maps each name to its type, so that a misspelt name or a bad value is refused before a run.
    Without it, or if it cannot import its solver, every name is passed on, as the annotation's first type.
    """

    known: Callable[[], Mapping[str, Any]] | None = None


@functools.cache
def native_options_of(function: Callable[..., Any]) -> tuple[Any, Native] | None:
    """The type and the marker of the function's `**native` parameter, if it has one."""
    for parameter in parameters_of(function):
        if parameter.kind is parameter.VAR_KEYWORD and typing.get_origin(parameter.annotation) is Annotated:
            kind, marker, *_ = typing.get_args(parameter.annotation)
            if isinstance(marker, Native):
                return kind, marker
    return None


def find_option(entry: Algorithm, name: str) -> Option:
    options = entry.options
    if name in options:
        return options[name]
    native = native_options_of(entry.function)
    if native is None:
        raise unknown_name(f"option of {entry.name}", name, options)
    kind, marker = native
    try:
        known = marker.known() if marker.known else {name: kind}
    except ImportError:
        known = {name: kind}
    if name in known:
        return Option(name, known[name], None)
    near = get_close_matches(name, {*options, *known})
    hint = f"Did you mean {' or '.join(near)}?" if near else "The solver's manual lists its options."
    raise InputError(f"unknown option of {entry.name} {name!r}. {hint}")


def validate(entry: Algorithm, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        option = find_option(entry, name)
        choices = option.choices
        if choices and value not in (*choices, option.default):
            raise InputError(f"option {name} must be {' or '.join(map(str, choices))}, not {value!r}")
        # The types of a plugin's named options may be no more than guesses from their defaults.
        if entry.built_in or name not in entry.options:
            option.typed(value)
    _refuse_native_nan(entry, values)


def _refuse_native_nan(entry: Algorithm, values: Mapping[str, Any]) -> None:
    """NaN passes a solver's own tests of a range."""
    for name, value in values.items():
        if isinstance(value, float) and math.isnan(value) and name not in entry.options:
            raise InputError(f"option {name} must be a number, not nan")


def split_selection(texts: Iterable[str]) -> list[str]:
    """Split at commas. A piece that is only `key=value` belongs to the algorithm before it."""
    selection: list[str] = []
    for piece in (piece.strip() for text in texts for piece in text.split(",")):
        if selection and "=" in piece.partition(":")[0]:
            selection[-1] += f":{piece}"
        elif piece:
            selection.append(piece)
    return selection


def name_in(label: str) -> str:
    return label.partition(":")[0]


def expand_grid(entry: Algorithm, text: str) -> list[str]:
    """One label for each combination of `key=one|another`; `key=*` stands for all of an option's choices."""
    axes = []
    for key, value in settings_in(text).items():
        choices = find_option(entry, key).choices
        values = [str(choice).lower() for choice in choices] if value == "*" and choices else value.split("|")
        axes.append([f"{key}={one.strip()}" for one in values])
    size = math.prod(map(len, axes))
    if size > MAX_GRID:
        raise InputError(f"the grid of {entry.name} has {size:,} points; the limit is {MAX_GRID:,}")
    return [":".join((name_in(text), *point)) for point in itertools.product(*axes)]


def parse_options(entry: Algorithm, label: str) -> dict[str, Any]:
    values = {key: find_option(entry, key).parse(value) for key, value in settings_in(label).items()}
    _refuse_native_nan(entry, values)
    return values
