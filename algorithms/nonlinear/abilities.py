"""What a nonlinear method can handle, and how it declines any other problem."""

from typing import NamedTuple

from ...problems.nonlinear.model import DENSE_LIMIT
from ...problems.nonlinear.problem import Nonlinear
from ..registry import Unsupported


class Abilities(NamedTuple):
    """What a method can handle, and the order of the derivatives that it cannot do without.

    A `dense` method stores an n by n matrix.
    """

    bounds: bool = False
    inequalities: bool = False
    equations: bool = False
    needs: int = 0
    dense: bool = False

    def require(self, name: str, problem: Nonlinear) -> None:
        """Raise `Unsupported` if the method cannot take this problem."""
        if problem.m and not self.inequalities:
            raise Unsupported(f"{name} cannot handle constraints")
        if (problem.constraint_lower == problem.constraint_upper).any() and not self.equations:
            raise Unsupported(f"{name} cannot handle equality constraints")
        if problem.bounded and not self.bounds:
            raise Unsupported(f"{name} cannot handle bounds")
        if self.needs >= 1 and not problem.has_derivatives:
            raise Unsupported(f"{name} needs first derivatives")
        if self.needs >= 2 and not problem.has_hessians:
            raise Unsupported(f"{name} needs the Hessian")
        if self.dense:
            require_dense(name, max(problem.n, problem.m), problem.n)


def require_dense(name: str, rows: int, columns: int) -> None:
    """Raise `Unsupported` if a dense matrix of this shape is too large."""
    if rows * columns > DENSE_LIMIT:
        raise Unsupported(
            f"{name} works with dense matrices, and one of {rows:,} by {columns:,} "
            f"has more than the limit of {DENSE_LIMIT:,} entries"
        )
