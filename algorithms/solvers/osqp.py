"""OSQP."""

import contextlib
import functools
import io
import threading
from typing import Any, ClassVar

import numpy as np

from ...problems.solution import Solution, Status
from ..forms import Model, range_form, restore
from .releases import release_of
from .solver import Request, Solver, types_of

_NO_TIME_LIMIT = 1e10
#: It holds these as integers.
_SWITCHES = (
    "adaptive_rho",
    "check_dualgap",
    "polishing",
    "rho_is_vec",
    "scaled_termination",
    "verbose",
    "warm_starting",
    "scaling",
    "check_termination",
)
_NAMES_BEFORE_1 = {"polishing": "polish", "warm_starting": "warm_start"}
#: OSQP 0.6 cannot list its settings. These are the ones that it shares with OSQP 1, under the names of the latter.
_OPTIONS_BEFORE_1: dict[str, Any] = {
    **dict.fromkeys(
        ("rho", "sigma", "alpha", "delta", "adaptive_rho_tolerance", "adaptive_rho_fraction"), float
    ),
    **dict.fromkeys(("eps_abs", "eps_rel", "eps_prim_inf", "eps_dual_inf", "time_limit"), float),
    **dict.fromkeys(("max_iter", "adaptive_rho_interval", "polish_refine_iter"), int),
    **dict.fromkeys(set(_SWITCHES) - {"check_dualgap", "rho_is_vec"}, int | bool),
}


def _is_before_1() -> bool:
    return release_of("osqp", oldest=(0, 6)) < (1, 0)


class Osqp(Solver[Model]):
    """OSQP's alternating direction method of multipliers, with polishing.

    Its default of 4000 iterations would fail most checks, so it gets a million. A re-solve keeps the
    factorization and starts from the last solution.

    Reference: Stellato, Banjac, Goulart, Bemporad and Boyd (2020).
    """

    name, title, requires = "osqp", "OSQP", ("osqp",)
    solves = ("lp", "qp")
    statuses: ClassVar = {
        "solved": Status.SOLVED,
        "primal infeasible": Status.INFEASIBLE,
        "dual infeasible": Status.UNBOUNDED,
        "run time limit reached": Status.TIME_LIMIT,
        "maximum iterations reached": Status.ITERATION_LIMIT,
        "problem non convex": Status.UNSUPPORTED,
    }
    undecided = ("dual infeasible",)

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import osqp

        if _is_before_1():
            return _OPTIONS_BEFORE_1
        return types_of(osqp.OSQP(algebra="builtin").ext.OSQPSettings(), _SWITCHES)

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            "verbose": False,
            "eps_abs": request.tolerance,
            "eps_rel": request.relative,
            "max_iter": 10**6,
            "polishing": True,
            "time_limit": request.seconds(_NO_TIME_LIMIT),
        }

    def _convert(self) -> None:
        import osqp

        self.form, is_old = range_form(self.model), _is_before_1()
        renamed = _NAMES_BEFORE_1 if is_old else {}
        self._settings = {renamed.get(name, name): value for name, value in self.settings.items()}
        # Unless told, OSQP 1 tries to import its GPU and MKL back ends each time.
        self.osqp = osqp.OSQP() if is_old else osqp.OSQP(algebra="builtin")
        self._solve = self.osqp.solve if is_old else functools.partial(self.osqp.solve, raise_error=False)
        self._is_set_up = False

    def _push(self, old: Model) -> None:
        new, at = self.model, self.form.origin.source
        low, high = new.sides
        # A variable that had no bound has no row.
        if not self._is_set_up or np.delete(np.isfinite(low) | np.isfinite(high), at).any():
            self._convert()
            return
        if new.c is not old.c:
            self.osqp.update(q=new.c.copy())
        if new.lower is not old.lower or new.row_lower is not old.row_lower:
            self.osqp.update(l=low[at], u=high[at])

    def _run(self) -> Any:
        if not self._is_set_up:
            form = self.form
            self.osqp.setup(form.P, form.c, form.A, form.lower, form.upper, **self._settings)
            self._is_set_up = True
        # Polishing prints even when `verbose` is off. All threads share stdout, so only one may swap it.
        is_noisy = self.settings["polishing"] and not self.settings["verbose"]
        silence = is_noisy and threading.current_thread() is threading.main_thread()
        with contextlib.redirect_stdout(io.StringIO()) if silence else contextlib.nullcontext():
            self._found = self._solve()
        if self._found.info.status == "interrupted":
            # OSQP catches Ctrl-C for itself.
            raise KeyboardInterrupt
        return self._found.info.status

    def _answer(self, status: Status) -> Solution:
        found, info = self._found, self._found.info
        times = {"setup_time": info.setup_time, "solve_time": info.solve_time + info.polish_time}
        if self.word.endswith("inaccurate"):
            # OSQP says this when it hits a limit within ten times the tolerance.
            status = Status.ITERATION_LIMIT if info.iter >= self.settings["max_iter"] else Status.TIME_LIMIT
        if status is Status.INFEASIBLE:
            return restore(self.form, self.claim(status, None, info.iter, found.prim_inf_cert, **times))
        if status is Status.UNBOUNDED:
            return self.claim(status, None, info.iter, np.array(found.dual_inf_cert), **times)
        if status in (Status.ERROR, Status.UNSUPPORTED) or "infeasible" in self.word:
            # x then holds 2.14e9 in place of NaN.
            return self.claim(status, None, info.iter, message=f"OSQP: {self.word}", **times)
        return restore(self.form, self.claim(status, np.array(found.x), info.iter, found.y, **times))
