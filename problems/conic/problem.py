"""A conic program."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Floats, read_only, vector
from ..check.criteria import Criterion, Measured
from ..errors import InputError
from ..feasibility.system import LinearSystem
from ..judge import judge
from ..linear.cones import Cones
from ..linear.matrix import canonical_csr
from ..problem import Problem, Verdict
from ..program.problem import Program
from ..solution import Solution, Status
from .certificates import check_infeasible, check_unbounded, is_feasible
from .data import ConicData
from .measures import CRITERIA, finite_vector, measures


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Conic(ConicData, Problem):
    """min ½ xᵀQx + cᵀx + constant with Ax + s = b and s in `cones`.

    A, b              The constraints. The attribute `A` is a SciPy matrix in CSC form.
    c, Q, constant    The objective. `Q` is whole, symmetric and convex, or None.
    cones             A `Cones`, which gives the order and the scaling of the rows.
    maximize          Algorithms always minimize: the attributes `c`, `Q` and `constant` then hold the negatives of
                      what was given. Reported objectives and `optimum` are in the sense given.
    optimum           A known optimal value, which may be off by `optimum_rounding`.
    names             Labels for the variables.

    An answer is `Solution(x, dual=y, slack=s)`, with y in the dual cone and Qx + c + Aᵀy = 0. Without `slack`,
    s is b − Ax. For a claim of infeasibility `dual` holds a certificate, and for one of unboundedness a ray.

    >>> disc = Conic([[0, 0], [-1, 0], [0, -1]], b=[1, 0, 0], c=[3, 4], cones=Cones(second_order=[3]))
    >>> round(solve(disc).objective, 5)
    -5.0
    """

    kind: ClassVar[str] = "conic"
    comparable_objectives: ClassVar[bool] = True
    criteria: ClassVar[tuple[Criterion, ...]] = CRITERIA
    default_criterion: ClassVar[str] = "relative"

    def __init__(
        self,
        A: Any,
        b: ArrayLike,
        c: ArrayLike,
        cones: Cones,
        Q: Any = None,
        *,
        constant: float = 0.0,
        maximize: bool = False,
        optimum: float | None = None,
        optimum_rounding: float = 0.0,
        names: Sequence[str] = (),
    ) -> None:
        if not isinstance(cones, Cones):
            raise InputError(f"cones must be a Cones, such as Cones(zero=2), not a {type(cones).__name__}")
        # By columns, since a semidefinite block has far more rows than entries.
        A = canonical_csr("Aᵀ", (A if sparse.issparse(A) else canonical_csr("A", A)).T).T
        if A.shape[0] != cones.size:
            raise InputError(f"A has {A.shape[0]:,} rows, but the cones have {cones.size:,} entries")
        free = LinearSystem(sparse.csr_array((0, A.shape[1])))
        objective = Program(free, c, Q, constant=constant, maximize=maximize, names=names)
        vars(self).update(
            A=A,
            b=vector("b", b, cones.size),
            c=objective.c,
            cones=cones,
            Q=None if objective.Q is None else objective.Q.T,
            constant=objective.constant,
            maximize=objective.maximize,
            optimum=None if optimum is None else float(vector("optimum", optimum, 1)[0]),
            optimum_rounding=abs(float(vector("optimum_rounding", optimum_rounding, 1)[0])),
            names=objective.names,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays would be writable.
        vars(self).update(state, b=read_only(state["b"]), c=read_only(state["c"]))
        for matrix in (self.A, self.Q):
            for part in ("data", "indices", "indptr") if matrix is not None else ():
                setattr(matrix, part, read_only(getattr(matrix, part)))

    def __repr__(self) -> str:
        return f"Conic({self.c.size:,} variables, {self.A.nnz:,} nonzeros; cones: {self.cones})"

    @property
    def answer_shape(self) -> tuple[int, ...]:
        return self.c.shape

    def scs_form(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The arguments `data` and `cone` of `scs.solve`. Its x, y and s are those of an answer as they are."""
        cones = self.cones
        data = {"P": self._upper_triangle(), "A": sparse.csc_matrix(self.A, copy=True)}
        sizes = {"z": cones.zero, "l": cones.nonnegative, "ep": cones.exponential}
        lists = {"q": list(cones.second_order), "s": list(cones.semidefinite), "p": list(cones.power)}
        return data | {"b": self.b.copy(), "c": self.c.copy()}, sizes | lists

    def clarabel_form(self) -> tuple[Any, Floats, Any, Floats, list[Any]]:
        """The arguments P, q, A, b and cones of `clarabel.DefaultSolver`. `from_clarabel` leads back."""
        import clarabel

        own, rows = self.cones, self.cones.upper_triangle_order()
        cones = [
            clarabel.ZeroConeT(own.zero),
            clarabel.NonnegativeConeT(own.nonnegative),
            *map(clarabel.SecondOrderConeT, own.second_order),
            *map(clarabel.PSDTriangleConeT, own.semidefinite),
            *(clarabel.ExponentialConeT() for _ in range(own.exponential)),
            *map(clarabel.PowerConeT, own.power),
        ]
        A = sparse.csc_matrix(self.A[rows]).sorted_indices()
        return self._upper_triangle(), self.c.copy(), A, self.b[rows], cones

    def from_clarabel(self, entries: ArrayLike) -> Floats:
        """Clarabel's z or s in the order of this problem's rows. It lists a matrix by the other triangle."""
        ours = np.empty(self.b.size)
        ours[self.cones.upper_triangle_order()] = entries
        return ours

    def _upper_triangle(self) -> Any:
        size = self.c.size
        return sparse.csc_matrix((size, size) if self.Q is None else sparse.triu(self.Q))

    def measure(self, solution: Solution) -> Measured:
        x, size = np.asarray(solution.x, np.float64), self.b.size
        s, y = finite_vector(solution.slack, size), finite_vector(solution.dual, size)
        objective = self.objective(x)
        is_open = self.optimum is not None and not abs(objective - self.optimum) <= self.optimum_rounding
        return Measured(objective, measures(self, x, s, y), self.optimum if is_open else None)

    def annotate(self, solution: Solution, tolerance: float, verdict: Verdict) -> Verdict:
        unusable = [
            f"its `{name}` was left out, since it is not a vector of {self.b.size:,} finite numbers"
            for name, given in (("dual", solution.dual), ("slack", solution.slack))
            if given is not None and finite_vector(given, self.b.size) is None
        ]
        return replace(verdict, remark="; ".join(filter(None, [verdict.remark, *unusable])))

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        """The verdict of the default criterion: this type has no strict check."""
        judged = judge(self, replace(solution, status=Status.SOLVED), tolerance)
        residual = np.inf if judged.residual is None else judged.residual
        return Verdict(
            residual, judged.objective, judged.message, undecided=judged.status is Status.UNVERIFIED
        )

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        return check_infeasible(self, solution.dual, tolerance)

    def check_unbounded(self, solution: Solution, tolerance: float) -> Verdict:
        verdict = check_unbounded(self, solution.dual, tolerance)
        if not verdict.residual <= tolerance:
            return verdict
        x = finite_vector(solution.x, self.c.size)
        if x is not None and is_feasible(self, x, tolerance):
            return verdict
        return replace(verdict, remark="the dual is infeasible: unbounded, provided that it is feasible")
