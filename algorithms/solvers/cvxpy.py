"""Any solver that cvxpy has. The model is built and compiled before the clock starts."""

import functools
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.errors import InputError, unknown_name
from ...problems.solution import Solution, Status
from ..forms import ConicForm, Model
from ..options import Option
from ..registry import Unsupported
from .releases import version_of
from .solver import Request, Solver, all_solvers, licence_refusal

# What cvxpy calls inaccurate is passed on as a claim, for the check to decide.
_STATUSES = {
    "optimal": Status.SOLVED,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasible_or_unbounded": Status.INFEASIBLE,
    "user_limit": Status.ITERATION_LIMIT,
}
#: cvxpy hands these solvers their settings under the names that our own modules use, some inside a dictionary.
_AS_OURS = {
    **dict.fromkeys(
        ("CLARABEL", "COPT", "GUROBI", "HIGHS", "OSQP", "PIQP", "PROXQP", "QPALM", "SCS", "XPRESS"), ""
    ),
    "CPLEX": "cplex_params",
    "SCIP": "scip_params",
}


def _mosek(request: Request) -> dict[str, Any]:
    names = [f"INTPNT_{kind}TOL_{part}" for kind in ("", "CO_") for part in ("PFEAS", "DFEAS", "REL_GAP")]
    tolerances = {
        f"MSK_DPAR_{name}": request.tolerance
        for name in (["MIO_TOL_REL_GAP"] if request.is_search else names)
    }
    return tolerances | {
        "MSK_DPAR_OPTIMIZER_MAX_TIME": request.seconds(1e9),
        "MSK_IPAR_NUM_THREADS": request.threads,
    }


def _interior(request: Request) -> dict[str, Any]:
    return {"abstol": request.tolerance, "reltol": request.relative, "feastol": request.tolerance}


#: The settings of solvers that have no module of ours. Any other keeps its defaults.
_SETTINGS: dict[str, Callable[[Request], dict[str, Any]]] = {
    "CVXOPT": _interior,
    "ECOS": _interior,
    "MOSEK": _mosek,
    "QOCO": lambda request: {"abstol": request.tolerance, "reltol": request.relative},
    "SDPA": lambda request: dict.fromkeys(("epsilonStar", "epsilonDash"), request.tolerance),
}
_PACKAGES = {
    "GLPK": "cvxopt",
    "GLPK_MI": "cvxopt",
    "CBC": "cylp",
    "SDPA": "sdpa-python",
    "GLOP": "ortools",
    "PDLP": "ortools",
}


def _ours(solver: str) -> type[Solver[Any]] | None:
    return next((own for own in all_solvers() if own.name == solver.lower() and solver in _AS_OURS), None)


def claim_of(model: Any, x: Any, dual: Any, time_limit: float) -> Solution:
    """A solved model's status with `x` and `dual`. Its "unbounded" rests on a ray alone, so it may be infeasible."""
    word, statistics = model.status.removesuffix("_inaccurate"), model.solver_stats
    status = _STATUSES.get(word, Status.ERROR)
    if status is Status.ITERATION_LIMIT and (statistics.solve_time or 0.0) >= time_limit:
        status = Status.TIME_LIMIT
    message = f"cvxpy: {model.status}" if status is Status.ERROR else ""
    return Solution(
        x, status, statistics.num_iters, dual, message=message, infeasible_or_unbounded="unbounded" in word
    )


