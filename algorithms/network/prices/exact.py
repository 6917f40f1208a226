"""One outage solved in integers. Every float is a whole number times a power of two, so the data lose nothing."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ....problems.arrays import Floats
from ....problems.network.answer import INFEASIBLE, OPTIMAL, UNBOUNDED
from .capacity_scaling import Arc, cheapest_flow

#: The tails and the heads of the arcs.
Ends = NDArray[np.intp]


def solve_exactly(
    nodes: int, ends: Ends, h: Floats, b: Floats, lower: Floats, upper: Floats, step: float
) -> tuple[int, list[float], list[float]]:
    """The outcome and, if it is OPTIMAL, the best flows on a grid no coarser than `step`, with their prices."""
    unbounded = _has_gainful_cycle(nodes, ends, b, *(np.isinf([lower, upper]) & (h == 0)))
    costs = (0.0 * h, 0.0 * b) if unbounded else (h, b)
    arcs, flow_unit, price_unit = _on_grid(ends, *costs, lower, upper, step)
    found = cheapest_flow(nodes + 1, arcs)
    if found is None or unbounded:
        return UNBOUNDED if found else INFEASIBLE, [], []
    x, (*prices, outside) = found
    flows = [_rounded(flow * flow_unit) for flow in x]
    return OPTIMAL, flows, [_rounded((price - outside) * price_unit) for price in prices]


def _has_gainful_cycle(
    nodes: int, ends: Ends, b: Floats, down: NDArray[np.bool_], up: NDArray[np.bool_]
) -> bool:
    """Whether a cycle has a negative cost b, if it may go against the arcs `down` and along the arcs `up`."""
    arcs = _on_grid(ends, 0.0 * b, b, -down.astype(np.float64), up.astype(np.float64), 1.0)[0]
    found = cheapest_flow(nodes + 1, arcs)
    return found is not None and sum(arc.b * flow for arc, flow in zip(arcs, found[0], strict=True)) < 0


def _rounded(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _on_grid(
    ends: Ends, h: Floats, b: Floats, lower: Floats, upper: Floats, step: float
) -> tuple[list[Arc], Fraction, Fraction]:
    """The arcs in whole numbers, and the units of flow and of price.

    An infinite bound becomes one that some optimum does not reach. The optimum of least size is a sum of
    cycles. Those through an arc with a finite bound carry at most that bound in all, and a quadratic arc
    with none carries at most Σ|b| / 2h, since beyond that its cycles would lose money.
    """
    limits = np.array([lower, upper])
    finite = np.where(np.isfinite(limits), limits, 0.0)
    flow_power = min(_lowest_power(finite), math.frexp(step)[1] - 1)
    price_power = min(_lowest_power(b), _lowest_power(h) + flow_power)
    lows, highs = (_whole(side, flow_power) for side in finite)
    curvatures, prices = _whole(h, price_power - flow_power), _whole(b, price_power)
    total, unlimited = sum(map(abs, prices)), np.isinf(limits).any(axis=0)
    quadratic = sum(total // curvatures[j] + 1 for j in np.flatnonzero(unlimited & (h > 0)))
    far = 2 * (sum(map(abs, lows + highs)) + quadratic + 1)
    lows = [-far if none else low for low, none in zip(lows, np.isinf(lower), strict=True)]
    highs = [far if none else high for high, none in zip(highs, np.isinf(upper), strict=True)]
    arcs = list(map(Arc, *ends.tolist(), curvatures, prices, lows, highs))
    return arcs, Fraction(2) ** flow_power, Fraction(2) ** price_power


def _lowest_power(values: Floats) -> int:
    """An exponent, 0 at most, whose power of two divides all the values."""
    return 1 - max(value.as_integer_ratio()[1] for value in values.ravel().tolist()).bit_length()


def _whole(values: Floats, power: int) -> list[int]:
    ratios = (value.as_integer_ratio() for value in values.tolist())
    return [(numerator << -power) // denominator for numerator, denominator in ratios]
