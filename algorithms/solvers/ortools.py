"""GLOP, PDLP and CP-SAT, of Google's OR-Tools, through its interface MathOpt."""

import functools
import weakref
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import sparse

from ...problems.arrays import Floats
from ...problems.solution import Solution, Status
from ..forms import Model
from ..registry import Unsupported
from .solver import WIDE_MARGIN, Request, Solver

#: Protocol buffers' codes for the types of a field.
_TYPES = {**dict.fromkeys((1, 2, 3, 4), int), **dict.fromkeys((5, 6), float), 7: bool, 9: str}
_ENUM, _MESSAGE = 8, 10


def _fields(descriptor: Any, prefix: str = "") -> dict[str, Any]:
    """The type of each single setting. One inside another is named as in `outer.inner`."""
    found: dict[str, Any] = {}
    for field in descriptor.fields:
        if field.is_repeated:
            continue
        if field.cpp_type == _MESSAGE:
            found |= _fields(field.message_type, f"{prefix}{field.name}.")
        elif field.cpp_type == _ENUM:
            found[prefix + field.name] = Literal[tuple(field.enum_type.values_by_name)]
        else:
            found[prefix + field.name] = _TYPES[field.cpp_type]
    return found


def _fill(vector: Any, values: Floats) -> None:
    at = np.flatnonzero(values)
    vector.ids.extend(at.tolist())
    vector.values.extend(values[at].tolist())


def _fill_matrix(matrix: Any, values: Any) -> None:
    stored = sparse.csr_array(values).sorted_indices().tocoo()
    matrix.row_ids.extend(stored.row.tolist())
    matrix.column_ids.extend(stored.col.tolist())
    matrix.coefficients.extend(stored.data.tolist())


def _dense(vector: Any, size: int) -> Floats:
    values = np.zeros(size)
    values[list(vector.ids)] = vector.values
    return values


class _MathOpt(Solver[Model]):
    #: Its name in MathOpt's parameters.
    key: ClassVar[str]
    requires, extra = ("ortools.math_opt.python.mathopt",), "ortools"
    isolated = True  # Its copies of Cbc and HiGHS clash with those of other packages, such as CasADi.
    statuses: ClassVar = {
        "OPTIMAL": Status.SOLVED,
        "INFEASIBLE": Status.INFEASIBLE,
        **dict.fromkeys(("UNBOUNDED", "INFEASIBLE_OR_UNBOUNDED"), Status.UNBOUNDED),
        "LIMIT_TIME": Status.TIME_LIMIT,
        "LIMIT_MEMORY": Status.MEMORY_LIMIT,
        **{
            f"LIMIT_{limit}": Status.ITERATION_LIMIT
            for limit in ("ITERATION", "NODE", "SOLUTION", "OBJECTIVE", "OTHER", "UNDETERMINED")
        },
    }
    undecided = ("UNBOUNDED", "INFEASIBLE_OR_UNBOUNDED")

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        from ortools.math_opt import parameters_pb2

        return _fields(getattr(parameters_pb2.SolveParametersProto(), cls.key).DESCRIPTOR)

    def _convert(self) -> None:
        from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2
        from ortools.math_opt.core.python import solver

        model, stated = self.model, model_pb2.ModelProto()
        rows, columns = model.A.shape
        for part, size, low, high in (
            (stated.variables, columns, model.lower, model.upper),
            (stated.linear_constraints, rows, model.row_lower, model.row_upper),
        ):
            part.ids.extend(range(size))
            part.lower_bounds.extend(low.tolist())
            part.upper_bounds.extend(high.tolist())
        stated.variables.integers.extend(
            [False] * columns if model.integer is None else model.integer.tolist()
        )
        _fill(stated.objective.linear_coefficients, model.c)
        _fill_matrix(stated.linear_constraint_matrix, model.A)
        if model.Q is not None:
            if sparse.triu(model.Q, 1).count_nonzero():
                raise Unsupported(f"{self.name} solves only LPs, and QPs whose Q is diagonal")
            _fill_matrix(stated.objective.quadratic_coefficients, model.Q / 2)
        parameters = parameters_pb2.SolveParametersProto()
        self._parameters = getattr(parameters, self.key)
        for name, value in self.settings.items():
            *outer, inner = name.split(".")
            setattr(functools.reduce(getattr, outer, self._parameters), inner, value)
        events, watch = callback_pb2.CallbackRegistrationProto(), None
        if self.request.is_search:
            events.request_registration.append(callback_pb2.CALLBACK_EVENT_MIP_SOLUTION)
            me = weakref.proxy(self)

            def watch(event: Any) -> Any:
                me.incumbents.append((me.elapsed, _dense(event.primal_solution_vector, columns)))
                return callback_pb2.CallbackResultProto()

        kind = getattr(parameters_pb2, f"SOLVER_TYPE_{self.key.upper()}")
        unused = parameters_pb2.SolverInitializerProto(), model_parameters_pb2.ModelSolveParametersProto()
        self._solve = functools.partial(
            solver.solve, stated, kind, unused[0], parameters, unused[1], None, events, watch, None
        )

    def _run(self) -> None:
        self._found = self._solve()

    @property
    def word(self) -> str:
        from ortools.math_opt import result_pb2

        ending = self._found.termination
        if ending.limit:
            limit = str(result_pb2.LimitProto.Name(ending.limit))
            # CP-SAT does not say which limit, and may stop before its time is up. Any other takes a user's option.
            is_late = not self._given or self._end - self._start >= self.request.time_limit
            return "LIMIT_TIME" if is_late and limit == "LIMIT_UNDETERMINED" else limit
        return str(result_pb2.TerminationReasonProto.Name(ending.reason)).removeprefix("TERMINATION_REASON_")

    def _answer(self, status: Status) -> Solution:
        found, facts, (rows, columns) = self._found, self._found.solve_stats, self.model.A.shape
        more: dict[str, Any] = {"solve_time": facts.solve_time.ToNanoseconds() / 1e9}
        x = None
        if found.solutions and status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            best = found.solutions[0]
            x = (
                _dense(best.primal_solution.variable_values, columns)
                if best.HasField("primal_solution")
                else None
            )
            if best.HasField("dual_solution"):
                more["dual"] = _dense(best.dual_solution.dual_values, rows)
                more["bound_dual"] = _dense(best.dual_solution.reduced_costs, columns)
        if status is Status.ERROR:
            more["message"] = f"{self.title}: {self.word} {found.termination.detail}".strip()
        if self.request.is_search:
            # MathOpt passes on no count of CP-SAT's work. A zero would win every profile of nodes.
            return self.claim(status, x, bound=found.termination.objective_bounds.dual_bound, **more)
        return self.claim(status, x, facts.simplex_iterations + facts.first_order_iterations, **more)


