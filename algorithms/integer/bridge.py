"""Every able outside solver, on integer programs: one form, one gap, and one reading of their endings."""

import functools
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...problems.integer.data import IntegerData
from ...problems.integer.problem import IntegerProgram
from ...problems.integer.reformulation import PlainForm, Searched, plain_form, search_by_branching
from ...problems.solution import Solution, Status
from ..forms import Model
from ..solvers.bridging import AnySolver, able_solvers, register
from ..solvers.program import SEARCH_GRACE_SECONDS
from ..solvers.solver import Request

#: A suite that names no algorithms runs these. The others run when named.
_USUAL = ("cbc", "glpk", "highs", "scip")
_NO_OPTIMUM = (Status.INFEASIBLE, Status.UNBOUNDED)


class Search:
    """A solver with a program in its plain form. Its answer is a claim about the program as it was given."""

    def __init__(
        self,
        solver: type[AnySolver],
        data: IntegerData,
        form: PlainForm,
        request: Request,
        options: dict[str, Any],
    ) -> None:
        self._data = data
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
            form.sos if solver.takes_sos else (),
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


class Branching:
    """The searches for a program with sets or semi-continuous variables, which its form may only approximate."""

    def __init__(
        self,
        search: Callable[[PlainForm, Request], Search],
        data: IntegerData,
        form: PlainForm,
        request: Request,
    ) -> None:
        self._search, self._data, self._form, self._request = search, data, form, request
        self._root: Search = self._search(form, request)
        self.provenance = self._root.provenance

    def run(self) -> None:
        self._start, self._claims = time.perf_counter(), list[Solution]()
        self._found = search_by_branching(self._data, self._form, self._within)

    def _within(self, system: Any) -> Searched:
        search, limit = self._root, self._request.time_limit
        if self._claims:
            left = limit - (time.perf_counter() - self._start)
            if left <= 0:
                self._claims.append(Solution(status=Status.TIME_LIMIT))
                return Searched(None, -math.inf, False)
            search = self._search(replace(self._form, system=system), replace(self._request, time_limit=left))
        search.run()
        self._claims.append(claim := search.answer())
        bound = math.inf if claim.status is Status.INFEASIBLE else -math.inf
        if claim.bound is not None:
            bound = self._data.sign * claim.bound
        elif claim.status is Status.SOLVED:
            bound = self._data.value(claim.x)
        return Searched(claim.x, bound, claim.status in (Status.SOLVED, *_NO_OPTIMUM))

    def answer(self) -> Solution:
        (x, bound, finished), claims = self._found, self._claims
        if len(claims) == 1 and x is claims[0].x:
            return claims[0]
        status, nodes = (
            claims[-1].status,
            [claim.counts["nodes"] for claim in claims if "nodes" in claim.counts],
        )
        if finished and bound > -math.inf:
            status = Status.INFEASIBLE if x is None else Status.SOLVED
        return Solution(
            x,
            status,
            counts={"nodes": sum(nodes)} if nodes else {},
            message=claims[-1].message or f"in {len(claims)} searches, with branching outside the solver",
            bound=self._data.sign * bound if math.isfinite(bound) else None,
        )


def _load(
    solver: type[AnySolver], program: IntegerProgram, request: Request, options: dict[str, Any]
) -> Search | Branching:
    data = program.data
    form = plain_form(data, keep_sos=solver.takes_sos)
    is_exact = not data.semicontinuous.any() and (solver.takes_sos or not data.sos)
    search = functools.partial(Search, solver, data, options=options)
    return search(form, request) if is_exact else Branching(search, data, form, request)


for _solver in able_solvers("integer"):
    register(
        _solver,
        IntegerProgram,
        _load,
        lambda _, found: found,
        aliases=("auto",) * (_solver.name == "highs"),
        grace=SEARCH_GRACE_SECONDS,
        named_only=_solver.name not in _USUAL,
    )
