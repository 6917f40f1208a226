"""Every able outside solver, on linear and quadratic programs."""

from typing import Any

from ...problems.program.problem import Program
from ..forms import model_of
from ..solvers.bridging import AnySolver, able_solvers, register
from ..solvers.solver import Request

#: A suite that names no algorithms runs these. The others run when named.
_USUAL = ("clarabel", "clp", "highs-ipm", "highs-pdlp", "highs-qp", "highs-simplex", "osqp", "piqp", "qpalm")


def _load(solver: type[AnySolver], program: Program, request: Request, options: dict[str, Any]) -> AnySolver:
    return solver(model_of(program), request, **options)


for _solver in able_solvers("lp", "qp"):
    register(_solver, Program, _load, margin=_solver.margin, named_only=_solver.name not in _USUAL)