class Glop(_MathOpt):
    """GLOP, the simplex method of OR-Tools (Perron and Furnon). LPs only."""

    name, title, key, solves = "glop", "GLOP", "glop", ("lp",)

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            **dict.fromkeys(
                ("primal_feasibility_tolerance", "dual_feasibility_tolerance"), request.tolerance
            ),
            # It disowns an answer that misses this, which is 1e-6 by default.
            "solution_feasibility_tolerance": max(request.tolerance, 1e-6),
            "max_time_in_seconds": request.seconds(1e9),
            "random_seed": request.seed,
        }


class Pdlp(_MathOpt):
    """PDLP of OR-Tools (Applegate and others 2021), for LPs and for QPs whose Q is diagonal."""

    name, title, key, solves, margin = "pdlp", "PDLP", "pdlp", ("lp", "qp"), WIDE_MARGIN

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        is_by_entry = request.criterion in ("absolute", "relative")
        return {
            "termination_criteria.simple_optimality_criteria.eps_optimal_absolute": request.tolerance,
            "termination_criteria.simple_optimality_criteria.eps_optimal_relative": request.relative,
            "termination_criteria.optimality_norm": "OPTIMALITY_NORM_L_INF"
            if is_by_entry
            else "OPTIMALITY_NORM_L2",
            "termination_criteria.time_sec_limit": request.seconds(1e9),
            "num_threads": request.threads,
        }


class CpSat(_MathOpt):
    """CP-SAT of OR-Tools (Perron and Didier), for programs whose variables are all whole numbers.

    It would round a continuous variable, and so solve another program: it declines one unless it can show that
    the values are whole. It also declines once its answer comes near the bound at which it cuts variables off.
    """

    name, title, key, solves = "cp-sat", "CP-SAT", "cp_sat", ("integer",)

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            "relative_gap_limit": request.tolerance,
            "absolute_gap_limit": request.absolute_gap,
            "max_time_in_seconds": request.seconds(1e9),
            "num_workers": request.threads,
            "random_seed": request.seed,
            # With this, it accepts only those continuous variables that it can show to take whole values.
            "only_solve_ip": True,
            "catch_sigint_signal": False,
        }

    def refusal(self, error: Exception) -> Exception:
        if "continuous" in str(error) or "integer" in str(error):
            return Unsupported("cp-sat solves only programs whose variables are all whole numbers")
        return super().refusal(error)

    def _answer(self, status: Status) -> Solution:
        found, most = super()._answer(status), self._parameters.mip_max_bound
        if found.x is not None and status is Status.SOLVED and np.abs(found.x).max() > most / 2:
            raise Unsupported(
                f"cp-sat cuts variables off at {most:g}, and its answer comes near that: see mip_max_bound"
            )
        return found
