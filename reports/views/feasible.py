"""How far the points that came with no claim are from the best known values."""

from ...results.analysis.profile import Profile
from ...results.analysis.solves import solves_of
from ...results.errors import ResultsError
from ..model import View
from ..table import Percent, Table
from ._searches import instance_words

PLACE, AFTER_RUN = 14, True


def build(profile: Profile) -> View:
    if not (profile.results.solves["status"] == "feasible").any():
        raise ResultsError("no solve has the status feasible")
    solves = solves_of(profile)
    points = solves[solves["status"] == "feasible"].reindex(columns=["algorithm", "primal_gap"])
    rows = [
        [name, len(gaps), int(gaps.count()), *map(Percent, (gaps.min(), gaps.median(), gaps.max()))]
        for name, gaps in points.groupby("algorithm", sort=False)["primal_gap"]
    ]
    text = (
        "A feasible point claims no optimum, so it does not count as solved. Its gap is |value − best| over the "
        "larger of their sizes, where the best is the published value or the best that an algorithm reached."
    )
    header = ["algorithm", "feasible", "with a best value", "least gap", "median gap", "worst gap"]
    title = "Feasible points and their gap to the best known value"
    return View(
        "feasible", title, text, Table(header, rows, title, labels={"feasible": instance_words(solves)})
    )
