"""The local methods of NLopt (Johnson 2007)."""

from typing import Annotated, Any, Literal, get_args

from ...problems.check.criteria import STRICT
from ...problems.errors import install_hint
from ...problems.nonlinear.model import Vector
from ...problems.nonlinear.problem import Nonlinear
from ...problems.solution import Solution, Status
from ..options import Native
from ..registry import algorithm
from .abilities import Abilities
from .rows import Rows, split
from .settings import provenance
from .stopping import MARGIN, accuracy

Name = Literal[
    "LN_BOBYQA", "LN_COBYLA", "LN_NELDERMEAD", "LN_NEWUOA", "LN_PRAXIS", "LN_SBPLX", "LD_CCSAQ", "LD_LBFGS",
    "LD_MMA", "LD_SLSQP", "LD_TNEWTON", "LD_TNEWTON_PRECOND_RESTART", "LD_VAR1", "LD_VAR2",
]  # fmt: skip

_EQUATIONS = ("LN_COBYLA", "LD_SLSQP")
_INEQUALITIES = (*_EQUATIONS, "LD_MMA", "LD_CCSAQ")
_LIMITED_MEMORY = (
    "LN_SBPLX",
    *(name for name in get_args(Name) if name.startswith("LD") and name != "LD_SLSQP"),
)
#: The options that have a setter, and then the parameters of single methods. NLopt ignores an unknown one.
_SETTERS = {
    **dict.fromkeys(
        ("ftol_abs", "ftol_rel", "xtol_abs", "xtol_rel", "initial_step", "stopval", "maxtime"), float
    ),
    **dict.fromkeys(("maxeval", "vector_storage"), int),
}
_PARAMETERS = dict.fromkeys(("inner_maxeval", "dual_ftol_rel", "dual_maxeval", "rho_init", "tolg"), float)


@algorithm("nlopt", solves=Nonlinear, requires=["nlopt"], install=install_hint("nlopt"), margin=MARGIN)
def run_nlopt(
    problem: Nonlinear,
    method: Name | None = None,
    tolerance: float = 1e-6,
    check_criterion: str = STRICT,
    seed: int = 0,
    **native: Annotated[Any, Native(lambda: _SETTERS | _PARAMETERS)],
) -> Solution:
    """A local method of NLopt. By default LD_SLSQP; without derivatives LN_BOBYQA, or LN_COBYLA for constraints."""
    import nlopt

    name = method or ("LD_SLSQP" if problem.has_derivatives else "LN_COBYLA" if problem.m else "LN_BOBYQA")
    needs = int(name.startswith("LD"))
    dense = name not in _LIMITED_MEMORY or bool(problem.m)
    Abilities(name != "LN_NEWUOA", name in _INEQUALITIES, name in _EQUATIONS, needs, dense).require(
        name, problem
    )
    asked = accuracy(problem, tolerance, check_criterion)

    def objective(x: Vector, gradient: Vector) -> float:
        if gradient.size and problem.gradient:
            gradient[:] = problem.gradient(x)
        return float(problem.f(x))

    nlopt.srand(abs(seed))
    solver = nlopt.opt(getattr(nlopt, name), problem.n)
    solver.set_min_objective(objective)
    solver.set_lower_bounds(problem.lower)
    solver.set_upper_bounds(problem.upper)
    for add, rows in zip(
        (solver.add_equality_mconstraint, solver.add_inequality_mconstraint), split(problem), strict=True
    ):
        if rows.size:
            add(_at_most_zero(rows), [asked.violation] * rows.size)
    options = {"xtol_abs": asked.step, "xtol_rel": asked.step, **native}
    record = provenance("nlopt", {"method": name, **options})
    for option, value in options.items():
        if option in _SETTERS:
            getattr(solver, f"set_{option}")(value)
        else:
            solver.set_param(option, value)
    try:
        x = solver.optimize(problem.x0.clip(problem.lower, problem.upper))
    except (nlopt.RoundoffLimited, nlopt.runtime_error) as error:
        cause = "rounding errors limit progress" if isinstance(error, nlopt.RoundoffLimited) else "it failed"
        # It hands back no point, so the problem supplies the best one that was tried.
        return Solution(None, Status.UNVERIFIED, message=f"{name}: {cause}", provenance=record)
    limits = {nlopt.MAXEVAL_REACHED: Status.ITERATION_LIMIT, nlopt.MAXTIME_REACHED: Status.TIME_LIMIT}
    return Solution(x, limits.get(solver.last_optimize_result(), Status.SOLVED), provenance=record)


def _at_most_zero(rows: Rows) -> Any:
    def constraints(values: Vector, x: Vector, jacobian: Vector) -> None:
        values[:] = -rows.values(x)
        if jacobian.size:
            jacobian[:] = -rows.jacobian(x)

    return constraints
