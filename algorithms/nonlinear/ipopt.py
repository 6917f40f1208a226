"""Ipopt (Wächter and Biegler 2006), as CasADi ships it."""

import contextlib
import functools
import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from ...problems.check.criteria import STRICT
from ...problems.errors import InputError, install_hint
from ...problems.nonlinear.problem import Nonlinear
from ...problems.solution import Solution, Status
from ..options import Native
from ..registry import algorithm
from .abilities import Abilities
from .callbacks import Callbacks
from .settings import native_among
from .stopping import MARGIN, NO_LIMIT, accuracy

_STATUSES = {
    "Solve_Succeeded": Status.SOLVED,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "Maximum_Iterations_Exceeded": Status.ITERATION_LIMIT,
    "Maximum_CpuTime_Exceeded": Status.TIME_LIMIT,
    "Maximum_WallTime_Exceeded": Status.TIME_LIMIT,
}


@functools.cache
def _options() -> dict[str, Any]:
    """The type of each option, from the manual that Ipopt prints. Its yes, no and none are parsed as Python's."""
    import casadi

    x = casadi.SX.sym("x")
    asked = {
        "print_options_documentation": "yes",
        "print_advanced_options": "yes",
        "print_options_mode": "doxygen",
    }
    with contextlib.redirect_stdout(io.StringIO()) as manual:
        casadi.nlpsol("manual", "ipopt", {"x": x, "f": x * x}, {"ipopt": {**asked, "option_file_name": ""}})
    entries = re.findall(r"(?s)\\anchor OPT_(\w+).*?this (real|integer|string) option", manual.getvalue())
    if not entries:
        raise ImportError("this version of Ipopt lists its options in another way")
    return {"sb": Any} | {name: {"real": float, "integer": int}.get(kind, Any) for name, kind in entries}


@functools.cache
def _version() -> str:
    import casadi

    header = Path(casadi.__file__).parent / "include" / "coin-or" / "IpoptConfig.h"
    found = header.is_file() and re.search(r'define IPOPT_VERSION "(.+)"', header.read_text(encoding="utf-8"))
    return f"{found[1] if found else 'that'} in CasADi {casadi.__version__}"


class _Prepared:
    """Ipopt's options, and the problem's functions in the form that CasADi takes."""

    def __init__(
        self, problem: Nonlinear, tolerance: float, check_criterion: str, native: Mapping[str, Any]
    ) -> None:
        Abilities(bounds=True, inequalities=True, equations=True, needs=1).require("Ipopt", problem)
        self.native = {name: _as_word(value) for name, value in native.items()}
        asked = accuracy(problem, tolerance, check_criterion)
        # It also stops after some iterations at an "acceptable" point, which by default the check would refuse.
        margin = MARGIN if check_criterion == STRICT else 1.0
        self.options = {
            **dict.fromkeys(("tol", "dual_inf_tol", "compl_inf_tol"), asked.gradient),
            "constr_viol_tol": asked.violation,
            **dict.fromkeys(("acceptable_dual_inf_tol", "acceptable_compl_inf_tol"), margin * asked.gradient),
            "acceptable_constr_viol_tol": margin * asked.violation,
            "hessian_approximation": "exact" if problem.has_hessians else "limited-memory",
            "max_iter": NO_LIMIT,
            "option_file_name": "",  # By default it obeys any ipopt.opt in the current folder.
            "print_level": 0,
            "sb": "yes",
            **self.native,
        }
        if exact := self.options["hessian_approximation"] == "exact":
            Abilities(True, True, True, needs=2).require("hessian_approximation=exact", problem)
        self.callbacks = Callbacks(problem, hessian=exact)
        self.build()

    def build(self) -> None:
        with self.naming_options():
            self.solver, self.arguments = self.callbacks.solver("ipopt", self.options)

    @contextlib.contextmanager
    def naming_options(self) -> Any:
        try:
            yield
        except RuntimeError as error:
            cause = str(error).splitlines()[-1].split(": ", 1)[-1]
            given = f" (with {', '.join(self.native)})" if self.native else ""
            raise self.callbacks.raised or InputError(f"Ipopt: {cause}{given}") from None


def _prepare(
    problem: Nonlinear, tolerance: float = 1e-6, check_criterion: str = STRICT, **options: Any
) -> _Prepared:
    return _Prepared(problem, tolerance, check_criterion, native_among(options))


def _finish(prepared: _Prepared, returned: tuple[Mapping[str, Any], int]) -> Solution:
    (found, iterations), word = returned, prepared.solver.stats()["return_status"]
    status = _STATUSES.get(word, Status.UNVERIFIED)
    x, y, z = (found[name].full().ravel() for name in ("x", "lam_g", "lam_x"))
    return Solution(
        x,
        status,
        iterations,
        -y,
        message="" if status is Status.SOLVED else f"Ipopt: {word.replace('_', ' ').lower()}",
        bound_dual=-z,
        provenance={"version": _version(), "options": prepared.options},
    )


@algorithm(
    "ipopt",
    solves=Nonlinear,
    requires=["casadi"],
    install=install_hint("ipopt"),
    prepare=_prepare,
    finish=_finish,
    margin=MARGIN,
)
def ipopt(prepared: _Prepared, **native: Annotated[Any, Native(_options)]) -> tuple[Mapping[str, Any], int]:
    """Ipopt's interior-point method, with the problem's Hessians or else limited-memory BFGS."""
    iterations = 0
    while True:
        with prepared.naming_options():
            found = prepared.solver(**prepared.arguments)
        iterations += prepared.solver.stats().get("iter_count", 0)
        if not prepared.callbacks.pattern_grew():
            return found, iterations
        prepared.build()


def _as_word(value: Any) -> Any:
    """Ipopt takes yes, no and none as words, but an option's text is read as a bool or None."""
    return "none" if value is None else "yes" if value is True else "no" if value is False else value
