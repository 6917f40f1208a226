"""The sizes that a model's own data suggest for its variables, its rows and its objective."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats
from .model import Constraints, Model, remembered
from .structure import blocks

_SWEEPS = 6
#: The quantile of the costs that stands for a cheap variable, so that no penalty sets the objective's unit.
_CHEAP = 0.1
#: Logarithms of floats lie within a quarter of this, so groups that are this far apart sort as one array.
_SPACING = 4096.0


class Units(NamedTuple):
    rows: Floats
    variables: Floats


@remembered
def natural_units(system: Constraints) -> Units:
    """A typical size for each row, and for each variable. Rescaling a row or a variable rescales its size.

    A row's size is the median of its side and its terms. A variable's is the median of its bound and of the
    values at which it would fill each of its rows. Medians pass over the odd big-M entry or loose bound.
    A variable of which the data say nothing gets 1.
    """
    return units_at(system, np.zeros(system.A.shape[1]))


@np.errstate(divide="ignore", over="ignore")
def units_at(system: Constraints, x: Floats) -> Units:
    """The natural units, if no row or variable is taken to be smaller than it is at x."""
    at_rows, at_variables = np.log2(abs(system.A) @ np.abs(x)), np.log2(np.abs(x))
    entries = system.A.tocoo()
    row, column, logs = entries.row, entries.col, np.log2(np.abs(entries.data))
    sides, bounds = _log_size(system.row_lower, system.row_upper), _log_size(system.lower, system.upper)
    # A bound that allows zero may be far too wide, so it has no say until the others have spread.
    forcing = np.where((system.lower > 0) | (system.upper < 0), bounds, np.nan)
    variables = forcing
    for sweep in range(_SWEEPS):
        rows = np.maximum(_quantiles(row, logs + variables[column], sides), at_rows)
        own = forcing if sweep < _SWEEPS // 2 else bounds
        variables = np.maximum(_quantiles(column, rows[row] - logs, own), at_variables)
    variables = np.nan_to_num(variables)
    rows = np.nan_to_num(_quantiles(row, logs + variables[column], sides))
    return Units(np.exp2(rows.clip(-500, 500)), np.exp2(variables.clip(-500, 500)))


@remembered
@np.errstate(all="ignore")
def objective_units(model: Model) -> Floats:
    """For each block, and last for the whole: the cost of a cheap variable's unit.

    It is at most 1, and at most the largest coefficient.
    """
    units, (count, _, labels) = natural_units(model.constraints).variables, blocks(model)
    curvatures = np.zeros(units.size) if model.Q is None else np.abs(model.Q.diagonal())
    costs = np.abs(model.c) * units + curvatures * units**2
    groups, largest = (
        np.append(labels, np.full(units.size, count))[np.tile(costs > 0, 2)],
        np.zeros(count + 1),
    )
    np.maximum.at(largest, groups, np.tile(np.maximum(np.abs(model.c), curvatures)[costs > 0], 2))
    cheap = _quantiles(groups, np.tile(np.log2(costs[costs > 0]), 2), np.full(count + 1, np.nan), _CHEAP)
    return np.where(largest > 0, np.minimum(np.minimum(np.exp2(cheap), largest), 1.0), 1.0)


def typical_cost(model: Model) -> float:
    """The median size of the objective's coefficients that are not zero, or 1."""
    costs = np.abs(model.c) + (0.0 if model.Q is None else np.abs(model.Q.diagonal()))
    return float(np.median(costs[costs > 0])) if costs.any() else 1.0


def powers_of_two(units: Units) -> Units:
    """The nearest units by which scaling is exact."""
    return Units(*(np.exp2(np.round(np.log2(sizes))) for sizes in units))


def rescaled(model: Model, units: Units) -> tuple[Model, float]:
    """The model with its rows and variables counted in these units, and the unit in which its costs then are."""
    system, (rows, columns) = model.constraints, units
    scale = sparse.diags_array(columns)
    A = sparse.csr_array(sparse.diags_array(1 / rows) @ system.A @ scale)
    limits = system.row_lower / rows, system.row_upper / rows, system.lower / columns, system.upper / columns
    Q = None if model.Q is None else sparse.csr_array(scale @ model.Q @ scale)
    cost = typical_cost(Model(system, model.c * columns, Q))
    return Model(Constraints(A, *limits), model.c * columns / cost, None if Q is None else Q / cost), cost


def _log_size(low: Floats, high: Floats) -> Floats:
    """The logarithm of the smaller limit that is neither zero nor infinite, or NaN."""
    sizes = np.abs([low, high])
    return np.asarray(np.log2(np.fmin(*np.where((sizes > 0) & np.isfinite(sizes), sizes, np.nan))))


def _quantiles(group: NDArray[Any], logs: Floats, own: Floats, share: float = 0.5) -> Floats:
    """The lower quantile of each group's logarithms and its entry of `own`, leaving out NaN."""
    group, logs = np.append(group, np.arange(own.size)), np.append(logs, own)
    known = ~np.isnan(logs)
    group, logs = group[known], logs[known]
    # One sort by a joint key is ten times as fast as one by two keys.
    ordered = np.append(np.sort(_SPACING * group + logs.clip(-_SPACING / 4, _SPACING / 4)), np.nan)
    counts = np.bincount(group, minlength=own.size)
    chosen = np.where(counts > 0, np.cumsum(counts) - counts + (share * (counts - 1)).astype(int), -1)
    return np.asarray(ordered[chosen] - _SPACING * np.arange(own.size))
