"""IBM ILOG CPLEX."""

import functools
import itertools
import weakref
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.solution import Solution, Status
from ..forms import Model, senses
from .solver import Request, Solver

#: CPLEX's infinity.
_INFINITY = 1e20
#: The codes of `CplexSolverError` for a model too large for the licence and for no licence.
_LICENCE_ERRORS = (1016, 32201)
_SOLVED = ("optimal", "MIP_optimal", "optimal_tolerance")
_UNDECIDED = ("unbounded", "infeasible_or_unbounded", "MIP_unbounded", "MIP_infeasible_or_unbounded")
_OUT_OF_TIME = ("abort_time_limit", "MIP_time_limit_feasible", "MIP_time_limit_infeasible")
_OUT_OF_MEMORY = (
    "mem_limit_feasible",
    "mem_limit_infeasible",
    "fail_feasible_no_tree",
    "fail_infeasible_no_tree",
)
_OTHER_LIMITS = (
    *("abort_iteration_limit", "abort_obj_limit", "abort_primal_obj_limit", "abort_dual_obj_limit"),
    *("node_limit_feasible", "node_limit_infeasible", "solution_limit"),
    *("abort_dettime_limit", "MIP_dettime_limit_feasible", "MIP_dettime_limit_infeasible"),
)


class Cplex(Solver[Model]):
    """CPLEX, with its own choice of method. Its options are named as in mip.strategy.search."""

    name, title, requires, extra, isolated = "cplex", "CPLEX", ("cplex",), "cplex", True
    solves, takes_sos = ("lp", "qp", "integer"), True
    statuses: ClassVar = {
        **dict.fromkeys(_SOLVED, Status.SOLVED),
        **dict.fromkeys(("infeasible", "MIP_infeasible"), Status.INFEASIBLE),
        **dict.fromkeys(_UNDECIDED, Status.UNBOUNDED),
        **dict.fromkeys(_OUT_OF_TIME, Status.TIME_LIMIT),
        **dict.fromkeys(_OUT_OF_MEMORY, Status.MEMORY_LIMIT),
        **dict.fromkeys(_OTHER_LIMITS, Status.ITERATION_LIMIT),
    }
    undecided = _UNDECIDED

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import cplex

        with cplex.Cplex() as empty:
            return {
                str(one).removeprefix("parameters."): type(value) for one, value in empty.parameters.get_all()
            }

    @classmethod
    def licence_fault(cls, error: Exception) -> str:
        return str(error).strip() if error.args[2:] and error.args[2] in _LICENCE_ERRORS else ""

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        shared = {"threads": request.threads, "randomseed": request.seed, "timelimit": request.seconds(1e9)}
        if request.is_search:
            return shared | {
                "mip.tolerances.mipgap": min(request.tolerance, 1.0),
                "mip.tolerances.absmipgap": request.absolute_gap,
            }
        simplex = dict.fromkeys(
            ("simplex.tolerances.feasibility", "simplex.tolerances.optimality"),
            request.within(1e-9, 0.1).tolerance,
        )
        return shared | simplex | {"barrier.convergetol": max(request.tolerance, 1e-12)}

    def _convert(self) -> None:
        import cplex

        model = self.model
        self.cplex = problem = cplex.Cplex()
        for stream in ("log", "results", "warning", "error"):
            getattr(problem, f"set_{stream}_stream")(None)
        for name, value in self.settings.items():
            functools.reduce(getattr, name.split("."), problem.parameters).set(value)
        letters, sides, ranges = senses(model)
        # CPLEX adds the range to the side.
        problem.linear_constraints.add(
            senses="".join(letters), rhs=_finite(sides), range_values=(-ranges).tolist()
        )
        self._is_mip = model.integer is not None and bool(model.integer.any() or model.sos)
        kinds = (
            "".join(np.where(model.integer, "I", "C")) if self._is_mip and model.integer is not None else ""
        )
        problem.variables.add(
            model.c.tolist(), _finite(model.lower), _finite(model.upper), kinds, columns=_columns(model.A)
        )
        if model.Q is not None:
            problem.objective.set_quadratic(_columns(model.Q))
        for kind, columns in model.sos:
            problem.SOS.add(str(kind), [list(columns), [float(k) for k in range(len(columns))]])
        if self._is_mip:
            problem.set_callback(_Watcher(weakref.proxy(self)), cplex.callbacks.Context.id.global_progress)

    def _run(self) -> Any:
        start = self.cplex.get_time()
        self.cplex.solve()
        self._seconds = self.cplex.get_time() - start
        return self.cplex.solution.get_status()

    @property
    def word(self) -> Any:
        return self.cplex.solution.status[self._word]

    def _answer(self, status: Status) -> Solution:
        found, is_search = self.cplex.solution, self.request.is_search
        is_open = status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        has_point = is_open and found.get_solution_type() != found.type.none
        x = (
            np.array(found.get_values())
            if has_point and (found.is_primal_feasible() or not is_search)
            else None
        )
        more: dict[str, Any] = {"solve_time": self._seconds}
        if is_search:
            bound = found.MIP.get_best_objective() if self._is_mip and is_open else _INFINITY
            # Its bound may stay below the optimum of a search that has no node left.
            bound = found.get_objective_value() if self.word in ("optimal", "MIP_optimal") else bound
            more["bound"] = bound if abs(bound) < _INFINITY else None
            more["counts"] = {"nodes": found.progress.get_num_nodes_processed() if self._is_mip else 0}
        elif has_point:
            y = found.get_dual_values() if self.model.row_lower.size else []
            more |= {"dual": np.array(y), "bound_dual": np.array(found.get_reduced_costs())}
        by_barrier = not self._is_mip and found.get_method() == found.method.barrier
        iterations = (
            found.progress.get_num_barrier_iterations() if by_barrier else found.progress.get_num_iterations()
        )
        return self.claim(status, x, iterations, **more)


class _Watcher:
    """Lists the incumbents. A callback on progress does not change the search."""

    def __init__(self, solver: Cplex) -> None:
        self._solver, self._best = solver, _INFINITY

    def invoke(self, context: Any) -> None:
        if (value := context.get_double_info(context.info.best_solution)) < self._best:
            self._best = value
            self._solver.incumbents.append((self._solver.elapsed, np.array(context.get_incumbent())))


def _finite(values: Any) -> Any:
    return np.clip(values, -_INFINITY, _INFINITY).tolist()


def _columns(matrix: Any) -> list[list[Any]]:
    stored = sparse.csc_array(matrix)
    starts, rows, values = stored.indptr.tolist(), stored.indices.tolist(), stored.data.tolist()
    return [[rows[start:end], values[start:end]] for start, end in itertools.pairwise(starts)]
