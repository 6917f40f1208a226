"""What the page shows of histories: a profile at each accuracy, and each problem's convergence."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...results.analysis.curves import Curves
from ...results.analysis.histories import Convergence, accuracies, work_unit
from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ..analyses import convergence_curves, data, history

_POINTS, _FEWEST_POINTS, _MOST_POINTS = 60_000, 10, 300


def history_views(profile: Profile) -> list[dict[str, Any]]:
    """The values of a problem are a list with one for each seed. The browser turns work into ratios."""
    views, counted = [], work_unit(profile)
    with suppress(ResultsError):
        for make in (data, history) if counted else (data,):
            for level in accuracies(profile):
                analysis = make(profile, level)
                curves = analysis.drawing
                assert isinstance(curves, Curves)
                views.append(
                    {
                        "kind": "profile" if isinstance(curves, Profile) else "data",
                        "title": analysis.title + f": {level:g}" * bool(counted),
                        "explanation": analysis.explanation,
                        "xLabel": curves.x_label,
                        "yLabel": curves.y_label,
                        "cost": 0,
                        "values": _by_problem(
                            curves.costs if isinstance(curves, Profile) else curves.values, profile
                        ),
                    }
                )
    return views


def _by_problem(values: pd.DataFrame, like: Profile) -> list[list[list[float | None]]]:
    rows = values.groupby(level=0).indices
    columns = {name: np.where(np.isinf(values[name]), np.array(None), values[name]) for name in values}
    return [
        [
            columns[name][rows[problem]].tolist() if name in columns and problem in rows else []
            for problem in like.costs.index
        ]
        for name in like.algorithms
    ]


def convergence_data(profile: Profile) -> dict[str, Any] | None:
    """For each problem, the index of each algorithm with its x and y. Long lines are thinned to keep the page small."""
    try:
        found, explanation = convergence_curves(profile)
    except ResultsError:
        return None
    places = {name: place for place, name in enumerate(profile.algorithms)}
    most = int(
        np.clip(_POINTS // sum(len(each.lines) for each in found.values()), _FEWEST_POINTS, _MOST_POINTS)
    )

    def line(curves: Convergence, name: str) -> list[Any]:
        x, y = curves.thinned(name, most)
        return [places[name], x.tolist(), [float(f"{gap:.3g}") for gap in y]]

    first = next(iter(found.values()))
    return {
        "xLabel": first.x_label,
        "yLabel": first.y_label,
        "explanation": explanation,
        "problems": [
            {"name": problem, "lines": [line(each, name) for name in each.lines]}
            for problem, each in found.items()
        ],
    }