class Cvxpy(Solver[Model | ConicForm]):
    """Any solver that cvxpy has, as in cvxpy:solver=MOSEK. Only the call of that solver is timed.

    Reference: Diamond and Boyd (2016).
    """

    name, title, requires = "cvxpy", "cvxpy", ("cvxpy",)
    isolated = True  # Importing cvxpy loads every solver that is installed.
    solves = ("lp", "qp", "integer", "conic")
    cones = ("second_order", "semidefinite", "exponential", "power")
    statuses: ClassVar = _STATUSES
    undecided = ("unbounded", "infeasible_or_unbounded")

    @classmethod
    def settings_for(cls, request: Request, *, solver: str | None = None) -> dict[str, Any]:
        name = (solver or ("HIGHS" if request.is_search else "CLARABEL")).upper()
        own = _ours(name)
        settings = own.settings_for(request) if own else _SETTINGS[name](request) if name in _SETTINGS else {}
        # cvxpy passes `verbose` itself.
        return {"solver": name} | {key: value for key, value in settings.items() if key != "verbose"}

    def _convert(self) -> None:
        import cvxpy

        options = dict(self.settings)
        self._name = name = options.pop("solver")
        if name not in cvxpy.settings.SOLVERS:
            raise unknown_name("solver of cvxpy", name, map(str.lower, cvxpy.settings.SOLVERS))
        if name not in _installed():
            raise Unsupported(f"cvxpy finds no {name}. Install that solver's package")
        if name == "GUROBI" and Path("gurobi.env").exists():
            raise Unsupported(
                "through cvxpy, the file gurobi.env would change Gurobi's settings: move it, or use gurobi"
            )
        if own := _ours(name):
            for key in self._given.keys() - {"solver"}:
                if key not in own.options():
                    raise InputError(
                        f"unknown option of {own.title} {key!r}. The solver's manual lists its options."
                    )
                options[key] = Option(key, own.options()[key], None).typed(options[key])
        self._verbose = bool(options.pop("verbose", False))
        nest = "mosek_params" if name == "MOSEK" else _AS_OURS.get(name)
        self._options = {nest: options} if nest else options
        model = self.model
        if isinstance(model, ConicForm):
            self._x = cvxpy.Variable(model.c.size)
            self._constraints = _in_cones(cvxpy, model, self._x)
        else:
            is_integer = model.integer is not None and model.integer.any()
            integer = (np.flatnonzero(model.integer),) if model.integer is not None and is_integer else False
            self._x = cvxpy.Variable(model.c.size, bounds=[model.lower, model.upper], integer=integer)
            self._constraints = _within_sides(model, self._x)
        self.problem = cvxpy.Problem(
            cvxpy.Minimize(self._objective(self._x)), [one for one, _ in self._constraints]
        )
        try:
            self._data, self._chain, self._inverse = self.problem.get_problem_data(
                name, solver_opts=self._options
            )
        except cvxpy.SolverError as error:
            raise Unsupported(f"cvxpy: {' '.join(str(error).split())}") from None

    def _objective(self, x: Any) -> Any:
        import cvxpy

        c, Q = self.model.c, self.model.Q
        return (
            c @ x
            if Q is None or not Q.nnz
            else c @ x + cvxpy.quad_form(x, sparse.csc_array(Q) / 2, assume_PSD=True)
        )

    def _run(self) -> None:
        vars(self).pop("_ending", None)
        self._raw = self._chain.solve_via_data(
            self.problem, self._data, False, self._verbose, dict(self._options)
        )

    @functools.cached_property
    def _ending(self) -> str:
        import cvxpy

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It warns of an inaccurate answer; the check measures that.
            try:
                self.problem.unpack_results(self._raw, self._chain, self._inverse)
            except cvxpy.SolverError:
                return f"{self._name} failed"
        return str(self.problem.status).removesuffix("_inaccurate")

    @property
    def word(self) -> str:
        return self._ending

    def refusal(self, error: Exception) -> Exception:
        name = getattr(self, "_name", "")
        own = _ours(name)
        reason = own.licence_fault(error) if own else str(error) * ("licen" in str(error).lower())
        if reason and not isinstance(error, InputError | Unsupported):
            return licence_refusal(name, reason)
        return super().refusal(error) if self._given.keys() - {"solver"} else error

    def _answer(self, status: Status) -> Solution:
        is_late = self._end - self._start >= self.request.time_limit
        if status is Status.ERROR:
            self._raise_licence_fault()
            return self.claim(Status.TIME_LIMIT if is_late else status)
        # For some solvers cvxpy calls the point at a limit "optimal, inaccurate".
        if is_late and (status is Status.ITERATION_LIMIT or self.problem.status.endswith("inaccurate")):
            status = Status.TIME_LIMIT
        statistics, x, dual = self.problem.solver_stats, self._x.value, None
        if status is Status.UNBOUNDED:
            dual = self._ray()
        elif all(one.dual_value is not None for one, _ in self._constraints):
            dual = np.zeros(self.model.A.shape[0])
            for one, add in self._constraints:
                add(dual, one.dual_value)
        times = {"setup_time": statistics.setup_time, "solve_time": statistics.solve_time}
        iterations = statistics.num_iters if (statistics.num_iters or 0) >= 0 else None
        return self.claim(status, x, iterations, dual, **times)

    def _raise_licence_fault(self) -> None:
        """cvxpy hides the errors of three solvers. A model that a licence refuses is refused again at once."""
        method = {"GUROBI": "optimize", "CPLEX": "solve", "COPT": "solve"}.get(self._name)
        if method and self._end - self._start < self.request.time_limit:
            try:
                getattr(self._raw["model"], method)()
            except Exception as error:
                raise self.refusal(error) from None

    def _ray(self) -> Any:
        """The direction that Clarabel and SCS give in place of x. cvxpy does not pass it on."""
        found: Any = self._raw.get("x") if isinstance(self._raw, dict) else getattr(self._raw, "x", None)
        return (
            np.array(found) if self._name in ("CLARABEL", "SCS") and np.size(found) == self._x.size else None
        )

    @property
    def provenance(self) -> dict[str, Any]:
        own = _ours(self._name)
        version = own.version() if own else version_of(_PACKAGES.get(self._name, self._name.lower()))
        return super().provenance | {
            "version": f"{self._name} {version or 'unknown'}, through cvxpy {self.version()}"
        }


