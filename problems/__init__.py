"""What is solved: problem types, generators, file readers, data sets, and the check of an answer."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .problem import Problem, Verdict
from .solution import Solution, Status
from .suite import Instance, suite

if TYPE_CHECKING:
    from .feasibility.system import LinearSystem
    from .files import read
    from .knapsack.problem import Knapsack
    from .network.contingency import Contingency
    from .network.problem import NetworkQP
    from .program.problem import Program

__all__ = [
    "Contingency",
    "InputError",
    "Instance",
    "Knapsack",
    "LinearSystem",
    "NetworkQP",
    "Problem",
    "Program",
    "Solution",
    "Status",
    "Verdict",
    "read",
    "suite",
]

# Loaded on first use, so that one problem type does not pay for the imports of the others.
_MODULES = {
    "Contingency": ".network.contingency",
    "Knapsack": ".knapsack.problem",
    "LinearSystem": ".feasibility.system",
    "NetworkQP": ".network.problem",
    "Program": ".program.problem",
    "read": ".files",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)
