"""An algorithm with its options, as a function of the problem alone."""

import contextlib
import functools
import importlib
import inspect
import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from ..problems.check.criteria import STRICT
from ..problems.errors import InputError
from ..problems.options import options_of, parameters_of
from ..problems.problem import Problem
from ..problems.solution import Solution
from .registry import Algorithm, Unsupported

#: A margin asks for no more than this, since in double precision solvers stall beyond it.
FINEST_TOLERANCE = 1e-10
#: A margin that the user states may go down to the least tolerance that solvers accept.
_FINEST_ON_REQUEST = 1e-14


class Clock(Protocol):
    """The clock of a timed solve."""

    def stopped(self) -> contextlib.AbstractContextManager[object]:
        """A block whose time is not charged to the solve."""

    def read(self) -> float:
        """Seconds since some moment, without those in which it was stopped."""


class _WallClock:
    stopped = staticmethod(contextlib.nullcontext)
    read = staticmethod(time.perf_counter)


def as_claim(returned: object) -> Solution:
    """Whatever an algorithm returned, read as a claim: a `Solution`, a `Result` or a point."""
    if isinstance(returned, Solution):
        return returned
    claim = getattr(returned, "_claim", None)
    return claim if isinstance(claim, Solution) else Solution(returned)


def margin_of(entry: Algorithm, options: Mapping[str, Any], criterion: str) -> float:
    """How many times more accuracy the algorithm is asked for than the check demands."""
    if entry.margin is None:
        return 1.0
    margin = float(options.get("margin", entry.margin if criterion == STRICT else 1.0))
    if not 0 < margin < math.inf:
        raise InputError(f"margin must be above 0, not {margin}")
    return margin


def bind(
    entry: Algorithm, options: Mapping[str, Any], offered: Mapping[str, Any], clock: Clock | None = None
) -> Callable[[Problem], Any]:
    """The algorithm as a function of the problem alone. Of `offered` it gets only what it names.

    `clock` is stopped for its `prepare` and `finish`.
    """
    for module in entry.requires:
        try:
            importlib.import_module(module)
        except ImportError as error:
            from .solvers.releases import package_of  # Late, since importlib.metadata is slow to import.

            hint = entry.install or f"pip install {package_of(module)}"
            raise Unsupported(f"{error}. Install it with: {hint}") from None
    named, takes_all = entry.options, _takes_all(entry.prepare)
    values = {key: value for key, value in offered.items() if takes_all or key in named} | dict(options)
    if entry.margin is not None:
        margin = margin_of(entry, options, offered.get("check_criterion", STRICT))
        values.pop("margin", None)
        if "tolerance" in values:
            finest = _FINEST_ON_REQUEST if "margin" in options else FINEST_TOLERANCE
            values["tolerance"] = max(values["tolerance"] / margin, min(values["tolerance"], finest))
    timer = clock or _WallClock()
    call = _in_stages(entry, values, timer) if entry.prepare or entry.finish else None
    solve = call or functools.partial(entry.function, **values)
    settings = {**offered, "clock": timer.read}

    def run(problem: Problem, **more: Any) -> Any:
        # Some solves take microseconds, and should not pay for a hook that their type does not use.
        if type(problem).supervise is Problem.supervise:
            return solve(problem, **more)
        return problem.supervise(lambda given: as_claim(solve(given, **more)), settings)

    if call and entry.is_batched_ahead:
        vars(run)["together"] = vars(call)["together"]
    return run


@functools.cache
def _takes_all(function: Callable[..., Any] | None) -> bool:
    parameters = parameters_of(function) if function else []
    return any(parameter.kind is inspect.Parameter.VAR_KEYWORD for parameter in parameters)


def _in_stages(entry: Algorithm, values: Mapping[str, Any], clock: Clock) -> Callable[..., Any]:
    """`prepare`, the function and `finish` in turn. The first two get the options that they name."""
    prepare, finish = entry.prepare, entry.finish
    named, named_early = options_of(entry.function), options_of(prepare) if prepare else {}
    all_early, all_late = _takes_all(prepare), _takes_all(entry.function) and not _takes_all(prepare)

    def shared_out(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        early = {key: value for key, value in given.items() if all_early or key in named_early}
        return early, {key: given[key] for key in given if key in named or (all_late and key not in early)}

    usual = shared_out(values)

    def call(problem: Problem, **more: Any) -> Any:
        prepared, (early, late) = problem, shared_out({**values, **more}) if more else usual
        if prepare:
            with clock.stopped():
                prepared = prepare(problem, **early)
        returned = entry.function(prepared, **late)
        with clock.stopped():
            returned = finish(prepared, returned) if finish else returned
            del prepared  # Freeing it is no part of the solve either.
        return returned

    def together(problems: Sequence[Problem]) -> list[Any]:
        """The answers to a batch, with no conversion between one solve and the next."""
        assert prepare
        (early, late), function = usual, entry.function
        with clock.stopped():
            batch = [prepare(problem, **early) for problem in problems]
        returned = [function(prepared, **late) for prepared in batch]
        with clock.stopped():
            answers = list(map(finish, batch, returned)) if finish else returned
            del batch, returned
        return answers

    vars(call)["together"] = together
    return call
