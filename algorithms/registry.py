"""The registry of algorithms, by problem type and name."""

import contextlib
import functools
import importlib
import math
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..problems.errors import InputError, unknown_name
from ..problems.options import Option, options_of
from ..problems.problem import Problem

_Function = TypeVar("_Function", bound=Callable[..., Any])

GRACE_SECONDS = 0.4


class Unsupported(Exception):
    """Raised by an algorithm to decline a problem. The message gives the reason.

    Example:

        if problem.Q is not None:
            raise Unsupported("it solves only LPs")
    """


@dataclass(frozen=True)
class Algorithm:
    name: str
    function: Callable[..., Any]
    solves: type[Problem]
    requires: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    compiles_per_shape: bool = False
    grace: float = GRACE_SECONDS
    prepare: Callable[..., Any] | None = None
    finish: Callable[[Any, Any], Any] | None = None
    margin: float | None = None
    isolated: bool = False
    named_only: bool = False
    install: str = ""

    @property
    def options(self) -> dict[str, Option]:
        """The named parameters of the function and of `prepare`, and `margin` if one is declared."""
        named = options_of(self.function)
        if self.prepare:
            named = named | {key: own for key, own in options_of(self.prepare).items() if key not in named}
        return named if self.margin is None else named | {"margin": Option("margin", float, self.margin)}

    @property
    def is_batched_ahead(self) -> bool:
        """Whether a batch of short solves is prepared first and then solved back to back: see `forms.independent`."""
        return bool(getattr(self.prepare, "is_independent", False))

    @property
    def has_own_untimed_code(self) -> bool:
        """Whether `prepare` or `finish` runs code that is not rhotau's, and so could do some of the solve."""
        steps = [getattr(step, "func", step) for step in (self.prepare, self.finish) if step]
        # Unlike `__module__`, the globals are not copied to a wrapper.
        homes = [getattr(step, "__globals__", {}).get("__name__", "") for step in steps]
        is_ours = all(home.startswith(f"{__package__}.") for home in homes)
        return not is_ours or bool(getattr(self.prepare, "runs_own_code", False))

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
#: For each kind of problem, the packages for want of which some built-in algorithms could not be loaded.
_lacking: dict[str, set[str]] = {}
#: A worker whose plugins are known to be in order turns this off, and so need not load Numba.
check_names_against_built_in = True


def algorithm(
    name: str,
    *,
    solves: type[Problem],
    requires: Sequence[str] = (),
    aliases: Sequence[str] = (),
    compiles_per_shape: bool = False,
    grace: float = GRACE_SECONDS,
    prepare: Callable[..., Any] | None = None,
    finish: Callable[[Any, Any], Any] | None = None,
    margin: float | None = None,
    isolated: bool = False,
    named_only: bool = False,
    install: str = "",
) -> Callable[[_Function], _Function]:
    """Register `function(problem, **options)`, which returns x or a `Solution`.

    Its keyword parameters are its options, typed by annotation or default. A run fills in `tolerance`,
    `time_limit`, `threads`, `seed`, `history` and `check_criterion` if the function names them.

    name                What `--algorithms` and `solve` call it. `aliases` are further names.
    solves              The type of problem that it takes.
    requires            Modules to import before the clock starts. If one is missing, the status is `unsupported`.
    compiles_per_shape  It compiles when it first meets a problem, as JAX does, so that solve is not timed.
    grace               The seconds after the time limit in which it may hand in its best point, before it is killed.
    prepare             Runs untimed before every solve, on the problem and the options that it names (all,
                        if it takes `**options`). The function gets its result in place of the problem.
    finish              `finish(prepared, returned)` runs untimed after every solve, and gives the answer.
                        The time of both is stored as `prepare_time`.
    margin              Under the strict check, its `tolerance` is the run's divided by this. It is an option too.
    isolated            It gets a process of its own even if it is built in, since its library clashes with others.
    named_only          It runs only when it is named, and not in a suite that runs all algorithms.
    install             How to install what it requires.

    Example:

        @algorithm("lowest", solves=Knapsack)
        def lowest(problem):
            return problem.lower
    """
    if not (isinstance(solves, type) and issubclass(solves, Problem)):
        raise InputError(f"algorithm {name!r}: `solves` must be a subclass of Problem, not {solves!r}")
    if not name or name != name.strip() or set(name) & set(",:=|"):
        raise InputError(f"algorithm name {name!r} is empty or holds one of , : = | or outer spaces")
    if not all(step is None or callable(step) for step in (prepare, finish)):
        raise InputError(f"algorithm {name!r}: `prepare` and `finish` must be functions")
    if margin is not None and not (isinstance(margin, int | float) and 0 < margin < math.inf):
        raise InputError(f"algorithm {name!r}: `margin` must be a number above 0, not {margin!r}")

    def register(function: _Function) -> _Function:
        declared = (
            tuple(requires),
            tuple(aliases),
            compiles_per_shape,
            grace,
            prepare,
            finish,
            margin,
            isolated,
        )
        add_algorithm(Algorithm(name, function, solves, *declared, named_only, install))
        return function

    return register


def add_algorithm(entry: Algorithm) -> None:
    if check_names_against_built_in and not entry.built_in:
        _load_built_in(entry.solves.kind)
    for key in (entry.name, *entry.aliases):
        earlier = _algorithms.get((entry.solves, key))
        # A module may define a name again, as a notebook does each time a cell is run.
        if earlier and earlier.module != entry.module:
            raise InputError(f"algorithm {key!r} is already defined in {earlier.module}: rename it")
        _algorithms[entry.solves, key] = entry


@functools.cache
def _load_built_in(kind: str) -> None:
    folder = Path(__file__).parent / kind
    if kind and folder.is_dir():
        for module in pkgutil.walk_packages([str(folder)], f"{__package__}.{kind}."):
            try:
                importlib.import_module(module.name)
            except ModuleNotFoundError as error:
                # Another environment of a run need not have Numba or every solver.
                if not error.name or "." in error.name:
                    raise
                _lacking.setdefault(kind, set()).add(error.name)


def _load_namesake(kind: str, name: str) -> None:
    """Most methods have a file of their name. Importing only that spares the other methods' libraries."""
    module = name.replace("-", "_")
    if kind and module.isidentifier():
        with contextlib.suppress(ModuleNotFoundError):
            importlib.import_module(f"{__package__}.{kind}.{module}")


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
    if (problem_type, name) not in _algorithms:
        _load_namesake(problem_type.kind, name)
    if (problem_type, name) in _algorithms:
        return _algorithms[problem_type, name]
    known = algorithms_for(problem_type)
    if name not in known and (lacking := _lacking.get(problem_type.kind)):
        raise Unsupported(
            f"{name} is not available in an environment without {' and '.join(sorted(lacking))}"
        )
    if name not in known:
        raise unknown_name(f"{problem_type.__name__} algorithm", name, known)
    return known[name]
