"""Tables 9.2–9.5: the four selected variants on the test problems."""

from collections.abc import Iterator

import pandas as pd

from ....reports.claim import Claim
from .experiments import (
    BETTER,
    EXISTING,
    NEW,
    ORIGIN,
    TOLERANCE,
    best_of,
    is_better,
    scores,
    tally,
    with_totals,
)

#: The mean maximum distances of Table 9.4.
_PUBLISHED = {
    "80bau3b": 1e-05, "afiro": 1e-05, "agg": 523, "beaconfd": 2.37e-05, "bnl1": 0.808, "boeing1": 0.571,
    "boeing2": 0.459, "cre-a": 1.07, "d2q06c": 28.4, "d6cube": 0.0971, "degen2": 0.00302, "e226": 0.102,
    "fffff800": 178, "gfrd-pnc": 16.3, "israel": 0.0914, "ken-07": 1.13e-05, "perold": 2.36, "pilot": 1.65,
    "qap8": 1e-05, "sc50b": 9.67e-06, "scorpion": 1.44e-05, "scrs8": 0.548, "scsd1": 1e-05,
    "scsd6": 0.00822, "scsd8": 0.0253, "sctap2": 0.16, "sctap3": 0.164, "seba": 6.51, "share1b": 47.1,
    "share2b": 0.0561, "shell": 0.846, "ship04l": 0.00161, "ship04s": 0.000324, "ship08l": 0.0034,
    "ship08s": 6.37e-05, "ship12l": 0.0206, "ship12s": 0.00713, "sierra": 2.59e-05, "stair": 0.0544,
    "standata": 0.766, "standgub": 0.818, "standmps": 0.786, "stocfor1": 0.0244, "tuff": 0.548,
    "vtp-base": 14.3, "woodw": 0.305,
}  # fmt: skip

_MEASURES = ["max_distance", "sum_distance", "violated"]


def _winners(cells: pd.DataFrame, methods: tuple[str, ...]) -> pd.DataFrame:
    return best_of(cells[cells["method"].isin(methods)])


def new_against_existing(test: pd.DataFrame) -> Iterator[Claim]:
    cells = test[test["start"] < 20]
    table = scores(_winners(cells, NEW), _winners(cells, EXISTING), ["time"])
    yield Claim(
        "Table 9.2",
        "The best of the four new methods beats the best of the four existing ones: score +0.65, better on 39 "
        "problems and worse on 6.",
        BETTER,
        f"{tally(table['max_distance']).capitalize()}.",
        is_better(table["max_distance"]),
        with_totals(table),
    )
    yield Claim(
        "Table 9.2",
        "The existing methods take less time: the new ones score −0.17, better on 19 problems and worse on 24.",
        "The mean score for time is negative.",
        f"{tally(table['time']).capitalize()}.",
        bool(table["time"].mean() < 0),
    )


def solved_problems(test: pd.DataFrame) -> Claim:
    """Random starts only: the thesis's list lacks the problems that are solved at once from the origin."""
    solved = test["status"] == "solved"
    groups = {"new": test["method"].isin(NEW), "existing": test["method"].isin(EXISTING)}
    starts = {"": test["start"].between(1, 5), " from the origin": test["start"] == ORIGIN}
    table = pd.DataFrame(
        {
            group + start: (solved & in_group & from_there).groupby(test["problem"]).any()
            for start, from_there in starts.items()
            for group, in_group in groups.items()
        }
    )
    new, existing, new_at_origin, existing_at_origin = table.sum()
    return Claim(
        "Table 9.3",
        "From five starts each, the new methods solve 10 of the 46 test problems and the existing ones 7.",
        "From up to five random starts each, the new methods solve more problems.",
        f"Of {len(table)} problems the new methods solve {new} and the existing ones {existing}; from the "
        f"origin, {new_at_origin} and {existing_at_origin}.",
        bool(new > existing),
        table[table.any(axis=1)].astype(int).reset_index(),
    )


def four_cores(test: pd.DataFrame) -> Claim:
    winners = _winners(test, NEW)
    winners["max_distance"] = winners["max_distance"].clip(lower=TOLERANCE)
    table = winners.groupby("problem")[["iterations", *_MEASURES, "time"]].agg(["mean", "std"])
    table.columns = [name if statistic == "mean" else f"{name} sd" for name, statistic in table.columns]
    table["published max_distance"] = pd.Series(_PUBLISHED)
    near = (table["max_distance"] / table["published max_distance"]).between(0.1, 10)
    solved = (winners["status"] == "solved").groupby("problem").any()
    return Claim(
        "Table 9.4",
        "The mean outcome of the four methods on four cores, problem by problem; some trial solves 11 of the 46.",
        "On three problems in four, the mean maximum distance is within a factor of 10 of the published one.",
        f"It is on {near.sum()} of {len(near)} problems. Some trial solves {solved.sum()}.",
        bool(near.mean() >= 0.75),
        table.reset_index(),
    )


def reductions(test: pd.DataFrame, initial: pd.DataFrame) -> Iterator[Claim]:
    """`initial` has the measures of the starting points. The origin is left out, since it may be feasible."""
    before = best_of(initial[initial["start"] != ORIGIN])[_MEASURES].groupby("problem").mean()
    after = _winners(test[test["start"] != ORIGIN], NEW)[_MEASURES].groupby("problem").mean()
    ratios = (before / after).dropna()
    fall = ratios["max_distance"]
    yield Claim(
        "Table 9.5",
        "The maximum distance falls greatly on every problem: by a factor of 27 at the least.",
        "From the random starts, it falls by a factor of at least 10 on every problem.",
        f"It does on {(fall >= 10).sum()} of {len(fall)} problems; the least factor is {fall.min():.3g}.",
        bool((fall >= 10).all()),
        before.add_prefix("initial ").join(ratios.add_suffix(" ratio")).reset_index(),
    )
    rose = ratios["violated"] < 1
    yield Claim(
        "Table 9.5",
        "The number of violated constraints rises on most problems.",
        "From the random starts, it rises on more than half of the problems.",
        f"It rises on {rose.sum()} of {len(rose)}.",
        bool(rose.mean() > 0.5),
    )
