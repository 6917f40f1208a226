"""Run one variant from one point: set-up, limits and the history."""

import math
import time

import numpy as np

from ....problems.arrays import Floats, read_only
from ....problems.feasibility.system import LinearSystem
from ....problems.solution import Solution, Status
from ..stoppable import stop_flag
from .constraints import unit_constraints
from .iteration import Progress, Setup, Work, iterate
from .rules import empty_tallies
from .tangents import no_angles, prepare_angles
from .variant import Variant

# The compiled loop hears neither the clock nor Ctrl-C, so it comes back about this often.
_SECONDS_PER_STRETCH = 0.02
_HISTORY_GROWTH = 1.03


def prepare(system: LinearSystem, variant: Variant, x: Floats, tolerance: float) -> tuple[Setup, Work]:
    constraints = unit_constraints(system, with_bounds=not variant.reset_onto_bounds)
    m, n = constraints.lower.size, x.size
    uses_tangents = bool(variant.favoured or variant.others or variant.only_ill_conditioned)
    angles = prepare_angles(constraints.normals, n) if uses_tangents else no_angles()
    lower, upper = read_only(system.lower), read_only(system.upper)
    x = np.clip(x, lower, upper) if variant.reset_onto_bounds else x.copy()
    work = Work(
        x=x,
        best_x=x.copy(),
        t=np.zeros(n),
        tallies=empty_tallies(m, n),
        activity=np.zeros((2, m)),
        pull=np.zeros(m),
        violated=np.zeros(m, np.uint32),
        g=np.ones(m),
        streak=np.zeros(m),
    )
    return Setup(
        variant, constraints, angles, uses_tangents, lower, upper, float(tolerance), stop_flag()
    ), work


def drive(
    system: LinearSystem,
    variant: Variant,
    x: Floats,
    tolerance: float,
    max_iterations: int,
    deadline: float = math.inf,
    history: list[tuple[float, float]] | None = None,
) -> Solution:
    """The point with the least maximum distance seen (6.8). `deadline` is a time of `time.perf_counter`."""
    setup, work = prepare(system, variant, x, tolerance)
    progress, stretch = Progress(0, setup.tolerance), 1
    status = Status.ITERATION_LIMIT
    while not progress.finished and progress.iterations < max_iterations:
        started, done = time.perf_counter(), progress.iterations
        if started >= deadline or setup.stop[0]:
            status = Status.TIME_LIMIT
            break
        if history is not None:
            stretch = min(stretch, int(done * (_HISTORY_GROWTH - 1)) + 1)
        progress = iterate(setup, work, progress, min(done + stretch, max_iterations))
        if history is not None:
            history.append((progress.iterations, progress.best))
        seconds_each = (time.perf_counter() - started + 1e-9) / max(progress.iterations - done, 1)
        stretch = max(1, min(16 * stretch, int(_SECONDS_PER_STRETCH / seconds_each)))

        if progress.best <= setup.tolerance:
            if system.distances(work.best_x).max(initial=0.0) <= tolerance:
                return Solution(work.best_x, Status.SOLVED, progress.iterations)
            # Far from the origin, the unit rows round differently from the system's own. Aim nearer.
            setup = setup._replace(tolerance=progress.best / 2)
            progress = progress._replace(alpha=setup.tolerance, phase=0, finished=progress.best == 0)

    cause = (
        "rounding errors exceed the tolerance" if progress.best == 0 else "the distances grew without bound"
    )
    message = f"stopped early: {cause}" if progress.finished else ""
    return Solution(work.best_x, status, progress.iterations, message=message)
