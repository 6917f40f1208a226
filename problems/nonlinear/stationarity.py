"""The scaled error in the first-order conditions at a point, and the multipliers that make it least.

A *row* is a variable or a constraint. Its multiplier is positive on its lower side and negative on its upper one.
The error is the largest entry of ∇f − Jᵀy − z over the size of its own terms, or the largest product of a multiplier
and its slack over the size of f. Sizes below `problem.scale` count as that. The gradient at the start is no
yardstick, because a bad start would excuse anything.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .model import Model, Vector

#: Added to the diagonal of a Gram matrix of unit vectors, so that dependent rows can be factored.
_REGULARIZATION = 1e-14
#: The most factorizations in one search for multipliers. A degenerate vertex needs tens, other points two or three.
_MOST_FACTORIZATIONS = 200


class Point:
    """The values and first derivatives at x. `rows` has the gradient of each row."""

    def __init__(self, problem: Model, x: Vector, tolerance: float) -> None:
        self.problem, self.x = problem, x
        self.value: float = problem.evaluate("f", x)
        self.gradient: Vector = problem.evaluate("gradient", x)
        self.levels = np.append(x, problem.evaluate("constraints", x)) if problem.m else x
        self.rows = sparse.eye_array(problem.n, format="csr")
        if problem.m:
            self.rows = sparse.vstack([self.rows, sparse.csr_array(problem.evaluate("jacobian", x))], "csr")
        self.finite = bool(np.isfinite(self.gradient).all() and np.isfinite(self.rows.data).all())
        lower, upper = problem.sides
        slack = np.array([self.levels - lower, upper - self.levels])
        active = np.isfinite(slack) & (slack <= tolerance * np.maximum(1, np.abs(problem.sides)))
        # A constant added to f must not loosen the test, so f counts only as far as its slope accounts for it.
        size = max(problem.scale, min(abs(self.value), np.abs(self.gradient) @ np.abs(x)))
        #: What a unit of multiplier on each lower side and each upper side adds to the error.
        self._costs = np.where(active, 0.0, slack) / size
        self._sizes = np.maximum(problem.scale, np.abs(self.gradient))

    def error(self, y: Vector, rounding: Vector | float = 0.0) -> tuple[float, Vector]:
        """The error at the constraints' multipliers y, and all multipliers. `rounding` is forgiven in ∇f."""
        n = self.problem.n
        reduced, sizes = self.gradient - self.rows[n:].T @ y, self._widened(y)
        multipliers = np.append(reduced, y)
        products = np.where(multipliers, np.abs(multipliers) * np.where(multipliers > 0, *self._costs), 0.0)
        unbalanced = np.maximum(np.abs(reduced) - rounding, 0) / sizes
        multipliers[:n] *= products[:n] <= unbalanced
        return float(
            max(np.minimum(unbalanced, products[:n]).max(), products[n:].max(initial=0))
        ), multipliers

    def best_multipliers(self, enough: float) -> Vector:
        """The constraints' multipliers, by least squares with the right signs. An error of `enough` ends the search."""
        n = self.problem.n
        y: Vector = np.zeros(self.problem.m)
        side, index = np.nonzero(np.isfinite(self._costs))
        for _ in range(2 if y.size and index.size else 0):  # The sizes depend on the multipliers.
            sizes, signs = self._widened(y), 1.0 - 2 * side
            columns = sparse.diags_array(signs) @ self.rows[index] @ sparse.diags_array(1 / sizes)
            # An equation is one row whose multiplier has either sign.
            is_equation = np.equal(*self.problem.sides)[index]
            kept = ~is_equation | (side == 0)
            costs = np.where(is_equation, 0.0, self._costs[side, index])
            found = _signed_least_squares(
                columns[kept], costs[kept], is_equation[kept], self.gradient / sizes, enough
            )
            y = np.bincount(index[kept], signs[kept] * found, n + y.size)[n:].astype(float)
            if self.error(y)[0] <= enough:
                break
        return y

    def _widened(self, y: Vector) -> Vector:
        """Terms that cancel widen their entry's size, but huge multipliers may not excuse more than f's slope does."""
        if not y.any():
            return np.asarray(self._sizes)
        terms = abs(self.rows[self.problem.n :]).T @ np.abs(y) / 2
        return np.asarray(np.maximum(self._sizes, np.minimum(terms, np.abs(self.gradient).max())))


def projector(
    rows: Any, damping: Vector | float = 0.0, refine: bool = False
) -> Callable[[Vector, Vector | float], tuple[Vector, Vector]]:
    """A function from v and b to the w nearest v with rows·w = b + damping·y, and the y with w = v − rowsᵀy.

    The rows must have at most unit length. Solving the augmented system keeps a dense row or column sparse.
    A caller that iterates need not `refine`.
    """
    k, n = rows.shape
    if not k:
        return lambda v, b: (v, np.zeros(0))
    diagonal = np.append(np.ones(n), -(damping + np.full(k, _REGULARIZATION)))
    off = sparse.coo_array(rows)
    everyone = np.arange(n + k)
    places = (
        np.concatenate([everyone, off.row + n, off.col]),
        np.concatenate([everyone, off.col, off.row + n]),
    )
    system = sparse.csc_array((np.concatenate([diagonal, off.data, off.data]), places))
    factors = splu(system, "COLAMD", diag_pivot_thresh=0.01)

    def project(v: Vector, b: Vector | float) -> tuple[Vector, Vector]:
        sides = np.append(v, np.broadcast_to(b, k))
        found = factors.solve(sides)
        if refine:  # This also takes the regularization back.
            sides[n:] -= _REGULARIZATION * found[n:]
            found += factors.solve(sides - system @ found)
        return found[:n], found[n:]

    return project


def row_norms(rows: Any) -> Vector:
    return np.asarray(np.sqrt(rows.multiply(rows).sum(axis=1)))


def _signed_least_squares(rows: Any, costs: Vector, unsigned: Any, target: Vector, enough: float) -> Vector:
    """The y that minimizes ‖target − rowsᵀy‖² + ‖costs·y‖², with y ≥ 0 but where `unsigned`.

    This is the method of Lawson and Hanson (1974), with all promising rows entering at once. Rows with the wrong
    sign leave at once too, until that fails to gain; then they leave by the method's own ratio test.
    """
    norms = np.hypot(row_norms(rows), costs)
    norms[norms == 0] = 1
    rows, damping = sparse.diags_array(1 / norms) @ rows, (costs / norms) ** 2
    y, free, least, careful = np.zeros(len(norms)), unsigned | (costs == 0), math.inf, False
    tried = free
    for _ in range(_MOST_FACTORIZATIONS):
        wanted = np.zeros(len(y))
        residual, wanted[free] = projector(rows[free], damping[free], refine=True)(target, 0.0)
        if (leaving := (wanted < 0) & ~unsigned).any():
            if careful:
                steps = np.where(leaving, y / np.where(leaving, y - wanted, 1), math.inf)
                leaving = steps == steps.min()
                y = np.where(leaving, 0.0, y + steps.min() * (wanted - y))
            free = free & ~leaving
            continue
        squares = float(residual @ residual + damping @ wanted**2)
        if not squares < 0.99 * least:
            if careful:
                break
            free, careful = tried, True
            continue
        y, least = wanted, squares
        entering = ~free & (rows @ residual > 1e-2 * np.abs(residual).max())
        if not entering.any() or squares <= enough**2:
            break
        free = tried = free | entering
    return y / norms
