"""The rounds of dual-lbfgs, and the count of its work."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ....problems.arrays import Floats
from ....problems.feasibility.infeasibility import polished, proves_infeasible, without_noise
from ....problems.feasibility.matrix import row_norms
from ....problems.feasibility.system import LinearSystem
from ....problems.solution import Solution, Status
from .iteration import REFRESH, Pace, multiply, run_round
from .scaling import MOST_SWEEPS, Scaled, first_units, scale, stretched

FIRST_ROUND, ROUND_GROWTH = 150, 1.3
#: Most systems are solved in the first round, where a long memory costs more time than it saves.
FIRST_PACE = Pace(memory=5, overshoot=0.4, reset_slacks=True)
LATER_PACE = Pace(memory=20, overshoot=0.7, reset_slacks=False)
#: A round that ends this many times worse than its best is continued from that best.
_ASTRAY = 1e6
_MOST_POLISHING = 200

# Other passes over the nonzeros are charged as products, two to an iteration, rounded up.
_SET_UP_COST = 4
_ROUND_COST = 2
_PROOF_COST = 2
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
    m, n = system.A.shape
    budget, began = settings.max_iterations - spent, time.perf_counter()
    if budget < 1:
        return Solution(x, Status.ITERATION_LIMIT, 0)
    best, least, used = x, float(system.distances(x).max(initial=0.0)), 1
    _record(settings, spent, np.array([least]), used)
    if least <= tolerance or budget <= used + _SET_UP_COST:
        return Solution(x, Status.SOLVED if least <= tolerance else Status.ITERATION_LIMIT, used)

    norms = row_norms(system.A)
    base, sweeps = first_units(system.A, min(MOST_SWEEPS, budget // 10))
    used += _SET_UP_COST + sweeps
    units, length = base, float(FIRST_ROUND)
    pace = FIRST_PACE._replace(memory=min(FIRST_PACE.memory, settings.memory))
    while (affordable := (budget - used - _ROUND_COST - 2) * REFRESH // (REFRESH + 1)) > 0:
        now = time.perf_counter()
        in_time = (settings.deadline - now) * used / (now - began)
        if in_time < 1:
            return Solution(best, Status.TIME_LIMIT, used)

        scaled = scale(system, units, norms)
        w = np.concatenate([x / units, np.empty(m)])
        multiply(scaled.rows, w, w[n:])
        w = np.clip(w, scaled.lower, scaled.upper)
        found, ray, errors = x / units, np.zeros(m), np.empty(int(min(length, affordable, in_time)))
        errors = errors[: run_round(scaled, w, found, ray, errors, pace, tolerance)]
        cost = _ROUND_COST + errors.size + math.ceil(errors.size / REFRESH)
        _record(settings, spent + used, errors, cost)
        used += cost

        before = least
        if errors.min() < least:
            best, least = np.clip(found * units, system.lower, system.upper), errors.min()
        if least <= tolerance:
            # Going back to the original units has rounded the point.
            least, used = float(system.distances(best).max()), used + 1
        if least <= tolerance:
            return Solution(best, iterations=used)
        if least > before / 2:
            # Polishing is dear, so it is for rounds that gained nothing at all.
            polish = min(_MOST_POLISHING, errors.size) if least > 0.99 * before else 0
            proof, cost = _prove(system, scaled, ray, tolerance, polish, budget - used)
            used += cost
            if proof is not None:
                return Solution(best, Status.INFEASIBLE, used, proof)

        reached = w[:n] if errors[-1] < _ASTRAY * errors.min() else found
        earlier, x = x, np.clip(reached * units, system.lower, system.upper)
        units, length = stretched(base, x - earlier), length * ROUND_GROWTH
        pace = LATER_PACE._replace(memory=settings.memory)
    return Solution(best, Status.ITERATION_LIMIT, used)


def _prove(
    system: LinearSystem, scaled: Scaled, ray: Floats, tolerance: float, polish: int, budget: int
) -> tuple[Floats | None, int]:
    """A verified certificate near `ray`, if one is found within `budget`, and the iterations that it took."""
    used = 0
    if not np.isfinite(ray).all():
        return None, used
    for cleaned in without_noise(ray):
        if used + _PROOF_COST > budget:
            return None, used
        y, used = cleaned / scaled.row_units, used + _PROOF_COST
        if proves_infeasible(system, y, tolerance):
            return y, used
    if not 0 < polish <= budget - used - _POLISH_COST - _PROOF_COST:
        return None, used
    y, iterations = polished(system, y, polish)
    proof = y if proves_infeasible(system, y, tolerance) else None
    return proof, used + iterations + _POLISH_COST + _PROOF_COST


def _record(settings: Settings, before: int, errors: Floats, cost: int) -> None:
    if settings.history is not None:
        for k in np.unique(np.linspace(0, errors.size - 1, 40).round()).astype(int).tolist():
            settings.history.append((before + cost * (k + 1) / errors.size, float(errors[k])))
