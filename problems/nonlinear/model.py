"""The functions and bounds of a nonlinear problem, which the check and the counter of calls work on."""

import copy
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import bounds, vector
from ..errors import InputError
from ..problem import Problem

Vector = NDArray[np.float64]
Function = Callable[[Vector], Any]
Noise = Callable[[Vector, float, np.random.Generator], float]

#: The violation that is allowed where the tolerance speaks of f alone.
FEASIBILITY = 1e-6
#: Values of f that differ by this share are equal but for rounding.
ROUNDING = 1e-14
MATRICES = ("hessian", "jacobian", "constraint_hessian", "residual_jacobian")
DERIVATIVES = ("gradient", "hessp", *MATRICES)
#: The entries of the largest dense matrix that is made from a sparse one, or that a built-in solver may need: 200 MB.
DENSE_LIMIT = 25_000_000
_DEFAULT_BUDGET_FACTOR = 1000


def excess(values: Vector, lower: Vector, upper: Vector) -> Vector:
    """How far each value lies outside its bounds, over max(1, |bound|). It is inf for one that is not finite."""
    finite = np.isfinite(values)
    values = np.where(finite, values, 0.0)
    nearest = np.clip(values, lower, upper)
    return np.where(finite, np.abs(values - nearest) / np.maximum(1, np.abs(nearest)), math.inf)


def sum_of_squares(residuals: Vector) -> float:
    with np.errstate(over="ignore"):
        return float(residuals @ residuals)


class TooLargeError(MemoryError):
    """A sparse matrix was asked for as a dense one, and has too many entries."""


@dataclass(frozen=True)
class Dense:
    """A matrix function that returns dense arrays, whatever `as_given` returns."""

    name: str
    as_given: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        matrix = self.as_given(*arguments)
        if isinstance(matrix, np.ndarray):
            return matrix
        rows, columns = matrix.shape
        if rows * columns > 4 * DENSE_LIMIT:  # A plugin may need only this one, where a solver needs several.
            raise TooLargeError(
                f"it asks for a dense {self.name} of {rows:,} by {columns:,}: call problem.sparse_{self.name}"
            )
        return matrix.toarray()


