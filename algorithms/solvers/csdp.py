"""CSDP, run as a program on a file in SDPA's sparse format."""

import re
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...problems.solution import Solution, Status
from ..forms import ConicForm
from ..registry import Unsupported
from .program import ProgramSolver
from .solver import Request

_OPTIONS = {
    **dict.fromkeys(("axtol", "atytol", "objtol", "pinftol", "dinftol", "perturbobj"), float),
    **dict.fromkeys(("minstepfrac", "maxstepfrac", "minstepp", "minstepd"), float),
    **dict.fromkeys(("maxiter", "usexzgap", "tweakgap", "affine", "fastmode"), int),
}


class Csdp(ProgramSolver[ConicForm]):
    """CSDP's predictor-corrector method for semidefinite programs, run as the program `csdp`.

    A problem that was read from an SDPA file keeps that file's blocks and numbers.
    What CSDP calls the dual is our problem.

    Reference: Borchers (1999).
    """

    name, title, program, version_arguments = "csdp", "CSDP", "csdp", ()
    install = "apt install coinor-csdp"
    solves = ("conic",)
    cones, suffix = ("semidefinite",), ".dat-s"
    # Each way in which a solve can end has its own exit status.
    exit_codes = tuple(range(11))
    statuses: ClassVar = {
        "^Success: SDP solved": Status.SOLVED,
        "SDP is dual infeasible": Status.INFEASIBLE,
        "SDP is primal infeasible": Status.UNBOUNDED,
        "Maximum iterations reached": Status.ITERATION_LIMIT,
    }
    undecided = ("SDP is primal infeasible",)

    def __init__(
        self, model: ConicForm, request: Request, original: Path | None = None, /, **native: Any
    ) -> None:
        self._original = original
        super().__init__(model, request, **native)

    @classmethod
    def options(cls) -> dict[str, Any]:
        return dict(_OPTIONS)

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        # It divides the gap by the sum of the two objectives, as DIMACS does; the others take the larger one.
        # By default it would stop on sᵀy in place of the gap, and the two can differ widely.
        gap = request.tolerance / (1 if request.criterion == "dimacs" else 2)
        return {"axtol": request.tolerance, "atytol": request.tolerance, "objtol": gap, "usexzgap": 0}

    def _arguments(self, problem: str, answer: str) -> list[str]:
        return [problem, answer]

    def _write(self, path: Path) -> None:
        from ...problems.formats.sdpa import copy_sdpa, write_sdpa

        form, zero = self.model, self.model.cones.zero
        # It takes its settings from the folder in which it runs.
        (self.folder / "param.csdp").write_text("".join(f"{k}={v}\n" for k, v in self.settings.items()))
        if not form.A.nnz or not np.diff(form.A.indptr).all():
            raise Unsupported("csdp takes no variable that is in no constraint")
        if self._original:
            self._sizes: NDArray[np.int64] = copy_sdpa(self._original, path)
            return
        # The format has no equations, so each is two inequalities.
        A = sparse.vstack([-form.A[:zero], form.A]) if zero else form.A
        diagonal = 2 * zero + form.cones.nonnegative
        self._sizes = np.array([*[-diagonal] * bool(diagonal), *form.cones.semidefinite], np.int64)
        write_sdpa(path, A, np.append(-form.b[:zero], form.b), form.c, self._sizes)

    def _read(self, status: Status, answer: Path) -> Solution:
        from ...problems.formats.sdpa import read_sdpa_answer

        iterations = max(map(int, re.findall(r"(?m)^Iter:\s*(\d+)", self.log)), default=None)
        ending = re.findall(r"(?m)^(?:Partial Success|Failure|Stuck|Lack of).*", self.log)
        message = f"CSDP: {ending[0].strip()}" if ending else ""
        if not answer.exists():
            return Solution(status=Status.ERROR, message=message or "CSDP wrote no solution")
        x, s, y = read_sdpa_answer(answer, self._sizes)
        if zero := self.model.cones.zero:
            y[zero : 2 * zero] -= y[:zero]
            s, y = s[zero:], y[zero:]
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return self.claim(status, None, iterations, y if status is Status.INFEASIBLE else x)
        return self.claim(status, x, iterations, y, slack=s, message=message)
