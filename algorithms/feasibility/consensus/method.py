"""Turn a `Variant` into a registered algorithm, with the options that the whole family shares."""

import inspect
import math
import time
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ....problems.arrays import Floats
from ....problems.errors import InputError
from ....problems.feasibility.system import LinearSystem
from ....problems.solution import Solution
from ...registry import algorithm
from ..presolve.wrapper import solve_presolved
from ..start import Start, starting_point
from ..stoppable import STOPPABLE
from .driver import drive
from .variant import Variant

_Recipe = Callable[..., Variant]


def _solve(
    system: LinearSystem,
    variant: Variant,
    *,
    start: Start = "origin",
    x0: ArrayLike | None = None,
    presolve: bool = True,
    max_iterations: int = 5000,
    tolerance: float = LinearSystem.default_tolerance,
    time_limit: float = math.inf,
    seed: int = 0,
    history: list[tuple[float, float]] | None = None,
) -> Solution:
    deadline = time.perf_counter() + time_limit
    if not 0 <= max_iterations < 2**62:
        raise InputError(f"max_iterations must be a whole number, zero or more, not {max_iterations}")

    def run(reduced: LinearSystem, x: Floats, tolerance: float, spent: int) -> Solution:
        points: list[tuple[float, float]] | None = None if history is None else []
        solution = drive(reduced, variant, x, tolerance, int(max_iterations) - spent, deadline, points)
        if history is not None and points:
            history.extend((spent + iteration, distance) for iteration, distance in points)
        return solution

    x = starting_point(system, x0, start, seed)
    return solve_presolved(system, run, x, tolerance) if presolve else run(system, x, tolerance, 0)


def consensus_method(name: str) -> Callable[[_Recipe], _Recipe]:
    """Register the variant that a function returns. Its docstring and its options become the algorithm's."""

    def register(recipe: _Recipe) -> _Recipe:
        own = inspect.signature(recipe).parameters
        problem, _, *shared = inspect.signature(_solve).parameters.values()

        def method(system: LinearSystem, **options: Any) -> Solution:
            variant = recipe(**{key: options.pop(key) for key in own if key in options})
            return _solve(system, variant, **options)

        method.__doc__, method.__module__ = recipe.__doc__, recipe.__module__
        vars(method)["__signature__"] = inspect.Signature([problem, *own.values(), *shared])
        algorithm(name, solves=LinearSystem)(method)
        STOPPABLE.add(name)
        return recipe

    return register
