"""Figures 1 to 8: which method is faster.

Two rules serve throughout. A published share of wins holds if the measured one is at most 15 points lower,
and a published ratio of times holds if the measured one is within a factor of 1.5.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from ....reports.claim import Claim, Decision, Finding
from ....reports.plots import plot_profile
from ....results.analysis.profile import performance_profile
from ..estimates import share_of
from ..timings import Timings
from .operations import VECTORS, by_counts, geometric_mean, operations

POINTS = 0.15
FACTOR = 1.5
_SELECTION = (
    "The median search here takes its pivots from a sample (Floyd and Rivest, 1975), and so needs fewer "
    "passes than the study's, which splits as quicksort does."
)


def relaxation(timings: Timings, shortfall: str) -> Iterator[Claim]:
    yield _wins("Figure 1", timings, "dir", ["pir"], 0.917, shortfall)
    entropy = _wins("Figure 2", timings.where("family", ["entropy"]), "dir", ["pir"], 0.5 + POINTS, shortfall)
    yield replace(
        entropy,
        published="On negative entropy, where PIR does best, DIR is still the faster in most problems.",
        criterion="It is the faster on more than half.",
    )
    yield _explicit_evaluation(timings)

    near = timings.share_within("dbr", 1.1, ["der", "dir"])
    copy = timings.copy_within("dbr", 1.1)
    ahead = timings.ratio("dir", "dbr")
    decision = near.within(least=0.95) & ahead.within(least=1)
    of_copy = f", and within 1.10 of its own copy on {copy:.0%}" if timings.noise(["dbr"]) < math.inf else ""
    if copy < 0.95 and not near.doubt:
        decision = Decision(Finding.UNDECIDED, "DBR's own copy misses this criterion, so noise decides it.")
    yield Claim(
        "Figure 3",
        "DBR is slightly faster than DIR, and never takes over 1.10 times as long as the fastest of the three.",
        "DBR is within 1.10 of the fastest on 95% of the problems, and faster than DIR in geometric mean.",
        f"It is within 1.10 on {near:.0%}{of_copy}. DIR takes {ahead:.2f} times as long as DBR.",
        decision.explained_by(f"DBR's rule always picks the step with fewer operations. {VECTORS}"),
    )


def _explicit_evaluation(timings: Timings) -> Claim:
    """Section 2.2.5 prices an explicit step at |J| and an implicit one at 2 |J₋ ∪ J₊|."""
    counts = timings.cells.set_index(["algorithm", "problem"])
    counts = counts.reindex(columns=["evaluations", "implicit_steps"]).fillna(0)
    explicit, implicit = counts.loc["der", "evaluations"], 2 * counts.loc["dir", "evaluations"]
    cheaper = share_of(implicit < explicit)
    # DBR takes the cheaper step each time, so DER matches it only if that was never the implicit one.
    least = share_of(counts.loc["dbr", "implicit_steps"] == 0)
    in_time = timings.share_within("der", 1, ["dir", "dbr"])
    decision = least.within(most=0.014 + POINTS) & cheaper.within(least=0.5)
    claim = Claim(
        "Figure 3",
        "Explicit evaluation needs more operations and loses: DER is fastest in 1.4% of the problems.",
        "By the count of section 2.2.5, DER is the cheapest of the three on at most 16.4%, and DIR is cheaper "
        "than DER on most.",
        f"DER is the cheapest on {least:.0%}. DIR is cheaper than DER on {cheaper:.0%}, and DER needs "
        f"{geometric_mean(explicit / implicit.clip(lower=1)):.1f} times its operations. "
        f"In time, DER is fastest on {in_time:.0%}.",
        decision.noting(VECTORS) if in_time.value > 0.014 + POINTS else decision,
    )
    return _shown(claim, timings, ["der", "dir", "dbr"])


def breakpoints(timings: Timings, ordering: Timings, shortfall: str) -> Iterator[Claim]:
    smaller = timings.where("n", [n for n in timings.problems["n"] if n <= 1_000_000])
    yield _wins("Figure 4", smaller, "sb", ["rusb"], 0.972, shortfall, ratios=(2.7, 2.7))

    ratio = ordering.ratio("quicksort", "median-search")
    decision = ratio.within(2.7 / FACTOR, 2.7 * FACTOR)
    claim = Claim(
        "Figure 5",
        "Quicksort takes about 2.7 times as long as the median search.",
        f"The geometric mean ratio is between {2.7 / FACTOR:.2f} and {2.7 * FACTOR:.2f}.",
        f"It takes {ratio:.2f} times as long.",
        decision.explained_by(_SELECTION) if ratio.value > 2.7 else decision.not_refuted(shortfall),
    )
    yield _shown(claim, ordering, ["quicksort", "median-search"])

    yield _wins("Figure 6", timings, "mb", ["sb"], 1.0, shortfall, ratios=(1.2, 2.0))
    yield _wins("Figure 7", timings, "mmb", ["mb"], 0.99, shortfall)


def finalists(timings: Timings, shortfall: str) -> Claim:
    return _wins("Figure 8", timings, "dbr", ["mmb", "zn"], 0.95, shortfall)


def _wins(
    source: str,
    timings: Timings,
    winner: str,
    rivals: list[str],
    published: float,
    shortfall: str,
    ratios: tuple[float, float] | None = None,
) -> Claim:
    """The claim that `winner` is fastest on a share of the problems, and perhaps by a range of `ratios`."""
    name, others = winner.upper(), " and ".join(rival.upper() for rival in rivals)
    share, counts = timings.share_within(winner, 1, rivals), operations(timings.cells)
    fewest = float((counts[winner] <= counts[rivals].fillna(math.inf).min(axis=1)).mean())
    slower = {rival: timings.ratio(rival, winner) for rival in rivals}
    claim = f"{name} is faster than {others} in {published:.1%} of the problems"
    criterion = f"It is fastest on at least {published - POINTS:.1%}"
    decision = by_counts(share.within(least=published - POINTS), fewest >= published - POINTS)
    if ratios:
        least, most = max(ratios[0] / FACTOR, 1), ratios[1] * FACTOR
        claim += ", by a factor of " + " to ".join(map(str, dict.fromkeys(ratios)))
        criterion += f", and the geometric mean ratio is between {least:.2f} and {most:.2f}"
        decision &= slower[rivals[0]].within(least, most)
    measured = (
        f"It is fastest on {share:.0%} of {len(timings.problems)} problems, and has the fewest operations on "
        f"{fewest:.0%}. "
        + "; ".join(f"{rival.upper()} takes {ratio:.2f} times as long" for rival, ratio in slower.items())
        + "."
    )
    if math.isfinite(noise := timings.noise([winner, *rivals])):
        measured += (
            f" On nine problems in ten, each method is within a factor of {noise:.2f} of its own copy."
        )
    made = Claim(source, f"{claim}.", f"{criterion}.", measured, decision.not_refuted(shortfall))
    return _shown(made, timings, [winner, *rivals])


def _shown(claim: Claim, timings: Timings, algorithms: list[str]) -> Claim:
    profile = performance_profile(timings.cells[timings.cells["algorithm"].isin(algorithms)])
    return replace(claim, figure=plot_profile(profile, title=claim.source).get_figure(root=True))
