"""First-order optimality of a feasible point, with multipliers that the check finds itself.

Each finite bound on x or on a constraint is a row with a gradient aᵢ, a slack sᵢ and a multiplier yᵢ ≥ 0. The error is
the largest entry of ∇f + Σ yᵢaᵢ, each over the size of its own terms, or the largest yᵢsᵢ over the size of f.
Sizes below `problem.scale` count as that. The gradient at the start is no yardstick: a bad start would excuse anything.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import nnls

from ..linear.sums import EPSILON
from ..problem import Verdict
from .model import Model, Vector

_LARGEST_MATRIX = 25_000_000
_LARGEST_NEWTON = 500
_NEWTON_STEPS = 4


@dataclass(frozen=True, eq=False)
class _Point:
    """First derivatives at x. The rows are the upper bounds of x and of the constraints, then the lower ones."""

    x: Vector
    value: float
    gradient: Vector
    jacobian: Vector
    slack: Vector
    #: Whether a row's slack is within the tolerance of zero.
    active: "np.typing.NDArray[np.bool_]"

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.gradient).all() and np.isfinite(self.jacobian).all())

    def rows(self, chosen: "np.typing.NDArray[np.bool_]") -> Vector:
        m, n = self.jacobian.shape
        side, index = np.divmod(np.flatnonzero(chosen), n + m)
        matrix, bound = np.zeros((len(index), n)), index < n
        matrix[bound, index[bound]] = 1
        matrix[~bound] = self.jacobian[index[~bound] - n]
        matrix[side == 1] *= -1
        return matrix


def stationarity(problem: Model, x: Vector, tolerance: float, material: float) -> Verdict:
    """A point passes if its error is within the tolerance, or if it is that close to a point whose error is.

    The second way is for badly scaled problems, where the gradient is large at every number near the minimum.
    A point that passes only through the units of x or of a constraint is undecided; `material` is the least change
    in f that shows it.
    """
    point = _linearize(problem, x, tolerance)
    if not point.finite:
        return Verdict(math.inf, message="the derivatives at x are not finite", undecided=True)
    rows = int(np.isfinite(point.slack).sum())
    if problem.m and (problem.n + rows) * rows > _LARGEST_MATRIX:
        return Verdict(
            math.inf, message="the problem is too large for the check of optimality", undecided=True
        )
    error, multipliers = _error(problem, point)
    if error <= tolerance and (
        doubt := _small_row(problem, point, multipliers, tolerance, material)
        or _long_slope(problem, point, multipliers, material)
    ):
        return Verdict(math.inf, message=doubt, undecided=True)
    if error > tolerance and problem.n <= _LARGEST_NEWTON:
        try:
            error = min(error, _distance(problem, point, multipliers, tolerance))
            if error > tolerance and problem.m and _degenerate(problem, point, tolerance):
                message = "the constraints are degenerate at x, where a minimum need not have multipliers"
                return Verdict(error, message=message, undecided=True)
        except (ArithmeticError, ValueError):
            pass  # A trial point lay outside the domain of a function.
    return Verdict(error, message="x is not a stationary point")


def _linearize(problem: Model, x: Vector, tolerance: float) -> _Point:
    values = np.r_[x, problem.evaluate("constraints", x)] if problem.m else x
    bounds = np.r_[problem.upper, problem.constraint_upper, -problem.lower, -problem.constraint_lower]
    slack = bounds - np.r_[values, -values]
    return _Point(
        x,
        problem.evaluate("f", x),
        problem.evaluate("gradient", x),
        problem.evaluate("jacobian", x) if problem.m else np.empty((0, problem.n)),
        slack,
        np.isfinite(bounds) & (slack <= tolerance * np.maximum(1, np.abs(bounds))),
    )


def _error(problem: Model, point: _Point, rounding: Vector | float = 0.0) -> tuple[float, Vector]:
    """The error, and the multipliers that make it least. `rounding` is forgiven in each entry of the gradient."""
    g, n = point.gradient, problem.n
    sizes = np.maximum(problem.scale, np.abs(g))
    # A constant added to f must not loosen the test, so f counts only as far as its slope accounts for it.
    cost = np.where(point.active, 0, point.slack) / max(
        problem.scale, min(abs(point.value), np.abs(g) @ np.abs(point.x))
    )
    multipliers = np.zeros(len(cost))
    if not problem.m:
        blocking = np.arange(n) + n * (g > 0)
        free = np.maximum(np.abs(g) - rounding, 0) / sizes
        held = np.where(np.isfinite(cost[blocking]), np.abs(g) * cost[blocking], math.inf)
        multipliers[blocking] = np.where(held < free, np.abs(g), 0)
        return float(np.minimum(free, held).max()), multipliers
    chosen = np.isfinite(cost)
    rows, cost = point.rows(chosen), cost[chosen]
    y = np.zeros(len(rows))
    for _ in range(2 if len(rows) else 0):
        matrix = np.r_[rows.T / sizes[:, None], np.diag(cost)[cost > 0]]
        norms = np.linalg.norm(matrix, axis=0)
        norms[norms == 0] = 1
        target = np.r_[-g / sizes, np.zeros(len(matrix) - n)]
        y = nnls(matrix / norms, target, maxiter=100 * len(rows))[0] / norms
        # Terms that cancel widen their entry's size, but huge multipliers may not excuse more than f's slope does.
        sizes = np.maximum(sizes, np.minimum(np.abs(rows * y[:, None]).max(axis=0), np.abs(g).max()))
    multipliers[chosen] = y
    unbalanced = np.maximum(np.abs(g + y @ rows) - rounding, 0) / sizes
    return float(max(unbalanced.max(), (y * cost).max(initial=0))), multipliers


def _small_row(problem: Model, point: _Point, multipliers: Vector, tolerance: float, material: float) -> str:
    """Name a constraint that is within the tolerance of its bound only because all its values are small."""
    slack, y, active = (
        each.reshape(2, -1)[:, problem.n :] for each in (point.slack, multipliers, point.active)
    )
    slack = np.where(active, slack, 0)
    reach = np.abs(point.jacobian) @ np.maximum(1, np.abs(point.x))
    far = (reach > 0) & (np.abs(slack) > np.maximum(math.sqrt(tolerance) * reach, 100 * EPSILON))
    doubtful = (far & ((slack < 0) | (y * slack > material))).any(axis=0)
    if not doubtful.any():
        return ""
    return f"constraint {doubtful.argmax()} is near its bound in value but not in x: scale it up"


def _long_slope(problem: Model, point: _Point, multipliers: Vector, material: float) -> str:
    """Name a lower value down a gradient that is small only because x is large."""
    upper, lower = multipliers.reshape(2, -1)
    y, n = upper - lower, problem.n
    sizes = np.maximum(1, np.abs(point.x))
    slope = (point.gradient + y[:n] + y[n:] @ point.jacobian) * sizes
    for share in (1e-1, 1e-2, 1e-3):
        if share * np.abs(slope).sum() <= material:
            break
        x = np.clip(point.x - share * sizes * slope / np.abs(slope).max(), problem.lower, problem.upper)
        with suppress(ArithmeticError, ValueError):
            value = problem.evaluate("f", x)
            if value < point.value - material and problem.violation(x) <= problem.violation(point.x):
                return f"f falls to {value:.10g} nearby, though its gradient is small: scale x down"
    return ""


def _distance(problem: Model, start: _Point, multipliers: Vector, tolerance: float) -> float:
    """How far, in x and in f, Newton's method goes to a point that passes. It is inf if it finds none near."""
    point = start
    for _ in range(_NEWTON_STEPS):
        hessian = _hessian(problem, point, multipliers)
        x = np.clip(point.x + _newton_step(point, hessian, multipliers), problem.lower, problem.upper)
        moved = float((np.abs(x - start.x) / np.maximum(1, np.abs(start.x))).max())
        if not moved <= math.sqrt(tolerance):
            break
        point = _linearize(problem, x, tolerance)
        if not point.finite:
            break
        error, multipliers = _error(problem, point, 10 * EPSILON * np.abs(hessian) @ np.abs(x))
        if error <= tolerance and problem.violation(x) <= tolerance:
            return max(moved, abs(point.value - start.value) / max(problem.scale, abs(start.value)))
    return math.inf


