"""Experiment 1: time and iterations against the tolerance ε."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ....reports.claim import Claim
from ..lab import Lab
from .measures import METHODS, REAL_SAVING, at, by_method, lines, listed, run, saving, verdict

_TIME_LIMIT = 8.0
#: The paper checks no answers. This lets through those of its loosest ε, and stops only nonsense.
_LOOSE_CHECK = 0.5
_PUBLISHED_ITERATIONS = (1, 1.8, 2.2, 3.5, 8.6, 23.7, 90.1, 223.5, 752.6)


def _at_tolerances(methods: Sequence[str], digits: int) -> list[str]:
    return [label for digit in range(1, digits + 1) for label in at(f"1e-{digit}", methods)]


def _with_epsilon(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.assign(ε=cells["algorithm"].str.extract(r"tolerance=([^:]+)")[0].astype(float))


def experiment_1(lab: Lab) -> Iterator[Claim]:
    digits = 5 if lab.scale == "quick" else 7
    if lab.scale != "paper":
        network = "a grid of 20 arcs" if lab.scale == "quick" else "small"
        lab.scaled_down(
            f"Experiment 1: {network} with β = 1 in place of small with β = 2, ε down to 1e-{digits}, "
            f"one run in place of three, and a limit of {_TIME_LIMIT:g} s."
        )
    cells = run(
        lab,
        "tolerance",
        limit=_TIME_LIMIT,
        suite="contingency-tolerance",
        algorithms=_at_tolerances(METHODS, digits),
        tolerance=_LOOSE_CHECK,
        repeats=3 if lab.scale == "paper" else 1,
    )
    cells = _with_epsilon(cells)
    times = by_method(cells, "ε").iloc[::-1]
    # A run that hit the limit took at least that long, which is all that a verdict of "slower" needs.
    limited = cells.assign(seconds=cells["seconds"].mask(cells["status"] == "time_limit", _TIME_LIMIT))
    at_least = by_method(limited, "ε").iloc[::-1]
    ratios = at_least["cSlp"] / times["cClp"]
    named = ratios.rename("ε = {:.0e}".format)
    cut = " A run cut off by the limit counts as the limit." if times["cSlp"].isna().any() else ""
    yield Claim(
        "Table 7.1",
        "Slp cannot keep up with Clp at ε = 1e-5 and below: cSlp takes 4.3 to 92 times as long as cClp.",
        "cSlp takes over twice as long as cClp at every ε ≤ 1e-5.",
        f"cSlp ÷ cClp is {listed(named[ratios.index <= 1e-5], '.1f')}.{cut}",
        verdict((ratios[ratios.index <= 1e-5] > 2).all(), ratios[ratios.index <= 1e-5]),
        times.add_suffix(" (s)").reset_index(),
        lines(times, x_label="tolerance ε", y_label="seconds", log_x=True, log_y=True),
    )
    loose = ratios.index > 1e-5
    yield Claim(
        "Table 7.1",
        "At ε = 1e-4 and above Slp is close to Clp, but still slower: 1.15 to 1.41 times.",
        "cSlp ÷ cClp is between 1 and 2 at every ε ≥ 1e-4.",
        f"cSlp ÷ cClp is {listed(named[loose], '.2f')}.",
        verdict(ratios[loose].between(1, 2).all(), ratios[loose]),
    )
    savings = pd.DataFrame({solver: saving(times, solver) for solver in ("Clp", "Slp")})
    medians = savings.median()
    distinct = by_method(cells, "ε", "distinct")[["cClp", "cSlp"]].add_suffix(" share solved")
    yield Claim(
        "Table 7.1",
        "The tree is faster than the naive sweep with either solver, by 30% to 37% at β = 2.",
        f"For each solver, the median saving over the tolerances at which it finished is {REAL_SAVING:.0%} or more.",
        f"The median saving is {listed(medians)}.",
        verdict((medians >= REAL_SAVING).all(), medians),
        savings.add_suffix(" saving").join(distinct).reset_index(),
    )


def table_7_2(lab: Lab) -> Claim:
    digits = {"quick": 6, "standard": 7, "paper": 9}[lab.scale]
    if lab.scale != "paper":
        lab.scaled_down(f"Table 7.2: ε down to 1e-{digits} in place of 1e-9.")
    algorithms = [*_at_tolerances(["slp:max_iterations=1000000"], digits), "piqp:tolerance=1e-9"]
    cells = run(
        lab, "iterations", suite="contingency-iterations", algorithms=algorithms, tolerance=_LOOSE_CHECK
    )
    cells = _with_epsilon(cells)
    optima = cells[cells["method"] == "piqp"].set_index("problem")["objective"]
    cells = cells.assign(error=(cells["objective"] / cells["problem"].map(optima) - 1).abs())
    cells = cells[cells["method"] == "slp"]
    table = pd.DataFrame(
        {
            "iterations": by_method(cells, "ε", "iterations")["slp"],
            "mean relative error": by_method(cells, "ε", "error")["slp"],
        }
    ).iloc[::-1]
    table.insert(1, "published", _PUBLISHED_ITERATIONS[:digits])
    strict = table["iterations"].iloc[3:]
    growth = (strict.iloc[-1] / strict.iloc[0]) ** (1 / (len(strict) - 1))
    return Claim(
        "Table 7.2",
        "Slp's iterations grow rapidly below ε = 1e-4: about 2.9 times for each further digit.",
        "From ε = 1e-4 on, the mean number of iterations at least doubles per digit, on geometric average.",
        f"It grows {growth:.1f} times per digit. The paper's rule does not bound the error: at "
        f"ε = 1e-{digits} the cost is off by {table['mean relative error'].iloc[-1]:.1e} on average.",
        verdict(growth >= 2, strict),
        table.reset_index(),
        lines(
            table[["iterations", "published"]],
            x_label="tolerance ε",
            y_label="iterations",
            log_x=True,
            log_y=True,
        ),
    )