@functools.cache
def _installed() -> list[str]:
    import cvxpy

    return list(cvxpy.installed_solvers())


#: A constraint, and the function that adds its multipliers to those of the rows.
_Constraint = tuple[Any, Callable[[Any, Any], None]]


def _adder(at: Any, read: Callable[[Any], Any]) -> Callable[[Any, Any], None]:
    return lambda dual, value: np.add.at(dual, at, read(value))


def _within_sides(model: Model, x: Any) -> list[_Constraint]:
    A, low, high = sparse.csr_array(model.A), model.row_lower, model.row_upper
    equal = low == high
    kinds = (
        (equal, lambda at: A[at] @ x == high[at], np.negative),
        (np.isfinite(high) & ~equal, lambda at: A[at] @ x <= high[at], np.negative),
        (np.isfinite(low) & ~equal, lambda at: A[at] @ x >= low[at], np.positive),
    )
    return [(state(at), _adder(at, sign)) for kind, state, sign in kinds if (at := np.flatnonzero(kind)).size]  # type: ignore[no-untyped-call]


def _in_cones(cvxpy: Any, form: ConicForm, x: Any) -> list[_Constraint]:
    A, cones, start = sparse.csr_array(form.A), form.cones, 0
    constraints: list[_Constraint] = []

    def take(size: int) -> Any:
        nonlocal start
        start += size
        return np.arange(start - size, start)

    def slack(at: Any) -> Any:
        return form.b[at] - A[at] @ x

    def joined(parts: Any) -> Any:
        return np.concatenate([np.ravel(part) for part in parts])

    if (at := take(cones.zero)).size:
        constraints.append((A[at] @ x == form.b[at], _adder(at, np.ravel)))
    if (at := take(cones.nonnegative)).size:
        constraints.append((A[at] @ x <= form.b[at], _adder(at, np.ravel)))
    # Cones of one size are stated together, since cvxpy's work grows with the number of constraints.
    sizes = np.array(cones.second_order, int)
    firsts = take(int(sizes.sum()))[np.cumsum(sizes) - sizes]
    for size in np.unique(sizes).tolist():
        at = np.arange(size)[:, None] + firsts[sizes == size]
        if size == 1:
            constraints.append((slack(at[0]) >= 0, _adder(at[0], np.ravel)))
        else:
            rest = cvxpy.reshape(slack(at[1:].ravel()), at[1:].shape, order="C")
            constraints.append((cvxpy.SOC(slack(at[0]), rest), _adder(at.ravel(), joined)))
    for size in cones.semidefinite:
        at, (i, j) = take(size * (size + 1) // 2), np.triu_indices(size)
        weights, entries = np.where(i == j, 0.5, math.sqrt(0.5)), np.arange(at.size)
        places = np.append(i * size + j, j * size + i), np.tile(entries, 2)
        unpack = sparse.csr_array((np.tile(weights, 2), places), (size * size, at.size))
        matrix = cvxpy.reshape(unpack @ slack(at), (size, size), order="C")
        constraints.append((matrix >> 0, _adder(at, functools.partial(_packed, unpack))))
    if (at := take(3 * cones.exponential).reshape(-1, 3).T).size:
        constraints.append((cvxpy.ExpCone(*map(slack, at)), _adder(at.ravel(), joined)))
    if (at := take(3 * len(cones.power)).reshape(-1, 3).T).size:
        constraints.append(
            (cvxpy.PowCone3D(*map(slack, at), np.array(cones.power)), _adder(at.ravel(), joined))
        )
    return constraints


def _packed(unpack: Any, matrix: Any) -> Any:
    return unpack.T @ np.ravel(matrix)
