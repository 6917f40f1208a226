"""The registry of algorithms, by problem type and name."""

import functools
import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..problems.errors import InputError, unknown_name
from ..problems.problem import Problem

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Unsupported(Exception):
    """Raised by an algorithm to decline a problem. The message gives the reason."""


@dataclass(frozen=True)
class Algorithm:
    name: str
    function: Callable[..., Any]
    solves: type[Problem]
    requires: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()

    @property
    def summary(self) -> str:
        return (self.function.__doc__ or "").strip().partition("\n")[0]

    @property
    def module(self) -> str:
        return getattr(self.function, "__module__", None) or ""

    @property
    def built_in(self) -> bool:
        return self.module.startswith(f"{__package__}.")


_algorithms: dict[tuple[type[Problem], str], Algorithm] = {}


def algorithm(
    name: str, *, solves: type[Problem], requires: Sequence[str] = (), aliases: Sequence[str] = ()
) -> Callable[[_Function], _Function]:
    """Register `function(problem, **options)`, which returns x or a `Solution`.

    Its keyword parameters are its options, typed by annotation or default. A run fills in `tolerance`,
    `time_limit`, `threads`, `seed` and `history` if the function names them. The modules in `requires` are
    imported before the clock starts; if one is missing, the status is `unsupported`.
    """
    if not (isinstance(solves, type) and issubclass(solves, Problem)):
        raise InputError(f"algorithm {name!r}: `solves` must be a subclass of Problem, not {solves!r}")
    if not name or name != name.strip() or set(name) & set(",:=|"):
        raise InputError(f"algorithm name {name!r} is empty or holds one of , : = | or outer spaces")

    def register(function: _Function) -> _Function:
        entry = Algorithm(name, function, solves, tuple(requires), tuple(aliases))
        if not entry.built_in:
            _load_built_in(solves.kind)
        for key in (name, *aliases):
            earlier = _algorithms.get((solves, key))
            # A module may define a name again, as a notebook does each time a cell is run.
            if earlier and earlier.module != entry.module:
                raise InputError(f"algorithm {key!r} is already defined in {earlier.module}: rename it")
            _algorithms[solves, key] = entry
        return function

    return register


@functools.cache
def _load_built_in(kind: str) -> None:
    folder = Path(__file__).parent / kind
    if kind and folder.is_dir():
        for module in pkgutil.walk_packages([str(folder)], f"{__package__}.{kind}."):
            importlib.import_module(module.name)


def algorithms_for(problem_type: type[Problem]) -> dict[str, Algorithm]:
    """By name or alias. One registered for a subclass hides its namesake for a base class."""
    _load_built_in(problem_type.kind)
    return {
        name: entry
        for base in reversed(problem_type.__mro__)
        for (solves, name), entry in _algorithms.items()
        if solves is base
    }


def user_algorithms() -> list[Algorithm]:
    """All that are not built in, of any problem type."""
    return [entry for (_, name), entry in _algorithms.items() if name == entry.name and not entry.built_in]


def find_algorithm(problem_type: type[Problem], name: str) -> Algorithm:
    if (problem_type, name) in _algorithms:
        return _algorithms[problem_type, name]
    known = algorithms_for(problem_type)
    if name not in known:
        raise unknown_name(f"{problem_type.__name__} algorithm", name, known)
    return known[name]
