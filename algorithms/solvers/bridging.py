"""Register an outside solver as an algorithm for a problem type. Each type's `bridge.py` calls this."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any

from ...problems.problem import Problem
from ...problems.solution import Solution, Status
from ..forms import independent
from ..options import Native
from ..registry import algorithm
from .solver import Kind, Request, Solver, all_solvers

AnySolver = Solver[Any]
#: Makes what is to be run from the solver's class, the problem, the request and the user's options.
Load = Callable[[type[AnySolver], Any, Request, dict[str, Any]], Any]

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
#: No solver for continuous problems takes a tolerance outside this range.
_TOLERANCES = 1e-14, 0.1


def able_solvers(*kinds: Kind) -> list[type[AnySolver]]:
    """Those that solve any of these kinds."""
    return [solver for solver in all_solvers() if set(kinds) & set(solver.solves)]


def signature_of(
    solver: type[AnySolver], tolerance: float, more: Sequence[inspect.Parameter] = ()
) -> inspect.Signature:
    """The options of an algorithm that runs `solver`: the run's, `more`, those that it names, and its own."""
    asked = {"tolerance": tolerance, "time_limit": Request.time_limit, "threads": 1, "seed": 0}
    shared = [option(name, value) for name, value in (asked | {"check_criterion": "strict"}).items()]
    declared = list(inspect.signature(solver.settings_for).parameters.values())[1:]
    options = {parameter.name: parameter for parameter in (*declared, *more, *shared)}
    native = inspect.Parameter(
        "native", inspect.Parameter.VAR_KEYWORD, annotation=Annotated[Any, Native(solver.known_options)]
    )
    problem = inspect.Parameter("problem", inspect.Parameter.POSITIONAL_ONLY)
    return inspect.Signature([problem, *options.values(), native])


def option(name: str, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, _KEYWORD, default=default, annotation=type(default))


def take_request(options: dict[str, Any], tolerance: float) -> Request:
    """The run's settings, which are taken out of `options`."""
    given = {name: options.pop(name) for name in ("time_limit", "threads") if name in options}
    return Request(
        options.pop("tolerance", tolerance),
        # Solvers hold a seed in 31 bits, and some add to it.
        seed=options.pop("seed", 0) % 2**30,
        criterion=options.pop("check_criterion", "strict"),
        **given,
    )


def offered(problem: Problem, found: Solution) -> Solution:
    """A point at which a solver gave up on its own tolerance may meet the check's, so the check decides."""
    stalled = found.status is Status.ERROR and found.x is not None
    return replace(found, status=Status.UNVERIFIED) if stalled else found


def register(
    solver: type[AnySolver],
    solves: type[Problem],
    load: Load,
    restore: Callable[[Any, Solution], Solution] = offered,
    *,
    options: Sequence[inspect.Parameter] = (),
    summary: str = "",
    named_only: bool = True,
    requires: Sequence[str] = (),
    **registration: Any,
) -> Callable[..., Any]:
    """Register `solver` under its name, with only its own work inside the clock. Returns the timed function.

    load          Gives the solver with the problem in it, or anything else with `run`, `answer` and `provenance`.
    restore       Turns its answer into one for the problem.
    options       Further options, which `load` is to take out of the user's.
    registration  Goes to `algorithm`, such as `margin` and `aliases`.
    """

    @independent
    def prepare(problem: Problem, **given: Any) -> tuple[Problem, Any]:
        request = take_request(given, solves.default_tolerance)
        if registration.get("margin"):
            request = request.within(*_TOLERANCES)
        return problem, load(solver, problem, request, given)

    def run(prepared: tuple[Problem, Any], **_: Any) -> None:
        prepared[1].run()

    def finish(prepared: tuple[Problem, Any], _: None) -> Solution:
        problem, loaded = prepared
        return replace(restore(problem, loaded.answer()), provenance=loaded.provenance)

    # The registry takes an algorithm's options from its signature.
    vars(run)["__signature__"] = signature_of(solver, solves.default_tolerance, options)
    run.__doc__ = summary or solver.__doc__
    registration |= {"isolated": solver.isolated, "install": solver.install_hint(), "named_only": named_only}
    needed = (*solver.requires, "scipy.sparse", *requires)
    return algorithm(
        solver.name, solves=solves, requires=needed, prepare=prepare, finish=finish, **registration
    )(run)
