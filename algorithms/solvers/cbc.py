"""CBC, run as the program `cbc`."""

import math
import re
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...problems.solution import Solution, Status
from ..forms import Model
from .program import ProgramSolver, coin_flags, coin_parameters, last_lines, last_match
from .solver import Request

# CBC names an option that it cannot use, and carries on without it.
_REFUSAL = r"^(No match for .*|String of .* is illegal .*|<?Possible options for .*|.* was provided for .*)"
_NUMBER = r"-?[0-9.]+(?:e[+-]?[0-9]+)?"


class Cbc(ProgramSolver[Model]):
    """COIN-OR's branch and cut (Forrest and Lougee-Heimer 2005), run as the program `cbc`."""

    name, title, program, version_arguments = "cbc", "CBC", "cbc", ("-stop",)
    install = "apt install coinor-cbc (or brew install cbc)"
    solves = ("integer",)
    statuses: ClassVar = {
        r"^Result - Stopped on time": Status.TIME_LIMIT,
        r"^Result - Stopped on (node|solution|iteration)": Status.ITERATION_LIMIT,
        r"^Result - Optimal|^Optimal objective": Status.SOLVED,
        r"^Result - .*unbounded|^Problem is unbounded|^DualInfeasible obj|infeasible or unbounded": Status.UNBOUNDED,
        r"^Result - .*infeasible|^Problem is infeasible|^PrimalInfeasible obj": Status.INFEASIBLE,
    }

    @classmethod
    def options(cls) -> dict[str, type]:
        return coin_parameters("cbc")

    @classmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        return {
            "ratioGap": request.tolerance,
            "allowableGap": request.absolute_gap,
            # By default it passes over improvements below 1e-5.
            "increment": min(request.absolute_gap, 1e-5),
            "timeMode": "elapsed",
            "seconds": request.seconds(1e6),
            # A seed of 0 would be the time of day.
            "randomSeed": request.seed + 1,
            "randomCbcSeed": request.seed + 1,
            **({"threads": request.threads} if request.threads > 1 else {}),
        }

    def _arguments(self, problem: str, answer: str) -> list[str]:
        # The text of `-solution` has only eight digits.
        return [problem, *coin_flags(self.settings), "-solve", "-saveSolution", answer]

    def _read(self, status: Status, answer: Path) -> Solution:
        log, seconds = self.log, self._end - self._start
        if refusal := re.search(_REFUSAL, log, re.MULTILINE):
            return Solution(status=Status.ERROR, message=f"CBC refused an option: {refusal[1]}")
        result = f"CBC: {last_match('^Result - (.*)', log) or last_lines(log)}"
        if status is Status.ERROR:
            return Solution(status=status, message=result)
        if status in (Status.INFEASIBLE, Status.UNBOUNDED) and seconds >= self.request.time_limit:
            # Preprocessing that runs out of time is reported as infeasibility.
            return Solution(status=Status.TIME_LIMIT)
        counts = {"nodes": int(last_match(r"^Enumerated nodes: +(\d+)", log) or 0)}
        iterations = int(last_match(r"^Total iterations: +(\d+)", log) or 0)
        total = last_match(rf"\(Wallclock seconds\): +({_NUMBER})", log)
        x, bound, c = None, _bound(log), self.model.c
        if status is Status.SOLVED or (status is not Status.INFEASIBLE and "\nObjective value:" in log):
            # After two 32-bit sizes and the objective: row activities, row multipliers, x, reduced costs.
            x = np.fromfile(answer, offset=16)[2 * self.model.A.shape[0] :][: c.size]
            if status is Status.SOLVED and "within gap" not in log:
                bound = float(c @ x)
            # It hands in only its last point, but its log tells how long before the end that was found.
            found = last_match(rf"^Cbc00(?:04|12|16)I Integer solution .*\(({_NUMBER}) seconds\)", log)
            if found and total:
                self.incumbents = [(seconds - max(float(total) - float(found), 0.0), x)]
        message = result if status is Status.ITERATION_LIMIT else ""
        return self.claim(
            status,
            x,
            iterations,
            counts=counts,
            message=message,
            bound=bound,
            solve_time=self.own_time(float(total or 0), 0.01),
        )


def _bound(log: str) -> float:
    """The best that the log's figures prove, given that one has three decimals and the other eight digits."""
    bounds = [-math.inf]
    if text := last_match(rf"^Lower bound: +({_NUMBER})", log):
        bounds.append(float(text) - 5e-4)
    if text := last_match(rf"^Cbc0005I .*\(best possible ({_NUMBER})\)", log):
        bounds.append(float(text) - 5e-8 * abs(float(text)))
    closed = re.search(rf"^Cbc0011I Exiting as integer gap of ({_NUMBER})", log[log.rfind("Cbc0011I") :])
    if closed and "within gap" in log and (text := last_match(rf"^Objective value: +({_NUMBER})", log)):
        bounds.append(float(text) - float(closed[1]))
    return max(bound for bound in bounds if bound < 1e30)
