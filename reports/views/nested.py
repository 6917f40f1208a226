"""Profiles that each leave out the winner of the one before."""

from ...results.analysis.derived_profiles import nested_profiles
from ...results.analysis.profile import Profile
from ..model import Panel, View
from ..table import Table

PLACE = 52
_MOST_PANELS = 6


def build(profile: Profile) -> View:
    rounds, rows = nested_profiles(profile, _MOST_PANELS), []
    for title, part in rounds.items():
        leaders = [cell for pair in part.summary()["wins"].head(2).items() for cell in pair]
        rows.append([title, *leaders, "", ""][:5])
    explanation = (
        "A profile compares each algorithm with the best alone, so it cannot rank the second against the third. "
        "Each round here leaves out the winner of the one before, by the area under its curve (Gould and Scott)."
    )
    table = Table(["round", "winner", "its wins", "runner-up", "its wins"], rows, "Nested profiles")
    return View(
        "nested", table.title, explanation, table, [Panel.of(part, title) for title, part in rounds.items()]
    )


def reported(profile: Profile) -> list[View]:
    return [build(profile)] if len(profile.algorithms) > 2 else []
