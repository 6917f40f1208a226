"""The tables by which tree searches are compared: time brackets, progress, evidence and the effect of seeds."""

import math
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..results.analysis.brackets import SHIFTS, TIME_SHIFT, brackets, by_instance, charged_times
from ..results.analysis.means import shifted_geomean
from ..results.analysis.profile import Profile
from ..results.analysis.variability import ERROR_RATE, seed_pairs, seed_spread
from ..results.table import CONFIRMED
from .summary import MOST_PAIRED
from .table import Ratio, Table, ratio_of, show

#: The name, the explanation and the table of a section of a report.
Section = tuple[str, str, Table]


def search_sections(profile: Profile) -> Iterator[Section]:
    """Those that the runs behind a profile of time allow: most need counts of nodes, and two need seeds."""
    results = profile.results
    cells, limit = results.run_cells, results.limit or math.inf
    if cells.empty or results.cost != "time" or cells.duplicated(_keys(cells)).any():
        return
    cells = cells[cells["problem"].isin(profile.costs.index) & cells["algorithm"].isin(profile.algorithms)]
    cells = cells.sort_values(
        "algorithm", key=lambda names: names.map(profile.algorithms.index), kind="stable"
    )
    if by_instance(cells, "status").empty:
        return
    is_search = "nodes" in cells or "incumbents" in cells
    if is_search:
        yield _brackets(cells, limit)
    if "incumbents" in cells:
        yield _progress(cells, limit)
    if "seed" in cells:
        times = charged_times(cells, limit)
        if times.groupby(level="problem").size().max() > 1:
            yield from _seeds(times, TIME_SHIFT if is_search else profile.shift)
    if "evidence" in cells:
        yield _evidence(cells)
    if len(beaten := cells[cells["message"].str.contains("beats the published", na=False)]):
        best = beaten.drop_duplicates(["problem", "algorithm"])
        rows = [
            [c.problem, c.algorithm, c.message[c.message.index("beats the") :]] for c in best.itertuples()
        ]
        text = "The check verified these points, so what is published for their problems is wrong or out of date."
        yield "beaten", text, Table(["problem", "algorithm", "finding"], rows, "Better than published")


def print_searches(profile: Profile) -> None:
    """Print the main tables of a tree search. The report has the rest, and explains them."""
    tables = {name: table for name, _, table in search_sections(profile)}
    for name in ("brackets", "seeds", "beaten") if "brackets" in tables else ():
        if name in tables:
            print(flush=True)
            tables[name].print()


def _keys(cells: pd.DataFrame) -> list[str]:
    return [key for key in ("problem", "algorithm", "seed") if key in cells]


def _brackets(cells: pd.DataFrame, limit: float) -> Section:
    solvers = {re.split("[:@]", name)[0] for name in cells["algorithm"]}
    are_variants = len(solvers) == 1 < cells["algorithm"].nunique()
    rows = []
    for subset, part in brackets(cells, limit, with_affected=are_variants).groupby("subset", sort=False):
        for at, row in enumerate(part.itertuples()):
            heading = ["", ""] if at else [subset, row.instances]
            relative = ratio_of(row.time, part["time"].min())
            rows.append([*heading, row.algorithm, row.solved, row.time, relative, row.nodes])
    text = (
        f"Geometric means, {SHIFTS}; an instance is a problem under one seed, and one that is not solved counts "
        "at the time limit. A bracket [t, limit] holds the instances that some algorithm solved and on which "
        "some algorithm took at least t seconds, which favours none. Nodes are counted where all solved."
    ) + " On the affected instances the counts of nodes or iterations differ." * are_variants
    header = ["subset", "instances", "algorithm", "solved", "time (s)", "relative", "nodes"]
    return "brackets", text, Table(header, rows, f"Time brackets, {SHIFTS}")


def _progress(cells: pd.DataFrame, limit: float) -> Section:
    first, integrals, gaps, counts = (
        by_instance(cells, column).astype(float)
        for column in ("first_solution_time", "primal_integral", "gap", "incumbents")
    )
    is_open = ~by_instance(cells, "status").isin(CONFIRMED)
    feasible = integrals.notna().any(axis=1)
    if not feasible.any():
        feasible |= True
    waits = first.fillna(charged_times(cells.assign(status="time_limit"), limit))[feasible]
    waited = shifted_geomean(waits, TIME_SHIFT, math.inf)
    rows = []
    for name in first:
        left = gaps[name][is_open[name] & np.isfinite(gaps[name])]
        found = int(first[name].notna().sum())
        rows.append([name, found, waited[name], integrals[name].mean(), len(left), _percent(left.median())])
    text = (
        "All from points that the check verified. The time to the first is a shifted geometric mean, with the limit "
        "where none was found. The primal integral (Berthold 2013) is an arithmetic mean, in seconds: the gap to "
        "the best known value, summed over time. The final gap is the median over the unsolved instances that "
        "have a point and a bound."
    )
    if untraced := [name for name in counts if counts[name].max() == 1]:
        text += f" Upper bounds only, since no more than the last point was handed in: {', '.join(untraced)}."
        rows = [
            [r[0], r[1], *(f"≤ {show(v)}" if r[0] in untraced else v for v in r[2:4]), *r[4:]] for r in rows
        ]
    header = ["algorithm", "found a point", "first point (s)", "primal integral", "left a gap", "final gap"]
    return "incumbents", text, Table(header, rows, "Points and gaps")


def _percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{100 * share:.3g}%"


def _seeds(times: pd.DataFrame, shift: float) -> Iterator[Section]:
    rows = [
        [row.Index, row.least, row.most, Ratio(row.typical), Ratio(row.widest), row.problem]
        for row in seed_spread(times, shift).itertuples()
    ]
    text = (
        f"Each algorithm's geometric mean of time, shifted by {show(shift)} s, under its best and its worst seed. "
        "The spread of a problem is its longest time over its shortest."
    )
    header = ["algorithm", "best seed (s)", "worst seed (s)", "median spread", "widest spread", "on"]
    yield "seed-spread", text, Table(header, rows, "How much the seed matters")
    if len(times.columns) > 1:
        rows = [
            [pair.first, pair.second, Ratio(pair.ratio), f"{Ratio(pair.low)} to {Ratio(pair.high)}", answer]
            for pair in seed_pairs(times.iloc[:, :MOST_PAIRED], shift).itertuples()
            for answer in ["yes" if pair.beyond_seeds else "no"]
        ]
        text = (
            f"The second's mean over the first's, shifted by {show(shift)} s, and its {1 - ERROR_RATE:.0%} range under "
            "other seeds on these same problems, for all pairs at once. Whether a difference holds on other "
            "problems is the question of the paired test over the problems."
        )
        header = ["first", "second", "ratio", "with other seeds", "more than the seed"]
        yield "seeds", text, Table(header, rows, "Differences against the seed")


def _evidence(cells: pd.DataFrame) -> Section:
    judged = cells[cells["evidence"].fillna("") != ""]
    counts = judged.groupby(["evidence", "status", "algorithm"]).size().unstack(fill_value=0)
    names = [name for name in cells["algorithm"].unique() if name in counts]
    rows = [[*key, *(count or "" for count in row)] for key, *row in counts[names].itertuples()]
    text = (
        "What each verdict rests on; the column evidence of the results has it cell by cell. Every claim was also "
        "held against the best verified point of the whole run."
    )
    return "evidence", text, Table(["evidence", "status", *names], rows, "Evidence")
