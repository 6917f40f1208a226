"""The sources, and each run's plan and provenance."""

from ...results.analysis.profile import Profile
from ..model import View
from ..summary import provenance_table

PLACE = 99


def build(profile: Profile) -> View:
    return View("provenance", "Provenance", "", provenance_table(profile.results))
