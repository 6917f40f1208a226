"""Experiment 2: the four methods on the real instances, at ε = 1e-4."""

from collections.abc import Iterator

import pandas as pd

from ....reports.claim import Claim
from ..lab import Lab
from .measures import REAL_SAVING, at, by_method, listed, run, saving, verdict

#: At ε = 1e-4, Slp's answers are off by far more than ε.
_CHECK = 0.05


def experiment_2(lab: Lab) -> Iterator[Claim]:
    lab.scaled_down(
        {
            "quick": "Experiment 2: two small generated grids in place of the real instances, run once.",
            "standard": "Experiment 2: small and large only, run once in place of three times.",
            "paper": "Experiment 2: vlarge is not public, so a generated grid of its size stands in.",
        }[lab.scale]
    )
    cells = run(
        lab,
        "real",
        suite="contingency-real",
        algorithms=at("1e-4"),
        tolerance=_CHECK,
        repeats=3 if lab.scale == "paper" else 1,
    )
    times = by_method(cells, ["n", "problem"]).droplevel("n")
    ratios = times["cSlp"] / times["cClp"]
    yield Claim(
        "Table 7.3",
        "Even at ε = 1e-4 Slp falls behind as n grows: cSlp ÷ cClp is 1.4 (small), 3.4 (large), 7.7 (vlarge).",
        "cSlp ÷ cClp rises with every size, and is above 1 at the largest.",
        f"cSlp ÷ cClp is {listed(ratios, '.2f')}.",
        verdict(ratios.is_monotonic_increasing and ratios.iloc[-1] > 1, ratios),
        times.add_suffix(" (s)").reset_index(),
    )
    savings = pd.DataFrame({solver: saving(times, solver) for solver in ("Clp", "Slp")})
    distinct = by_method(cells, "problem", "distinct")[["cClp", "cSlp"]]
    yield Claim(
        "Table 7.3",
        "The tree saves 20% on small, 18% on large and about 50% on vlarge.",
        f"It saves {REAL_SAVING:.0%} or more on every instance, with each solver.",
        f"With Clp it saves {listed(savings['Clp'])}; with Slp, {listed(savings['Slp'])}.",
        verdict((savings >= REAL_SAVING).all().all(), savings),
        savings.add_suffix(" saving").join(distinct.add_suffix(" share solved")).reset_index(),
    )
    apart = (distinct["cClp"] - distinct["cSlp"]).abs()
    yield Claim(
        "Chapter 8",
        "What the tree saves is most likely independent of the solver.",
        "On every instance, the shares of subinstances that cClp and cSlp solve are within 5 percentage points.",
        f"They differ by {listed(apart, '.1%')}.",
        verdict((apart <= 0.05).all(), apart),
    )
