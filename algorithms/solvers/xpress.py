"""FICO Xpress."""

import functools
import warnings
import weakref
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.solution import Solution, Status
from ..forms import Model, csc, senses
from .solver import Request, Solver

#: Xpress's infinity.
_INFINITY = 1e20
_OTHER_LIMITS = ("ITERLIMIT", "NODELIMIT", "SOLLIMIT", "WORKLIMIT")


def _new_problem() -> Any:
    import xpress

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xpress.LicenseWarning)  # It says which licence it has found.
        return xpress.problem()


class Xpress(Solver[Model]):
    """FICO Xpress, with its own choice of method."""

    name, title, requires, extra, isolated = "xpress", "Xpress", ("xpress",), "xpress", True
    solves, takes_sos = ("lp", "qp", "integer"), True
    statuses: ClassVar = {
        "OPTIMAL": Status.SOLVED,
        "INFEASIBLE": Status.INFEASIBLE,
        "UNBOUNDED": Status.UNBOUNDED,
        "TIMELIMIT": Status.TIME_LIMIT,
        "MEMORYERROR": Status.MEMORY_LIMIT,
        "LICENSELOST": Status.UNSUPPORTED,
        **dict.fromkeys(_OTHER_LIMITS, Status.ITERATION_LIMIT),
    }
    undecided = ("UNBOUNDED",)

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        controls = _new_problem().getControl()
        return {
            name.lower(): next(kind for kind in (int, float, object) if isinstance(value, kind))
            for name, value in controls.items()
        }

    @classmethod
    def licence_fault(cls, error: Exception) -> str:
        words = " ".join(str(error).split())
        return words if "licens" in words.lower() or "too many rows and columns" in words else ""

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        shared = {
            "outputlog": 0,
            "threads": request.threads,
            "randomseed": request.seed + 1,
            "timelimit": request.seconds(1e9),
        }
        if request.is_search:
            # By default it passes over improvements below these cutoffs.
            gaps = {"miprelstop": request.tolerance, "mipabsstop": request.absolute_gap}
            return (
                shared
                | gaps
                | {
                    "miprelcutoff": min(request.tolerance, 1e-4),
                    "mipaddcutoff": -min(request.absolute_gap, 1e-5),
                }
            )
        tolerances = ("feastol", "optimalitytol", "bargapstop", "barprimalstop", "bardualstop")
        return shared | dict.fromkeys(tolerances, request.tolerance)

    def _convert(self) -> None:
        model, A = self.model, csc(self.model.A)
        self.xpress = problem = _new_problem()
        problem.setControl(self.settings)
        letters, sides, ranges = senses(model)
        sides, lower, upper = (
            np.clip(values, -_INFINITY, _INFINITY) for values in (sides, model.lower, model.upper)
        )
        linear = (
            "rhotau",
            letters.tolist(),
            sides,
            ranges,
            model.c,
            A.indptr,
            None,
            A.indices,
            A.data,
            lower,
            upper,
        )
        self._is_mip = model.integer is not None and bool(model.integer.any() or model.sos)
        if model.integer is not None and self._is_mip:
            at = np.flatnonzero(model.integer)
            problem.loadMIP(*linear, ["I"] * at.size, at)
            for kind, columns in model.sos:
                problem.addSets(
                    [str(kind)], [0, len(columns)], list(columns), list(map(float, range(len(columns))))
                )
            me = weakref.proxy(self)
            problem.addIntsolCallback(
                lambda found, _: me.incumbents.append((me.elapsed, np.array(found.getCallbackSolution())))
            )
        elif model.Q is None:
            problem.loadLP(*linear)
        else:
            Q = sparse.triu(model.Q, format="coo")
            problem.loadQP(*linear, Q.row, Q.col, Q.data)

    def _run(self) -> Any:
        import xpress

        ending, found = self.xpress.optimize()
        word = (
            found.name
            if ending.name == "COMPLETED"
            else xpress.StopType(self.xpress.attributes.stopstatus).name
        )
        if word == "CTRLC":
            # Xpress catches Ctrl-C for itself.
            raise KeyboardInterrupt
        # It calls the end of a search at the gap that was asked for a stop.
        return "OPTIMAL" if word == "MIPGAP" else word

    def _answer(self, status: Status) -> Solution:
        problem, facts = self.xpress, self.xpress.attributes
        x = np.array(problem.getSolution()) if facts.solstatus.name in ("OPTIMAL", "FEASIBLE") else None
        more: dict[str, Any] = {"solve_time": self.own_time(facts.time, 0.01)}
        if self.request.is_search:
            bound = (
                facts.bestbound if self._is_mip else facts.objval if status is Status.SOLVED else _INFINITY
            )
            more |= {"bound": bound if abs(bound) < _INFINITY else None, "counts": {"nodes": facts.nodes}}
        elif status is Status.SOLVED:
            more |= {"dual": np.array(problem.getDuals()), "bound_dual": np.array(problem.getRedCosts())}
        return self.claim(status, x, facts.simplexiter + facts.bariter, **more)
