"""The check's own descent from an answer, and the scale against which its gain is measured."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..check.budget import seconds_left
from .model import ROUNDING, Model, Vector
from .stationarity import Point
from .surface import Surface, axes, sizes_of, value_at, walk

#: Newton's method gains a constant factor a step at a degenerate minimum, and needs some tens of them there.
_MOST_STEPS = 50
#: After this many steps without a gain, a point that is not stationary will not become so.
_MOST_IDLE_STEPS = 3
#: A change in f of this share of what the check allows is no gain and no loss.
_NEGLIGIBLE = 1e-3
#: A variable is at least this share of its size at the start, since f is rounding error very near zero.
_LEAST_SIZE = 1e-4
#: Twice the way counts for at most this many times the change, as for a quartic, so that a pole excuses nothing.
_MOST_GROWTH = 16


class Descent(NamedTuple):
    """What the check finds from an answer.

    error     The answer's error in the first-order conditions, or `distance` if that is less.
    distance  That to the nearest stationary point on the way, over max(1, |x|). It is inf if there was none.
    least     The least value of f on the way.
    scale     The scale S of f at the answer.
    finished  Whether the audit's time sufficed.
    """

    error: float
    distance: float
    least: float
    scale: float
    finished: bool


def descend(answer: Point, own: Vector | None, tolerance: float) -> Descent:
    """Take Newton steps from the answer until f has fallen by more than tolerance × S, or falls no further.

    `own` are the answer's multipliers. The check finds better ones if those do not show it stationary.
    """
    problem, point = answer.problem, answer
    if not answer.finite:
        return Descent(math.inf, math.inf, answer.value, _scale(answer, answer.x, tolerance), True)
    error, multipliers = _least_error(answer, own, tolerance)
    # A violation of the tolerance times each constraint's terms changes f by that share of this.
    terms = np.abs(multipliers[problem.n :]) @ (abs(answer.rows[problem.n :]) @ sizes_of(problem, answer.x))
    largest, scale = (terms + _scale(answer, end, tolerance) for end in (0 * answer.x, answer.x))
    least, distance, idle = answer.value, math.inf, 0
    for _ in range(_MOST_STEPS):
        if not seconds_left() or answer.value - least > tolerance * largest + ROUNDING * abs(least):
            break
        surface, y = Surface(point, multipliers), multipliers[problem.n :]
        # On a badly scaled problem the gradient is large at every floating-point x near the minimum.
        if point.error(y)[0] <= tolerance or point.error(y, surface.rounding())[0] <= tolerance:
            distance = min(distance, (np.abs(point.x - answer.x) / np.maximum(1, np.abs(answer.x))).max())
        noise = _NEGLIGIBLE * tolerance * scale + ROUNDING * abs(least)
        value, x = _step(surface, point, noise, last=distance < math.inf or idle == _MOST_IDLE_STEPS)
        idle = 0 if value < least - noise else idle + 1
        least, scale = min(least, value), terms + _scale(answer, x, tolerance)
        if (idle and distance < math.inf) or idle > _MOST_IDLE_STEPS:
            break
        if not (point := Point(problem, x, tolerance)).finite:
            break
        multipliers = _least_error(point, y, tolerance)[1]
    error = error if error <= tolerance or distance > tolerance else distance
    return Descent(error, float(distance), least, float(scale), seconds_left() > 0)


def _least_error(point: Point, guess: Vector | None, tolerance: float) -> tuple[float, Vector]:
    guessed = None if guess is None else point.error(guess)
    if guessed and guessed[0] <= tolerance:
        return guessed
    found = point.error(point.best_multipliers(tolerance))
    return guessed if guessed and guessed[0] < found[0] else found


def _step(surface: Surface, point: Point, noise: float, last: bool) -> tuple[float, Vector]:
    """The first trial that gains, or else Newton's. Before the descent ends, axes and flat lines are tried."""
    (newton, *others), flat = surface.steps()
    first = surface.search(newton, noise)
    trials = itertools.chain(
        [first],
        (surface.search(step, noise) for step in others),
        (
            walk(surface.reach, step, (point.value, point.x), noise)
            for step in itertools.chain(axes(point.problem, point.x), flat)
            if last
        ),
    )
    return next((trial for trial in trials if trial[0] < point.value - noise), first)


def _scale(answer: Point, end: Vector, tolerance: float) -> float:
    """The change in f on the way from the answer to the start, or over the first part of that way if it is less.

    In the first part no variable moves by more than its size, so that a far start excuses nothing. A variable
    that the descent to `end` shrinks has a size larger by that factor, since zero has no relative accuracy.
    Each moves by at least √tolerance of its value, so that the start itself can be solved.
    """
    problem: Model = answer.problem
    x, back = answer.x, problem.x0 - answer.x
    lengths = np.maximum(np.abs(back), math.sqrt(tolerance) * np.abs(x))
    sizes = np.fmax(np.maximum(np.abs(x), _LEAST_SIZE * np.abs(problem.x0)), x**2 / np.abs(end))
    first = np.minimum(lengths, sizes)
    changes = (
        factor
        * abs(
            value_at(problem, np.clip(x + np.copysign(way, back), problem.lower, problem.upper))
            - answer.value
        )
        for factor, way in ((1, lengths), (1, first), (_MOST_GROWTH, first / 2))
    )
    return min((change for change in changes if change < math.inf), default=abs(answer.value))
