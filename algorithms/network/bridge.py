"""Every QP solver on networks. The model is loaded once, and its bounds change from outage to outage."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from ...problems.errors import InputError
from ...problems.network.data import Arcs
from ...problems.network.problem import NetworkQP
from ...problems.solution import Solution, Status
from ..forms import Model
from ..solvers.bridging import AnySolver, able_solvers, offered, option, register, signature_of, take_request
from ..solvers.highs import OWN_TOLERANCES
from ..solvers.solver import Request
from .solvers import Solver, one_by_one, register_sweeps
from .strategies import Strategy

#: For warm starts: no scaling, tight inner solves and a high penalty from the first. Were the penalty to grow
#: further, rounding would keep the dual residual above an absolute tolerance of 1e-7.
QPALM_SETTINGS = {
    "scaling": 0,
    "eps_rel": 0.0,
    "eps_abs_in": 1e-5,
    "eps_rel_in": 1e-8,
    "sigma_init": 1e4,
    "sigma_max": 1e4,
    "max_iter": 10_000,
}
#: Clarabel stands in for Clp's interior-point method in Halle (2013).
_PAPER_NAMES: dict[str, dict[str, Strategy]] = {"clarabel": {"cClp": "tree", "nClp": "naive"}}


def as_model(network: NetworkQP) -> Model:
    """Outside solvers minimize ½ x'Qx, so Q = 2 diag(h)."""
    balance = np.zeros(network.nodes)
    hessian = scipy.sparse.csc_array(scipy.sparse.diags_array(2 * network.h))
    return Model(network.A, balance, balance, network.lower, network.upper, network.b, hessian)


@dataclass(frozen=True)
class Tuning:
    """Settings that were measured to suit networks under the strict check.

    An answer for which `doubts` holds is solved again with the `careful` settings, which would slow the others.
    """

    settings: dict[str, Any]
    careful: dict[str, Any] | None = None
    doubts: Callable[[Solution], bool] = lambda _: False


def _osqp(network: NetworkQP, tolerance: float) -> Tuning:
    # OSQP measures every error against the largest flow, and the check against the flows at its own place.
    limits = np.abs([network.lower, network.upper])
    largest = float(np.clip(limits[np.isfinite(limits)].max(initial=1.0), 1.0, 1e4))
    # Polishing costs more than the iterations it saves.
    return Tuning({"eps_rel": tolerance / largest, "polishing": False})


def _piqp(network: NetworkQP, tolerance: float) -> Tuning:
    # Its absolute tolerances decide only on networks whose flows are near 1, where the check is stricter.
    settings = dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), tolerance / 10) | {
        "preconditioner_reuse_on_update": True
    }
    # Now and then it calls a feasible outage infeasible. Shorter steps and more regularization mend that.
    return Tuning(
        settings, {"tau": 0.9, "reg_lower_limit": 1e-8}, lambda found: found.status is not Status.SOLVED
    )


def _qpalm(network: NetworkQP, tolerance: float) -> Tuning:
    small = 10 * np.abs(network.b).max()

    def doubts(found: Solution) -> bool:
        """The tolerance on the flows spoils a cost near zero. The careful one would stall on larger flows."""
        return found.status is Status.SOLVED and abs((network.h * found.x + network.b) @ found.x) < small

    return Tuning(QPALM_SETTINGS, {"eps_abs": tolerance / 250}, doubts)


def _highs(network: NetworkQP, tolerance: float) -> Tuning:
    # The limit ends a cycle.
    return Tuning({"qp_iteration_limit": 100 * (network.arcs + network.nodes)})


#: The margin and the tuning of the solvers that a suite runs if it names none. Any other has its usual settings.
_TUNED: dict[str, tuple[float, Callable[[NetworkQP, float], Tuning] | None]] = {
    "clarabel": (10.0, None),
    "clp": (1.0, None),
    "highs": (1.0, _highs),
    "osqp": (4.0, _osqp),
    "piqp": (1.0, _piqp),
    "qpalm": (4.0, _qpalm),
}


class Outages:
    """A solver that holds a network. The request's time limit is for each outage."""

    def __init__(
        self, solver: type[AnySolver], network: NetworkQP, request: Request, options: dict[str, Any]
    ) -> None:
        tune = _TUNED.get(solver.name, (1.0, None))[1] if request.criterion == "strict" else None
        self._network, self._tuning = network, tune(network, request.tolerance) if tune else Tuning({})
        if tune is _highs:
            request = replace(request, tolerance=OWN_TOLERANCES)
        load = functools.partial(solver, as_model(network), request)
        self.solver = load(**(self._tuning.settings | options))
        careful = self._tuning.settings | (self._tuning.careful or {}) | options
        self._careful = functools.cache(lambda: load(**careful))
        self._found: Solution | None = None

    @property
    def provenance(self) -> dict[str, Any]:
        return self.solver.provenance

    def run(self) -> None:
        self.solver.run()
        if self._tuning.careful:
            self._found = self._checked(self.solver.answer(), self._network.lower, self._network.upper)

    def answer(self) -> Solution:
        return self._found or self.solver.answer()

    def solve(self, failed: Arcs) -> Solution:
        lower, upper = self._network.bounds_without(failed)
        self.solver.update(lower=lower, upper=upper)
        return self._checked(self.solver.solve(), lower, upper)

    def _checked(self, found: Solution, lower: Any, upper: Any) -> Solution:
        if not self._tuning.doubts(found):
            return found
        self._careful().update(lower=lower, upper=upper)
        again = self._careful().solve()
        return found if found.status is Status.SOLVED and again.status is not Status.SOLVED else again


def _register(solver: type[AnySolver]) -> None:
    margin, named_only = _TUNED.get(solver.name, (solver.margin,))[0], solver.name not in _TUNED

    def factory(network: NetworkQP, **options: Any) -> Solver:
        request = take_request(options, NetworkQP.default_tolerance)
        divisor = options.pop("margin", margin if request.criterion == "strict" else 1.0)
        if not divisor > 0:
            raise InputError(f"margin must be above 0, not {divisor}")
        outages = Outages(
            solver, network, replace(request, tolerance=request.tolerance / max(divisor, 1.0)), options
        )
        sweeping = one_by_one(network, outages.solve)
        vars(sweeping)["provenance"] = outages.provenance
        return sweeping

    # A sweep keeps the run's threads for its outages, and takes its margin itself: it needs the check's tolerance.
    signature = signature_of(solver, NetworkQP.default_tolerance, [option("margin", margin)])
    kept = [one for one in signature.parameters.values() if one.name != "threads"]
    vars(factory)["__signature__"] = inspect.Signature(kept)
    factory.__doc__ = solver.__doc__
    needed = ("numba", "scipy.sparse")
    alone = register(
        solver, NetworkQP, Outages, offered, margin=margin, named_only=named_only, requires=needed
    )
    register_sweeps(
        solver.name,
        factory,
        alone,
        _PAPER_NAMES.get(solver.name),
        requires=(*solver.requires, *needed),
        isolated=solver.isolated,
        install=solver.install_hint(),
        named_only=named_only,
    )


for _solver in able_solvers("qp"):
    _register(_solver)
