"""The one form of problem that every adapter takes, and the frame that they share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...problems.arrays import Floats, bounds, vector
from ...problems.feasibility.system import LinearSystem
from ...problems.solution import Solution

if TYPE_CHECKING:
    from ...problems.program.problem import Program


@dataclass(frozen=True, eq=False)
class Model:
    """min ½ xᵀQx + cᵀx  subject to  row_lower ≤ Ax ≤ row_upper,  lower ≤ x ≤ upper.

    A and Q are SciPy sparse matrices of any format. Q is whole and symmetric, not a triangle; None is zero.
    """

    A: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    c: Floats
    Q: Any = None

    def upper_triangle(self) -> Any:
        """Q as OSQP, Clarabel and PIQP take it. Given the lower triangle, they lose the off-diagonals."""
        size = self.A.shape[1]
        return csc((size, size) if self.Q is None else sparse.triu(self.Q))


def model_of(problem: "Program | LinearSystem") -> Model:
    """A system of constraints gets a cost of zero."""
    if isinstance(problem, LinearSystem):
        system, c, Q = problem, np.zeros(problem.lower.size), None
    else:
        system, c, Q = problem.constraints, problem.c, problem.Q
    return Model(system.A, system.row_lower, system.row_upper, system.lower, system.upper, c, Q)


def csc(matrix: Any) -> Any:
    """A private copy in the one format that all solvers take. Some sort its indices in place."""
    copy = sparse.csc_matrix(matrix, dtype=np.float64, copy=True)
    copy.sum_duplicates()
    copy.indices, copy.indptr = copy.indices.astype(np.int32), copy.indptr.astype(np.int32)
    return copy


class Adapter(ABC):
    """A model loaded into an outside solver, to be solved, changed in place, and solved again.

    The arrays of a returned solution are the caller's own. Its `dual` depends on the status:

    - solved, or a limit: the row multipliers y, with Qx + c − Aᵀy zero where x is off its bounds;
      y is positive on a row at its lower bound and negative on one at its upper bound;
    - infeasible: a ray y with the same signs (Farkas), if the solver has one;
    - unbounded: a direction of descent in x, if the solver has one.
    """

    model: Model

    def update(
        self,
        *,
        c: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
    ) -> None:
        """Replace whole vectors. They are copied, so the caller may change and pass the same array again."""
        # OSQP reads a strided array wrongly, and ignores crossed bounds and solves the old problem again.
        old = self.model
        rows, columns = old.A.shape
        new: dict[str, Floats] = {}
        if c is not None:
            new["c"] = vector("c", np.array(c), columns)
        for names, given, size in (
            (("lower", "upper"), (lower, upper), columns),
            (("row_lower", "row_upper"), (row_lower, row_upper), rows),
        ):
            if given[0] is not None or given[1] is not None:
                low, high = (
                    getattr(old, n) if v is None else np.array(v) for n, v in zip(names, given, strict=True)
                )
                new.update(zip(names, bounds(low, high, size, names), strict=True))
        self.model = replace(old, **new)
        self._push(old)

    def _keep(self, model: Model) -> Model:
        """Hold copies of the vectors, so that `_push` can tell what has changed."""
        names = ("row_lower", "row_upper", "lower", "upper", "c")
        self.model = replace(model, **{name: np.array(getattr(model, name), np.float64) for name in names})
        return self.model

    @abstractmethod
    def _push(self, old: Model) -> None:
        """Bring the solver from `old` to `self.model`. Vectors not replaced are the same objects."""

    @abstractmethod
    def solve(self, time_limit: float = math.inf) -> Solution:
        """Solve the model as it now stands, within `time_limit` seconds from now."""
