"""How problems are solved: the registry, the built-in methods, and adapters to outside solvers."""

import importlib
from typing import TYPE_CHECKING, Any

from ..problems import Solution, Status
from .registry import Unsupported, algorithm
from .solving import Result, solve

if TYPE_CHECKING:
    from .feasibility.race import race
    from .knapsack.batch import solve_batch
    from .network.simulation import simulate
    from .network.sweeping import sweep
    from .outside.command import command_algorithm

__all__ = [
    "Result",
    "Solution",
    "Status",
    "Unsupported",
    "algorithm",
    "command_algorithm",
    "race",
    "simulate",
    "solve",
    "solve_batch",
    "sweep",
]

# Loaded on first use, since each brings in Numba or a solver.
_MODULES = {
    "command_algorithm": ".outside.command",
    "race": ".feasibility.race",
    "simulate": ".network.simulation",
    "solve_batch": ".knapsack.batch",
    "sweep": ".network.sweeping",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)
