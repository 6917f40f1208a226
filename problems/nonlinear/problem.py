"""Minimize f(x) from a start, subject to bounds on x and on the constraints c(x)."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from ..check.criteria import Measured
from ..errors import InputError
from ..problem import Verdict
from ..solution import Solution
from . import check, kkt
from .counting import Counter
from .model import DERIVATIVES, Function, Model, Noise, Vector, sum_of_squares


@dataclass(frozen=True, eq=False)
class Nonlinear(Model):
    """Minimize f(x) subject to lower ≤ x ≤ upper and constraint_lower ≤ constraints(x) ≤ constraint_upper.

    An algorithm starts at `x0` and calls the functions, which count its calls. One that was not given is None.

    f                   The objective: a function from an array of n numbers to a number.
    x0                  The start. It need not be feasible.
    gradient, hessian   The derivatives of f, of shapes (n,) and (n, n).
    hessp               A function from x and a vector to the Hessian of f times that vector.
    lower, upper        Bounds on x: a number or n numbers. By default there are none.
    constraints         A function from x to m numbers.
    jacobian            Its derivative, of shape (m, n).
    constraint_hessian  A function from x and m weights y to the Hessian of y·constraints(x).
    constraint_lower, constraint_upper
                        Bounds on the constraints. Give at least one; equal bounds make an equation.
    budget              The most evaluations of f in one solve. The default is 1000(n + 1).
    best_known          The least value that a feasible point is known to have. Algorithms do not see it.
    noise               A function from x, f(x) and a random generator to the value that the algorithm sees.
    perturb             The relative size of the change to the start under each further seed of `--seeds`.

    A matrix may be dense or sparse. An algorithm gets a dense array from `jacobian`, and a CSR array from
    `sparse_jacobian`; and so for the other matrices. `Nonlinear.least_squares` makes a problem with `residuals`.

    Example:

        problem = Nonlinear(rosen, [-1.2, 1], gradient=rosen_der, upper=[0.5, 2])
        solve(problem, "scipy:method=L-BFGS-B").counts["evaluations"]
    """

    kind: ClassVar[str] = "nonlinear"
    criteria = kkt.CRITERIA

    @classmethod
    def least_squares(
        cls,
        residuals: Function,
        x0: Any,
        jacobian: Function | None = None,
        *,
        constraint_jacobian: Function | None = None,
        **more: Any,
    ) -> Self:
        """The problem of minimizing f(x) = Σ residuals(x)², with no factor ½.

        residuals            A function from x to k numbers. An algorithm's call of it is one evaluation of f.
        x0                   The start.
        jacobian             Its derivative, of shape (k, n), dense or sparse. Algorithms call it `residual_jacobian`.
        constraint_jacobian  The derivative of `constraints`.
        more                 Any other argument of `Nonlinear`.

        >>> fit = Nonlinear.least_squares(lambda x: [x[0] - 1, x[0] - 3], [0.0])
        >>> fit.f(fit.x0)
        10.0
        """
        for name, given in (("residuals", residuals), ("jacobian", jacobian or residuals)):
            if not callable(given):
                raise InputError(f"{name} must be a function, not a {type(given).__name__}")
        if jacobian:
            more.setdefault("gradient", partial(_gradient_of_squares, residuals, jacobian))
        parts = {"residuals": residuals, "residual_jacobian": jacobian, "jacobian": constraint_jacobian}
        return cls(partial(_squares, residuals), x0, **parts, **more)  # type: ignore[arg-type]

    @property
    def maximize(self) -> bool:
        """Whether the problem came from a file that maximizes. Then f is the negative of the file's objective."""
        return self.negated

    def supervise(self, run: Callable[[Self], Solution], settings: Mapping[str, Any]) -> Solution:
        counter = Counter(self, settings)
        counted = copy.copy(self)
        vars(counted).update(
            counter.functions(), sparsity=self.sparsity, best_known=None, noise=None, residual_noise=None
        )
        return counter.run(partial(run, counted))

    def variant(self, rng: np.random.Generator) -> "Nonlinear":
        """The same problem from a start that is moved by `perturb` times each entry, or by `perturb` at zero."""
        moved = self.x0 + self.perturb * np.where(self.x0, np.abs(self.x0), 1) * rng.standard_normal(self.n)
        return replace(
            self, x0=np.clip(moved, np.minimum(self.lower, self.x0), np.maximum(self.upper, self.x0))
        )

    def configured(
        self,
        budget: int | None = None,
        budget_factor: int | None = None,
        noise: float = 0.0,
        perturb: float | None = None,
        derivatives: bool = True,
    ) -> "Nonlinear":
        """The problem under the options of its suite, as in `--suite cutest:noise=1e-3:budget_factor=100`.

        budget         The most evaluations of f.
        budget_factor  The same, in units of n + 1.
        noise          Multiply each value of f by 1 + noise·z, for a standard normal z. This hides the derivatives.
        perturb        The relative size of the change to the start under each further seed.
        derivatives    Whether algorithms and the check get the derivatives.
        """
        if budget is not None and budget_factor is not None:
            raise InputError("give budget or budget_factor, not both")
        if not 0 <= noise < math.inf:
            raise InputError(f"noise must be zero or more, not {noise}")
        changes: dict[str, Any] = {
            "budget": budget if budget_factor is None else budget_factor * (self.n + 1),
            "noise": partial(_relative_noise, noise, self.noise) if noise else None,
            "perturb": perturb,
        }
        hidden: dict[str, Any] = dict.fromkeys(DERIVATIVES if noise or not derivatives else ())
        if noise:
            hidden["residual_noise"] = None
        return replace(self, **{name: new for name, new in changes.items() if new is not None}, **hidden)

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        return check.check_point(self, solution, tolerance)

    def check_feasible(self, solution: Solution, tolerance: float) -> Verdict:
        return check.check_point(self, solution, tolerance, optimal=False)

    def measure(self, solution: Solution) -> Measured:
        return kkt.measure(self, solution)

    def annotate(self, solution: Solution, tolerance: float, verdict: Verdict) -> Verdict:
        return check.annotate(self, solution, verdict)

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        return check.check_infeasible(self, solution, tolerance)

    def check_unbounded(self, solution: Solution, tolerance: float) -> Verdict:
        return check.check_unbounded(self, solution, tolerance)


def _squares(residuals: Function, x: Vector) -> float:
    values = residuals(x)
    if values is None or np.iscomplexobj(values):
        raise InputError(f"residuals must return real numbers, not {values!r}")
    return sum_of_squares(np.asarray(values, dtype=float).ravel())


def _gradient_of_squares(residuals: Function, jacobian: Function, x: Vector) -> Any:
    values, matrix = np.asarray(residuals(x.copy()), dtype=float).ravel(), jacobian(x.copy())
    shape = (values.size, x.size)
    if not hasattr(matrix, "tocsr"):
        matrix = np.asarray(matrix, dtype=float)
        matrix = matrix.reshape(shape) if 1 in shape and matrix.size == math.prod(shape) else matrix
    if matrix.shape != shape:
        raise InputError(f"jacobian returned shape {matrix.shape}, not {shape}")
    return 2 * (matrix.T @ values)


def _relative_noise(
    size: float, earlier: Noise | None, x: Vector, value: float, rng: np.random.Generator
) -> float:
    return (earlier(x, value, rng) if earlier else value) * (1 + size * rng.standard_normal())
