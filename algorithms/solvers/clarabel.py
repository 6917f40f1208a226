"""Clarabel."""

import functools
from typing import Any, ClassVar

import numpy as np

from ...problems.solution import Solution, Status
from ..forms import ConicForm, Model, conic_form, csc, restore
from .releases import release_of
from .solver import WIDE_MARGIN, Request, Solver, types_of


class Clarabel(Solver[Model | ConicForm]):
    """Clarabel's interior-point method, on a homogeneous embedding.

    A re-solve keeps the symbolic factorization.

    Reference: Goulart and Chen (2024).
    """

    name, title, requires = "clarabel", "Clarabel", ("clarabel",)
    solves, cones = ("lp", "qp", "conic"), ("second_order", "semidefinite", "exponential", "power")
    margin = WIDE_MARGIN
    statuses: ClassVar = {
        "Solved": Status.SOLVED,
        "PrimalInfeasible": Status.INFEASIBLE,
        "DualInfeasible": Status.UNBOUNDED,
        # "Almost" means about 1e-4. It is passed on as a claim, for the problem's check to decide.
        "AlmostSolved": Status.SOLVED,
        "AlmostPrimalInfeasible": Status.INFEASIBLE,
        "AlmostDualInfeasible": Status.UNBOUNDED,
        "MaxIterations": Status.ITERATION_LIMIT,
        "MaxTime": Status.TIME_LIMIT,
    }
    undecided = ("DualInfeasible", "AlmostDualInfeasible")

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import clarabel

        return types_of(clarabel.DefaultSettings())

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            "verbose": False,
            # Its presolve only drops infinite rows, which are left out here, and would forbid updates.
            "presolve_enable": False,
            "max_threads": request.threads,
            "time_limit": request.time_limit,
            "tol_feas": request.tolerance,
            "tol_gap_abs": request.tolerance,
            "tol_gap_rel": request.relative,
        }

    def _convert(self) -> None:
        import clarabel

        release_of("clarabel", oldest=(0, 10))
        self.form = form = conic_form(self.model)
        self._settings = clarabel.DefaultSettings()
        for name, value in self.settings.items():
            setattr(self._settings, name, value)
        cones = [
            clarabel.ZeroConeT(form.cones.zero),
            clarabel.NonnegativeConeT(form.cones.nonnegative),
            *map(clarabel.SecondOrderConeT, form.cones.second_order),
            *map(clarabel.PSDTriangleConeT, form.cones.semidefinite),
            *(clarabel.ExponentialConeT() for _ in range(form.cones.exponential)),
            *map(clarabel.PowerConeT, form.cones.power),
        ]
        # It takes the upper triangle of a semidefinite block by columns, where the form has it by rows.
        self._order = form.cones.upper_triangle_order()
        A = csc(form.A[self._order]) if form.cones.semidefinite else form.A
        self.data = form.P, form.c, A, form.b[self._order], cones, self._settings
        self._new_solver = clarabel.DefaultSolver
        self.clarabel: Any = None

    def _push(self, old: Model) -> None:
        assert isinstance(self.model, Model) and self.form.origin
        (low, high), (at, sign, _), zero = self.model.sides, self.form.origin, self.form.cones.zero
        b = np.where(sign > 0, high[at], -low[at])
        has_same_sides = (
            np.isfinite(b).all() and np.isfinite(low).sum() + np.isfinite(high).sum() == b.size + zero
        )
        if self.clarabel is not None and has_same_sides and (low == high)[at[:zero]].all():
            self.clarabel.update(q=self.model.c, b=b)
        else:
            self._convert()

    def _run(self) -> str:
        if self.clarabel is None:
            self.clarabel = self._new_solver(*self.data)
        self._found = self.clarabel.solve()
        return str(self._found.status)

    def _answer(self, status: Status) -> Solution:
        found = self._found
        # Its `solve_time` includes the set-up, which it does not report apart.
        more: dict[str, Any] = {"solve_time": found.solve_time}
        if self.word.startswith("Almost"):
            more["message"] = f"Clarabel: {self.word}"
            # It also says "almost" when it hits a limit near the end.
            if found.iterations >= self._settings.max_iter:
                status = Status.ITERATION_LIMIT
            elif found.solve_time >= self._settings.time_limit:
                status = Status.TIME_LIMIT
        x, y = np.array(found.x), np.empty(self._order.size)
        if status is Status.UNBOUNDED:
            return self.claim(status, None, found.iterations, x, **more)
        y[self._order] = found.z
        if isinstance(self.model, ConicForm) and status is not Status.INFEASIBLE:
            more["slack"] = np.array(found.s)[np.argsort(self._order)]
        point = None if status is Status.INFEASIBLE else x
        return restore(self.form, self.claim(status, point, found.iterations, y, **more))
