"""Figure 4.1: how far the LP's optimum is from the QP's, by the density of the objective."""

from collections.abc import Iterator

from ....reports.claim import Claim
from ..lab import Lab
from .measures import by_method, lines, run, verdict


def figure_4_1(lab: Lab) -> Iterator[Claim]:
    cells = run(lab, "density", suite="contingency-density", algorithms=["linearized", "piqp"])
    # The LP's point is feasible but claims no optimum, so its cost counts whatever its status.
    cells = cells[(cells["method"] == "linearized") | (cells["status"] == "solved")]
    costs = by_method(cells, ["b_zeros", "h_zeros", "problem"], "objective")
    deviations = 100 * (costs["linearized"] / costs["piqp"] - 1).abs()
    means = deviations.groupby(["b_zeros", "h_zeros"]).agg(lambda draws: draws.mean(skipna=False)).unstack()
    if lab.scale != "paper":
        draws = len(deviations) // means.size
        lab.scaled_down(
            f"Figure 4.1: {means.size} pairs of densities, each drawn {draws} of the paper's 100 times."
        )

    by_h = means.rename(columns="{}% zeros in h".format).rename_axis(index="% zeros in b", columns=None)
    yield Claim(
        "Figure 4.1",
        "On random networks, the optimum of the LP deviates less than 5% from the QP's optimal cost.",
        "The mean deviation is below 5% at every pair of densities. The text does not give their range.",
        f"The mean deviation runs from {means.min().min():.2f}% to {means.max().max():.2f}%. "
        f"It is below 5% at {(means < 5).sum().sum()} of the {means.size} pairs.",
        verdict((means < 5).all().all(), means),
        by_h.reset_index(),
        lines(by_h, x_label="zeros in b (%)", y_label="mean deviation (%)"),
    )
    over_h, over_b = (float(mean.max() - mean.min()) for mean in (means.mean(axis=0), means.mean(axis=1)))
    yield Claim(
        "Figure 4.1",
        "The density of H has close to no influence on the deviation; that of b has more.",
        "The mean deviation varies by under 1 percentage point with the zeros in h, and by more with those in b.",
        f"It varies by {over_h:.2f} percentage points with h, and by {over_b:.2f} with b.",
        verdict(over_h < min(1, over_b), means),
    )
