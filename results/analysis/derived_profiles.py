"""Other profiles of the same costs: without the winners, within groups of problems, and against ideals."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..table import Results
from .profile import Profile, as_profile, ranked

VIRTUAL_BEST, VIRTUAL_WORST = "virtual best", "virtual worst"
MOST_GROUPS = 12
_RANGES = 4


def nested_profiles(profile: Any, most: int | None = None) -> dict[str, Profile]:
    """Profiles that each leave out the winner of the one before, until two are left (Gould and Scott, 2016).

    Ratios are taken to the best, so a profile cannot rank the second against the third; the next one can.
    The winner has the largest area under its curve on the log τ axis, up to twice the largest ratio, and each
    profile lists its algorithms by that area. The keys are titles; `most` limits the number of profiles.

    >>> panels = nested_profiles(performance_profile("times.csv"), most=2)
    """
    profile = as_profile(profile)
    profiles: dict[str, Profile] = {}
    title = "All algorithms"
    while True:
        losses = np.log2(profile.values).clip(upper=np.log2(profile.extent()[1]) + 1).mean().round(12)
        order = list(losses.sort_values(kind="stable").index)
        profiles[title] = replace(profile, values=profile.values[order], costs=profile.costs[order])
        if len(order) <= 2 or len(profiles) == most:
            return profiles
        title = f"{'Without' if len(profiles) == 1 else 'Also without'} {order[0]}"
        profile = profile.among(order[1:])


def breakdown(profile: Any, by: str = "family") -> dict[str, Profile]:
    """The profile within each group of problems. A number with many values is cut into four ranges.

    `by` names an attribute of the problems of `profile`. Returns a `Profile` for each group, by its title.

    >>> panels = breakdown(performance_profile("times.csv"), by="family")
    """
    profile = as_profile(profile)
    column = profile.results.attribute(by)
    labels = groups(profile.results, column).loc[profile.costs.index]
    if labels.nunique() > 4 * MOST_GROUPS:
        raise ResultsError(
            f"{column} has {labels.nunique():,} values, too many to show: narrow it with --where"
        )
    return {
        f"{column}: {label}": profile.among(problems=members.index)
        for label, members in labels.groupby(labels, observed=True)
    }


def groups(results: Results, column: str) -> pd.Series:
    """Each problem's group as an ordered label."""
    values = results.problems[column]
    if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
        keys = (
            values
            if values.nunique() <= MOST_GROUPS
            else values.rank(method="min", pct=True) * _RANGES // 1.0001
        )
        ends = values.groupby(keys).agg(["min", "max"])
        names = {key: _span(low, high) for key, low, high in ends.itertuples()}
        labels, order = keys.map(names), list(names.values())
    else:
        labels = values.map(str, na_action="ignore").replace("", None)
        order = list(labels.dropna().unique())
    labels = labels.astype(object).fillna("not given")
    return labels.astype(
        pd.CategoricalDtype(list(dict.fromkeys([*order, "not given"])))
    ).cat.remove_unused_categories()


def with_virtual(profile: Any) -> Profile:
    """Add an algorithm that has the least cost on every problem, and one that has the greatest.

    Returns a `Profile` with those two beside the algorithms of `profile`.

    >>> profile = performance_profile([[1, 2], [6, 3], [4, 8]], algorithms=["a", "b"])
    >>> len(with_virtual(profile).algorithms)
    4
    """
    profile = as_profile(profile)
    if taken := {VIRTUAL_BEST, VIRTUAL_WORST} & set(profile.algorithms):
        raise ResultsError(f"an algorithm is already named {taken.pop()!r}: rename it, or leave it out")
    ideals = pd.DataFrame({VIRTUAL_BEST: profile.costs.min(axis=1), VIRTUAL_WORST: profile.costs.max(axis=1)})
    costs = pd.concat([profile.costs, ideals], axis=1)
    return ranked(costs, profile.floor, profile.shift, profile.penalty, profile.results)


def _span(low: float, high: float) -> str:
    return f"{low:,.10g}" if low == high else f"{low:,.10g} to {high:,.10g}"
