"""A system of linear constraints, and the check of a point against it."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, bounds
from ..check import claims
from ..check.budget import charged_to
from ..check.criteria import FOR_SYSTEMS, Criterion, Measured
from ..check.residuals import primal_measures
from ..linear.matrix import activities, canonical_csr, row_norms
from ..linear.model import Constraints
from ..linear.sets import Box
from ..problem import Problem, Verdict
from ..solution import Solution


@dataclass(frozen=True, eq=False, init=False, repr=False)
class LinearSystem(Constraints, Problem):
    """Find x with row_lower ≤ A x ≤ row_upper and lower ≤ x ≤ upper.

    `A` may be dense or sparse; it is held as a read-only CSR array with sorted indices and no duplicate or
    zero entries. A bound may be infinite, and a scalar stands for all rows or all variables.

    A point solves the system if it is within the tolerance of every row and bound, in Euclidean distance:
    a row's violation divided by its norm. A claim of infeasibility may give, as `dual`, a weight for each
    row such that the weighted sum of the rows cannot hold within the bounds (a Farkas certificate).

    >>> LinearSystem([[1, 1], [1, -1]], row_lower=[2, 1], row_upper=[3, 1], lower=0)
    LinearSystem(2 rows, 2 variables, 4 nonzeros)
    """

    kind: ClassVar[str] = "feasibility"
    default_tolerance: ClassVar[float] = 1e-5
    criteria: ClassVar[tuple[Criterion, ...]] = FOR_SYSTEMS

    def __init__(
        self,
        A: Any,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        matrix = canonical_csr("A", A)
        rows, columns = matrix.shape
        row_lower, row_upper = bounds(row_lower, row_upper, rows, ("row_lower", "row_upper"))
        lower, upper = bounds(lower, upper, columns)
        vars(self).update(A=matrix, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays would be writable.
        return type(self), (self.A, self.row_lower, self.row_upper, self.lower, self.upper)

    def __repr__(self) -> str:
        return f"LinearSystem({self.A.shape[0]} rows, {self.A.shape[1]} variables, {self.A.nnz} nonzeros)"

    @property
    def answer_shape(self) -> tuple[int, ...]:
        return (self.A.shape[1],)

    def distances(self, x: Floats) -> Floats:
        """The distance from x to each row, then to each variable's bounds. An empty row has norm 1."""
        x = np.asarray(x, dtype=float)
        with np.errstate(over="ignore", invalid="ignore"):
            activity = activities(self.A, x)
            to_rows = np.maximum(self.row_lower - activity, activity - self.row_upper) / row_norms(self.A)
            distances = np.concatenate([to_rows, np.maximum(self.lower - x, x - self.upper)])
        return np.where(np.isnan(distances), np.inf, np.maximum(distances, 0.0))

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        distances = self.distances(solution.x)
        largest = float(distances.max(initial=0.0))
        measures = {
            "max_distance": largest,
            "sum_distance": float(distances.sum()),
            "violated": int(np.count_nonzero(distances > tolerance)),
        }
        if largest == 0:
            return Verdict(largest, measures=measures, basis=claims.POINT)
        worst, rows = int(np.argmax(distances)), self.A.shape[0]
        message = f"x[{worst - rows}] is out of bounds by {largest:.3g}"
        if worst < rows:
            norm = row_norms(self.A[[worst]])[0]
            message = f"row {worst} is violated by {largest * norm:.3g}, relative to its norm {norm:.3g}"
        return Verdict(largest, message=message, measures=measures, basis=claims.POINT)

    check_feasible = check

    def measure(self, solution: Solution) -> Measured:
        rows, bounds = Box(self.row_lower, self.row_upper), Box(self.lower, self.upper)
        return Measured(None, primal_measures(solution.x, self.A @ solution.x, rows, bounds))

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        with charged_to(self):
            return claims.check_infeasible(self, solution.dual)
