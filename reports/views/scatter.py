"""The two leading algorithms against each other, with a point for each problem."""

import numpy as np

from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ..model import Axis, Panel, Series, View
from ..summary import counted
from ..table import Ratio, Table

PLACE = 51
_LISTED = 5


def build(profile: Profile) -> View:
    if len(profile.algorithms) < 2:
        raise ResultsError("--kind scatter needs two algorithms")
    first, second = profile.algorithms[:2]
    costs, label = profile.costs[[first, second]], profile.results.label
    failed, charged = np.isinf(costs).any(axis=1), costs.clip(upper=profile.penalty)
    series = [
        Series(
            name, own[first].to_numpy(), own[second].to_numpy(), "points", labels=list(map(str, own.index))
        )
        for name, own in {"solved by both": charged[~failed], "a failure": charged[failed]}.items()
        if len(own)
    ]
    panel = Panel(Axis(f"{first}: {label}", "log"), Axis(f"{second}: {label}", "log"), series, diagonal=True)
    ratios = (costs[second] / costs[first])[~failed].sort_values(kind="stable")
    widest = ratios.iloc[np.sort(np.argsort(-np.abs(np.log(ratios.to_numpy())), kind="stable")[:_LISTED])]
    rows = [[problem, *costs.loc[problem], Ratio(ratio)] for problem, ratio in widest.items()]
    table = Table(
        ["problem", first, second, "ratio"], rows, f"Where {first} and {second} differ most, by {label}"
    )
    explanation = (
        f"Above the diagonal, {first} costs less than {second}: on {(costs[first] < costs[second]).sum():,} of "
        f"{counted(len(costs), 'problem')}. A failure is drawn at the cost that it has in the mean. The table lists "
        "problems that both solved."
    )
    return View("scatter", f"{first} against {second}", explanation, table, [panel])
