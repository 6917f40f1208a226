"""SCS."""

import functools
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ...problems.solution import Solution, Status
from ..forms import ConicForm, Model, conic_form, csc, restore
from .releases import release_of
from .solver import WIDE_MARGIN, Request, Solver

#: It cannot list its settings. Those that an older release lacks are refused when it starts.
_OPTIONS: dict[str, Any] = {
    **dict.fromkeys(
        ("eps_abs", "eps_rel", "eps_infeas", "alpha", "scale", "rho_x", "time_limit_secs"), float
    ),
    **dict.fromkeys(("acceleration_regularization", "acceleration_relaxation"), float),
    **dict.fromkeys(("max_iters", "acceleration_lookback", "acceleration_interval"), int),
    **dict.fromkeys(("verbose", "normalize", "adaptive_scale", "use_indirect"), bool),
    **dict.fromkeys(("adaptive_diag_scale", "acceleration_type_1"), int | bool),
    **dict.fromkeys(("linear_solver", "write_data_filename", "log_csv_filename"), str),
}
_NO_TIME_LIMIT = 1e10


class Scs(Solver[Model | ConicForm]):
    """SCS: operator splitting on a homogeneous embedding, with Anderson acceleration.

    Like OSQP it gets a million iterations.

    References: O'Donoghue, Chu, Parikh and Boyd (2016); O'Donoghue (2021).
    """

    name, title, requires, extra = "scs", "SCS", ("scs",), "scs"
    solves, cones = ("lp", "qp", "conic"), ("second_order", "semidefinite", "exponential", "power")
    margin = WIDE_MARGIN
    statuses: ClassVar = {
        "solved": Status.SOLVED,
        "infeasible": Status.INFEASIBLE,
        "unbounded": Status.UNBOUNDED,
    }
    undecided = ("unbounded",)

    @classmethod
    def options(cls) -> dict[str, Any]:
        return _OPTIONS

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            "verbose": False,
            "eps_abs": request.tolerance,
            "eps_rel": request.relative,
            "max_iters": 10**6,
            "time_limit_secs": request.seconds(_NO_TIME_LIMIT),
        }

    def _convert(self) -> None:
        import scs

        release_of("scs", oldest=(3, 2))
        self.form = form = conic_form(self.model)
        # It refuses a problem without rows, so such a one gets the row 0 ≤ 1.
        is_empty = not form.b.size
        A, b = (csc(sparse.csc_array((1, form.c.size))), np.ones(1)) if is_empty else (form.A, form.b)
        self.data = {"P": form.P if form.P.nnz else None, "A": A, "b": b, "c": form.c}
        self.cone = {
            "z": form.cones.zero,
            "l": form.cones.nonnegative + is_empty,
            "q": list(form.cones.second_order),
            "s": list(form.cones.semidefinite),
            "ep": form.cones.exponential,
            "p": list(form.cones.power),
        }
        self._set_up = functools.partial(scs.SCS, self.data, self.cone, **self.settings)

    def _run(self) -> Any:
        self._scs = self._set_up()
        self._found = self._scs.solve(warm_start=False)
        if self._found["info"]["status"] == "interrupted":
            # SCS catches Ctrl-C for itself.
            raise KeyboardInterrupt
        return self._found["info"]["status"]

    def _answer(self, status: Status) -> Solution:
        x, y, info = self._found["x"], self._found["y"][: self.form.b.size], self._found["info"]
        more = {name: info[name] / 1000 for name in ("setup_time", "solve_time")}
        # At a limit it guesses at an ending, as in "solved (inaccurate - reached max_iters)".
        if "reached" in self.word:
            status = Status.TIME_LIMIT if "time_limit" in self.word else Status.ITERATION_LIMIT
        if status is Status.UNBOUNDED:
            return self.claim(status, None, info["iter"], x, **more)
        if status is not Status.INFEASIBLE and not self.word.startswith("solved"):
            return self.claim(status, None, info["iter"], **more)
        if isinstance(self.model, ConicForm) and status is not Status.INFEASIBLE:
            more["slack"] = self._found["s"][: y.size]
        point = None if status is Status.INFEASIBLE else x
        return restore(self.form, self.claim(status, point, info["iter"], y, **more))
