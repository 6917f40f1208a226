"""Every able outside solver, on integer programs: one form, one gap, and one reading of their endings."""

import math
from dataclasses import replace
from typing import Any

from ...problems.integer.problem import IntegerProgram
from ...problems.integer.reformulation import plain_form
from ...problems.solution import Solution, Status
from ..forms import Model
from ..registry import Unsupported
from ..solvers.bridging import AnySolver, able_solvers, register
from ..solvers.program import SEARCH_GRACE_SECONDS
from ..solvers.solver import Request

#: A suite that names no algorithms runs these. The others run when named.
_USUAL = ("cbc", "glpk", "highs", "scip")
_NO_OPTIMUM = (Status.INFEASIBLE, Status.UNBOUNDED)


class Search:
    """A solver with a program in its plain form. Its answer is a claim about the program as it was given."""

    def __init__(
        self, solver: type[AnySolver], program: IntegerProgram, request: Request, options: dict[str, Any]
    ) -> None:
        self._data = program.data
        form = plain_form(self._data, keep_sos=solver.takes_sos)
        if form.sos and not solver.takes_sos:
            raise Unsupported("an SOS set has a variable with no bound: give it one, or use scip")
        rows = form.system
        model = Model(
            rows.A,
            rows.row_lower,
            rows.row_upper,
            rows.lower,
            rows.upper,
            form.c,
            None,
            form.integer,
            form.sos,
        )
        request = replace(request, is_search=True, absolute_gap=request.tolerance * self._data.unit)
        self._first, self._options = solver(model, request, **options), options
        self._second: AnySolver | None = None

    @property
    def provenance(self) -> dict[str, Any]:
        return self._first.provenance

    def run(self) -> None:
        first = self._first
        first.run()
        may_be_unbounded = first.status is Status.UNBOUNDED or first.word in first.undecided
        if may_be_unbounded and first.answer().status in _NO_OPTIMUM:
            # Any point tells an unbounded program from an infeasible one.
            request = replace(first.request, time_limit=first.request.time_limit - first.elapsed)
            self._second = type(first)(replace(first.model, c=0 * first.model.c), request, **self._options)
            self._second.run()

    def answer(self) -> Solution:
        data, tolerance, size = self._data, self._first.request.tolerance, self._data.integer.size
        found = (self._second or self._first).answer()
        status, message, bound, incumbents = found.status, found.message, found.bound, self._first.incumbents
        if self._second:
            settled = {Status.SOLVED: Status.UNBOUNDED, Status.UNBOUNDED: Status.INFEASIBLE}
            status, bound, incumbents = settled.get(status, status), None, []
        x = None if found.x is None or status is Status.INFEASIBLE else found.x[:size]
        if bound is not None and (not math.isfinite(bound) or status in (Status.INFEASIBLE, Status.ERROR)):
            bound = None
        # A native option must not buy time with a wider gap than the others have to close.
        gap = 0.0 if bound is None or x is None else data.gap(data.value(x), bound)
        if status is Status.SOLVED and gap > 1.01 * tolerance + 1e-6:
            status, message = Status.ITERATION_LIMIT, f"it stopped at a gap of {gap:.3g}, above the tolerance"
        return Solution(
            x,
            status,
            found.iterations,
            counts=found.counts,
            message=message,
            trace=[(seconds, point[:size]) for seconds, point in incumbents],
            bound=None if bound is None else data.sign * bound,
            setup_time=found.setup_time,
            solve_time=found.solve_time,
        )


for _solver in able_solvers("integer"):
    register(
        _solver,
        IntegerProgram,
        Search,
        lambda _, found: found,
        aliases=("auto",) * (_solver.name == "highs"),
        grace=SEARCH_GRACE_SECONDS,
        named_only=_solver.name not in _USUAL,
    )
