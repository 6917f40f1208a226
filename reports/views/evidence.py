"""What the verdicts rest on."""

from ...results.analysis.profile import Profile
from ...results.analysis.solves import solves_of
from ...results.errors import ResultsError
from ..model import View
from ..table import Table
from ._searches import instance_words

PLACE = 40


def build(profile: Profile) -> View:
    if "evidence" not in profile.results.run_cells:
        raise ResultsError("--kind evidence needs a run whose checks name what their verdicts rest on")
    solves = solves_of(profile)
    judged = solves[solves["evidence"].fillna("") != ""]
    counts = judged.groupby(["evidence", "status", "algorithm"]).size().unstack(fill_value=0)
    names = [name for name in profile.algorithms if name in counts]
    rows = [[*key, *(count or "" for count in row)] for key, *row in counts[names].itertuples()]
    text = (
        f"The {instance_words(solves)} by what their verdict rests on; the column evidence of the results has it "
        "cell by cell. Every claim was also held against the best verified point of the whole run."
    )
    return View(
        "evidence",
        "Evidence",
        text,
        Table(["evidence", "status", *names], rows, "Evidence"),
        independent=True,
    )
