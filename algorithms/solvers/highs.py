"""HiGHS: its own choice of method, and each of its four methods for continuous programs."""

import functools
import math
import re
import tempfile
import time
import weakref
from collections.abc import Collection
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.arrays import Floats
from ...problems.errors import InputError
from ...problems.solution import Solution, Status
from ..forms import Model, csc
from .solver import WIDE_MARGIN, Request, Solver

_ITERATION_COUNTS = ("simplex", "ipm", "crossover", "pdlp", "qp")
_TOLERANCES = (
    "primal_feasibility_tolerance",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
    "pdlp_optimality_tolerance",
)
#: The tightest tolerance that HiGHS accepts.
TIGHTEST = 1e-10
#: As the tolerance of a request, this leaves HiGHS its own.
OWN_TOLERANCES = math.nan
_DEFAULTS = {
    "output_flag": False,
    # By default, entries up to 1e-9 are dropped. This is the least that HiGHS allows.
    "small_matrix_value": 1e-12,
    # By default, it refuses a model with an entry of 1e15, and takes a cost of 1e20 for infinite.
    "large_matrix_value": math.inf,
    "infinite_cost": math.inf,
    # The default, 1e-7, solves a problem too far from the given one, and cycles on some power grids.
    "qp_regularization_value": 1e-10,
}


class Highs(Solver[Model]):
    """HiGHS with its own choice of method: branch and cut, the dual simplex method or an active-set method.

    A re-solve of an LP starts from the last basis. A ray can cost another solve, so one is returned only if
    `rays` is set. `time_limit` may be changed between solves.

    Reference: Huangfu and Hall (2018).
    """

    name, title, requires = "highs", "HiGHS", ("highspy",)
    solves: ClassVar[Collection[str]] = ("lp", "qp", "integer")
    statuses: ClassVar = {
        "kOptimal": Status.SOLVED,
        "kModelEmpty": Status.SOLVED,
        "kInfeasible": Status.INFEASIBLE,
        "kUnboundedOrInfeasible": Status.INFEASIBLE,
        "kUnbounded": Status.UNBOUNDED,
        "kTimeLimit": Status.TIME_LIMIT,
        "kIterationLimit": Status.ITERATION_LIMIT,
        # These three come only from options that ask it to stop early.
        "kSolutionLimit": Status.ITERATION_LIMIT,
        "kObjectiveBound": Status.ITERATION_LIMIT,
        "kObjectiveTarget": Status.ITERATION_LIMIT,
        "kMemoryLimit": Status.MEMORY_LIMIT,
    }
    undecided = ("kUnboundedOrInfeasible",)
    rays = False

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import highspy

        # The attributes of `HighsOptions` are only some of them.
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        with tempfile.TemporaryDirectory(prefix="rhotau-") as folder:
            highs.writeOptions(str(Path(folder, "options.txt")))
            names = re.findall(r"(?m)^(\w+) =", Path(folder, "options.txt").read_text(encoding="utf-8"))
        names += [name for name in dir(highs.getOptions()) if not name.startswith("_")]
        answers = {name: highs.getOptionValue(name) for name in names}
        return {name: type(value) for name, (status, value) in answers.items() if status.name == "kOk"}

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        settings = _DEFAULTS | {"threads": request.threads, "random_seed": request.seed}
        if request.is_search:
            settings |= {"mip_rel_gap": request.tolerance, "mip_abs_gap": request.absolute_gap}
        elif not math.isnan(request.tolerance):
            settings |= dict.fromkeys(_TOLERANCES, max(request.tolerance, TIGHTEST))
        return settings | {"time_limit": request.time_limit}

    def _convert(self) -> None:
        import highspy

        self.highs, self._is_loaded = highspy.Highs(), False
        self.time_limit: float = self.settings["time_limit"]
        for name, value in self.settings.items():
            self.set_option(name, max(value, 0.0) if name == "time_limit" else value)
        model, A = self.model, csc(self.model.A)
        self._scale = _objective_scale(model)
        (rows, columns), column_wise, minimize, offset, triangular = A.shape, 1, 1, 0.0, 1
        integer = np.zeros(columns, np.int32) if model.integer is None else model.integer.astype(np.int32)
        self.arrays = (
            *(columns, rows, A.nnz, column_wise, minimize, offset, self._scale * model.c),
            *(model.lower, model.upper, model.row_lower, model.row_upper),
            *(A.indptr, A.indices, A.data, integer),
        )
        self.hessian: tuple[Any, ...] = ()
        if model.Q is not None and model.Q.nnz:
            Q = csc(sparse.tril(model.Q))
            self.hessian = columns, Q.nnz, triangular, Q.indptr, Q.indices, self._scale * Q.data
        if model.integer is not None:
            me = weakref.proxy(self)  # A circle of references would keep the memory until a collection.
            self.highs.cbMipImprovingSolution.subscribe(
                lambda event: me.incumbents.append((me.elapsed, np.array(event.data_out.mip_solution)))
            )

    def load(self) -> Any:
        """The `highspy.Highs` object, with the model in it."""
        if not self._is_loaded:
            _require(self.highs.passModel(*self.arrays), "the model")
            if self.hessian:
                # After refusing a Hessian, HiGHS would solve the LP and call that optimal.
                _require(self.highs.passHessian(*self.hessian), "the Hessian")
            self._is_loaded = True
        return self.highs

    def set_option(self, name: str, value: Any) -> None:
        if int(self.highs.setOptionValue(name, value)) < 0:
            raise InputError(f"HiGHS refused the option {name}={value!r}")

    def _push(self, old: Model) -> None:
        new, highs = self.model, self.load()
        if new.c is not old.c:
            at = np.flatnonzero(new.c != old.c).astype(np.int32)
            _require(highs.changeColsCost(at.size, at, self._scale * new.c[at]), "the costs")
        for change, low, high, old_low, old_high in (
            (highs.changeColsBounds, new.lower, new.upper, old.lower, old.upper),
            (highs.changeRowsBounds, new.row_lower, new.row_upper, old.row_lower, old.row_upper),
        ):
            if low is not old_low or high is not old_high:
                at = np.flatnonzero((low != old_low) | (high != old_high)).astype(np.int32)
                _require(change(at.size, at, low[at], high[at]), "the bounds")

    def _run(self) -> Any:
        highs, limit = self.load(), max(self.time_limit, 0.0)
        if self.settings.get("solver") == "pdlp" and math.isfinite(limit):
            # PDLP counts ticks of the calendar's seconds, so it would stop up to a second early.
            limit = math.ceil(time.time() % 1 + limit)
        # The clock of a Highs object runs on over all its solves.
        self._spent = highs.getRunTime()
        highs.setOptionValue("time_limit", self._spent + limit)
        if int(highs.run()) < 0 and highs.getModelStatus().name == "kNotset":
            # All objects share one pool of threads, and a run fails if it asks for another size.
            highs.resetGlobalScheduler(True)
            highs.run()
        return highs.getModelStatus()

    @property
    def word(self) -> Any:
        return self._word.name

    def _answer(self, status: Status) -> Solution:
        highs, info, found = self.highs, self.highs.getInfo(), self.highs.getSolution()
        iterations = sum(max(getattr(info, f"{method}_iteration_count"), 0) for method in _ITERATION_COUNTS)
        x = np.array(found.col_value) if found.value_valid and self.word != "kInfeasible" else None
        more: dict[str, Any] = {"solve_time": highs.getRunTime() - self._spent}
        if status is Status.ERROR or self.word.startswith(("kObjective", "kSolution")):
            more["message"] = f"HiGHS: {highs.modelStatusToString(self._word)}"
        if self.model.integer is not None:
            # Stopped without a solution, it may still report values.
            has_point = info.primal_solution_status == 2
            reached = info.objective_function_value if status is Status.SOLVED else None
            more["bound"] = info.mip_dual_bound if self.model.integer.any() else reached
            counts = {"nodes": max(info.mip_node_count, 0)}
            return self.claim(status, x if has_point else None, iterations, counts=counts, **more)
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return self.claim(status, x, iterations, self._ray(status) if self.rays else None, **more)
        if not found.dual_valid:
            return self.claim(status, x, iterations, **more)
        y, z = np.array(found.row_dual) / self._scale, np.array(found.col_dual) / self._scale
        return self.claim(status, x, iterations, y, bound_dual=z, **more)

    def _ray(self, status: Status) -> Floats | None:
        _, exists, ray = self.highs.getDualRay() if status is Status.INFEASIBLE else self.highs.getPrimalRay()
        return np.array(ray) if exists else None


