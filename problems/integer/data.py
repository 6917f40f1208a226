"""The arrays of an integer program, as its check and its reformulation take them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..linear.sums import dot
from ..program.problem import Program

Mask = NDArray[np.bool_]


class OrderedSet(NamedTuple):
    """A special ordered set (Beale and Tomlin 1970): at most `type` of `columns` are nonzero, and adjacent."""

    type: int
    columns: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class IntegerData:
    """The relaxation, and what restricts it. A semi-continuous variable is 0, or within `lower` and `upper`.

    Values of the objective are in the sense minimized here, and include its constant.
    """

    relaxation: Program
    integer: Mask
    semicontinuous: Mask
    sos: tuple[OrderedSet, ...]
    lower: Floats
    upper: Floats

    @property
    def sign(self) -> float:
        """The factor between the sense given and the sense minimized."""
        return -1.0 if self.relaxation.maximize else 1.0

    @property
    def unit(self) -> float:
        """The size below which a gap is absolute: 1, or the largest cost if all are smaller."""
        return min(float(np.abs(self.relaxation.c).max()) or 1.0, 1.0)

    def value(self, x: Floats) -> float:
        return dot(self.relaxation.c, x, self.relaxation.constant)

    def gap(self, value: float, bound: float) -> float:
        """By how much `value` lies above `bound`, relative to the larger of the two. Negative if it lies below."""
        if not np.isfinite(value - bound):
            return 0.0 if value == bound else value - bound
        return (value - bound) / max(abs(value), abs(bound), self.unit)
