"""A published claim beside what was measured."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Claim:
    """`source` is the figure or table, and `criterion` the rule that turns the data into `holds`.

    `holds` is None if the claim cannot be tested here; `measured` then says why.
    """

    source: str
    published: str
    criterion: str
    measured: str
    holds: bool | None
    table: pd.DataFrame | None = None
    figure: Figure | None = None

    @property
    def verdict(self) -> str:
        if self.holds is None:
            return "not testable here"
        return "holds" if self.holds else "does not hold"
