"""The time that is charged, beside the solvers' own account of it and the preparation that is not charged."""

from ...results.analysis.profile import Profile
from ...results.analysis.solves import numbers, solves_of
from ...results.errors import ResultsError
from ...results.table import CONFIRMED
from ..model import View
from ..table import Table

PLACE, AFTER_RUN = 16, True
_PARTS = ("setup_time", "solve_time", "prepare_time")


def build(profile: Profile) -> View:
    results = profile.results
    parts = [name for name in _PARTS if name in results.solves and (numbers(results.solves, name) > 0).any()]
    if not parts or "time" not in results.solves:
        raise ResultsError(f"--kind times needs a column time, and one of {', '.join(_PARTS)}")
    solves, columns = solves_of(profile), ["time", *parts]
    solves = solves[solves["status"].isin(CONFIRMED)]
    times = solves[["algorithm"]].assign(**{name: numbers(solves, name) for name in columns})
    medians = times.groupby("algorithm", sort=False).median().rename(columns=results.with_unit)
    text = (
        "Medians over each algorithm's own successes. time is charged, and the solver itself reports setup_time and "
        "solve_time. prepare_time is not charged: it puts the data into the solver's form, and the answer back."
    )
    table = Table.of(medians.reset_index(), "Median times, inside and outside the clock")
    return View("times", table.title, text, table, independent=True)
