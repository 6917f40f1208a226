"""A logarithm without branches or library calls, so that a loop that uses it is vectorized.

It is within a few units in the last place, and treats 0, infinities, NaN and subnormals as NumPy does.
"""

import math

import numpy as np

from ..compiled import kernel

# log 2 in two parts. The first has 32 bits, so that its product with an exponent is exact.
_LOG2_HEAD = math.ldexp(math.floor(math.ldexp(math.log(2), 32)), -32)
_LOG2_TAIL = 1.9082149292705877e-10
# An integer added to this number's bits is added to its value: a conversion that every vector unit has.
_OFFSET = 1.5 * 2.0**52
_OFFSET_BITS = int(np.float64(_OFFSET).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ATANH_SERIES = tuple(2 / k for k in range(19, 1, -2))

# Reassociation, which a caller would pass on, would undo the two-part sums.
_in_order = kernel(fastmath=frozenset({"contract"}), forceinline=True, no_cpython_wrapper=True)


@_in_order
def _from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@_in_order
def _bits(x: float) -> int:
    return int(np.float64(x).view(np.int64))


@_in_order
def log(x: float) -> float:
    """k log 2 + 2 atanh((m − 1) / (m + 1)), where x = 2ᵏ m and √½ ≤ m < √2."""
    tiny = x < 1e-300
    bits = _bits(x * 2.0**64 if tiny else x)
    power = (bits - _ROOT_HALF_BITS) >> 52
    m = _from_bits(bits - (power << 52))
    k = _from_bits(power + _OFFSET_BITS) - (_OFFSET + 64 if tiny else _OFFSET)
    s = (m - 1) / (m + 1)
    square = s * s
    series = 0.0
    for coefficient in _ATANH_SERIES:
        series = series * square + coefficient
    value = k * _LOG2_HEAD + (2 * s + (s * square * series + k * _LOG2_TAIL))
    value = value if x < math.inf else x
    value = value if x > 0 else -math.inf
    return value if x >= 0 else math.nan