class _Method(Highs):
    """One method. Given the other kind of program, HiGHS would switch to another without a word."""

    method: ClassVar[str]

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        return {name: kind for name, kind in Highs.options().items() if name != "solver"}

    @classmethod
    def settings_for(cls, request: Request, *, presolve: bool = True) -> dict[str, Any]:
        return super().settings_for(request) | {"solver": cls.method, "presolve": "on" if presolve else "off"}


class HighsSimplex(_Method):
    """HiGHS's dual simplex method (Huangfu and Hall 2018). LPs only."""

    name, method, solves = "highs-simplex", "simplex", ("lp",)


class HighsIpm(_Method):
    """HiGHS's interior-point method, with crossover (Schork and Gondzio 2020). LPs only."""

    name, method, solves = "highs-ipm", "ipm", ("lp",)


class HighsPdlp(_Method):
    """HiGHS's primal-dual hybrid gradient method (Applegate and others 2021). LPs only."""

    name, method, solves, margin = "highs-pdlp", "pdlp", ("lp",), WIDE_MARGIN


class HighsQp(_Method):
    """HiGHS's active-set method (Feldmeier). QPs only."""

    name, method, solves = "highs-qp", "qpasm", ("qp",)


def _objective_scale(model: Model) -> float:
    """HiGHS adds a constant to the diagonal of Q whatever its size, which would swamp a small Q: scale that up."""
    largest = 0.0 if model.Q is None or not model.Q.nnz else float(model.Q.diagonal().max())
    return float(2.0 ** -math.floor(math.log2(largest))) if 0 < largest < 1 else 1.0


def _require(status: Any, what: str) -> None:
    """HiGHS reports errors by return codes, and carries on with what it had before."""
    if int(status) < 0:
        raise ValueError(f"HiGHS refused {what}")
