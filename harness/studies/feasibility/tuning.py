"""Chapter 8: the pairwise scores, the best minimum set, and the starting point."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

import pandas as pd

from ....algorithms.feasibility.consensus.variant import Acceleration
from ....reports.claim import Claim, Decision
from ....results.analysis.portfolio import Portfolio, read_portfolio
from ..estimates import mean_of
from ..lab import Lab
from .experiments import NEW, ORIGIN, Outcomes, best_of, measure, score_claim, scores

_OPTIONS = ["acceleration", "flexible", "step_back"]
_BASIC_SETTINGS = ("ba1", "tuda1", "maud1", "gda1")
_PUBLISHED_SIZES = {1.0: 23, 0.9: 9, 0.8: 4, 0.7: 2, 0.5: 1}
_TABLE_9_1 = [("none", 0, 1), ("none", 1, 1), ("tuda2", 3, 1), ("gda4", 2, 1)]
_variant = "cc:acceleration={}:direction={}:weights={}".format
VARIANTS = {
    _variant(*point): point for point in itertools.product(get_args(Acceleration), range(4), range(3))
}


def _measure_options(lab: Lab, name: str, accelerations: Sequence[str]) -> Outcomes:
    grid = itertools.product(accelerations, ("true", "false"), ("true", "false"))
    settings = {"cc:acceleration={}:flexible={}:step_back={}".format(*point): point for point in grid}
    cells, shortfall = measure(lab, name, list(settings))
    cells[_OPTIONS] = pd.DataFrame([settings[method] for method in cells["method"]], cells.index)
    return Outcomes(cells, shortfall)


def _effect(cells: pd.DataFrame, option: str, absent: str) -> pd.DataFrame:
    """The scores of the best run with the option against the run without it, all else being equal."""
    others = ["start", *(key for key in _OPTIONS if key != option)]
    without = cells[option] == absent
    return scores(best_of(cells[~without], others), best_of(cells[without], others))


def options(lab: Lab) -> Iterator[Claim]:
    """The entries of Table 8.1 are multiples of 1/168, which fits four methods. Those of 8.3, 1/42, fit one."""
    cells, shortfall = _measure_options(lab, "options", ("none", *_BASIC_SETTINGS))
    accelerated = cells[cells["acceleration"] != "none"]
    flexible = _effect(accelerated, "flexible", "false")
    yield score_claim(
        "Table 8.1",
        "The flexible tolerance beats the fixed one: score +0.52, better on 34 problems and worse on 5.",
        flexible,
        shortfall,
    )
    total, violated = mean_of(flexible["sum_distance"]), mean_of(flexible["violated"])
    yield Claim(
        "Table 8.1",
        "The flexible tolerance worsens the sum of distances (−0.53) and the number violated (−0.16).",
        "Both mean scores are negative.",
        f"Sum of distances {total:+.2f}; number violated {violated:+.2f}.",
        (total.within(most=0) & violated.within(most=0)).not_refuted(shortfall),
    )
    yield score_claim(
        "Table 8.2",
        "The best tangent acceleration beats none: score +0.51, better on 32 problems and worse on 8.",
        _effect(cells, "acceleration", "none"),
        shortfall,
    )
    cells, shortfall = _measure_options(lab, "step-back", ["none"])
    claim = score_claim(
        "Table 8.3",
        "In the basic setting, step back and expansion help: score +0.28, better on 24 problems and worse on 10.",
        _effect(cells, "step_back", "false"),
        shortfall,
    )
    other = mean_of(_effect(accelerated, "step_back", "false")["max_distance"])
    note = f"The table is read as having no tangent acceleration. With it, the score would be {other:+.2f}."
    yield replace(claim, decision=claim.decision.noting(note))


def best_sets(lab: Lab) -> Iterator[Claim]:
    shortfall = measure(lab, "variants", list(VARIANTS)).shortfall
    yield from set_claims(read_portfolio(lab.runs[-1], cost="iterations"), shortfall)


def set_claims(portfolio: Portfolio, shortfall: str) -> Iterator[Claim]:
    """The sets that serve a few problems say nothing of those that serve all 40, so only the full scale decides."""
    sets = {share: portfolio.best_set(share) for share in _PUBLISHED_SIZES}
    sizes = {share: len(methods) for share, methods in sets.items()}
    yield Claim(
        "Table 8.4",
        "Few of the 168 variants are needed: 23, 9, 4, 2 and 1 to serve 100, 90, 80, 70 and 50% of the starts.",
        "The set for 80% has at most twice the published four members.",
        f"The sets have {', '.join(map(str, sizes.values()))} members for {len(portfolio.results.costs)} problems.",
        Decision.of(sizes[0.8] <= 2 * _PUBLISHED_SIZES[0.8]).out_of_reach(shortfall),
        pd.DataFrame({"published": _PUBLISHED_SIZES, "measured": sizes}).rename_axis("share").reset_index(),
    )

    members = [name for name in VARIANTS if any(name in sets[share] for share in sets if share < 1)]
    table = pd.DataFrame(
        [VARIANTS[name] for name in members], columns=["acceleration", "direction", "weights"]
    )
    table = table.assign(
        **{f"{share:.0%}": [int(name in sets[share]) for name in members] for share in sets if share < 1}
    )
    others = int(table["acceleration"].str.match("ba|maud").sum())
    yield Claim(
        "Table 8.5",
        "The sets for 90% and less hold only TUDA, GDA and variants with no tangent acceleration.",
        "None of their members is a BA or MAUD variant.",
        f"BA or MAUD variants: {others} of the {len(members)} members.",
        Decision.of(others == 0)
        .not_refuted("Best sets are not unique (section 6.2.2), and others of the same size may have none.")
        .out_of_reach(shortfall),
        table,
    )

    chosen = [_variant(*point) for point in _TABLE_9_1]
    served = portfolio.scores()[chosen].any(axis=1).groupby("problem").mean()
    yield Claim(
        "Tables 8.5 and 9.1",
        "The four selected variants give an acceptable outcome from 80% of the starts of every problem.",
        "One of the four scores 1 from 80% of all starts. They were fitted to the thesis's own starts, so with "
        "others this cannot be asked of each problem.",
        f"They serve {served.mean():.0%} of the starts, and 80% or more on {(served >= 0.8).sum()} of "
        f"{len(served)} problems. The best four here serve {portfolio.coverage(portfolio.best_set(size=4)):.0%}.",
        mean_of(served).within(least=0.8).out_of_reach(shortfall),
        served.rename("share served").reset_index(),
    )


def starting_points(lab: Lab) -> Claim:
    cells, shortfall = measure(lab, "starts", NEW)
    at_origin = cells["start"] == ORIGIN
    return score_claim(
        "Table 8.6",
        "The best of 20 random starts beats the origin: score +0.35, better on 28 problems and worse on 12.",
        scores(best_of(cells[~at_origin], ["method"]), best_of(cells[at_origin], ["method"])),
        shortfall,
    )
