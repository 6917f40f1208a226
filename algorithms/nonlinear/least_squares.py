"""The methods of `scipy.optimize.least_squares`."""

from typing import Annotated, Any, Literal

import numpy as np

from ...problems.check.criteria import STRICT
from ...problems.nonlinear.problem import Nonlinear
from ...problems.solution import Solution, Status
from ..options import Native
from ..registry import Unsupported, algorithm
from .abilities import Abilities, require_dense
from .settings import provenance
from .stopping import MARGIN, accuracy

#: Its options that leave the objective as it is.
_OPTIONS = {
    **dict.fromkeys(("ftol", "xtol", "gtol", "diff_step"), float),
    **dict.fromkeys(("max_nfev", "verbose"), int),
    "x_scale": Any,
    "tr_solver": Literal["exact", "lsmr"],
}


@algorithm("least-squares", solves=Nonlinear, requires=["scipy.optimize"], margin=MARGIN)
def run_least_squares(
    problem: Nonlinear,
    method: Literal["trf", "dogbox", "lm"] = "trf",
    tolerance: float = 1e-6,
    check_criterion: str = STRICT,
    **native: Annotated[Any, Native(lambda: _OPTIONS)],
) -> Solution:
    """SciPy's least_squares, on the residuals: trust-region reflective, dogbox, or MINPACK's Levenberg–Marquardt."""
    from scipy.optimize import least_squares

    if not problem.residuals:
        raise Unsupported("least-squares needs residuals: make the problem with Nonlinear.least_squares")
    Abilities(bounds=method != "lm").require(method, problem)
    if (problem.lower == problem.upper).any():
        raise Unsupported(f"{method} cannot handle fixed variables")
    if method == "lm" and problem.residual_count < problem.n:
        raise Unsupported("lm needs at least as many residuals as variables")
    dense = method == "lm" or native.get("tr_solver") == "exact" or not problem.residual_jacobian
    if dense:
        require_dense(method, problem.residual_count, problem.n)
    asked, least = accuracy(problem, tolerance, check_criterion), 4 * np.finfo(float).eps
    # Its objective is half of f, and its tests of the value and the step are relative.
    tests = {"gtol": asked.gradient / 2, "ftol": asked.value / problem.scale, "xtol": asked.step}
    options = (
        {name: max(value, least) for name, value in tests.items()} | {"max_nfev": problem.budget + 1} | native
    )
    result = least_squares(
        problem.residuals,
        problem.x0.clip(problem.lower, problem.upper),
        (problem.residual_jacobian if dense else problem.as_given("residual_jacobian")) or "2-point",
        (problem.lower, problem.upper),
        method,
        **options,
    )
    record = provenance("scipy", {"method": method, **options})
    if result.success:
        return Solution(result.x, provenance=record)
    return Solution(
        result.x, Status.ITERATION_LIMIT, message=f"{method}: {result.message}", provenance=record
    )
