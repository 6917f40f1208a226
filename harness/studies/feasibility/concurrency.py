"""Section 9.3.2: the expected outcome against the number of cores, and a real race on two."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ....reports.claim import Claim, Decision, Finding
from ....results.analysis.portfolio_math import expected_best
from ...running.capacity import usable_cores
from ..charts import lines, plot_lines
from ..estimates import mean_of, number
from ..lab import Lab
from .experiments import MAX_ITERATIONS, NETLIB, Outcomes

_FEW_CORES = 4
#: Of the four selected variants, the nearest to the best set of two in Table 8.5.
_PAIR = ("cc-tuned-plain", "cc-tuned-tuda")
_MOST_SLOWDOWN = 1.25


def curves(runs: Outcomes) -> Iterator[Claim]:
    """As in the thesis, up to 20 runs: the four methods from five starts."""
    cells = runs.cells
    iterations = cells.pivot(index="problem", columns="algorithm", values="cost").clip(upper=MAX_ITERATIONS)
    distances = cells.pivot(index="problem", columns="algorithm", values="max_distance")
    solved = (cells["status"] == "solved").groupby(cells["problem"]).any()
    yield _curve_claim("Figure 9.1", "iterations", "that some run solves", iterations[solved], runs.shortfall)
    yield _curve_claim(
        "Figure 9.2", "maximum distance", "that no run solves", distances[~solved], runs.shortfall
    )


def _curve_claim(source: str, what: str, which: str, outcomes: pd.DataFrame, shortfall: str) -> Claim:
    published = f"On problems {which}, the first few added cores bring most of the gain in {what}."
    criterion = (
        f"On average, {_FEW_CORES} cores bring at least half of the gain that a core for each run brings."
    )
    cores = range(1, outcomes.shape[1] + 1)
    expected = pd.DataFrame({p: expected_best(outcomes.to_numpy(), p) for p in cores}, outcomes.index)
    expected = expected[expected[1] > expected[cores[-1]]]
    if expected.empty:
        return Claim(
            source, published, criterion, "There is no such problem.", Decision(Finding.UNDECIDED, shortfall)
        )
    early = (expected[1] - expected[_FEW_CORES]) / (expected[1] - expected[cores[-1]])
    relative = expected.div(expected[1], axis=0)
    quantiles = {"upper quartile": 0.75, "median": 0.5, "lower quartile": 0.25}
    axes = plot_lines(
        {name: (cores, relative.quantile(level)) for name, level in quantiles.items()},
        x_label="cores",
        y_label=f"expected {what} (one core = 1)",
        title=f"{len(relative)} problems {which} (grey)",
    )
    axes.plot(cores, relative.T, color="0.8", linewidth=0.7, zorder=0)
    axes.set_ylim(0, 1.02)
    axes.locator_params(axis="x", integer=True)
    table = expected[sorted({1, 2, _FEW_CORES, cores[-1]})].add_prefix("p = ").reset_index()
    measured = (
        f"With {cores[-1]} runs they bring {mean_of(early):.0%} of the gain, and at least half on "
        f"{(early >= 0.5).sum()} of {len(early)} problems."
    )
    return Claim(
        source,
        published,
        criterion,
        measured,
        mean_of(early).within(least=0.5).not_refuted(shortfall),
        table,
        axes.get_figure(root=True),
    )


def real_race(lab: Lab, test: Outcomes) -> Claim:
    source = "Section 6.1"
    published = (
        "If messages cost very little, a concurrent run takes as long as its fastest member. The thesis simulates "
        "this and never runs it."
    )
    criterion = (
        f"In geometric mean, a race of two takes at most {_MOST_SLOWDOWN} times as long as the faster alone."
    )
    if usable_cores() < 2:
        return Claim(
            source, published, criterion, "This machine has only one core.", Decision(Finding.UNTESTABLE)
        )
    cells = test.cells
    won = cells[cells["method"].isin(_PAIR) & (cells["start"] == 1) & (cells["status"] == "solved")]
    labels = {name: f"{name}:start=random:seed=1" for name in _PAIR}
    labels["race"] = f"race:methods={'+'.join(_PAIR)}:start=random:seed=1"
    problems = sorted(set(won["problem"]))
    timings = lab.time("race", labels, rounds=6, clock="time", problems=problems, threads=2, **NETLIB)
    first, second = (timings.medians()[name].fillna(np.inf).to_numpy() for name in _PAIR)
    faster = np.where((first <= second)[:, None], *(timings.seconds[name] for name in _PAIR))
    timings = replace(timings, seconds={"faster member alone": faster, "real race": timings.seconds["race"]})
    table = timings.medians().sort_values("faster member alone")
    alone, raced = (table[column] for column in table)
    slowdown, extra = timings.ratio("real race", "faster member alone"), (raced - alone).median()
    decision = slowdown.within(most=_MOST_SLOWDOWN).explained_by(
        "The thesis's model charges nothing for the race itself. A real one starts threads and checks its winner, "
        "and its members share caches and memory, which is not negligible on solves this short."
    )
    return Claim(
        source,
        published,
        criterion,
        f"On {len(table)} problems the race takes {slowdown:.2f} times as long: a median of "
        f"{number(1e3 * extra, '.1f')} ms more, beside a median solve of {1e3 * alone.median():.1f} ms.",
        decision,
        table.add_suffix(" (s)").reset_index(),
        lines(
            table.set_axis(alone.to_numpy()),
            x_label="time of the faster member alone (s)",
            y_label="time (s)",
            title=f"{' and '.join(_PAIR)}; a point is a problem",
            log_x=True,
            log_y=True,
        ),
    )
