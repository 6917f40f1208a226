"""The presolve rules, as one pass over the rows and one over the columns.

Those for rows are from Andersen and Andersen (1995). The uniform-sign rule is Algorithm 5.1 of Brion (2018).
"""

from enum import IntFlag
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problems.arrays import Floats
from ...compiled import kernel
from ..compressed import Compressed

Indices = NDArray[np.int32]


class Rule(IntFlag):
    SINGLETON_ROWS = 1
    FIXED_VARIABLES = 2
    FORCING_ROWS = 4
    #: Bounds that a row implies are imposed on its variables.
    TIGHTENING = 8
    #: A side of a row that the bounds imply is dropped: the other half of tightening.
    IMPLIED_SIDES = 16
    UNIFORM_SIGN = 32
    #: With no objective, a variable that is in one row only is a slack: it widens that row.
    SINGLETON_COLUMNS = 64


# Compiled code cannot read the members of a flag.
_SINGLETON_ROWS, _FIXED, _FORCING, _TIGHTENING, _IMPLIED_SIDES, _UNIFORM, _SINGLETON_COLUMNS = map(int, Rule)

#: A bound of this size counts as infinite, as in the paper.
LARGE = 1e10
#: Two sums count as equal if they differ by less than this share of the magnitudes of their terms.
ROUNDING = 1e-12
#: Tightening can creep on for ever, so a bound moves only by this share of its variable's range or more.
LEAST_GAIN = 1e-2


class State(NamedTuple):
    """The system as reduced so far. A removed row has two infinite sides."""

    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    #: The magnitude of all that was moved into each row's sides, which sets their rounding error.
    moved: Floats
    present: NDArray[np.bool_]


@kernel
def reduce_rows(rows: Compressed, state: State, rules: int, log: Indices) -> tuple[int, int, int, float]:
    """Returns the number of changes, the length of the log, and a row that cannot hold with its side (±1).

    The log gets (row, entry, +1 for an upper bound or −1 for a lower) for each bound that a row implied.
    """
    starts, columns, values = rows
    row_lower, row_upper, lower, upper, moved, present = state
    changes = logged = 0
    for i in range(row_lower.size):
        low, high = row_lower[i], row_upper[i]
        if low == -np.inf and high == np.inf:
            continue
        # The finite parts of the least and the most activity, and how many terms of each are infinite.
        least = most = 0.0
        least_size = most_size = moved[i]
        length = least_open = most_open = 0
        for k in range(starts[i], starts[i + 1]):
            j = columns[k]
            if present[j]:
                length += 1
                ends = values[k] * lower[j], values[k] * upper[j]
                small, big = min(ends), max(ends)
                least_open += small == -np.inf
                most_open += big == np.inf
                small, big = (0.0 if small == -np.inf else small), (0.0 if big == np.inf else big)
                least, least_size = least + small, least_size + abs(small)
                most, most_size = most + big, most_size + abs(big)
        room_above = high - least if least_open == 0 else np.inf
        room_below = most - low if most_open == 0 else np.inf
        if room_above < -ROUNDING * least_size:
            return changes, logged, i, 1.0
        if room_below < -ROUNDING * most_size:
            return changes, logged, i, -1.0

        forced_down = rules & _FORCING != 0 and room_above <= ROUNDING * least_size
        forced_up = rules & _FORCING != 0 and room_below <= ROUNDING * most_size and not forced_down
        absorbed = forced_down or forced_up or length == 0 or (length == 1 and rules & _SINGLETON_ROWS != 0)
        if absorbed or (rules & _TIGHTENING and min(least_open, most_open) <= 1):
            for k in range(starts[i], starts[i + 1]):
                j, a = columns[k], values[k]
                if not present[j]:
                    continue
                lowering, raising = (lower[j], upper[j]) if a > 0 else (upper[j], lower[j])
                from_high = _implied(high, least, least_open, a, lowering, np.inf)
                from_low = _implied(low, most, most_open, a, raising, -np.inf)
                if forced_down or forced_up:
                    from_high, from_low = (lowering, lowering) if forced_down else (raising, raising)
                floor, ceiling = (from_low, from_high) if a > 0 else (from_high, from_low)
                if ceiling < upper[j] and (absorbed or _worthwhile(ceiling, upper[j], lower[j])):
                    upper[j] = max(ceiling, lower[j])
                    log[logged, 0], log[logged, 1], log[logged, 2] = i, k, 1
                    logged += 1
                if floor > lower[j] and (absorbed or _worthwhile(floor, lower[j], upper[j])):
                    lower[j] = min(floor, upper[j])
                    log[logged, 0], log[logged, 1], log[logged, 2] = i, k, -1
                    logged += 1
        if absorbed or (rules & _IMPLIED_SIDES and least_open == 0 and least >= low):
            row_lower[i] = -np.inf
        if absorbed or (rules & _IMPLIED_SIDES and most_open == 0 and most <= high):
            row_upper[i] = np.inf
        changes += row_lower[i] != low or row_upper[i] != high
    return changes + logged, logged, -1, 0.0


@kernel
def _implied(side: float, extreme: float, open_terms: int, a: float, bound: float, none: float) -> float:
    """The value at which a variable brings its row to `side`, with all the others at their extreme."""
    own = a * bound
    if np.isinf(own):
        return (side - extreme) / a if open_terms == 1 else none / a
    return (side - (extreme - own)) / a if open_terms == 0 else none / a


@kernel
def _worthwhile(new: float, old: float, opposite: float) -> bool:
    scale = abs(new) if np.isinf(opposite) else abs(old - opposite)
    return bool(abs(new) < LARGE and abs(new - old) >= max(LEAST_GAIN * scale, 1e-6 * (1 + abs(new))))


@kernel
def reduce_columns(columns: Compressed, state: State, rules: int, removed: Indices, sides: Floats) -> int:
    """Lists the variables it removes in `removed` and returns their number.

    For each entry of such a column, `sides` gets the row's sides just before the removal.
    """
    starts, rows, values = columns
    row_lower, row_upper, lower, upper, moved, present = state
    count = 0
    for j in range(lower.size):
        if not present[j]:
            continue
        length = 0
        rise_harms = fall_harms = False
        for k in range(starts[j], starts[j + 1]):
            has_lower, has_upper = row_lower[rows[k]] > -np.inf, row_upper[rows[k]] < np.inf
            length += has_lower or has_upper
            rise_harms |= has_upper if values[k] > 0 else has_lower
            fall_harms |= has_lower if values[k] > 0 else has_upper
            if rise_harms and fall_harms and length > 1:
                break
        uniform = rules & _UNIFORM != 0 and not (rise_harms and fall_harms)
        fixed = rules & _FIXED != 0 and lower[j] == upper[j]
        if not (uniform or fixed or (rules & _SINGLETON_COLUMNS and length == 1)):
            continue
        # In each of these cases one value of the variable is best for all its rows at once. So each side
        # moves by the most help that the variable can give it, and vanishes if there is no limit to that.
        low = -np.inf if lower[j] <= -LARGE and not fixed else lower[j]
        high = np.inf if upper[j] >= LARGE and not fixed else upper[j]
        for k in range(starts[j], starts[j + 1]):
            i = rows[k]
            sides[k, 0], sides[k, 1] = row_lower[i], row_upper[i]
            ends = values[k] * low, values[k] * high
            row_lower[i] -= max(ends)
            row_upper[i] -= min(ends)
            if row_lower[i] > -np.inf:
                moved[i] += abs(max(ends))
            if row_upper[i] < np.inf:
                moved[i] += abs(min(ends))
        present[j] = False
        removed[count] = j
        count += 1
    return count
