"""The residuals of an answer (x, s, y) to a conic program, under each criterion."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..check.criteria import ABSOLUTE, RELATIVE, Criterion
from ..linear.cones import ROOT_TWO, triangle_entry
from .data import ConicData

_RESIDUALS = (
    "where rₚ is the larger of ‖Ax + s − b‖∞ and the distance of s from the cone, r_d is the larger of "
    "‖Qx + c + Aᵀy‖∞ and the distance of y from the dual cone, and ŷ is the projection of y onto that"
)
CRITERIA = (
    replace(
        RELATIVE,
        formula="rₚ ≤ ε(1 + max(‖Ax‖∞, its nearest allowed value)),  r_d ≤ ε(1 + max(‖Qx‖∞, ‖c‖∞, ‖Aᵀy‖∞)),  "
        f"|xᵀQx + cᵀx + bᵀŷ| ≤ ε(1 + max(|xᵀQx|, |cᵀx|, |bᵀŷ|)), {_RESIDUALS}; an entry of Ax + s − b may also be "
        "ε(1 + |bᵢ|)",
    ),
    replace(ABSOLUTE, formula=f"rₚ ≤ ε,  r_d ≤ ε,  |xᵀQx + cᵀx + bᵀŷ| ≤ ε, {_RESIDUALS}"),
    Criterion(
        "dimacs",
        ("1", "2", "3", "4", "5", "6"),
        "the six errors of the 7th DIMACS challenge, with the largest entries of b and c as their norms, are each",
        "‖Qx + c + Aᵀy‖₂, −λmin(y) ≤ ε(1 + |c|),  ‖Ax + s − b‖₂, −λmin(s) ≤ ε(1 + |b|),  "
        "|p − d|, |sᵀy| ≤ ε(1 + |p| + |d|), where p and d are the primal and dual objectives",
        feasibility=("3", "4"),
    ),
)


def finite_vector(given: Any, size: int) -> Floats | None:
    """`given` as a vector of `size` finite floats, or None if it is anything else."""
    try:
        if given is None or np.iscomplexobj(given):
            return None
        vector = np.asarray(given, np.float64)
    except (TypeError, ValueError):
        return None
    return vector if vector.shape == (size,) and np.isfinite(vector).all() else None


def largest(*vectors: Floats) -> float:
    """The largest ∞-norm among them."""
    return float(np.max([np.abs(vector).max(initial=0.0) for vector in vectors]))


@np.errstate(all="ignore")
def measures(data: ConicData, x: Floats, s: Floats | None, y: Floats | None) -> dict[str, float]:
    """Each measure by its name. Without s it is b − Ax, and without y the measures that need it are NaN."""
    A, b, c = data.A, data.b, data.c
    Ax, Qx = A @ x, data.curvature(x)
    if not np.isfinite(largest(b - Ax, Qx)):
        return dict.fromkeys(measures(data, np.zeros(x.size), None, None), math.inf)
    s = b - Ax if s is None else s
    primal_error, s_outside = (Ax - b) + s, data.cones.excess(s)
    # A loose bound makes b and s large, so they may excuse an error in their own row and in no other.
    size = 1 + largest(Ax, Ax + s_outside.vector)
    relative_primal = largest(primal_error / np.maximum(size, 1 + np.abs(b)), s_outside.vector / size)

    if y is None and b.size:
        y = y_vector = np.full(b.size, y_depth := math.nan)
    else:
        y = np.zeros(0) if y is None else y
        y_vector, y_depth = data.cones.excess(y, dual=True)
    Aty = A.T @ y
    dual_error = Qx + c + Aty
    dual = largest(dual_error, y_vector)
    xQx, cx, by = float(x @ Qx), float(c @ x), float(b @ y)
    # Times a loose bound, a multiplier that is slightly outside its cone could close any gap.
    sides = float(b @ (y - y_vector))
    gap = abs(xQx + cx + sides)

    b_size, c_size = 1 + _largest_entry(data), 1 + largest(c)
    objectives = 1 + abs(cx + xQx / 2) + abs(by + xQx / 2)
    found = {
        "absolute_primal": largest(primal_error, s_outside.vector),
        "absolute_dual": dual,
        "absolute_gap": gap,
        "relative_primal": relative_primal,
        "relative_dual": dual / (1 + largest(Qx, c, Aty)),
        "relative_gap": gap / (1 + largest(np.array([xQx, cx, sides]))),
        # The standard form of DIMACS, min bᵀy with Aᵀy = −c and y in the cone, is the dual of ours.
        "dimacs_1": float(np.linalg.norm(dual_error)) / c_size,
        "dimacs_2": y_depth / c_size,
        "dimacs_3": float(np.linalg.norm(primal_error)) / b_size,
        "dimacs_4": s_outside.depth / b_size,
        "dimacs_5": abs(xQx + cx + by) / objectives,
        "dimacs_6": abs(float(s @ y)) / objectives,
    }
    # With multipliers, NaN comes from overflow, and must not pass for their absence.
    return (
        found
        if math.isnan(y_depth)
        else {name: float(np.fmin(value, math.inf)) for name, value in found.items()}
    )


def _largest_entry(data: ConicData) -> float:
    """The largest entry of b, with those of its matrices as they are before packing."""
    sizes = np.abs(data.b)
    for order, own in data.cones.blocks():
        filled = np.flatnonzero(sizes[own])
        row, column = triangle_entry(order, filled)
        sizes[own][filled[row != column]] /= ROOT_TWO
    return float(sizes.max(initial=0.0))
