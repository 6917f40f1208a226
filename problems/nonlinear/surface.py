"""Steps from a point, along the constraints and bounds that hold it. No step adds to a violation.

Lengths are measured in units of the sizes of x, so rescaling a variable changes no step.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ..check.budget import seconds_left
from ..linear.sums import EPSILON
from .model import Model, Vector
from .stationarity import Point, projector, row_norms

#: Newton's step is exact up to this many free variables. With more, it is the best in a Krylov space of this size.
_DIMENSIONS = 40
#: A row with a multiplier is held if its side is within this share of the sizes of x.
_NEAR = 1e-4
#: The step of a difference of gradients, as a share of the sizes of x.
_DIFFERENCE = 1e-6
#: A constraint may drift by this share of its terms, which is the rounding of a long formula.
_DRIFT = 1e-13
#: A walk starts with a step of at most this share of the sizes of x, so that it does not leap into another valley.
_FIRST_STEP = 0.05
#: A walk that no derivative guides starts with this share.
_SHORT = 2.0**-10
#: The most steps of a walk, and the most corrections that bring one step back to the constraints.
_MOST_TRIALS = 24
#: Doubling a step multiplies a smooth rise by 4 or so. A rise from nothing to this much more is an edge.
_EDGE = 1000
#: The most halvings at an edge. A variable may have run out on a plateau by as many digits as a float has.
_MOST_HALVINGS = 52
#: A curvature is flat below this share of the Hessian's diagonal, which is the error of a difference of gradients.
_FLAT = 1e-6
#: The number of lines along flat directions. Each has even odds of leaving a saddle such as −x₁x₂x₃x₄.
_FLAT_LINES = 8
#: Walks along the axes move the variables in at most this many groups, so that their cost is that of a few calls.
_GROUPS = 20


def sizes_of(problem: Model, x: Vector) -> Vector:
    """The unit of each variable: the larger of its sizes at x and at the start, or 1 if both are zero."""
    sizes = np.maximum(np.abs(x), np.abs(problem.x0))
    return np.where(sizes > 0, sizes, 1.0)


def value_at(problem: Model, x: Vector) -> float:
    """f(x), or inf outside its domain."""
    try:
        value: float = problem.evaluate("f", x)
    except (ArithmeticError, ValueError):
        return math.inf
    return math.inf if math.isnan(value) else value


def walk(
    reach: Callable[[Vector], tuple[float, Vector]], step: Vector, start: tuple[float, Vector], noise: float
) -> tuple[float, Vector]:
    """The lowest value and point along ever longer multiples of `step`, until f rises by `noise` or x is blocked.

    If f stays level and then rises steeply, a dip may lie between, so the edge of the plateau is found by bisection.
    """
    best, last, level, risen = start, start[1], 0.0, math.inf
    for trial in range(_MOST_TRIALS + _MOST_HALVINGS):
        multiple = (level + risen) / 2 if risen < math.inf else 2 * level or 1.0
        found = reach(multiple * step)
        if found[0] <= best[0] + noise:
            still = np.abs(found[1] - last)[step != 0].sum() <= _NEAR * np.abs(step).sum()
            blocked = risen == math.inf and (still or trial + 1 == _MOST_TRIALS)
            best, last, level = min(best, found, key=lambda pair: pair[0]), found[1], multiple
        else:
            is_edge = risen < math.inf or _EDGE * noise < found[0] - start[0] < math.inf
            blocked, risen = not (level and is_edge) or best[0] < start[0] - noise, multiple
        if blocked or not seconds_left():
            break
    return best


def axes(problem: Model, x: Vector) -> Iterator[Vector]:
    """Short steps towards the start and along each axis, which leave a plateau that no derivative shows.

    Some shrink two variables together, since far out a model may depend on their ratio alone.
    """
    yield _SHORT * (problem.x0 - x)
    groups, sizes = np.arange(problem.n) % _GROUPS, sizes_of(problem, x)
    for group in range(min(problem.n, _GROUPS)):
        for sign in (1, -1):
            yield sign * _SHORT * np.where(groups == group, sizes, 0.0)
    for pair in itertools.islice(itertools.combinations(np.flatnonzero(x), 2), _GROUPS):
        yield -_SHORT * np.where(np.isin(np.arange(problem.n), pair), x, 0.0)


class Surface:
    """The points near `point` at which the rows that hold it keep their levels, and the curvature there."""

    def __init__(self, point: Point, multipliers: Vector) -> None:
        problem, n = point.problem, point.problem.n
        self._point, self._problem = point, problem
        self._units = sizes_of(problem, point.x)
        scaled = point.rows @ sparse.diags_array(self._units)
        norms, (lower, upper) = row_norms(scaled), problem.sides
        room = np.where(
            multipliers > 0, np.minimum(lower - point.levels, 0), np.maximum(upper - point.levels, 0)
        )
        held = (lower == upper) | ((multipliers != 0) & (np.abs(room) <= _NEAR * norms))
        self._held = held & (norms > 0)
        # A barrier leaves small multipliers on slack constraints, whose curvature would hide a flat direction.
        self._y = np.where(held, multipliers, 0.0)[n:]
        self._product = self._hessian_product()
        #: The way from each held row's level to its side.
        self._room = np.where(lower == upper, 0.0, room)[self._held]
        self._norms, self._free = norms[self._held], ~held[:n]
        # A variable that is held leaves the system, so that it stays exactly on its bound.
        self._constraints = np.flatnonzero(self._held[n:])
        rows = sparse.diags_array(1 / norms[n + self._constraints]) @ scaled[n + self._constraints]
        self._project = projector(rows @ sparse.diags_array(1.0 * self._free))
        self._rows, self._row_norms = rows, norms[n + self._constraints]
        self._drift = _DRIFT * (abs(point.rows[n:]) @ np.abs(point.x) + np.abs(point.levels[n:]))

    def rounding(self) -> Vector:
        """How much each entry of the Lagrangian's gradient changes with the last digits of x."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (3, self._problem.n))
        changes = np.abs([self._product(each * self._point.x) for each in signs]).max(axis=0)
        return np.where(np.isfinite(changes), 10 * EPSILON * changes, 0.0)

    def steps(self) -> tuple[list[Vector], list[Vector]]:
        """Steps that the derivatives suggest, and short ones in directions of which they say nothing.

        The first are Newton's, with each curvature taken as positive, the steepest, and those of negative curvature.
        The others mix the flat directions, since a saddle such as x₁x₂x₃ is level along each axis.
        """
        point, units, n = self._point, self._units, self._problem.n
        to_sides = np.zeros(n + self._problem.m)
        to_sides[self._held] = self._room
        normal = to_sides[:n] / units
        normal += self._correction(to_sides[n + self._constraints] / self._row_norms - self._rows @ normal)
        slope = point.gradient + (self._product(units * normal) if normal.any() else 0)
        slope = self._tangent(self._tangent(units * slope))
        basis, curvature = self._krylov(slope)
        # Scaling by the diagonal keeps small curvatures that an eigensolver would lose beside large ones.
        diagonal = np.sqrt(np.abs(curvature.diagonal()))
        diagonal[diagonal == 0] = diagonal.max(initial=0) or 1
        values, vectors = np.linalg.eigh(curvature / np.outer(diagonal, diagonal))
        vectors = vectors / diagonal[:, None]
        newton = -(vectors @ ((basis @ slope) @ vectors / np.maximum(np.abs(values), EPSILON))) @ basis
        others = [-slope, *(sign * vectors[:, 0] @ basis for sign in (1, -1) if values.min(initial=0) < 0)]
        flat = np.linalg.qr(vectors[:, np.abs(values) <= _FLAT])[0].T @ basis
        mixes = np.random.default_rng(0).standard_normal((_FLAT_LINES if len(flat) > 1 else 1, n))
        mixes[0] = 1  # Only this one leaves a corner at which all variables are on their lower bounds.
        level = [sign * each for each in mixes @ flat.T @ flat for sign in (1, -1)]

        def sized(directions: list[Vector], share: float) -> list[Vector]:
            return [share * units * each / np.abs(each).max() for each in directions if each.any()]

        return [units * (normal + newton), *sized(others, 1)], sized(level, _SHORT)

    def search(self, step: Vector, noise: float) -> tuple[float, Vector]:
        """The best value and point along a step. If it is short and f does not rise by `noise`, all of it is taken."""
        start, length = (self._point.value, self._point.x), np.abs(step / self._units).max()
        if not 0 < length < math.inf:
            return start
        step = step * min(1.0, _FIRST_STEP / length)
        for trial in range(_MOST_TRIALS):
            found = self.reach(step)
            if found[0] < start[0] - noise:
                return walk(self.reach, 2 * step, found, 0.0) if not trial else found
            if found[0] <= start[0] + noise:
                return found
            step = step / 4
        return start

    def reach(self, step: Vector) -> tuple[float, Vector]:
        """The value and the point after a step and its way back to the surface. The value is inf if there is none."""
        problem, point, n = self._problem, self._point, self._problem.n
        x = np.clip(point.x + step, problem.lower, problem.upper)
        if not problem.m:
            return value_at(problem, x), x
        before, lower, upper = point.levels[n:], problem.constraint_lower, problem.constraint_upper
        lower, upper = np.minimum(lower, before), np.maximum(upper, before)
        # No equation moves, since closing its violation costs an amount that would hide a gain elsewhere.
        aim = np.clip(before + point.rows[n:] @ step, lower, upper)
        aim = np.where(problem.constraint_lower == problem.constraint_upper, before, aim)[self._constraints]
        drift, last = self._drift + _DRIFT * (abs(point.rows[n:]) @ np.abs(step)), math.inf
        for _ in range(_MOST_TRIALS):
            try:
                levels = problem.evaluate("constraints", x)
            except (ArithmeticError, ValueError):
                break
            misses = aim - levels[self._constraints]
            if (np.abs(misses) <= drift[self._constraints]).all():
                inside = (lower - drift <= levels) & (levels <= upper + drift)
                return value_at(problem, x) if inside.all() else math.inf, x
            misses /= self._row_norms
            if not np.abs(misses).max() < last / 2:
                break
            last = np.abs(misses).max()
            x = np.clip(x + self._units * self._correction(misses), problem.lower, problem.upper)
        return math.inf, x

    def _correction(self, misses: Vector) -> Vector:
        return self._project(np.zeros(self._problem.n), misses)[0]

    def _tangent(self, direction: Vector) -> Vector:
        return self._project(direction * self._free, 0.0)[0]

    def _krylov(self, slope: Vector) -> tuple[Vector, Vector]:
        """Orthonormal directions along the surface, and the Hessian in their terms. Few variables get all theirs."""
        n, units = self._problem.n, self._units
        basis, images = np.empty((2, min(n, _DIMENSIONS), n))
        few = np.flatnonzero(self._free) if self._free.sum() <= _DIMENSIONS else None
        rng, size, candidate = np.random.default_rng(0), 0, slope
        for attempt in range(2 * _DIMENSIONS if few is None else len(few)):
            if few is not None:
                candidate = 1.0 * (np.arange(n) == few[attempt])
            before = np.linalg.norm(candidate)
            for _ in range(2):
                candidate = self._tangent(candidate)
                candidate = candidate - (basis[:size] @ candidate) @ basis[:size]
            if (norm := np.linalg.norm(candidate)) > 1e-8 * before:
                basis[size] = candidate / norm
                candidate = images[size] = units * self._product(units * basis[size])
                size += 1
            else:
                candidate = rng.standard_normal(n)
            if size == len(basis) or not seconds_left():
                break
        curvature = np.nan_to_num(basis[:size] @ images[:size].T, nan=0.0, posinf=0.0, neginf=0.0)
        return basis[:size], (curvature + curvature.T) / 2

    def _hessian_product(self) -> Callable[[Vector], Vector]:
        """Products with the Lagrangian's Hessian: the problem's own, or else differences of gradients."""
        problem, x, y = self._problem, self._point.x, self._y
        if problem.has_hessians:
            hessian = problem.evaluate("hessian", x)
            bending = problem.evaluate("constraint_hessian", x, y) if y.any() else None
            return lambda v: hessian @ v - (0 if bending is None else bending @ v)
        if problem.hessp and not y.any():
            return lambda v: problem.evaluate("hessp", x, v)
        sizes = np.maximum(np.abs(x), _NEAR * sizes_of(problem, x))

        def slope(at: Vector) -> Vector:
            at = np.clip(at, problem.lower, problem.upper)
            found = problem.evaluate("gradient", at)
            return np.asarray(found - problem.evaluate("jacobian", at).T @ y if y.any() else found.copy())

        def difference(v: Vector) -> Vector:
            share = _DIFFERENCE / (np.abs(v / sizes).max() or 1)
            try:
                return (slope(x + share * v) - slope(x - share * v)) / (2 * share)
            except (ArithmeticError, ValueError):
                return np.zeros(problem.n)

        return difference
