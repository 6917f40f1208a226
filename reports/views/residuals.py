"""The median and the worst of the residuals that each algorithm achieved."""

from ...results.analysis.profile import Profile
from ...results.analysis.solves import numbers, solves_of
from ...results.errors import ResultsError
from ...results.store.criteria import STRICT
from ...results.table import Results
from ..model import View
from ..table import Table


def _has_named_criterion(profile: Profile) -> bool:
    return any(run.criterion.name != STRICT for run in profile.results.runs)


PLACE, AFTER_RUN = 12, _has_named_criterion


def measures(results: Results) -> list[str]:
    """The columns of the runs' criteria or, where those name none, the check's own residual."""
    named = [name for run in results.runs for name in run.criterion.measures]
    return [name for name in dict.fromkeys(named) if name in results.solves] or ["residual"]


def build(profile: Profile) -> View:
    solves = solves_of(profile)
    columns = {name: numbers(solves, name).abs() for name in measures(profile.results) if name in solves}
    answers = solves[["algorithm"]].assign(**columns).dropna(subset=list(columns), how="all")
    if not columns or answers.empty:
        raise ResultsError("--kind residuals needs answers whose residuals were measured")
    rows = [
        [
            name,
            len(own),
            *(value for column in columns for value in (own[column].median(), own[column].max())),
        ]
        for name, own in answers.groupby("algorithm", sort=False)
    ]
    text = (
        "Over every answer that could be measured, whether it passed or not. Each seed's answer counts apart."
    )
    header = ["algorithm", "answers", *["median", "worst"] * len(columns)]
    spans = ["", "", *(name for name in columns for _ in range(2))]
    table = Table(header, rows, "Achieved residuals", spans=spans)
    return View("residuals", table.title, text, table, independent=True)
