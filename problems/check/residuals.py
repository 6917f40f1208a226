"""The measures of the named criteria for min ½xᵀQx + cᵀx with Ax in one set and x in another."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..linear.sets import Box, ConvexSet


def _largest(*vectors: Floats) -> float:
    return _finite(np.max([np.abs(v).max(initial=0.0) for v in vectors]))


def _length(*vectors: Floats) -> float:
    return _finite(math.hypot(*(float(np.linalg.norm(v)) for v in vectors)))


def _finite(value: Any) -> float:
    """An overflow fails every criterion. It must not pass for NaN, which stands for missing multipliers."""
    return math.inf if math.isnan(value) else float(value)


def _ratio(error: float, size: float) -> float:
    return _finite(error / (1 + size)) if size < math.inf or error == 0 else math.inf


def multipliers(given: Any, size: int) -> Floats | None:
    """`given` as `size` finite numbers, or None if it is not that."""
    try:
        values = np.asarray(np.zeros(0) if given is None else given, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        return None
    return values if values.size == size and np.isfinite(values).all() else None


@np.errstate(all="ignore")
def primal_measures(x: Floats, Ax: Floats, rows: ConvexSet, bounds: ConvexSet | None) -> dict[str, float]:
    """The primal residual under each criterion: the distance of Ax and x from their sets."""
    pairs = [(Ax, rows.nearest(Ax)), *([(x, bounds.nearest(x))] if bounds else [])]
    violations = [value - nearest for value, nearest in pairs]
    largest = _largest(*violations)
    return {
        "absolute_primal": largest,
        "relative_primal": _ratio(largest, _largest(*(term for pair in pairs for term in pair))),
        "pdlp_primal": _ratio(_length(*violations), _length(rows.sides())),
    }


@np.errstate(all="ignore")
def kkt_measures(
    x: Floats, Qx: Floats, c: Floats, A: Any, rows: ConvexSet, bounds: ConvexSet | None,
    y: Any, z: Any = None, constant: float = 0.0,
) -> dict[str, float]:  # fmt: skip
    """The primal residual, the dual residual and the gap under `absolute`, `relative` and `pdlp`.

    y and z are the multipliers of `rows` and `bounds`, with Qx + c = Aᵀy + z at an optimum. Without z, it is the
    part of Qx + c − Aᵀy that the bounds allow. Without y, only the primal residuals are numbers.
    """
    measures = primal_measures(x, A @ x, rows, bounds)
    y = multipliers(y, A.shape[0])
    given_z = None if z is None or bounds is None else multipliers(z, x.size)
    if y is None or (given_z is None and z is not None and bounds is not None):
        names = (f"{name}_{part}" for name in ("absolute", "relative", "pdlp") for part in ("dual", "gap"))
        return measures | dict.fromkeys(names, math.nan)

    ATy, allowed_y = A.T @ y, rows.nearest_multiplier(y)
    reduced, support = Qx + c - ATy, rows.support(allowed_y)
    errors, terms = [reduced, y - allowed_y], [Qx, c, ATy]
    if bounds:
        allowed_z = bounds.nearest_multiplier(reduced if given_z is None else given_z)
        z = allowed_z if given_z is None else given_z
        errors, terms = [reduced - z, y - allowed_y, z - allowed_z], [*terms, z]
        support += bounds.support(allowed_z)
    xQx, cx, dual = float(x @ Qx), float(c @ x), _largest(*errors)
    gap = _finite(abs(xQx + cx - support))
    objectives = abs(xQx / 2 + cx + constant) + abs(support - xQx / 2 + constant)
    return measures | {
        "absolute_dual": dual,
        "relative_dual": _ratio(dual, _largest(*terms)),
        "pdlp_dual": _ratio(_length(*errors), _length(c)),
        "absolute_gap": gap,
        "relative_gap": _ratio(gap, _largest(np.array([xQx, cx, support]))),
        "pdlp_gap": _ratio(gap, objectives),
    }


@np.errstate(all="ignore")
def miplib_measures(
    x: Floats, A: Any, rows: Box, bounds: Box, integer: Any, semicontinuous: Any,
    sos: Sequence[tuple[int, Sequence[int]]],
) -> dict[str, float]:  # fmt: skip
    """The violations as MIPLIB 2017's checker measures them (Gleixner and others 2021).

    A bound counts as a row of one term. The distance from a special ordered set counts as one from integrality.
    """
    Ax, sizes = A @ x, abs(A) @ np.abs(x)
    larger_sum = (sizes + np.abs(Ax)) / 2  # Of the positive terms and the negative ones.
    side, bound = rows.nearest(Ax), bounds.nearest(x)
    bound = np.where(semicontinuous & (np.abs(x) < np.abs(x - bound)), 0.0, bound)
    of_rows = (Ax - side) / np.maximum(np.maximum(np.abs(side), larger_sum), 1.0)
    of_bounds = (x - bound) / np.maximum(np.maximum(np.abs(bound), np.abs(x)), 1.0)
    fractions = [(x - np.round(x))[integer]]
    for kind, columns in sos:
        members = np.abs(x[list(columns)])
        if members.size > kind:
            first = int(np.argmax(np.convolve(members, np.ones(kind), "valid")))
            fractions.append(np.delete(members, range(first, first + kind)))
    return {"miplib_row": _largest(of_rows, of_bounds), "miplib_integrality": _largest(*fractions)}
