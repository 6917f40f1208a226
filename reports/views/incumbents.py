"""How soon each algorithm found good points, and the gaps that it left."""

import math

import numpy as np

from ...results.analysis.brackets import TIME_SHIFT, by_instance, charged_times
from ...results.analysis.means import shifted_geomean
from ...results.analysis.primal_curves import has_incumbents
from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ...results.table import CONFIRMED
from ..model import View
from ..table import Table, show
from ._searches import instance_words, timed_solves, untraced, upper_bounds

PLACE = 36


def build(profile: Profile) -> View:
    if not has_incumbents(profile):
        raise ResultsError("--kind incumbents needs the times of a run or of logs of integer programs")
    solves, limit = timed_solves(profile, "primal integrals")
    first, integrals, gaps = (
        by_instance(solves, column).astype(float)
        for column in ("first_solution_time", "primal_integral", "gap")
    )
    is_open = ~by_instance(solves, "status").isin(CONFIRMED)
    feasible = integrals.notna().any(axis=1)
    if not feasible.any():
        feasible |= True
    waits = first.fillna(charged_times(solves.assign(status="time_limit"), limit))[feasible]
    waited = shifted_geomean(waits, TIME_SHIFT, math.inf)
    bounded, rows = untraced(solves), []
    for name in first:
        left = gaps[name][is_open[name] & np.isfinite(gaps[name])]
        times = [
            f"≤ {show(value)}" if name in bounded else value
            for value in (waited[name], integrals[name].mean())
        ]
        gap = f"{100 * left.median():.3g}%" if len(left) else "–"
        rows.append([name, int(first[name].notna().sum()), *times, len(left), gap])
    is_checked = len(profile.results.runs) == len(profile.results.sources)
    text = (
        f"All from points that {'the check verified' if is_checked else 'the solvers claim'}. The time to the first is "
        f"a geometric mean, shifted by {TIME_SHIFT:g} s, with the limit where none was found. The primal integral "
        "(Berthold 2013) is an arithmetic mean, in seconds: the gap to the best known value, summed over time. The "
        "final gap is the median over the unsolved instances that have a point and a bound."
    )
    text = " ".join([text, *upper_bounds(bounded)])
    header = ["algorithm", "found a point", "first point (s)", "primal integral", "left a gap", "final gap"]
    table = Table(header, rows, f"Points and gaps, over {len(first):,} {instance_words(solves)}")
    return View("incumbents", "Points and gaps", text, table)
