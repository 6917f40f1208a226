"""The data of a conic program, as its check sees them. All is in terms of minimizing."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.cones import Cones


@dataclass(frozen=True, eq=False, repr=False)
class ConicData:
    """The attributes of a `Conic`, which describes them."""

    A: sparse.csc_array
    b: Floats
    c: Floats
    cones: Cones
    Q: sparse.csc_array | None
    constant: float
    maximize: bool
    optimum: float | None
    optimum_rounding: float
    names: tuple[str, ...]
    source: Path | None = None

    def curvature(self, x: Floats) -> Floats:
        """Q x."""
        return np.zeros(x.size) if self.Q is None else np.asarray(self.Q @ x)

    @np.errstate(all="ignore")
    def objective(self, x: Floats) -> float:
        """The objective at x, in the sense given."""
        value = float(x @ (self.curvature(x) / 2 + self.c)) + self.constant
        return 0.0 - value if self.maximize else value
