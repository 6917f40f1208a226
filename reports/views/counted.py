"""What was counted, what failed, and what was assumed."""

from ...results.analysis.profile import Profile
from ..model import View
from ..summary import conventions, failure_table

PLACE = 5


def build(profile: Profile) -> View:
    results = profile.results
    text = " ".join([*conventions(profile), *results.readings, *results.notes])
    return View("counted", "What was counted", text, failure_table(results))
