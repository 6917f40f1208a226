"""ProxQP, of ProxSuite."""

import functools
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.solution import Solution, Status
from ..forms import Model, csc, range_form, restore
from .solver import Request, Solver, types_of

#: ProxQP's infinity.
_INFINITY = 1e20


class Proxqp(Solver[Model]):
    """ProxQP's proximal augmented Lagrangian method, with its sparse back end.

    It is asked to close the duality gap too. It has no time limit: only a run's workers enforce one.

    Reference: Bambade, El-Kazdadi, Taylor and Carpentier (2022).
    """

    name, title, requires, extra = "proxqp", "ProxQP", ("proxsuite",), "proxqp"
    solves = ("lp", "qp")
    statuses: ClassVar = {
        "PROXQP_SOLVED": Status.SOLVED,
        "PROXQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
        "PROXQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
        "PROXQP_SOLVED_CLOSEST_PRIMAL_FEASIBLE": Status.INFEASIBLE,
        "PROXQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    }
    undecided = ("PROXQP_DUAL_INFEASIBLE",)

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import proxsuite

        return types_of(proxsuite.proxqp.sparse.QP(1, 0, 0).settings)

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            **dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), request.tolerance),
            **dict.fromkeys(("eps_rel", "eps_duality_gap_rel"), request.relative),
            # At their default of 1e-4, and still at 1e-6, it calls easy feasible LPs infeasible.
            **dict.fromkeys(("eps_primal_inf", "eps_dual_inf"), min(request.tolerance, 1e-8)),
            "check_duality_gap": True,
            "compute_timings": True,
        }

    def _convert(self) -> None:
        import proxsuite

        self.form = form = range_form(self.model)
        equations, others = np.flatnonzero(form.lower == form.upper), np.flatnonzero(form.lower < form.upper)
        self._order, rows = np.append(equations, others), sparse.csr_array(form.A)
        low, high = (np.clip(side[others], -_INFINITY, _INFINITY) for side in (form.lower, form.upper))
        self._data = form.Q, form.c, csc(rows[equations]), form.lower[equations], csc(rows[others]), low, high
        self.proxqp = proxsuite.proxqp.sparse.QP(form.c.size, equations.size, others.size)
        for name, value in self.settings.items():
            setattr(self.proxqp.settings, name, value)

    def _run(self) -> Any:
        self.proxqp.init(*self._data, self.proxqp.settings.compute_preconditioner)
        self.proxqp.solve()
        return self.proxqp.results.info.status.name

    def _answer(self, status: Status) -> Solution:
        found, info = self.proxqp.results, self.proxqp.results.info
        times = {"setup_time": info.setup_time / 1e6, "solve_time": info.solve_time / 1e6}
        x, y = np.array(found.x), np.empty(self._order.size)
        if status is Status.UNBOUNDED:
            return self.claim(status, None, info.iter, x, **times)
        y[self._order] = np.append(found.y, found.z)
        point = None if status is Status.INFEASIBLE else x
        return restore(self.form, self.claim(status, point, info.iter, y, **times))
