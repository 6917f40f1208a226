"""Experiments 3 and 4: the tree against the naive sweep, as n and β grow.

The verdicts rest on the paper's generator. Its optima have few idle arcs, so each table also shows grid-like
networks of the same sizes, which have as many as the real instances.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ....reports.claim import Claim
from ..lab import Lab
from .measures import REAL_SAVING, at, by_method, lines, listed, run, saving, verdict

_PUBLISHED_DISTINCT = pd.Series([0.743, 0.583, 0.454, 0.328, 0.242], index=range(1, 6))
#: The methods run at the paper's ε = 1e-7, which is Clarabel's own measure and not quite the check's.
_METHODS, _CHECK = at("1e-7", ("cClp", "nClp")), 1e-6
_REAL_SKIPPING = 0.05
_FAMILIES = {"random": "paper's generator", "grid": "grid-like"}


def _compare(cells: pd.DataFrame, along: str) -> pd.DataFrame:
    times = by_method(cells, ["family", along])
    distinct = by_method(cells, ["family", along], "distinct")["cClp"]
    return times.add_suffix(" (s)").assign(saving=saving(times, "Clp"), **{"share solved": distinct})


def _savings(table: pd.DataFrame, symbol: str) -> str:
    paper, grid = (listed(table.loc[name, "saving"].rename(f"{symbol} = {{}}".format)) for name in _FAMILIES)
    return f"It saves {paper}. On grid-like networks it saves {grid}."


_SKIPS = (
    f"The tree must also skip at least {_REAL_SKIPPING:.0%} of the solves, without which a saving is noise."
)
_RISES = (
    f"In the last row the saving is {REAL_SAVING:.0%} or more and 3 percentage points above the first row's. "
    + _SKIPS
)


def _skipped(table: pd.DataFrame) -> pd.Series:
    return 1 - table.loc["random", "share solved"]


def _rises(table: pd.DataFrame) -> bool | None:
    savings = table.loc["random", "saving"]
    rises = savings.iloc[-1] >= max(savings.iloc[0] + 0.03, REAL_SAVING)
    return verdict(rises and _skipped(table).iloc[-1] >= _REAL_SKIPPING, savings)


def experiment_3(lab: Lab) -> Iterator[Claim]:
    cells = run(lab, "size", suite="contingency-size", algorithms=_METHODS, tolerance=_CHECK)
    if lab.scale != "paper":
        lab.scaled_down(
            f"Experiment 3: n up to {cells['n'].max()} in place of 2000, and fewer than 10 draws."
        )
    table = _compare(cells, "n")
    savings = table.loc["random", "saving"]
    yield Claim(
        "Table 7.4",
        "On random networks with β = 1, the tree saves 17% to 23% of the time.",
        f"It saves {REAL_SAVING:.0%} or more at every n. {_SKIPS}",
        _savings(table, "n"),
        verdict(((savings >= REAL_SAVING) & (_skipped(table) >= _REAL_SKIPPING)).all(), savings),
        table.reset_index(),
        lines(
            100 * table["saving"].unstack("family").rename(columns=_FAMILIES),
            x_label="arcs n",
            y_label="saving (%)",
        ),
    )
    yield Claim(
        "Table 7.4",
        "The saving grows with n, from 16.9% to 23.0%.",
        _RISES,
        f"It goes from {savings.iloc[0]:.0%} to {savings.iloc[-1]:.0%}, where the tree solves "
        f"{table.loc['random', 'share solved'].iloc[-1]:.0%} of the subinstances.",
        _rises(table),
    )


def experiment_4(lab: Lab) -> Iterator[Claim]:
    timed, counted = {"quick": (2, 2), "standard": (2, 4), "paper": (5, 5)}[lab.scale]
    if lab.scale != "paper":
        lab.scaled_down(
            f"Experiment 4: {'n = 14, ' if lab.scale == 'quick' else ''}times up to β = {timed} and distinct "
            f"solutions up to β = {counted} in place of 5, and fewer than 10 draws."
        )
    depth: dict[str, Any] = {"suite": "contingency-depth", "tolerance": _CHECK}
    cells = run(lab, "depth", algorithms=_METHODS, problems=[f"*-b[1-{timed}]"], **depth)
    table = _compare(cells, "beta")
    yield Claim(
        "Table 7.5",
        "With n = 50, the tree's saving grows with β, from 25% at β = 1 to 67% at β = 5.",
        _RISES,
        _savings(table, "β"),
        _rises(table),
        table.reset_index(),
    )

    random = cells[cells["family"] == "random"]
    each = by_method(random.assign(seconds=1e3 * random["seconds"] / random["subinstances"]), "beta")
    change, skipped = each.iloc[-1] / each.iloc[0], _skipped(table).iloc[-1]
    falls = abs(change["nClp"] - 1) < 0.25 and change["cClp"] < 0.9 * change["nClp"]
    yield Claim(
        "Figure 7.2",
        "As β grows, the time per subinstance falls for cClp and hardly changes for nClp.",
        "From β = 1 to the largest β, nClp's changes by less than a quarter, and cClp's falls a tenth further. "
        + _SKIPS,
        f"It changes by the factors {listed(change, '.2f')}, and the tree skips {skipped:.0%} of the solves.",
        verdict(falls and skipped >= _REAL_SKIPPING, change),
        figure=lines(each, x_label="outages β", y_label="ms per subinstance"),
    )

    # An exact solver's zeros are exact, so no threshold decides what is distinct.
    cells = run(lab, "distinct", algorithms=["auto"], problems=[f"*-b[1-{counted}]"], **depth)
    shares = by_method(cells, ["beta", "family"], "distinct").iloc[:, 0].unstack("family")
    shares = shares.assign(published=_PUBLISHED_DISTINCT)
    paper, grid = (listed(shares[name].rename("β = {}".format)) for name in _FAMILIES)
    named = shares.rename(columns=_FAMILIES).rename_axis(columns=None)
    yield Claim(
        "Table 7.5",
        "The share of distinct solutions falls from 74% at β = 1 to 24% at β = 5.",
        "With an exact solver, the share that the tree must solve is within 10 percentage points of that at each β.",
        f"It is {paper}. On grid-like networks it is {grid}.",
        verdict(((shares["random"] - shares["published"]).abs() <= 0.1).all(), shares),
        named.reset_index(),
        lines(100 * named, x_label="outages β", y_label="distinct solutions (%)"),
    )
