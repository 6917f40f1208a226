"""The continuous nonlinear knapsack problem, also called the resource allocation problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import read_only, require
from ..check.criteria import FOR_PROGRAMS, Criterion, Measured
from ..check.residuals import kkt_measures, multipliers
from ..errors import InputError
from ..linear.sets import Box
from ..problem import Problem, Verdict
from ..solution import Solution
from . import check
from .agreement import usual_slack, with_evidence
from .columns import validated
from .functions import FAMILIES, Convex, Elementwise
from .items import Items
from .probing import probe

Sense = Literal["==", "<="]


@dataclass(frozen=True, eq=False, repr=False)
class Knapsack(Items, Problem):
    """Minimize Σ φⱼ(xⱼ) subject to Σ aⱼxⱼ = b (or ≤ b) and lower ≤ x ≤ upper, with each φⱼ convex.

    Build one with `quadratic`, `stratified`, `sampling`, `search`, `entropy` or `convex`. Every array may be
    a list, a pandas column or a scalar; contiguous float arrays are not copied. Weights `a` may have either
    sign or be zero, and bounds may be infinite. A solution's `dual` is the price μ: φⱼ′(xⱼ) + μaⱼ = 0 between
    the bounds.

    Besides the parameters of its φ, each constructor takes `a`, the budget `b`, `lower`, `upper`, and `sense`,
    which is "==" or "<=". These are attributes too.

    >>> Knapsack.quadratic(w=[1, 1], c=[2, 1], a=[1, 2], b=2, upper=1).budget_range()
    (0.0, 3.0)
    """

    kind: ClassVar[str] = "knapsack"
    default_tolerance: ClassVar[float] = 1e-9
    comparable_objectives: ClassVar[bool] = True
    criteria: ClassVar[tuple[Criterion, ...]] = FOR_PROGRAMS[:2]
    always_measured: ClassVar[bool] = False

    @classmethod
    def quadratic(
        cls, *, w: ArrayLike, c: ArrayLike, a: ArrayLike = 1.0, b: float,
        lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, sense: Sense = "==",
    ) -> Self:  # fmt: skip
        """φ = w/2 x² − c x, with w ≥ 0."""
        problem, least = cls._build("quadratic", ("w", "c"), (w, c, a, lower, upper), b, sense)
        if least[0] < 0:
            require(problem.w >= 0, "w", problem.w, "it must be 0 or more for the problem to be convex")
        return problem

    @classmethod
    def sampling(
        cls, *, c: ArrayLike, a: ArrayLike = 1.0, b: float,
        lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, sense: Sense = "==",
    ) -> Self:  # fmt: skip
        """φ = c / x, with c ≥ 0 and x ≥ 0."""
        problem, least = cls._build("sampling", ("c",), (c, a, lower, upper), b, sense)
        if least[0] < 0:
            require(problem.c >= 0, "c", problem.c, "it must be 0 or more for the problem to be convex")
        problem._require_room_for_reciprocal(*least[-2:])
        return problem

    @classmethod
    def stratified(
        cls, *, size: ArrayLike, deviation: ArrayLike, a: ArrayLike = 1.0, b: float,
        lower: ArrayLike = 0.0, upper: ArrayLike | None = None, sense: Sense = "==",
    ) -> Self:  # fmt: skip
        """The variance of a stratified mean: φ = (size / Σ size)² deviation² (size − x) / ((size − 1) x).

        x units are drawn from a stratum of `size` units, which is the default of `upper`. As φ is a constant
        plus c / x, the problem holds c.
        """
        given = (size, deviation, a, lower, size if upper is None else upper)
        problem, least = cls._build("stratified", ("size", "deviation"), given, b, sense)
        size, deviation = problem.parameters
        if least[0] <= 1 or least[1] < 0:
            require(size > 1, "size", size, "a stratum must have more than one unit")
            require(deviation >= 0, "deviation", deviation, "it must be 0 or more")
        shift = np.square(size / np.add.reduce(size) * deviation) / (size - 1.0)
        c = read_only(shift * size)
        vars(problem).update(
            parameters=(c,), _columns=(c, *problem.columns[2:]), constant=-float(np.add.reduce(shift))
        )
        problem._require_room_for_reciprocal(*least[-2:])
        return problem

    @classmethod
    def search(
        cls, *, m: ArrayLike, rate: ArrayLike, a: ArrayLike = 1.0, b: float,
        lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, sense: Sense = "==",
    ) -> Self:  # fmt: skip
        """φ = m (exp(−rate x) − 1), minus the chance of a find, with m ≥ 0 and rate > 0."""
        problem, least = cls._build("search", ("m", "rate"), (m, rate, a, lower, upper), b, sense)
        if least[0] < 0 or least[1] <= 0:
            require(problem.m >= 0, "m", problem.m, "it must be 0 or more for the problem to be convex")
            require(problem.rate > 0, "rate", problem.rate, "it must be above 0")
        return problem

    @classmethod
    def entropy(
        cls, *, c: ArrayLike, a: ArrayLike = 1.0, b: float,
        lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, sense: Sense = "==",
    ) -> Self:  # fmt: skip
        """φ = x (log(x / c) − 1), with c > 0 and x ≥ 0."""
        problem, least = cls._build("entropy", ("c",), (c, a, lower, upper), b, sense)
        if least[0] <= 0 or least[-2] < 0:
            require(problem.c > 0, "c", problem.c, "it must be above 0")
            require(problem.lower >= 0, "lower", problem.lower, "x log x needs a lower bound of 0 or more")
        return problem

    @classmethod
    def convex(
        cls, *, derivative: Elementwise, inverse: Elementwise | None = None, value: Elementwise | None = None,
        resource: Elementwise | None = None, resource_derivative: Elementwise | None = None,
        parameters: Sequence[ArrayLike] = (), a: ArrayLike = 1.0, b: float,
        lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, sense: Sense = "==",
    ) -> Self:  # fmt: skip
        """Your own convex φ, given by `derivative(x, *parameters)`; `value` serves only to report the
        objective.

        The functions work on NumPy arrays, entry by entry. With `parameters`, one array per further argument,
        they may be called on any subset of the items; without, always on all n, so they may close over
        arrays. With a convex monotone `resource` g and its derivative, the constraint is Σ aⱼ g(xⱼ) ≤ b,
        where a ≥ 0. `inverse(y, *parameters)`, if there is a closed form, is the x with φ′(x) = y, or with
        φ′(x) / g′(x) = y.
        """
        if (resource is None) != (resource_derivative is None):
            raise InputError("give both resource and resource_derivative, or neither")
        if not isinstance(parameters, list | tuple):
            raise InputError("parameters must be a tuple of arrays: for one array p, write parameters=(p,)")
        names = tuple(f"parameters[{index}]" for index in range(len(parameters)))
        cost = Convex(value, derivative, inverse)
        problem, _ = cls._build("convex", names, (*parameters, a, lower, upper), b, sense, cost)
        if resource_derivative is not None:
            if problem.sense != "<=":
                raise InputError('a nonlinear resource under "==" is not convex: pass sense="<="')
            require(problem.a >= 0, "a", problem.a, "a nonlinear resource needs weights of 0 or more")
            problem = replace(problem, resource=Convex(resource, resource_derivative))
        probe(problem)
        return problem

    @classmethod
    def _build(
        cls, family: str, names: tuple[str, ...], given: tuple[ArrayLike, ...], b: float, sense: str,
        cost: Convex | None = None,
    ) -> tuple[Self, list[float]]:  # fmt: skip
        """The problem, and the least entry of each of `given`: the parameters `names`, a, lower and upper."""
        if sense not in ("==", "=", "<="):
            raise InputError(f'sense must be "==" or "<=", not {sense!r}')
        n, columns, least = validated(names, given)
        # The fields that hold arrays are left unset, to be filled from the columns when they are first read.
        problem = object.__new__(cls)
        fields = problem.__dict__
        fields["family"], fields["n"], fields["_columns"] = family, n, tuple(columns)
        fields["b"], fields["sense"] = _budget(b), "<=" if sense == "<=" else "=="
        fields["cost"] = cost or FAMILIES[family]
        return problem, least

    def _require_room_for_reciprocal(self, least_lower: float, least_upper: float) -> None:
        if least_lower < 0 or least_upper <= 0:
            require(self.lower >= 0, "lower", self.lower, "c / x needs a lower bound of 0 or more")
            positive = (self.upper > 0) | (self.c == 0)
            require(positive, "upper", self.upper, "c / x needs an upper bound above 0")

    def __repr__(self) -> str:
        return f"Knapsack({self.family}, n={self.n}, resource {self.sense} {self.b})"

    @property
    def answer_shape(self) -> tuple[int, ...]:
        return (self.n,)

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        verdict = replace(check.optimality(self, solution.x, tolerance), basis="KKT conditions")
        return with_evidence(self, solution.x, verdict, tolerance)

    def check_feasible(self, solution: Solution, tolerance: float) -> Verdict:
        return replace(check.feasibility(self, solution.x, tolerance), basis="own point")

    @np.errstate(all="ignore")
    def measure(self, solution: Solution) -> Measured:
        """The measures of the LP that has the problem's derivatives at x, which solves it only if x is optimal."""
        x, price = solution.x, multipliers(solution.dual, 1)
        row = self.use_slope(x)
        side = np.array([self.b if self.resource is None else self.b - self.use(x).sum() + row @ x])
        sets = Box(side if self.sense == "==" else np.array([-math.inf]), side), Box(self.lower, self.upper)
        y = None if price is None else -price
        measures = kkt_measures(
            x, np.zeros_like(x), self.slope(x), row[None, :], *sets, y, solution.bound_dual
        )
        return Measured(self.objective(x), {key: measures[key] for key in measures if "pdlp" not in key})

    def objective_slack(self, objective: float, tolerance: float) -> float:
        return usual_slack(objective, tolerance)

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        return replace(check.infeasibility(self), basis="range of the budget")

    def check_unbounded(self, solution: Solution, tolerance: float) -> Verdict:
        return replace(check.unboundedness(self), basis="KKT conditions")


def _budget(b: float) -> float:
    try:
        is_real = isinstance(b, (float, int)) or (np.ndim(b) == 0 and not np.iscomplexobj(b))
        budget = float(b) if is_real else math.nan
    except (TypeError, ValueError):
        budget = math.nan
    if not math.isfinite(budget):
        raise InputError(f"b is {b!r:.40}, but it must be one finite number")
    return budget
