"""A linear or convex quadratic program."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import read_only, vector
from ..check import claims
from ..check.budget import charged_to
from ..check.criteria import FOR_PROGRAMS, Criterion, Measured
from ..check.objective import objective as objective_at
from ..check.objective import scale
from ..check.residuals import kkt_measures
from ..errors import InputError
from ..feasibility.system import LinearSystem
from ..linear.hessian import require_convex, symmetric_hessian
from ..linear.model import Model
from ..linear.sets import Box
from ..problem import Problem, Verdict
from ..solution import Solution


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Program(Model, Problem):
    """min ½ xᵀQx + cᵀx + constant over the points of `constraints`. `Q` is whole and symmetric, or None.

    Algorithms always minimize: with `maximize`, the attributes `c`, `Q` and `constant` hold the negatives of
    what was given. Reported objectives and `optimum`, a known optimal value, are in the sense given.
    `names` label the variables.

    A solution's `dual` may hold the row multipliers y, with Qx + c − Aᵀy zero where x is off its bounds;
    for a claim of infeasibility, a Farkas certificate; for one of unboundedness, a direction of descent.

    >>> Program(LinearSystem([[1, 1]], row_upper=4, lower=0), c=[3, 2], maximize=True).c.tolist()
    [-3.0, -2.0]
    """

    kind: ClassVar[str] = "program"
    comparable_objectives: ClassVar[bool] = True
    criteria: ClassVar[tuple[Criterion, ...]] = FOR_PROGRAMS

    constraints: LinearSystem

    def __init__(
        self,
        constraints: LinearSystem,
        c: ArrayLike,
        Q: Any = None,
        *,
        constant: float = 0.0,
        maximize: bool = False,
        optimum: float | None = None,
        names: Sequence[str] = (),
    ) -> None:
        if not isinstance(constraints, LinearSystem):
            raise InputError(f"constraints must be a LinearSystem, not a {type(constraints).__name__}")
        size, sign = constraints.A.shape[1], -1.0 if maximize else 1.0
        if size == 0:
            raise InputError("a program needs at least one variable")
        if len(names) not in (0, size):
            raise InputError(f"names has length {len(names)}, but {size} is needed")
        hessian = None if Q is None else symmetric_hessian(Q, size, sign)
        vars(self).update(
            constraints=constraints,
            c=read_only(sign * vector("c", c, size)),
            Q=hessian,
            constant=sign * float(vector("constant", constant, 1)[0]),
            maximize=bool(maximize),
            optimum=None if optimum is None else float(vector("optimum", optimum, 1)[0]),
            names=tuple(names),
        )
        # Only a dual bound rests on convexity, and the test can cost as much as a solve.
        if optimum is None:
            require_convex(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays would be writable.
        vars(self).update(state, c=read_only(state["c"]))
        if self.Q is not None:
            for part in ("data", "indices", "indptr"):
                setattr(self.Q, part, read_only(getattr(self.Q, part)))

    def __repr__(self) -> str:
        A, form = self.constraints.A, "LP" if self.Q is None else "QP"
        return f"Program({form}, {A.shape[0]} rows, {A.shape[1]} variables, {A.nnz} nonzeros)"

    @property
    def answer_shape(self) -> tuple[int, ...]:
        return self.c.shape

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        with charged_to(self):
            return claims.minding_noise(
                self, lambda model: claims.check_optimal(model, solution, tolerance), tolerance
            )

    def check_feasible(self, solution: Solution, tolerance: float) -> Verdict:
        with charged_to(self):
            verdict = claims.minding_noise(
                self, lambda model: claims.check_feasible(model, solution.x, tolerance), tolerance
            )
        measures = {"primal_residual": verdict.residual}
        if self.optimum is not None:
            measures["best_known"] = self.optimum
        return replace(verdict, objective=self.signed(objective_at(self, solution.x)), measures=measures)

    @np.errstate(all="ignore")
    def measure(self, solution: Solution) -> Measured:
        system, x = self.constraints, solution.x
        Qx = np.zeros_like(x) if self.Q is None else self.Q @ x
        sets = Box(system.row_lower, system.row_upper), Box(system.lower, system.upper)
        measures = kkt_measures(
            x, Qx, self.c, system.A, *sets, solution.dual, solution.bound_dual, self.constant
        )
        value = float(x @ (Qx / 2 + self.c)) + self.constant
        return Measured(-value if self.maximize else value, measures, self.optimum)

    def objective_slack(self, objective: float, tolerance: float) -> float:
        return tolerance * scale(self, objective)

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        with charged_to(self):
            return claims.check_infeasible(self.constraints, solution.dual)

    def check_unbounded(self, solution: Solution, tolerance: float) -> Verdict:
        with charged_to(self):
            return claims.check_unbounded(self, solution, tolerance)
