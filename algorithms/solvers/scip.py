"""SCIP, through PySCIPOpt."""

import functools
import tempfile
import weakref
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...problems.arrays import Floats
from ...problems.solution import Solution, Status
from ..forms import Model
from ..outside.mps import write_mps
from .solver import Request, Solver

#: Only a native option sets one of these.
_LIMITS = ("node", "totalnode", "stallnode", "sol", "bestsol", "restart", "primal", "dual")


class Scip(Solver[Model]):
    """SCIP (Achterberg 2009). More threads than one race differently set copies of it."""

    name, title, requires, extra = "scip", "SCIP", ("pyscipopt",), "scip"
    solves, takes_sos = ("integer",), True
    statuses: ClassVar = {
        "optimal": Status.SOLVED,
        "gaplimit": Status.SOLVED,
        "infeasible": Status.INFEASIBLE,
        "unbounded": Status.UNBOUNDED,
        "inforunbd": Status.UNBOUNDED,
        "timelimit": Status.TIME_LIMIT,
        "memlimit": Status.MEMORY_LIMIT,
        **{f"{limit}limit": Status.ITERATION_LIMIT for limit in _LIMITS},
    }

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import pyscipopt

        return {name: type(value) for name, value in pyscipopt.Model().getParams().items()}

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            "limits/gap": request.tolerance,
            "limits/absgap": request.absolute_gap,
            "limits/time": request.seconds(1e6),
            "randomization/randomseedshift": request.seed,
            "lp/threads": request.threads,
            "parallel/maxnthreads": request.threads,
            "misc/catchctrlc": False,
        }

    def _convert(self) -> None:
        import pyscipopt

        self.scip = scip = pyscipopt.Model()
        # The handler and the model refer to each other, so the memory would wait for a collection.
        weakref.finalize(self, scip.free)
        scip.hideOutput()
        # Its own reader is faster than adding the rows one by one from Python.
        with tempfile.TemporaryDirectory(prefix="rhotau-") as folder:
            write_mps(self.model, Path(folder, "problem.mps"), self.model.integer, sos=self.model.sos)
            scip.readProblem(str(Path(folder, "problem.mps")))
        self._variables = sorted(scip.getVars(), key=lambda variable: int(variable.name[1:]))
        scip.setParams(self.settings)
        # Racing copies hand over all their points at the end, with no true times. With none listed, the reports
        # mark the primal integral as an upper bound.
        if self.request.threads == 1:
            me = weakref.proxy(self)
            scip.attachEventHandlerCallback(
                lambda *_: me.incumbents.append((me.elapsed, me._best())),
                [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND],
            )

    def _best(self) -> Floats:
        solution = self.scip.getBestSol()
        return np.array([self.scip.getSolVal(solution, variable) for variable in self._variables])

    def _run(self) -> Any:
        self.scip.solveConcurrent() if self.request.threads > 1 else self.scip.optimize()
        return self.scip.getStatus()

    def _answer(self, status: Status) -> Solution:
        import pyscipopt

        scip, bound = self.scip, self.scip.getDualbound()
        return self.claim(
            status,
            self._best() if scip.getNSols() else None,
            scip.getNLPIterations() if scip.getStage() >= pyscipopt.SCIP_STAGE.PRESOLVING else 0,
            counts={"nodes": scip.getNTotalNodes()},
            bound=None if scip.isInfinity(abs(bound)) else bound,
            solve_time=scip.getSolvingTime(),
        )

    @property
    def provenance(self) -> dict[str, Any]:
        scip = self.scip
        return super().provenance | {
            "version": f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
        }
