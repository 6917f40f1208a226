"""The search of dual-lbfgs for a point or a certificate, and the count of its work."""

import time
from dataclasses import dataclass

import numpy as np

from ....problems.arrays import Floats
from ....problems.check.certificates import polished, proves_infeasible, without_noise
from ....problems.feasibility.system import LinearSystem
from ....problems.solution import Solution, Status
from .alternative import PROOF_COST, AlternativeSearch
from .iteration import Pace
from .rounds import SET_UP_COST, Rounds
from .scaling import MOST_SWEEPS

#: Most systems are solved in the first round, where a long memory costs more time than it saves.
FIRST_PACE = Pace(memory=5, overshoot=0.4, reset_slacks=True)
LATER_PACE = Pace(memory=20, overshoot=0.7, reset_slacks=False)
#: The search has stalled if two rounds have not divided the distance by this.
_PROGRESS = 4
_MOST_POLISHING = 200
#: What setting up a polish costs, in iterations.
_POLISH_COST = 3


@dataclass(frozen=True)
class Settings:
    max_iterations: int
    memory: int
    #: On the clock of `time.perf_counter`.
    deadline: float
    history: list[tuple[float, float]] | None


def search(settings: Settings, system: LinearSystem, x: Floats, tolerance: float, spent: int) -> Solution:
    """Go on from x, which is within the bounds, after `spent` iterations of an earlier search."""
    budget, began = settings.max_iterations - spent, time.perf_counter()
    if budget < 1:
        return Solution(x, Status.ITERATION_LIMIT, 0)
    best, least, used = x, float(system.distances(x).max(initial=0.0)), 1
    _record(settings, spent, np.array([least]), used)
    if least <= tolerance or budget <= used + SET_UP_COST:
        return Solution(x, Status.SOLVED if least <= tolerance else Status.ITERATION_LIMIT, used)

    rounds = Rounds(system, x, min(MOST_SWEEPS, budget // 10))
    alternative = AlternativeSearch(system, tolerance, budget // 2, settings.deadline)
    used += rounds.used
    pace, reached = FIRST_PACE._replace(memory=min(FIRST_PACE.memory, settings.memory)), []
    while (length := rounds.next_length(budget - used)) > 0:
        now = time.perf_counter()
        in_time = (settings.deadline - now) * used / (now - began)
        if in_time < 1:
            return Solution(best, Status.TIME_LIMIT, used)
        cost = rounds.run(int(min(length, in_time)), pace, tolerance)
        _record(settings, spent + used, rounds.errors, cost)
        used += cost

        before = least
        if rounds.errors.min() < least:
            best, least = rounds.best, rounds.errors.min()
        if least <= tolerance:
            # Going back to the original units has rounded the point.
            least, used = float(system.distances(best).max()), used + 1
        if least <= tolerance:
            return Solution(best, iterations=used)

        proof = None
        reached.append(least)
        if least > before / 2:
            # Polishing is dear, so it is for rounds that gained nothing at all.
            polish = min(_MOST_POLISHING, rounds.errors.size) if least > 0.99 * before else 0
            proof, cost = _prove(system, rounds, tolerance, polish, budget - used)
            used += cost
        if proof is None and len(reached) > 2 and least > reached[-3] / _PROGRESS:
            proof, cost = alternative.attempt(rounds.ray, budget - used)
            used += cost
        if proof is not None:
            return Solution(best, Status.INFEASIBLE, used, proof)
        pace = LATER_PACE._replace(memory=settings.memory)
    return Solution(best, Status.ITERATION_LIMIT, used)


def _prove(
    system: LinearSystem, rounds: Rounds, tolerance: float, polish: int, budget: int
) -> tuple[Floats | None, int]:
    """A verified certificate near the last ray, if one is found within `budget`, and the iterations that it took."""
    used = 0
    if not np.isfinite(rounds.ray).all():
        return None, used
    for cleaned in without_noise(rounds.ray):
        if used + PROOF_COST > budget:
            return None, used
        y, used = cleaned / rounds.row_units, used + PROOF_COST
        if proves_infeasible(system, y, tolerance):
            return y, used
    if not 0 < polish <= budget - used - _POLISH_COST - PROOF_COST:
        return None, used
    y, iterations = polished(system, y, polish)
    proof = y if proves_infeasible(system, y, tolerance) else None
    return proof, used + iterations + _POLISH_COST + PROOF_COST


def _record(settings: Settings, before: int, errors: Floats, cost: int) -> None:
    if settings.history is not None:
        for k in np.unique(np.linspace(0, errors.size - 1, 40).round()).astype(int).tolist():
            settings.history.append((before + cost * (k + 1) / errors.size, float(errors[k])))
