"""COPT, the Cardinal Optimizer."""

import functools
import weakref
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.solution import Solution, Status
from ..forms import Model, csc
from .solver import Request, Solver

#: COPT's infinity.
_INFINITY = 1e30
#: The code of `CoptError` for no licence or a model too large for the licence.
_LICENCE_ERROR = 4


@functools.cache
def _environment() -> Any:
    """It holds the licence, and nothing of any solve."""
    import coptpy

    return coptpy.Envr()


class Copt(Solver[Model]):
    """COPT, with its own choice of method.

    Reference: Ge, Huangfu, Wang, Wu and Ye (2022).
    """

    name, title, requires, extra, isolated = "copt", "COPT", ("coptpy",), "copt", True
    solves, takes_sos = ("lp", "qp", "integer"), True
    statuses: ClassVar = {
        "OPTIMAL": Status.SOLVED,
        "INFEASIBLE": Status.INFEASIBLE,
        **dict.fromkeys(("INF_OR_UNB", "UNBOUNDED"), Status.UNBOUNDED),
        "TIMEOUT": Status.TIME_LIMIT,
        **dict.fromkeys(("NODELIMIT", "ITERLIMIT"), Status.ITERATION_LIMIT),
    }
    undecided = ("INF_OR_UNB", "UNBOUNDED")

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import coptpy

        empty = _environment().createModel()
        names = [getattr(coptpy.COPT.Param, name) for name in dir(coptpy.COPT.Param) if name[0] != "_"]
        # Those of a model with several objectives are set elsewhere.
        return {name: type(empty.getParam(name)) for name in names if not name.startswith("MultiObj")}

    @classmethod
    def licence_fault(cls, error: Exception) -> str:
        is_licence = getattr(error, "retcode", None) == _LICENCE_ERROR
        return f"there is no licence, or the model is too large for it: {error}" if is_licence else ""

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        shared = {
            "Logging": 0,
            "Threads": request.threads,
            "RandSeed": request.seed,
            "TimeLimit": request.seconds(1e9),
        }
        if request.is_search:
            return shared | {"RelGap": request.tolerance, "AbsGap": request.absolute_gap}
        return shared | dict.fromkeys(("FeasTol", "DualTol"), request.within(1e-9, 1e-4).tolerance)

    def _convert(self) -> None:
        import coptpy

        model = self.model
        self.copt = copt = _environment().createModel()
        for name, value in self.settings.items():
            copt.setParam(name, value)
            if copt.getParam(name) != value:
                raise ValueError(f"{name} is out of its range")
        sides = (model.row_lower, model.row_upper, model.lower, model.upper)
        kinds = None if model.integer is None else np.where(model.integer, "I", "C")
        copt.loadMatrix(
            model.c, csc(model.A), *(np.clip(side, -_INFINITY, _INFINITY) for side in sides), kinds
        )
        variables = copt.getVars().getAll()
        if model.Q is not None:
            x = coptpy.MVar.fromlist(variables)
            copt.setMObjective(sparse.csc_matrix(model.Q) / 2, model.c, 0.0, x, x, x)
        for kind, columns in model.sos:
            copt.addSOS(
                kind, [variables[column] for column in columns], list(map(float, range(len(columns))))
            )
        if copt.IsMIP:
            me = weakref.proxy(self)

            class Watcher(coptpy.CallbackBase):  # type: ignore[misc]
                def callback(self) -> None:
                    me.incumbents.append((me.elapsed, np.array(self.getIncumbent(variables))))

            self._watcher = Watcher()
            copt.setCallback(self._watcher, coptpy.COPT.CBCONTEXT_INCUMBENT)
        words = (*self.statuses, "NUMERICAL", "IMPRECISE", "UNFINISHED", "INTERRUPTED")
        self._words = {getattr(coptpy.COPT, word): word for word in words}

    def _run(self) -> Any:
        self.copt.solve()
        word = self._words.get(self.copt.status, f"status {self.copt.status}")
        if word == "INTERRUPTED":
            # COPT catches Ctrl-C for itself.
            raise KeyboardInterrupt
        return word

    def _answer(self, status: Status) -> Solution:
        copt = self.copt
        x = np.array(copt.getValues()) if (copt.HasMipSol if copt.IsMIP else copt.HasLpSol) else None
        more: dict[str, Any] = {"solve_time": copt.SolvingTime}
        if self.request.is_search:
            bound = copt.BestBnd if copt.IsMIP else copt.LpObjval if status is Status.SOLVED else _INFINITY
            more |= {"bound": bound if abs(bound) < _INFINITY else None, "counts": {"nodes": copt.NodeCnt}}
        elif x is not None:
            y = copt.getDuals() if self.model.row_lower.size else []
            more |= {"dual": np.array(y), "bound_dual": np.array(copt.getRedcosts())}
        return self.claim(status, x, copt.SimplexIter + copt.BarrierIter, **more)
