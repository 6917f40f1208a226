"""Gurobi."""

import functools
import weakref
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.solution import Solution, Status
from ..forms import Model, senses
from .solver import Request, Solver

#: The codes of `GurobiError` for no licence and for a model too large for the licence.
_LICENCE_ERRORS = (10009, 10010)


@functools.cache
def _environment() -> Any:
    """It holds the licence, and nothing of any solve."""
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


class Gurobi(Solver[Model]):
    """Gurobi, with its own choice of method."""

    name, title, requires, extra, isolated = "gurobi", "Gurobi", ("gurobipy",), "gurobi", True
    solves, takes_sos = ("lp", "qp", "integer"), True
    statuses: ClassVar = {
        "OPTIMAL": Status.SOLVED,
        "INFEASIBLE": Status.INFEASIBLE,
        **dict.fromkeys(("INF_OR_UNBD", "UNBOUNDED"), Status.UNBOUNDED),
        "TIME_LIMIT": Status.TIME_LIMIT,
        "MEM_LIMIT": Status.MEMORY_LIMIT,
        **dict.fromkeys(
            ("ITERATION_LIMIT", "NODE_LIMIT", "SOLUTION_LIMIT", "WORK_LIMIT", "USER_OBJ_LIMIT", "CUTOFF"),
            Status.ITERATION_LIMIT,
        ),
    }
    undecided = ("INF_OR_UNBD", "UNBOUNDED")

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import gurobipy

        with gurobipy.Model(env=_environment()) as empty:
            found = (empty.getParamInfo(name) for name in dir(gurobipy.GRB.Param) if name[0] != "_")
            return {info[0]: info[1] for info in found if info}

    @classmethod
    def licence_fault(cls, error: Exception) -> str:
        return str(error) if getattr(error, "errno", None) in _LICENCE_ERRORS else ""

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        shared = {
            "OutputFlag": 0,
            "Threads": request.threads,
            "Seed": request.seed,
            "TimeLimit": request.seconds(1e9),
        }
        if request.is_search:
            return shared | {"MIPGap": request.tolerance, "MIPGapAbs": request.absolute_gap}
        simplex = dict.fromkeys(("FeasibilityTol", "OptimalityTol"), request.within(1e-9, 1e-2).tolerance)
        return shared | simplex | {"BarConvTol": request.tolerance}

    def _convert(self) -> None:
        import gurobipy

        model = self.model
        self.gurobi = gurobi = gurobipy.Model(env=_environment())
        # A file `gurobi.env` in the current folder has set parameters of the environment.
        gurobi.resetParams()
        for name, value in self.settings.items():
            gurobi.setParam(name, value)
            if gurobi.getParamInfo(name)[2] != value:
                raise ValueError(f"{name} is out of its range")
        kinds = "C" if model.integer is None else np.where(model.integer, "I", "C")
        self._x = x = gurobi.addMVar(model.c.size, model.lower, model.upper, model.c, kinds)
        # As Gurobi's own `addRange` does, a range becomes an equation with a slack.
        letters, sides, ranges = senses(model)
        slacks = sparse.eye_array(sides.size, format="csc")[:, letters == "R"]
        gurobi.addMVar(slacks.shape[1], 0.0, ranges[letters == "R"])
        signs = np.select([letters == "L", letters == "G"], ["<", ">"], "=")
        gurobi.update()
        gurobi.addMConstr(sparse.hstack([model.A, slacks], format="csr"), None, signs, sides)
        if model.Q is not None:
            gurobi.setMObjective(sparse.csr_array(model.Q) / 2, model.c, 0.0, x, x, x)
        for kind, columns in model.sos:
            gurobi.addSOS(kind, x[list(columns)].tolist(), list(range(len(columns))))
        gurobi.update()
        self._watch: dict[str, Any] = {}
        if gurobi.IsMIP:
            me = weakref.proxy(self)
            at_solution = gurobipy.GRB.Callback.MIPSOL

            def watch(found: Any, where: int) -> None:
                if where == at_solution:
                    me.incumbents.append((me.elapsed, found.cbGetSolution(x)))

            self._watch = {"callback": watch, "wheres": [at_solution]}
        self._words = {
            getattr(gurobipy.GRB.Status, word): word for word in dir(gurobipy.GRB.Status) if word.isupper()
        }

    def _run(self) -> Any:
        self.gurobi.optimize(**self._watch)
        word = self._words[self.gurobi.Status]
        if word == "INTERRUPTED":
            # Gurobi catches Ctrl-C for itself.
            raise KeyboardInterrupt
        return word

    def _answer(self, status: Status) -> Solution:
        gurobi = self.gurobi
        x = self._x.X if gurobi.SolCount else None
        iterations = int(gurobi.IterCount + gurobi.BarIterCount + getattr(gurobi, "PDHGIterCount", 0))
        more: dict[str, Any] = {"solve_time": gurobi.Runtime}
        if self.request.is_search:
            reached = gurobi.ObjVal if status is Status.SOLVED else None
            more["bound"] = getattr(gurobi, "ObjBound", None) if gurobi.IsMIP else reached
            more["counts"] = {"nodes": int(gurobi.NodeCount)}
        elif status is Status.SOLVED:
            more |= {"dual": np.array(gurobi.getAttr("Pi")), "bound_dual": self._x.RC}
        return self.claim(status, x, iterations, **more)
