"""Figures 10 and 11: time against the number of variables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....reports.claim import Claim
from ....reports.lines import plot_lines

_METHODS = ("dbr", "mmb")


def linear(final: pd.DataFrame, large: pd.DataFrame) -> Iterator[Claim]:
    yield _claim("Figure 10", "2 million", final)
    alike = final[final["interior_percent"].isin(large["interior_percent"])]
    yield _claim("Figure 11", "30 million", pd.concat([alike, large]))


def _claim(source: str, largest: str, cells: pd.DataFrame) -> Claim:
    cells = cells[cells["algorithm"].isin(_METHODS)]
    solved = cells[cells["status"] == "solved"]
    means = solved.pivot_table("time", "n", "algorithm", "mean")
    exponents = {name: np.polyfit(np.log(means.index), np.log(means[name]), 1)[0] for name in _METHODS}
    fitted = " and ".join(f"{exponent:.2f} for {name.upper()}" for name, exponent in exponents.items())
    axes = plot_lines(
        {name: (means.index, means[name]) for name in _METHODS},
        x_label="n", y_label="mean time (s)", title=source, log_x=True, log_y=True,
    )  # fmt: skip
    return Claim(
        source,
        f"The times of DBR and MMB are as good as linear in n, from 50,000 to {largest}.",
        "Both solve every problem, and the fitted exponent of mean time against n is between 0.85 and 1.15.",
        f"The exponent is {fitted}, up to n = {means.index.max():,}; {len(cells) - len(solved)} runs failed.",
        len(solved) == len(cells) and all(0.85 <= exponent <= 1.15 for exponent in exponents.values()),
        (means.div(means.index, axis=0) * 1e9).add_suffix(", ns per variable"),
        axes.get_figure(root=True),
    )
