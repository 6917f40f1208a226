"""Every able outside solver, on conic programs."""

from typing import Any

from ...problems.conic.problem import Conic
from ...problems.text import format_suffix
from ..forms import conic_form
from ..solvers.bridging import AnySolver, able_solvers, register
from ..solvers.csdp import Csdp
from ..solvers.solver import Request

#: A suite that names no algorithms runs these. The others run when named.
_USUAL = ("clarabel", "scs")


def _load(solver: type[AnySolver], problem: Conic, request: Request, options: dict[str, Any]) -> AnySolver:
    source = problem.source
    if solver is Csdp and source and format_suffix(source) != ".cbf" and source.is_file():
        return Csdp(conic_form(problem), request, source, **options)
    return solver(conic_form(problem), request, **options)


for _solver in able_solvers("conic"):
    register(_solver, Conic, _load, margin=_solver.margin, named_only=_solver.name not in _USUAL)