@dataclass(frozen=True, eq=False)
class Model(Problem):
    """The validated arguments of `Nonlinear`, which describes them."""

    f: Function
    x0: Any
    gradient: Function | None = None
    _: KW_ONLY
    hessian: Function | None = None
    lower: Any = None
    upper: Any = None
    constraints: Function | None = None
    jacobian: Function | None = None
    constraint_hessian: Callable[[Vector, Vector], Any] | None = None
    constraint_lower: Any = None
    constraint_upper: Any = None
    budget: Any = None
    best_known: float | None = None
    noise: Noise | None = None
    perturb: float = 0.01
    hessp: Callable[[Vector, Vector], Any] | None = None
    residuals: Function | None = None
    residual_jacobian: Function | None = None
    #: From the residuals and a random generator to those that an algorithm sees. By default they are scaled to `noise`.
    residual_noise: Callable[[Vector, np.random.Generator], Vector] | None = None
    #: Whether f is the negative of an objective to maximize, whose own value a result reports.
    negated: bool = False
    counts_evaluations: ClassVar[bool] = True
    #: The number of residuals.
    residual_count: int = field(init=False, default=0)
    #: f(x0), or inf if the start is not feasible.
    start_value: float = field(init=False)
    #: 1, unless f and its gradient are both smaller at the start. The test of stationarity shrinks with it.
    scale: float = field(init=False)

    def __post_init__(self) -> None:
        self._require_functions()
        put = partial(object.__setattr__, self)
        put("x0", vector("x0", copy.copy(self.x0)))
        if not self.n:
            raise InputError("x0 is empty")
        self._put_bounds("", self.n)
        inside = np.clip(self.x0, self.lower, self.upper)
        self._put_bounds("constraint_", np.size(self.constraints(inside.copy())) if self.constraints else 0)
        if self.residuals:
            put("residual_count", np.size(self.residuals(inside.copy())))
        if self.budget is None:
            put("budget", _DEFAULT_BUDGET_FACTOR * (self.n + 1))
        if not isinstance(self.budget, Integral) or self.budget < 1:
            raise InputError(f"budget must be a whole number of evaluations, at least 1, not {self.budget!r}")
        if self.best_known is not None and not math.isfinite(self.best_known):
            raise InputError(f"best_known must be finite, not {self.best_known}")
        if not 0 <= self.perturb < math.inf:
            raise InputError(f"perturb must be zero or more, not {self.perturb}")
        value = self.evaluate("f", inside)
        feasible = (
            math.isfinite(value) and (inside == self.x0).all() and self.violation(inside) <= FEASIBILITY
        )
        put("start_value", value if feasible else math.inf)
        size = max(abs(value), np.abs(self.evaluate("gradient", inside)).max()) if self.gradient else 1.0
        put("scale", float(size) if 0 < size < 1 else 1.0)

    def _require_functions(self) -> None:
        for name in ("f", "constraints", "residuals", "noise", *DERIVATIVES):
            given = getattr(self, name)
            if not callable(given) and (given is not None or name == "f"):
                raise InputError(f"{name} must be a function, not a {type(given).__name__}")
        bounded = any(
            np.size(side) and side is not None for side in (self.constraint_lower, self.constraint_upper)
        )
        if self.constraints and not bounded:
            raise InputError("give constraint_lower, constraint_upper or both; for c(x) = 0 set both to 0")
        if not self.constraints and (bounded or self.jacobian or self.constraint_hessian):
            raise InputError("bounds or derivatives of constraints were given, but no constraints")

    def _put_bounds(self, prefix: str, size: int) -> None:
        names = (f"{prefix}lower", f"{prefix}upper")
        lower, upper = (getattr(self, name) for name in names)
        checked = bounds(
            -math.inf if lower is None else lower, math.inf if upper is None else upper, size, names
        )
        vars(self).update(zip(names, checked, strict=True))

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.x0)

    @property
    def m(self) -> int:
        """The number of constraints, not counting bounds on x."""
        return len(self.constraint_lower)

    @cached_property
    def sides(self) -> tuple[Vector, Vector]:
        """The lower and the upper bounds of x and then of the constraints."""
        return np.append(self.lower, self.constraint_lower), np.append(self.upper, self.constraint_upper)

    def reported(self, value: float) -> float:
        """A value of f as the objective of a result."""
        return -value if self.negated else value

    @cached_property
    def bounded(self) -> bool:
        """Whether any variable has a bound."""
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    @property
    def has_derivatives(self) -> bool:
        """Whether all first derivatives are given, so that the check can test optimality."""
        return self.gradient is not None and (self.jacobian is not None or not self.m)

    @property
    def has_hessians(self) -> bool:
        return self.hessian is not None and (self.constraint_hessian is not None or not self.m)

    @property
    def answer_shape(self) -> tuple[int, ...]:
        return (self.n,)

    @property
    def sparse_hessian(self) -> Function | None:
        """`hessian`, returning a SciPy CSR array."""
        return self._sparse("hessian")

    @property
    def sparse_jacobian(self) -> Function | None:
        """`jacobian`, returning a SciPy CSR array."""
        return self._sparse("jacobian")

    @property
    def sparse_constraint_hessian(self) -> Callable[[Vector, Vector], Any] | None:
        """`constraint_hessian`, returning a SciPy CSR array."""
        return self._sparse("constraint_hessian")

    @property
    def sparse_residual_jacobian(self) -> Function | None:
        """`residual_jacobian`, returning a SciPy CSR array."""
        return self._sparse("residual_jacobian")

    def _sparse(self, name: str) -> Callable[..., Any] | None:
        from scipy.sparse import csr_array

        function = self.as_given(name)
        return function and (lambda *arguments: csr_array(function(*arguments)))

    def as_given(self, name: str) -> Callable[..., Any] | None:
        """The function of this name, if there is one, whose matrices are dense or sparse as the user's are."""
        function = getattr(self, name)
        return function and (
            function.as_given if isinstance(function, Dense) else partial(self.evaluate, name)
        )

    def evaluate(self, name: str, x: Vector, *more: Vector) -> Any:
        """The function of this name at a copy of x: a float, or an array of the right shape that may be CSR."""
        function = getattr(self, name)
        if isinstance(function, Dense):
            return function.as_given(x, *more)
        returned = function(np.array(x, dtype=float), *more)
        if returned is None or np.iscomplexobj(returned):
            raise InputError(f"{name} must return real numbers, not {returned!r}")
        n, m, k = self.n, self.m, self.residual_count
        shape = {
            "f": (), "gradient": (n,), "hessp": (n,), "constraints": (m,), "residuals": (k,),
            "jacobian": (m, n), "residual_jacobian": (k, n),
        }.get(name, (n, n))  # fmt: skip
        if hasattr(returned, "tocsr") and returned.shape == shape and name in MATRICES:
            from scipy.sparse import csr_array

            return csr_array(returned, dtype=float)
        if hasattr(returned, "matvec"):
            raise InputError(f"{name} must return a matrix, not an operator. Give Hessian products as hessp")
        array = np.asarray(returned.toarray() if hasattr(returned, "toarray") else returned, dtype=float)
        if array.shape != shape and array.squeeze().shape != tuple(size for size in shape if size != 1):
            raise InputError(f"{name} returned shape {array.shape}, not {shape or 'one number'}")
        return array.reshape(shape) if shape else float(array.item())

    def sparsity(self, name: str) -> Any:
        """The entries that a matrix function stores at two points near the start, as a CSR array; None if it is dense.

        A pattern is a fact about the problem, so an algorithm's calls of this are not counted.
        """
        rng, found = np.random.default_rng(0), []
        for shift in (0.0, 0.1):
            x = self.x0 + shift * np.maximum(1e-2, np.abs(self.x0)) * rng.uniform(-1, 1, self.n)
            weights = [rng.uniform(1, 2, self.m)] if name == "constraint_hessian" else []
            try:
                with np.errstate(all="ignore"):
                    matrix = self.evaluate(name, np.clip(x, self.lower, self.upper), *weights)
            except (ArithmeticError, ValueError):
                continue
            if isinstance(matrix, np.ndarray):
                return None
            found.append(
                type(matrix)((np.ones(matrix.nnz), matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
            )
        return sum(found[1:], found[0]) if found else None

    def violation(self, x: Vector, values: Vector | None = None) -> float:
        """The most by which x or a constraint passes its bound, over max(1, |bound|).

        `values` are those of the constraints at x, if they are at hand.
        """
        worst = excess(x, self.lower, self.upper).max()
        if self.m:
            values = self.evaluate("constraints", x) if values is None else values
            worst = max(worst, excess(values, self.constraint_lower, self.constraint_upper).max())
        return float(worst)

    def feasibility_tolerance(self, tolerance: float) -> float:
        """The violation that the check allows. Without derivatives a loose `tolerance` applies to f alone."""
        return tolerance if self.has_derivatives else FEASIBILITY
