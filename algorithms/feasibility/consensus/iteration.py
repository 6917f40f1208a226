"""The loop that all Constraint Consensus methods share."""

import math
from typing import NamedTuple

from ....problems.arrays import Floats
from ...compiled import kernel
from ..stoppable import Flag
from . import rules
from .constraints import Constraints, Indices, find_violated
from .lengths import count_streaks, level_distances, mean_tangent, power, weigh_by_streaks
from .relaxation import expansion, step_back
from .tangents import Angles, find_tangents
from .variant import FARTHEST, MEAN, RELATIVE_STREAK, ROW_TANGENT, UNWEIGHTED, Variant

#: A run that gets this far from a constraint is stopped, well before anything overflows.
DIVERGED = 1e50

# Section 5.7 relaxes "around every four iterations": two movements, a step back, an expansion.
_STEP_BACK, _EXPANSION = 2, 3


class Setup(NamedTuple):
    """What a run reads but does not change."""

    variant: Variant
    constraints: Constraints
    angles: Angles
    uses_tangents: bool
    lower: Floats
    upper: Floats
    tolerance: float
    stop: Flag


class Work(NamedTuple):
    """The arrays that a run changes. `activity` has two lines, for odd and for even iterations."""

    x: Floats
    best_x: Floats
    t: Floats
    tallies: rules.Tallies
    activity: Floats
    pull: Floats
    violated: Indices
    g: Floats
    streak: Floats


class Progress(NamedTuple):
    """`lone` identifies the last iteration's violated constraint if it had exactly one, and is else 0."""

    iterations: int
    alpha: float
    phase: int = 0
    lone: float = 0.0
    best: float = math.inf
    finished: bool = False


@kernel
def iterate(setup: Setup, work: Work, progress: Progress, until: int) -> Progress:
    """Go on until x is within the tolerance, the run diverges or is stopped, or iteration `until` is done."""
    variant, constraints, tolerance = setup.variant, setup.constraints, setup.tolerance
    x, pull, t = work.x, work.pull, work.t
    iterations, alpha, phase, lone, best, _ = progress
    tol = min(1e-6, tolerance)
    while iterations < until and not setup.stop[0]:
        iterations += 1
        activity, previous = work.activity[iterations % 2], work.activity[1 - iterations % 2]
        count, largest = find_violated(constraints, x, alpha, activity, pull, work.violated)
        if largest < best:
            best = largest
            for j in range(x.size):
                work.best_x[j] = x[j]
        if largest <= tolerance or not largest < DIVERGED:
            return Progress(iterations, alpha, phase, lone, best, True)

        if variant.flexible and iterations == int(math.sqrt(x.size)):  # Algorithm 5.7
            alpha = max(tolerance, 10.0 ** (math.ceil(math.log10(largest)) - 1.0))
            count, _ = find_violated(constraints, x, alpha, activity, pull, work.violated)
        if variant.weights != UNWEIGHTED:
            count_streaks(pull, work.streak)
        if count <= 2 and alpha > tolerance:
            alpha = 0.1 * alpha if 0.1 * alpha > 1.001 * tolerance else tolerance
            phase = 0
            continue

        violated = work.violated[:count]
        earlier, lone = lone, math.copysign(violated[0] + 1.0, pull[violated[0]]) if count == 1 else 0.0
        if phase == _STEP_BACK and not (count == 1 and lone == earlier):
            _move(setup, x, t, step_back(constraints, previous, activity, alpha, tol))
            phase = _EXPANSION
        elif phase == _EXPANSION:
            rules.mean(constraints.normals, pull, violated, work.tallies, t)
            _move(setup, x, t, 1.0)
            _move(setup, x, t, expansion(constraints, pull, violated, x, alpha, tol))
            phase = 0
        else:
            _find_movement(setup, work, violated)
            _move(setup, x, t, 1.0)
            phase = min(phase + variant.step_back, _STEP_BACK)
    return Progress(iterations, alpha, phase, lone, best, False)


@kernel(inline="always")
def _find_movement(setup: Setup, work: Work, violated: Indices) -> None:
    variant, normals, pull, g = setup.variant, setup.constraints.normals, work.pull, work.g
    if setup.uses_tangents:
        find_tangents(normals, setup.angles, pull, violated, g)
    if variant.distance_power != 1.0:
        level_distances(pull, violated, variant.distance_power, variant.only_ill_conditioned, g)
    if variant.weights != UNWEIGHTED:
        weigh_by_streaks(pull, violated, work.streak, variant.weights == RELATIVE_STREAK)

    if variant.rule in (MEAN, FARTHEST):
        if variant.others != 0.0:  # Algorithm 5.2
            for i in violated:
                pull[i] *= power(g[i], variant.others)
        rules.mean(normals, pull, violated, work.tallies, work.t)
        if variant.rule == FARTHEST:
            rules.follow_farthest(normals, pull, violated, work.t)
    else:
        meantan = 1.0 if variant.factor == ROW_TANGENT else mean_tangent(g, violated, variant.factor)
        rules.by_direction(variant, normals, pull, violated, g, meantan, work.tallies.by_sign, work.t)


@kernel(inline="always")
def _move(setup: Setup, x: Floats, t: Floats, multiple: float) -> None:
    if setup.variant.reset_onto_bounds:
        _move_within(x, t, multiple, setup.lower, setup.upper)
    else:
        for j in range(x.size):
            x[j] += multiple * t[j]


@kernel
def _move_within(x: Floats, t: Floats, multiple: float, lower: Floats, upper: Floats) -> None:
    for j in range(x.size):
        x[j] = min(max(x[j] + multiple * t[j], lower[j]), upper[j])
