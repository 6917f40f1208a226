"""QPALM."""

import functools
from typing import Any, ClassVar

import numpy as np

from ...problems.arrays import Floats
from ...problems.solution import Solution, Status
from ..forms import Model, range_form, restore
from .releases import release_of
from .solver import Request, Solver, types_of

#: QPALM's infinity, for bounds and for the time limit.
_INFINITY = 1e20
#: It holds these as integers.
_SWITCHES = ("enable_dual_termination", "nonconvex", "proximal", "scaling", "verbose", "warm_start")


class Qpalm(Solver[Model]):
    """QPALM's proximal augmented Lagrangian method, with semismooth Newton steps.

    A re-solve starts from the first optimum that was found.

    Reference: Hermans, Themelis and Patrinos (2022).
    """

    name, title, requires, extra = "qpalm", "QPALM", ("qpalm",), "qpalm"
    solves = ("lp", "qp")
    statuses: ClassVar = {
        "solved": Status.SOLVED,
        "primal infeasible": Status.INFEASIBLE,
        "dual infeasible": Status.UNBOUNDED,
        "maximum iterations reached": Status.ITERATION_LIMIT,
        "dual terminated": Status.ITERATION_LIMIT,
        "time limit exceeded": Status.TIME_LIMIT,
    }
    undecided = ("dual infeasible",)

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import qpalm

        return types_of(qpalm.Settings(), _SWITCHES)

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            "verbose": False,
            "eps_abs": request.tolerance,
            "eps_rel": request.relative,
            "max_iter": 10**6,
            "time_limit": request.seconds(_INFINITY),
        }

    def _convert(self) -> None:
        import qpalm

        release_of("qpalm", oldest=(1, 3))
        self.form = form = range_form(self.model, free_rows=True)
        data, settings = qpalm.Data(*form.A.shape[::-1]), qpalm.Settings()
        data.Q, data.q, data.A = form.P, form.c, form.A
        data.bmin, data.bmax = self._sides()
        for name, value in self.settings.items():
            setattr(settings, name, value)
        self._set_up = functools.partial(qpalm.Solver, data, settings)
        self.qpalm: Any = None
        self._first: tuple[Floats, Floats] | None = None

    def _sides(self) -> list[Floats]:
        return [np.clip(side, -_INFINITY, _INFINITY) for side in self.model.sides]

    def _push(self, old: Model) -> None:
        new = self.model
        if self.qpalm is None:
            self._convert()
            return
        if new.c is not old.c:
            self.qpalm.update_q(new.c)
        if new.lower is not old.lower or new.row_lower is not old.row_lower:
            self.qpalm.update_bounds(*self._sides())

    def _run(self) -> Any:
        if self.qpalm is None:
            self.qpalm = self._set_up()
        if self._first is not None:
            self.qpalm.warm_start(*self._first)
        # By default each solve gets a thread of its own, which costs more than a short solve.
        self.qpalm.solve(asynchronous=False)
        return self.qpalm.info.status

    def _answer(self, status: Status) -> Solution:
        info = self.qpalm.info
        times = {"setup_time": info.setup_time, "solve_time": info.solve_time}
        if status is Status.ERROR:
            return self.claim(status, None, info.iter, **times)
        if status is Status.INFEASIBLE:
            return restore(
                self.form, self.claim(status, None, info.iter, self.qpalm.prim_inf_certificate, **times)
            )
        if status is Status.UNBOUNDED:
            return self.claim(status, None, info.iter, np.array(self.qpalm.dual_inf_certificate), **times)
        # The next solve overwrites the solution's arrays.
        x, y = np.array(self.qpalm.solution.x), np.array(self.qpalm.solution.y)
        if self._first is None and status is Status.SOLVED:
            self._first = x.copy(), y
        return restore(self.form, self.claim(status, x, info.iter, y, **times))
