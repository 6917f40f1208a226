"""The share of problems solved within each cost."""

from ...results.analysis.data_profiles import budget_curves
from ...results.analysis.profile import Profile
from ..model import Panel, View

PLACE = 62


def build(profile: Profile) -> View:
    explanation = f"The share of problems solved if each may take the given {profile.results.cost}."
    return View(
        "budget",
        "Solved against budget",
        explanation,
        None,
        [Panel.of(budget_curves(profile))],
        independent=True,
    )
