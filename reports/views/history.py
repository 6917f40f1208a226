"""The performance profile of the work that each history needed to reach an accuracy."""

from dataclasses import replace

from ...results.analysis.data_profiles import history_profile
from ...results.analysis.histories import accuracies, work_unit
from ...results.analysis.profile import Profile
from ..model import Panel, View
from ..summary import ranking_table
from ._histories import at_accuracy, closed, require_common_start, rows_of, rule

PLACE, AFTER_RUN = 32, work_unit


def build(profile: Profile, tolerance: float = 1e-3) -> View:
    require_common_start(profile)
    curves = history_profile(profile, tolerance)
    title = f"Performance profile of {curves.results.cost} to an accuracy"
    explanation = (
        f"The share of {rows_of(curves)} on which a recorded history {closed(profile, f'{tolerance:g}')}, "
        f"within τ times the least {curves.results.cost} that any algorithm needed. {rule(profile)}"
    )
    return View(
        "history", title, explanation, replace(ranking_table(curves), title=title), [Panel.of(curves)]
    )


def reported(profile: Profile) -> list[View]:
    """A panel for each accuracy, if the problems counted the work."""
    if not (unit := work_unit(profile)):
        return []
    panels = [at_accuracy(history_profile(profile, level), level) for level in accuracies(profile)]
    explanation = f"The share of the problems that reached each accuracy within τ times the fewest {unit}."
    return [View("history-profile", "Performance profiles at each accuracy", explanation, None, panels)]
