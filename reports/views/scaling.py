"""Cost against the size of the problem, with a fitted power."""

import numpy as np

from ...results.analysis.profile import Profile
from ...results.analysis.scaling import Scaling, scaling
from ..model import Axis, Panel, Series, View
from ..table import Table

PLACE = 60
_SIZES = ("n", "size", "variables", "columns", "cols", "NumberOfVariables")


def build(profile: Profile, size: str | None = None) -> View:
    fitted = scaling(
        profile, size or next((name for name in _SIZES if name in profile.results.problems), "n")
    )
    rows = [
        [name, "–" if np.isnan(exponent) else f"{exponent:.2f}", round(error, 3), solved, unsolved]
        for name, exponent, error, _, solved, unsolved in fitted.fits.itertuples()
    ]
    title = f"{fitted.cost[:1].upper()}{fitted.cost[1:]} against {fitted.size}"
    explanation = (
        f"Markers are medians, and lines are least-squares fits of a power of {fitted.size}. Only successes can be "
        "fitted, so an exponent flatters an algorithm that fails on its hard problems."
    )
    table = Table(["algorithm", "exponent", "standard error", "solved", "unsolved"], rows, title)
    return View("scaling", title, explanation, table, [scaling_panel(fitted)], independent=True)


def scaling_panel(fitted: Scaling) -> Panel:
    series = []
    for name, exponent, _, factor, *_ in fitted.fits.itertuples():
        medians = fitted.medians[name].dropna()
        x, y = medians.index.to_numpy(float), medians.to_numpy(float)
        if np.isnan(exponent):
            series.append(Series(name, x, y, "points", "(no fit)"))
        else:
            ends = x[[0, -1]]
            series.append(
                Series(name, x, y, "points", f"(slope {exponent:.2f})", (ends, factor * ends**exponent))
            )
    return Panel(Axis(fitted.size, "log"), Axis(fitted.cost, "log"), series)
