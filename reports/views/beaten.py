"""Verified points that are better than the published value."""

from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ..model import View
from ..table import Table

PLACE, AFTER_RUN = 42, True


def build(profile: Profile) -> View:
    solves = profile.results.run_cells.reindex(columns=["problem", "algorithm", "message"])
    solves = solves[
        solves["problem"].isin(profile.costs.index) & solves["algorithm"].isin(profile.algorithms)
    ]
    findings = solves.assign(message=solves["message"].astype(str).str.extract("(beats the published.*)")[0])
    if (findings := findings.dropna().drop_duplicates(["problem", "algorithm"])).empty:
        raise ResultsError("no point beats a published value")
    text = "The check verified these points, so what is published for their problems is wrong or out of date."
    table = Table.of(findings.rename(columns={"message": "finding"}), "Better than published")
    return View("beaten", table.title, text, table)
