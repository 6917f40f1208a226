"""Accepted answers that cannot all be right."""

from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ..model import View
from ..summary import conflict_table

PLACE = 10


def build(profile: Profile) -> View:
    if not (table := conflict_table(profile.results)).rows:
        raise ResultsError("no accepted answers disagree")
    return View("conflicts", table.title, "", table)
