"""The objective at a point, and its relative error.

Each independent block of a model is judged by itself, so that a costly block excuses no error in another.
An array of values has an entry for each block, without the constant and the fixed variables, and last the whole.
"""

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.model import Model
from ..linear.structure import blocks
from ..linear.sums import EPSILON, dot, row_sums
from ..linear.units import objective_units
from .thresholds import CANCELLED


def gradient(model: Model, x: Floats) -> Floats:
    return model.c if model.Q is None else row_sums(model.Q, x, model.c)


def objective(model: Model, x: Floats) -> float:
    if model.Q is None:
        return dot(model.c, x, model.constant)
    return dot(np.append(model.c, row_sums(model.Q, x) / 2), np.append(x, x), model.constant)


def block_values(model: Model, x: Floats) -> Floats:
    """The array of values at x."""
    system, (count, _, labels) = model.constraints, blocks(model)
    fixed = np.where(system.lower == system.upper, system.lower, 0.0)
    used = np.flatnonzero((system.lower < system.upper) & (x != 0))
    slopes = model.c if model.Q is None else gradient(model, fixed / 2 + np.where(fixed == 0, x, fixed) / 2)
    by_block = sparse.csr_array((slopes[used], (labels[used], used)), shape=(count, x.size))
    values = row_sums(by_block, x)
    is_whole = (
        np.count_nonzero(values) <= 1 and model.constant == 0 and not x[system.lower == system.upper].any()
    )
    return np.append(values, values.sum() if is_whole else objective(model, x))


def block_sums(model: Model, of_variables: Floats, of_rows: Floats | None = None) -> Floats:
    """The array of values that these amounts add up to."""
    count, rows, columns = blocks(model)
    sums = np.bincount(columns, of_variables, count)
    sums = sums if of_rows is None else sums + np.bincount(rows, of_rows, count)
    return np.append(sums, sums.sum())


def rounding(model: Model, x: Floats) -> Floats:
    """How much the values can change when x is rounded to floating point."""
    return block_sums(model, 2 * EPSILON * np.abs(gradient(model, x) * x))


def scale(model: Model, target: float) -> float:
    """The last of `scales`. A unit is at most 1, so it is looked for only below that."""
    return abs(target) if abs(target) >= 1 else max(abs(target), float(objective_units(model)[-1]))


def scales(model: Model, targets: Floats) -> Floats:
    """The divisors of the errors: the size of each target, or its block's unit if that is more."""
    return np.asarray(np.maximum(np.abs(targets), objective_units(model)))


@np.errstate(all="ignore")
def errors(model: Model, values: Floats, targets: Floats, allowed: Floats | float = 0.0) -> Floats:
    """The relative differences, beyond what is `allowed` and the last digit of the values themselves."""
    sizes = np.abs(targets)
    excess = np.maximum(np.abs(values - targets) - allowed - EPSILON * np.minimum(np.abs(values), sizes), 0.0)
    # Units are at most 1, and take hundreds of products to find.
    if ((sizes < 1) & (excess > CANCELLED * sizes)).any():
        sizes = scales(model, targets)
    return np.where(excess == 0, 0.0, np.fmin(excess / sizes, np.inf))
