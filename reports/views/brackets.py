"""Means of time and nodes over the brackets of harder and harder instances."""

from ...results.analysis.brackets import SHIFTS, TIME_SHIFT, brackets
from ...results.analysis.profile import Profile
from ..model import View
from ..table import Table, ratio_of
from ._searches import are_variants, instance_words, is_search, timed_solves

PLACE, AFTER_RUN = 34, True
RULE = (
    "A bracket [t, limit] holds the instances that some algorithm solved and on which some algorithm took at "
    "least t seconds, which favours none."
)
#: The ranking's ratio has a shift of its own, and takes the median over the seeds.
RELATIVE = f"relative (shift {TIME_SHIFT:g} s)"


def build(profile: Profile) -> View:
    solves, limit = timed_solves(profile, "time brackets")
    variants, counted = are_variants(solves), instance_words(solves)
    rows = [
        [
            subset,
            row.instances,
            row.algorithm,
            row.solved,
            row.time,
            ratio_of(row.time, part["time"].min()),
            row.nodes,
        ]
        for subset, part in brackets(solves, limit, with_affected=variants).groupby("subset", sort=False)
        for row in part.itertuples()
    ]
    text = (
        f"Geometric means, {SHIFTS}; an instance is a problem under one seed, and one that is not solved counts "
        f"at {charge(profile)}. {RULE} Nodes are counted where all solved."
    ) + " On the affected instances the counts of nodes or iterations differ." * variants
    header = ["subset", "instances", "algorithm", "solved", "time (s)", "relative", "nodes"]
    labels = {"instances": counted, "solved": f"{counted} solved", "relative": RELATIVE}
    table = Table(header, rows, f"Time brackets, {SHIFTS}", groups=2, labels=labels)
    return View("brackets", table.title, text, table)


def charge(profile: Profile) -> str:
    return "the time limit" if profile.results.limit else "the longest time"


def reported(profile: Profile) -> list[View]:
    return [build(profile)] if is_search(profile) else []
