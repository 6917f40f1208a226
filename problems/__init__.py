"""What is solved: problem types, generators, file readers, data sets, and the check of an answer."""

from typing import TYPE_CHECKING

import lazy_loader

from .errors import InputError
from .evidence import Evidence
from .problem import Problem, Verdict
from .solution import Solution, Status
from .suite import Instance, suite

if TYPE_CHECKING:
    from .conic.problem import Conic
    from .cvxpy_models import from_cvxpy, to_cvxpy
    from .feasibility.system import LinearSystem
    from .files import read
    from .integer.problem import IntegerProgram
    from .knapsack.problem import Knapsack
    from .linear.cones import Cones
    from .network.contingency import Contingency
    from .network.problem import NetworkQP
    from .nonlinear.problem import Nonlinear
    from .program.problem import Program

__all__ = [
    "Cones",
    "Conic",
    "Contingency",
    "Evidence",
    "InputError",
    "Instance",
    "IntegerProgram",
    "Knapsack",
    "LinearSystem",
    "NetworkQP",
    "Nonlinear",
    "Problem",
    "Program",
    "Solution",
    "Status",
    "Verdict",
    "from_cvxpy",
    "read",
    "suite",
    "to_cvxpy",
]

# Loaded on first use, so that one problem type does not pay for the imports of the others.
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "conic.problem": ["Conic"],
        "linear.cones": ["Cones"],
        "cvxpy_models": ["from_cvxpy", "to_cvxpy"],
        "feasibility.system": ["LinearSystem"],
        "files": ["read"],
        "integer.problem": ["IntegerProgram"],
        "knapsack.problem": ["Knapsack"],
        "network.contingency": ["Contingency"],
        "network.problem": ["NetworkQP"],
        "nonlinear.problem": ["Nonlinear"],
        "program.problem": ["Program"],
    },
)
