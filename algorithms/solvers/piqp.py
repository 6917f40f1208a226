"""PIQP."""

import functools
from typing import Any, ClassVar, Literal

import numpy as np

from ...problems.solution import Solution, Status
from ..forms import Model, restore, split_form, split_rows
from .releases import release_of
from .solver import WIDE_MARGIN, Request, Solver, types_of


class Piqp(Solver[Model]):
    """PIQP's proximal interior-point method.

    For the strict check its relative tolerances are a tenth of its absolute ones, so a tenth of the usual margin
    does. A re-solve keeps the symbolic factorization. It has no time limit: only a run's workers enforce one.

    Reference: Schwan, Jiang, Kuhn and Jones (2023).
    """

    name, title, requires = "piqp", "PIQP", ("piqp",)
    solves, margin = ("lp", "qp"), WIDE_MARGIN / 10
    statuses: ClassVar = {
        "PIQP_SOLVED": Status.SOLVED,
        "PIQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
        "PIQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
        "PIQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    }
    undecided = ("PIQP_DUAL_INFEASIBLE",)

    @classmethod
    @functools.cache
    def options(cls) -> dict[str, Any]:
        import piqp

        factorizations = tuple(name for name in piqp.KKTSolver.__members__ if name.startswith("sparse"))
        return types_of(piqp.SparseSolver().settings) | {"kkt_solver": Literal[factorizations]}

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        relative = request.relative / (10 if request.criterion == "strict" else 1)
        return {
            **dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), request.tolerance),
            **dict.fromkeys(("eps_rel", "eps_duality_gap_rel"), relative),
            "compute_timings": True,
        }

    def _convert(self) -> None:
        import piqp

        release_of("piqp", oldest=(0, 6))
        self.form, self._rows = split_form(self.model), split_rows(self.model)
        self.piqp, self._is_set_up = piqp.SparseSolver(), False
        for name, value in self.settings.items():
            setattr(
                self.piqp.settings, name, getattr(piqp.KKTSolver, value) if name == "kkt_solver" else value
            )

    def _push(self, old: Model) -> None:
        new, (equations, others) = self.model, self._rows
        same_rows = new.row_lower is old.row_lower or all(map(np.array_equal, split_rows(new), self._rows))
        if self._is_set_up and same_rows:
            sides = {
                "b": new.row_lower[equations],
                "h_l": new.row_lower[others],
                "h_u": new.row_upper[others],
            }
            self.piqp.update(c=new.c, x_l=new.lower, x_u=new.upper, **sides)
        else:
            self._convert()

    def _run(self) -> Any:
        if not self._is_set_up:
            qp = self.form
            self.piqp.setup(qp.P, qp.c, qp.A, qp.b, qp.G, qp.h_lower, qp.h_upper, qp.lower, qp.upper)
            self._is_set_up = True
        return self.piqp.solve()

    @property
    def word(self) -> Any:
        return self._word.name

    def _answer(self, status: Status) -> Solution:
        if status is Status.ERROR and self.word != "PIQP_NUMERICS":
            return self.claim(status)  # It never started, and its count is not set.
        found, info = self.piqp.result, self.piqp.result.info
        times = {"setup_time": info.setup_time, "solve_time": info.solve_time}
        # The next solve overwrites the result's arrays.
        x = np.array(found.x)
        if status is Status.UNBOUNDED:
            return self.claim(status, None, info.iter, x, **times)
        y = np.concatenate([found.y, found.z_u - found.z_l, found.z_bu - found.z_bl])
        point = None if status is Status.INFEASIBLE else x
        return restore(self.form, self.claim(status, point, info.iter, y, **times))
