"""The methods of `scipy.optimize.minimize`."""

import warnings
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from ...problems.check.criteria import STRICT
from ...problems.errors import InputError
from ...problems.nonlinear.model import DENSE_LIMIT, Vector
from ...problems.nonlinear.problem import Nonlinear
from ...problems.solution import Solution, Status
from ..options import Native
from ..registry import Unsupported, algorithm
from .abilities import Abilities, require_dense
from .rows import remembering, split
from .settings import native_among, provenance, typed
from .stopping import MARGIN, NO_LIMIT, Accuracy, accuracy

Name = Literal[
    "Nelder-Mead", "Powell", "COBYLA", "COBYQA", "CG", "BFGS", "L-BFGS-B", "TNC", "SLSQP",
    "Newton-CG", "dogleg", "trust-ncg", "trust-krylov", "trust-exact", "trust-constr",
]  # fmt: skip


class _Method(NamedTuple):
    """`tests` has each stopping option with the accuracy that it gets, and `limits` the limits to lift.

    `uses` is the highest order of derivative that it takes, and `at_limit` its statuses for reaching a limit.
    """

    abilities: Abilities
    uses: int
    tests: dict[str, str]
    at_limit: tuple[int, ...] = (1,)
    limits: tuple[str, ...] = ("maxiter",)


_BOXED, _GENERAL = Abilities(bounds=True), Abilities(bounds=True, inequalities=True, equations=True)
_DENSE_BOXED, _DENSE_GENERAL = _BOXED._replace(dense=True), _GENERAL._replace(dense=True)
_BY_PRODUCTS = ("trust-ncg", "trust-krylov")
_COUNTS = (
    "maxiter",
    "maxfev",
    "maxfun",
    "maxcor",
    "maxls",
    "maxCGit",
    "iprint",
    "verbose",
    "subproblem_maxiter",
)
_SWITCHES = ("disp", "adaptive", "return_all", "inexact", "sparse_jacobian", "scale")
_STOPPED_BY_CALLBACK = 3
#: Lowering the barrier takes some iterations at one point. After this many, trust-constr has stalled.
_MOST_IDLE_ITERATIONS = 100
#: Unless told, trust-constr makes a dense matrix of bounds, which is the quicker only for few variables.
_MOST_DENSE_BOUNDS = 100
_GTOL = {"gtol": "gradient"}
_METHODS = {
    "Nelder-Mead": _Method(
        _DENSE_BOXED, 0, {"xatol": "step", "fatol": "gradient"}, (1, 2), ("maxiter", "maxfev")
    ),
    "Powell": _Method(_DENSE_BOXED, 0, {"xtol": "step", "ftol": "value"}, (1, 2), ("maxiter", "maxfev")),
    "COBYLA": _Method(_DENSE_GENERAL, 0, {"tol": "step", "catol": "violation"}, (3, 20), ()),
    "COBYQA": _Method(
        _DENSE_GENERAL,
        0,
        {"final_tr_radius": "step", "feasibility_tol": "violation"},
        (5, 6),
        ("maxiter", "maxfev"),
    ),
    "CG": _Method(Abilities(), 1, _GTOL),
    "BFGS": _Method(Abilities(dense=True), 1, _GTOL),
    "L-BFGS-B": _Method(_BOXED, 1, {**_GTOL, "ftol": "value"}, limits=("maxiter", "maxfun")),
    "TNC": _Method(_BOXED, 1, {**_GTOL, "xtol": "step", "ftol": "value"}, (3,), ("maxfun",)),
    "SLSQP": _Method(_DENSE_GENERAL, 1, {"ftol": "value"}, (9,)),
    "Newton-CG": _Method(Abilities(needs=1), 2, {"xtol": "step"}),
    "dogleg": _Method(Abilities(needs=2, dense=True), 2, _GTOL),
    "trust-ncg": _Method(Abilities(needs=1), 2, _GTOL),
    "trust-krylov": _Method(Abilities(needs=1), 2, _GTOL),
    "trust-exact": _Method(Abilities(needs=2, dense=True), 2, _GTOL),
    "trust-constr": _Method(_GENERAL, 2, {**_GTOL, "xtol": "step", "barrier_tol": "gradient"}, (0,)),
}


def _default(problem: Nonlinear) -> Name:
    if not problem.has_derivatives:
        return "COBYQA"
    if max(problem.n, problem.m) * problem.n <= DENSE_LIMIT:
        return "SLSQP"
    return "trust-constr" if problem.m else "L-BFGS-B"


