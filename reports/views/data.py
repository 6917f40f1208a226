"""Data profiles (Moré and Wild, 2009)."""

import numpy as np

from ...results.analysis.data_profiles import data_profile, history_profile
from ...results.analysis.histories import accuracies, work_unit
from ...results.analysis.profile import Profile
from ..model import Panel, View
from ..table import Table
from ._histories import at_accuracy, closed, require_common_start, rows_of, rule

PLACE, AFTER_RUN = 30, work_unit


def build(profile: Profile, tolerance: float = 1e-3, size: str | None = None) -> View:
    require_common_start(profile)
    curves = data_profile(profile, tolerance, profile.results.attribute(size) if size else "n")
    reached, medians = np.isfinite(curves.values).sum(), curves.values.median()
    rows = [[name, reached[name], medians[name]] for name in curves.algorithms]
    explanation = (
        f"The share of {rows_of(curves)} on which a recorded history {closed(profile, f'{tolerance:g}')}, "
        f"within the given {work_unit(profile) or 'work'} (Moré and Wild). {rule(profile)}"
    )
    table = Table(["algorithm", "reached", f"median {curves.x_label}"], rows, "Data profile")
    return View("data", table.title, explanation, table, [Panel.of(curves)])


def reported(profile: Profile) -> list[View]:
    """A panel for each accuracy, if the problems counted the work."""
    if not (unit := work_unit(profile)):
        return [build(profile)]
    levels = accuracies(profile)
    panels = [at_accuracy(data_profile(profile, level), level) for level in levels]
    ratios = [history_profile(profile, level) for level in levels]
    summaries = [each.summary(()) for each in ratios]
    names = sorted(profile.algorithms, key=lambda name: -sum(each["solved"][name] for each in summaries))
    rows = [
        [name, *(f"{each['solved'][name]:,} ({each['wins'][name]:,})" for each in summaries)]
        for name in names
    ]
    explanation = (
        f"On how many of {rows_of(ratios[0])} a history {closed(profile, 'the given share')}. "
        f"Brackets count those on which it needed the fewest {unit}. {rule(profile)}"
    )
    table = Table(["algorithm", *(f"to {level:g}" for level in levels)], rows, "Reached at each accuracy")
    return [View("data-profile", "Data profiles at each accuracy", explanation, table, panels)]
