"""A plugin that puts the algorithms of another revision of rhotau in place of the built-in ones.

A revision whose workers differ from the running ones cannot be loaded as `rhotau`. All its imports are relative, so
it is loaded under another name. Problems and answers cross over untimed, as objects of the other's classes.
"""

import dataclasses
import enum
import functools
import importlib
import os
import sys
import types
from collections.abc import Callable, Iterable, Sized
from typing import Any

from ...algorithms import registry

_OURS, _THEIRS = "rhotau", "rhotau_under_test"


@functools.cache
def _namesake(kind: type, package: str) -> Any:
    """The class of the same name in `package`: in the same module, or else a public one. None if there is none."""
    source, _, inner = kind.__module__.partition(".")
    for name in (inner, "problems", "algorithms") if source in {_OURS, _THEIRS} - {package} else ():
        try:
            return getattr(importlib.import_module(f"{package}.{name}"), kind.__name__)
        except (ImportError, AttributeError):
            continue
    return None


def _crossed(value: Any, package: str) -> Any:
    """`value` with its immutable parts in the classes of `package`. Arrays, and objects that count, are shared."""
    if type(value) in (tuple, list):
        return type(value)(_crossed(item, package) for item in value)
    is_theirs = package == _OURS and type(value).__module__.startswith(_THEIRS)
    if (
        is_theirs
        and isinstance(value, Sized)
        and isinstance(value, Iterable)
        and not isinstance(value, tuple | str)
    ):
        return [_crossed(item, package) for item in value]  # An answer in parts, such as those of a sweep.
    own: Any = type(value)
    if (kind := _namesake(own, package)) is None:
        return value
    if isinstance(value, enum.Enum):
        return kind(value.value)
    if isinstance(value, tuple):
        return kind(*_crossed(tuple(value), package)) if kind._fields == value._fields else value  # type: ignore[attr-defined]
    if not (dataclasses.is_dataclass(value) and value.__dataclass_params__.frozen):  # type: ignore[union-attr]
        return value
    crossed = object.__new__(kind)
    vars(crossed).update({name: _crossed(part, package) for name, part in vars(value).items()})
    return crossed


def _adapted(entry: Any, theirs: Any) -> registry.Algorithm | None:
    """None for an algorithm of a problem type that the running revision lacks."""

    def declining(step: Callable[..., Any], like: Callable[..., Any] | None) -> Callable[..., Any]:
        @functools.wraps(like or step)
        def call(*arguments: Any, **options: Any) -> Any:
            try:
                return step(*arguments, **options)
            except theirs.Unsupported as reason:
                raise registry.Unsupported(str(reason)) from None

        call.__module__ = call.__module__.replace(_THEIRS, _OURS, 1)  # So that it counts as built in.
        return call

    known = {field.name for field in dataclasses.fields(registry.Algorithm)}
    facts = {name: value for name, value in vars(entry).items() if name in known}
    prepare, finish = facts.get("prepare"), facts.get("finish")

    def before(problem: Any) -> Any:
        return _crossed(problem, _THEIRS)

    def after(prepared: Any, returned: Any) -> Any:
        answer = finish(prepared, returned) if finish else returned
        return _crossed(getattr(answer, "_claim", answer), _OURS)

    facts |= {
        "solves": _namesake(entry.solves, _OURS),
        "function": declining(entry.function, None),
        "prepare": declining(lambda given, **own: prepare(before(given), **own), prepare)
        if prepare
        else before,
        "finish": declining(after, None),
    }
    return registry.Algorithm(**facts) if facts["solves"] else None


def _install(root: str) -> None:
    package = sys.modules[_THEIRS] = types.ModuleType(_THEIRS)
    package.__path__ = [root]
    theirs = importlib.import_module(f"{_THEIRS}.algorithms.registry")

    @functools.cache
    def load(kind: str) -> None:
        theirs._load_built_in(kind)
        for (solves, name), entry in list(theirs._algorithms.items()):
            if solves.kind == kind and (own := _adapted(entry, theirs)):
                registry._algorithms[own.solves, name] = own

    registry._algorithms.clear()
    registry._load_built_in = load


if _ROOT := os.environ.get("RHOTAU_UNDER_TEST"):
    _install(_ROOT)
