"""Typed options, declared as a function's parameters and given as text: `name:key=value`."""

import functools
import inspect
import numbers
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from .errors import InputError

_BOOLEANS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


@dataclass(frozen=True)
class Option:
    name: str
    annotation: Any
    default: Any

    @property
    def choices(self) -> tuple[Any, ...]:
        """Every value, if there are few: those of a bool or a Literal, whether or not it may be None."""
        if typing.get_origin(self.annotation) is Literal:
            return typing.get_args(self.annotation)
        if typing.get_origin(self.annotation) is typing.Union:
            kinds = [kind for kind in typing.get_args(self.annotation) if kind is not types.NoneType]
            if len(kinds) == 1 and typing.get_origin(kinds[0]) is Literal:
                return typing.get_args(kinds[0])
        return (False, True) if self.annotation is bool else ()

    def parse(self, text: str) -> Any:
        is_union = typing.get_origin(self.annotation) in (typing.Union, types.UnionType)
        alternatives = typing.get_args(self.annotation) if is_union else (self.annotation,)
        for annotation in sorted(alternatives, key=lambda kind: kind is str):
            try:
                return _convert(text, annotation)
            except (KeyError, ValueError):
                continue
        wanted = " or ".join(map(str, self.choices)) or getattr(self.annotation, "__name__", self.annotation)
        raise InputError(f"option {self.name} must be {wanted}, not {text!r}")

    def typed(self, value: Any) -> Any:
        """A value given in Python, as the option's type. Only numbers, switches and words are checked.

        Raises InputError for 1.5 or True as an int, and for a number other than 0 and 1 as a bool.
        """
        is_union = typing.get_origin(self.annotation) in (typing.Union, types.UnionType)
        kinds = typing.get_args(self.annotation) if is_union else (self.annotation,)
        if not set(kinds) <= {bool, int, float, str, types.NoneType} or type(value) in kinds:
            return value
        if isinstance(value, str):
            return self.parse(value)
        # NumPy's bool is no subclass of Python's.
        is_switch = type(value).__name__ == "bool"
        if is_switch or isinstance(value, numbers.Real):
            if int in kinds and not is_switch and float(value).is_integer():
                return int(value)
            if float in kinds and not is_switch:
                return float(value)
            if bool in kinds and value in (0, 1):
                return bool(value)
        wanted = " or ".join("None" if kind is types.NoneType else kind.__name__ for kind in kinds)
        raise InputError(f"option {self.name} must be {wanted}, not {value!r}")


def _convert(text: str, annotation: Any) -> Any:
    if typing.get_origin(annotation) is Literal:
        return {str(choice).lower(): choice for choice in typing.get_args(annotation)}[text.lower()]
    if annotation is bool:
        return _BOOLEANS[text.lower()]
    if annotation is types.NoneType:
        return {"none": None}[text.lower()]
    if annotation is int and not text.lstrip("+-").isdigit():
        if float(text).is_integer():
            return int(float(text))
    elif annotation is Any:
        return Option("", int | float | bool | str | None, None).parse(text)
    elif isinstance(annotation, type) and issubclass(annotation, int | float | str):
        return annotation(text)
    raise ValueError(text)


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:
        signature = inspect.signature(function)
    return list(signature.parameters.values())[1:]


@functools.cache
def options_of(function: Callable[..., Any]) -> dict[str, Option]:
    """The named parameters after the first, which is the problem or the scale."""
    options = {}
    for parameter in parameters_of(function):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        annotation = parameter.annotation
        if annotation is parameter.empty or isinstance(annotation, str):
            untyped = parameter.default is None or parameter.default is parameter.empty
            annotation = Any if untyped else type(parameter.default)
        options[parameter.name] = Option(parameter.name, annotation, parameter.default)
    return options


def settings_in(label: str) -> dict[str, str]:
    settings = {}
    for piece in label.split(":")[1:]:
        key, equals, value = piece.partition("=")
        if not equals:
            raise InputError(f"in {label!r}, write the option {piece!r} as key=value")
        if key.strip() in settings:
            raise InputError(f"{label!r} sets {key} twice; for a grid write {key}=one|another")
        settings[key.strip()] = value.strip()
    return settings
