"""How a QP solver joins the strategies: written once, it solves a network and sweeps its outages."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...problems.network.answer import NO_OPTIMUM, OPTIMAL, STATUSES, UNFINISHED, UNVERIFIED, Optima
from ...problems.network.contingency import Contingency
from ...problems.network.data import Arcs
from ...problems.network.problem import NetworkQP
from ...problems.solution import Solution
from ..options import name_in, parse_options, validate
from ..registry import algorithm, find_algorithm
from ..solving import as_claim, bind
from .strategies import Solver, Strategy, collect, construct

__all__ = ["Solver", "network_solver", "one_by_one", "register_sweeps", "solver_named"]

_Factory = TypeVar("_Factory", bound=Callable[..., Solver])
_factories: dict[Callable[..., Any], Callable[..., Solver]] = {}


def network_solver(
    name: str,
    *,
    requires: Sequence[str] = (),
    aliases: Sequence[str] = (),
    paper_names: Mapping[str, Strategy] | None = None,
) -> Callable[[_Factory], _Factory]:
    """Register `factory(network, *, tolerance, **options) -> Solver` for NetworkQP and for Contingency.

    For a Contingency it gains the options `strategy` and `threads`. Each of `paper_names` fixes the strategy.
    """

    def register(factory: _Factory) -> _Factory:
        def solve_one(network: NetworkQP, **options: Any) -> Solution:
            optima = factory(network, **options)(np.empty((1, 0), dtype=np.int32))
            code = optima.status[0]
            x = optima.x[0] if code in (OPTIMAL, UNFINISHED, UNVERIFIED) else None
            return Solution(
                x, STATUSES[code], optima.iterations, optima.prices[0], optima.counts, optima.message,
                infeasible_or_unbounded=bool(code == NO_OPTIMUM),
            )  # fmt: skip

        algorithm(name, solves=NetworkQP, requires=requires, aliases=aliases)(_like(factory, solve_one))
        register_sweeps(name, factory, solve_one, paper_names, requires=requires, aliases=aliases)
        return factory

    return register


def register_sweeps(
    name: str,
    factory: Callable[..., Solver],
    alone: Callable[..., Any],
    paper_names: Mapping[str, Strategy] | None,
    **registration: Any,
) -> None:
    """Register `factory` for Contingency. `alone` is the function of its namesake for NetworkQP."""

    def solve_all(
        problem: Contingency, *, strategy: Strategy = "tree", threads: int = 1, **options: Any
    ) -> Solution:
        made: list[Solver] = []

        def new_solver() -> Solver:
            made.append(factory(problem.network, **options))
            return made[-1]

        tolerance = options.get("tolerance", problem.default_tolerance)
        claim = collect(construct(problem, new_solver, strategy, tolerance, threads))
        provenance = getattr(made[0], "provenance", None)
        return replace(claim, provenance=provenance) if provenance else claim

    own = inspect.signature(solve_all).parameters
    _factories[alone] = factory
    algorithm(name, solves=Contingency, **registration)(
        _like(factory, solve_all, own["strategy"], own["threads"])
    )
    registration["aliases"] = ()
    for paper_name, strategy in (paper_names or {}).items():
        fixed = _like(factory, functools.partial(solve_all, strategy=strategy), own["threads"])
        fixed.__doc__ = f"Halle's {paper_name}: `{name}` with the strategy `{strategy}`."
        algorithm(paper_name, solves=Contingency, **registration)(fixed)


def _like(factory: Callable[..., Any], function: Any, *extra: inspect.Parameter) -> Callable[..., Any]:
    """Give `function` the factory's docstring and options, which the registry reads, and `extra` ones."""
    signature = inspect.signature(factory)
    functools.update_wrapper(function, factory)
    parameters = sorted([*signature.parameters.values(), *extra], key=lambda parameter: parameter.kind)
    function.__signature__ = signature.replace(parameters=parameters)
    return function  # type: ignore[no-any-return]


def one_by_one(network: NetworkQP, solve_outage: Callable[[Arcs], Solution]) -> Solver:
    """A solver from a function that takes the failed arcs of a single subinstance."""
    return lambda outages: Optima.of([solve_outage(failed) for failed in outages], network)


def solver_named(label: str, network: NetworkQP, tolerance: float, **options: Any) -> Solver:
    """Any algorithm for a NetworkQP, as `name:key=value`. A plugin is given each subinstance afresh."""
    entry = find_algorithm(NetworkQP, name_in(label))
    validate(entry, options)
    options = parse_options(entry, label) | options
    run = bind(entry, options, {"tolerance": tolerance})
    if entry.function in _factories:
        offered = {"tolerance": tolerance} if "tolerance" in entry.options else {}
        return _factories[entry.function](network, **(offered | options))
    return one_by_one(network, lambda failed: as_claim(run(network.without(failed))))


def _register_strategy(strategy: Strategy, summary: str) -> None:
    def solve_all(
        problem: Contingency, *, solver: str = "auto", tolerance: float = 1e-7, threads: int = 1
    ) -> Solution:
        new_solver = functools.partial(solver_named, solver, problem.network, tolerance)
        return collect(construct(problem, new_solver, strategy, tolerance, threads))

    solve_all.__doc__ = summary
    algorithm(strategy, solves=Contingency)(solve_all)


_register_strategy("naive", "Solve every subinstance with `solver`, which may be a plugin for NetworkQP.")
_register_strategy("tree", "Solve with `solver` only the subinstances that Halle's tree has no optimum for.")
