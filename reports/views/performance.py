"""The performance profile and the ranking."""

from collections.abc import Sequence

from ...results.analysis.profile import Profile
from ..model import Panel, View
from ..summary import ranking_table

PLACE = 0


def build(profile: Profile, taus: Sequence[float] = (2,)) -> View:
    explanation = (
        f"A curve gives the share of problems that an algorithm solved within τ times the best "
        f"{profile.results.cost}. Higher is better: its left end shows the wins, and its right end all it solved."
    )
    return View(
        "profile", "Performance profile", explanation, ranking_table(profile, taus), [Panel.of(profile)]
    )
