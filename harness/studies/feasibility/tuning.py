"""Chapter 8: the pairwise scores, the best minimum set, and the starting point."""

import itertools
from collections.abc import Iterator
from typing import get_args

import pandas as pd

from ....algorithms.feasibility.consensus.variant import Acceleration
from ....reports.claim import Claim
from ....results.portfolio import read_portfolio
from ..lab import Lab
from .experiments import BETTER, NEW, ORIGIN, best_of, is_better, measure, scores, tally, with_totals

_PUBLISHED_SIZES = {1.0: 23, 0.9: 9, 0.8: 4, 0.7: 2, 0.5: 1}
_TABLE_9_1 = [("none", 0, 1), ("none", 1, 1), ("tuda2", 3, 1), ("gda4", 2, 1)]


def _score_claim(source: str, published: str, table: pd.DataFrame) -> Claim:
    main = table["max_distance"]
    measured = f"{tally(main).capitalize()}."
    return Claim(source, published, BETTER, measured, is_better(main), with_totals(table))


def options(lab: Lab) -> Iterator[Claim]:
    keys = ["acceleration", "flexible", "step_back"]
    grid = itertools.product(("none", "ba1", "tuda1", "maud1", "gda1"), ("true", "false"), ("true", "false"))
    settings = {"cc:acceleration={}:flexible={}:step_back={}".format(*point): point for point in grid}
    cells = measure(lab, "options", list(settings))
    cells[keys] = pd.DataFrame([settings[method] for method in cells["method"]], cells.index)

    def effect_of(option: str, absent: str) -> pd.DataFrame:
        others = ["start", *(key for key in keys if key != option)]
        without = cells[option] == absent
        return scores(best_of(cells[~without], others), best_of(cells[without], others))

    flexible = effect_of("flexible", "false")
    yield _score_claim(
        "Table 8.1",
        "The flexible tolerance beats the fixed one: score +0.52, better on 34 problems and worse on 5.",
        flexible,
    )
    total, violated = flexible["sum_distance"].mean(), flexible["violated"].mean()
    yield Claim(
        "Table 8.1",
        "The flexible tolerance worsens the sum of distances (−0.53) and the number violated (−0.16).",
        "Both mean scores are negative.",
        f"Sum of distances {total:+.2f}; number violated {violated:+.2f}.",
        bool(total < 0 and violated < 0),
    )
    yield _score_claim(
        "Table 8.2",
        "The best tangent acceleration beats none: score +0.51, better on 32 problems and worse on 8.",
        effect_of("acceleration", "none"),
    )
    yield _score_claim(
        "Table 8.3",
        "Step back and expansion help: score +0.28, better on 24 problems and worse on 10.",
        effect_of("step_back", "false"),
    )


def best_sets(lab: Lab) -> Iterator[Claim]:
    label = "cc:acceleration={}:direction={}:weights={}".format
    points = {label(*point): point for point in itertools.product(get_args(Acceleration), range(4), range(3))}
    measure(lab, "variants", list(points))
    portfolio = read_portfolio(lab.runs[-1], cost="iterations")
    sets = {share: portfolio.best_set(share) for share in _PUBLISHED_SIZES}
    sizes = {share: len(methods) for share, methods in sets.items()}
    yield Claim(
        "Table 8.4",
        "Few of the 168 variants are needed: 23, 9, 4, 2 and 1 to serve 100, 90, 80, 70 and 50% of the starts.",
        "The set for 80% has at most twice the published four members.",
        f"The sets have {', '.join(map(str, sizes.values()))} members for {len(portfolio.results.costs)} problems; "
        "more problems can only enlarge them.",
        sizes[0.8] <= 2 * _PUBLISHED_SIZES[0.8],
        pd.DataFrame({"published": _PUBLISHED_SIZES, "measured": sizes}).rename_axis("share").reset_index(),
    )

    members = [name for name in points if any(name in sets[share] for share in sets if share < 1)]
    table = pd.DataFrame([points[name] for name in members], columns=["acceleration", "direction", "weights"])
    table = table.assign(
        **{f"{share:.0%}": [int(name in sets[share]) for name in members] for share in sets if share < 1}
    )
    others = int(table["acceleration"].str.match("ba|maud").sum())
    yield Claim(
        "Table 8.5",
        "The sets for 90% and less hold only TUDA, GDA and variants with no tangent acceleration.",
        "None of their members is a BA or MAUD variant.",
        f"BA or MAUD variants: {others} of the {len(members)} members.",
        others == 0,
        table,
    )

    chosen = [label(*point) for point in _TABLE_9_1]
    served = portfolio.scores()[chosen].any(axis=1).groupby("problem").mean()
    yield Claim(
        "Tables 8.5 and 9.1",
        "The four selected variants give an acceptable outcome from 80% of the starts of every problem.",
        "On every problem, one of the four scores 1 from at least 80% of the starts.",
        f"They do on {(served >= 0.8).sum()} of {len(served)} problems. Over all starts they serve "
        f"{served.mean():.0%}; the best four here serve {portfolio.coverage(portfolio.best_set(size=4)):.0%}.",
        bool((served >= 0.8).all()),
        served.rename("share served").reset_index(),
    )


def starting_points(lab: Lab) -> Claim:
    cells = measure(lab, "starts", NEW)
    at_origin = cells["start"] == ORIGIN
    return _score_claim(
        "Table 8.6",
        "The best of the random starts beats the origin: score +0.35, better on 28 problems and worse on 12.",
        scores(best_of(cells[~at_origin], ["method"]), best_of(cells[at_origin], ["method"])),
    )
