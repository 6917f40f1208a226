"""How much of a difference is only the choice of seeds."""

import pandas as pd

from ...results.analysis.brackets import TIME_SHIFT, charged_times
from ...results.analysis.profile import Profile
from ...results.analysis.variability import ERROR_RATE, seed_pairs, seed_spread
from ...results.errors import ResultsError
from ..model import View
from ..summary import MOST_PAIRED
from ..table import Ratio, Table, show, span
from ._searches import is_search, timed_solves

PLACE, AFTER_RUN = 38, True
_NEEDED = "--kind seeds needs the times of two or more algorithms under several seeds"


def build(profile: Profile) -> View:
    times, shift = _times(profile)
    if len(times.columns) < 2:
        raise ResultsError(_NEEDED)
    rows = [
        [
            pair.first,
            pair.second,
            Ratio(pair.ratio),
            span(pair.low, pair.high),
            "yes" if pair.beyond_seeds else "no",
        ]
        for pair in seed_pairs(times.iloc[:, :MOST_PAIRED], shift).itertuples()
    ]
    text = (
        f"The second's mean over the first's, shifted by {show(shift)} s and with each seed counted apart, so it is "
        f"not the ranking's ratio. Its {1 - ERROR_RATE:.0%} range under other seeds on these same problems holds for "
        "all pairs at once. Whether a difference holds on other problems is the question of the ranking's interval."
    )
    header = ["first", "second", "ratio", "with other seeds", "more than the seed"]
    labels = {"ratio": f"ratio over all seeds (shift {show(shift)} s)"}
    table = Table(header, rows, "Differences against the seed", labels=labels)
    return View("seeds", table.title, text, table)


def reported(profile: Profile) -> list[View]:
    times, shift = _times(profile)
    rows = [
        [row.Index, row.least, row.most, Ratio(row.typical), Ratio(row.widest), row.problem]
        for row in seed_spread(times, shift).itertuples()
    ]
    text = (
        f"Each algorithm's geometric mean of time, shifted by {show(shift)} s, under its best and its worst seed. "
        "The spread of a problem is its longest time over its shortest."
    )
    header = ["algorithm", "best seed (s)", "worst seed (s)", "median spread", "widest spread", "on"]
    table = Table(header, rows, "How much the seed matters")
    return [
        View("seed-spread", table.title, text, table, independent=True),
        *([build(profile)] if len(times.columns) > 1 else []),
    ]


def _times(profile: Profile) -> tuple[pd.DataFrame, float]:
    """The times by instance and algorithm, and the shift of their means."""
    if "seed" not in profile.results.run_cells:
        raise ResultsError(_NEEDED)
    times = charged_times(*timed_solves(profile, "the tables of seeds"))
    if times.groupby(level="problem").size().max() < 2:
        raise ResultsError(_NEEDED)
    return times, TIME_SHIFT if is_search(profile) else profile.shift