def _newton_step(point: _Point, hessian: Vector, multipliers: Vector) -> Vector:
    """The step to the stationary point of the quadratic model, on the rows that are active and have a multiplier."""
    held = point.active & (multipliers > 0)
    curvature = np.abs(hessian.diagonal())
    unit = 1 / np.sqrt(np.where(curvature > 0, curvature, 1))
    rows, scaled = point.rows(held) * unit, hessian * np.outer(unit, unit)
    step = np.linalg.lstsq(rows, point.slack[held])[0]
    basis = null_space(rows) if held.any() else np.eye(len(unit))
    slope = basis.T @ (unit * point.gradient + scaled @ step)
    return np.asarray(unit * (step - basis @ np.linalg.lstsq(basis.T @ scaled @ basis, slope)[0]))


def _hessian(problem: Model, point: _Point, multipliers: Vector) -> Vector:
    """That of the Lagrangian: the problem's own, or else from differences of gradients inside the bounds."""
    x, (upper, lower) = point.x, multipliers.reshape(2, -1)
    y = (upper - lower)[problem.n :]
    if problem.has_hessians:
        hessian = problem.evaluate("hessian", x) + (
            problem.evaluate("constraint_hessian", x, y) if problem.m else 0
        )
    else:
        hessian = np.zeros((problem.n, problem.n))
        for j, step in enumerate(1e-7 * np.maximum(np.abs(x), 1e-3)):
            ends = np.tile(x, (2, 1))
            ends[:, j] = np.clip([x[j] - step, x[j] + step], problem.lower[j], problem.upper[j])
            if ends[1, j] > ends[0, j]:
                before, after = (
                    problem.evaluate("gradient", end)
                    + (y @ problem.evaluate("jacobian", end) if problem.m else 0)
                    for end in ends
                )
                hessian[j] = (after - before) / (ends[1, j] - ends[0, j])
    if not np.isfinite(hessian).all():
        raise FloatingPointError
    return np.asarray((hessian + hessian.T) / 2)


def _degenerate(problem: Model, point: _Point, tolerance: float) -> bool:
    """Whether the active rows have a lower rank at x than nearby. With constant rank a minimum has multipliers."""
    shift = 1e-2 * np.maximum(1, np.abs(point.x)) * np.random.default_rng(0).uniform(-1, 1, problem.n)
    near = _linearize(problem, np.clip(point.x + shift, problem.lower, problem.upper), tolerance)
    if not (near.finite and point.active.any()):
        return False
    here, there = point.rows(point.active), near.rows(point.active)
    norms = np.maximum(np.linalg.norm(there, axis=1, keepdims=True), np.finfo(float).tiny)
    small, usual = (np.linalg.svd(rows / norms, compute_uv=False) for rows in (here, there))
    return bool(((usual > 1e-8) & (small < 1e-3 * usual)).any())