class _Call:
    """The arguments of `minimize`, and what is needed to read its result."""

    def __init__(self, problem: Nonlinear, name: Name, asked: Accuracy, native: Mapping[str, Any]) -> None:
        from scipy.optimize import Bounds

        self.problem, self.name, self.method = problem, name, _METHODS[name]
        self.method.abilities.require(name, problem)
        self.native = typed(name, native, _COUNTS, _SWITCHES, words=("factorization_method",))
        options: dict[str, Any] = {option: getattr(asked, kind) for option, kind in self.method.tests.items()}
        options |= dict.fromkeys(self.method.limits, NO_LIMIT)
        if name == "COBYLA":  # It allocates its history by this limit, which counts evaluations.
            options["maxiter"] = problem.budget + problem.n + 2
        self.rows = split(problem) if name == "SLSQP" and problem.m else ()
        self.watch = None
        if name == "trust-constr":
            # Its own test ignores the barrier, and so stops before the multipliers are complementary.
            self.watch, options["gtol"] = _Watch(None if "gtol" in native else asked), 0.0
            given = problem.has_derivatives and (problem.hessian or problem.hessp)
            if not given or (problem.m and not problem.constraint_hessian):
                require_dense("trust-constr without second derivatives", problem.n, problem.n)
            if problem.bounded and problem.n > _MOST_DENSE_BOUNDS:
                options["sparse_jacobian"] = True
        self.options = options | self.native
        self.arguments = {
            "method": name,
            "jac": problem.gradient if self.method.uses >= 1 else None,
            **(self._second_derivatives() if self.method.uses >= 2 else {}),
            "bounds": Bounds(problem.lower.copy(), problem.upper.copy()) if problem.bounded else None,
            "constraints": self._constraints(),
            "options": self.options,
            "callback": self.watch,
        }

    def _second_derivatives(self) -> dict[str, Any]:
        problem = self.problem
        if self.method.abilities.dense:
            return {"hess": problem.hessian}
        if not problem.hessian:
            if not problem.hessp and self.name in _BY_PRODUCTS:
                raise Unsupported(f"{self.name} needs the Hessian or its products")
            return {"hessp": problem.hessp}
        if self.name in _BY_PRODUCTS:  # They cannot multiply by a sparse matrix themselves.
            hessian = remembering(problem.as_given("hessian"))
            return {"hessp": lambda x, v: hessian(x) @ v}
        return {"hess": problem.as_given("hessian")}

    def _constraints(self) -> list[Any]:
        from scipy.optimize import NonlinearConstraint

        problem = self.problem
        if not problem.m:
            return []
        if self.rows:
            # SciPy's own conversion calls the constraints once for equations and again for the rest.
            return [
                {"type": kind, "fun": rows.values, "jac": rows.jacobian if problem.jacobian else None}
                for kind, rows in zip(("eq", "ineq"), self.rows, strict=True)
                if rows.size
            ]
        names = {"jac": "jacobian", "hess": "constraint_hessian"} if self.watch else {}
        derivatives = {key: function for key, name in names.items() if (function := problem.as_given(name))}
        sides = problem.constraint_lower, problem.constraint_upper
        return [NonlinearConstraint(problem.constraints, *sides, **derivatives)]

    def multipliers(self, result: Any) -> Vector | None:
        """Those of the constraints, if the method gives them. SLSQP does from SciPy 1.16 on."""
        if self.rows and "multipliers" in result:
            index, sign = (
                np.concatenate([getattr(rows, part) for rows in self.rows]) for part in ("index", "sign")
            )
            return np.asarray(np.bincount(index, sign * result.multipliers, self.problem.m), dtype=float)
        return -result.v[0] if self.watch and self.problem.m else None


class _Watch:
    """Ends trust-constr when it meets `asked`, or when it has long stopped calling f."""

    def __init__(self, asked: Accuracy | None) -> None:
        self._asked, self._evaluations, self._idle = asked, 0, 0
        self.converged = False

    def __call__(self, intermediate_result: Any) -> None:
        state, asked = intermediate_result, self._asked
        error = max(state.optimality, state.get("barrier_parameter", 0.0))
        self.converged = bool(asked and error < asked.gradient and state.constr_violation < asked.violation)
        self._idle = self._idle + 1 if state.nfev == self._evaluations else 0
        self._evaluations = state.nfev
        if self.converged or self._idle > _MOST_IDLE_ITERATIONS:
            raise StopIteration


def _prepare(
    problem: Nonlinear,
    method: Name | None = None,
    tolerance: float = 1e-6,
    check_criterion: str = STRICT,
    **options: Any,
) -> _Call:
    return _Call(
        problem,
        method or _default(problem),
        accuracy(problem, tolerance, check_criterion),
        native_among(options),
    )


def _finish(call: _Call, result: Any) -> Solution:
    status, message = Status.UNVERIFIED, f"{call.name}: {result.get('message')}"
    if result.success or (call.watch and call.watch.converged):
        status, message = Status.SOLVED, ""
    elif call.watch and result.status == _STOPPED_BY_CALLBACK:
        status, message = (
            Status.ITERATION_LIMIT,
            f"{call.name}: {_MOST_IDLE_ITERATIONS} iterations without a new point",
        )
    elif result.get("status") in call.method.at_limit:
        status = Status.ITERATION_LIMIT
    record = provenance("scipy", {"method": call.name, **call.options})
    return Solution(
        result.x, status, result.get("nit"), call.multipliers(result), message=message, provenance=record
    )


@algorithm(
    "scipy",
    solves=Nonlinear,
    requires=["scipy.optimize"],
    aliases=["auto"],
    prepare=_prepare,
    finish=_finish,
    margin=MARGIN,
)
def run_scipy(call: _Call, **native: Annotated[Any, Native()]) -> Any:
    """Any method of scipy.optimize.minimize. By default SLSQP, or COBYQA where there are no derivatives."""
    from scipy.optimize import OptimizeWarning, minimize

    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Unknown solver options")
        try:
            return minimize(call.problem.f, call.problem.x0.copy(), **call.arguments)
        except OptimizeWarning as warning:
            raise InputError(f"{call.name}: {warning}") from None
        except TypeError as error:  # trust-constr gives no warning.
            if unknown := [
                key for key in call.native if f"unexpected keyword argument {key!r}" in str(error)
            ]:
                raise InputError(f"{call.name}: Unknown solver options: {unknown[0]}") from None
            raise
