"""Performance profiles (Dolan and Moré, 2002)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.sources import read_results
from ..store.conflicts import DISAGREEMENTS
from ..table import Results
from .curves import SLACK, Curves
from .means import LARGEST, shifted_geomean, terms_of_mean
from .noise import Noise, measure_noise


@dataclass(frozen=True, eq=False)
class Profile(Curves):
    """ρ(τ): the share of problems that an algorithm solves within τ times the least cost of any.

    values   the ratios, problems × algorithms in rank order; inf for a failure
    costs    the costs behind them, after the floor
    floor    what smaller costs were raised to
    shift    of the geometric mean
    penalty  what a failure costs in the geometric mean
    results  what the profile was computed from

    >>> profile = performance_profile([[1, 2], [6, 3], [4, 8]], algorithms=["a", "b"])
    >>> profile.summary()["wins"].to_dict()
    {'a': 2, 'b': 1}
    """

    costs: pd.DataFrame
    floor: float
    shift: float
    penalty: float
    results: Results

    def rho(self, tau: float) -> pd.Series:
        """ρ(τ) of each algorithm."""
        return self.share(tau)

    @cached_property
    def noise(self) -> Noise | None:
        """How far each cost could move if it were measured again, or None if nothing was measured twice."""
        return measure_noise(self.costs, self.results.samples, self.floor, self.results.costs.columns)

    def wins_within_noise(self) -> pd.Series | None:
        """For each algorithm, the wins at which the range of its samples overlaps that of a rival's.

        The result is None if no cost was measured twice, so that nothing is known of the noise.
        """
        if self.noise is None:
            return None
        return ((self.values <= SLACK) & (self.noise.ratios()[1] > SLACK) & self.noise.rivals).sum()

    def summary(self, taus: Iterable[float] = (2,)) -> pd.DataFrame:
        """In rank order: solved, wins, rho(τ) for each τ, shifted_geomean, and that relative to the least."""
        means = shifted_geomean(self.costs, self.shift, self.penalty)
        return pd.DataFrame(
            {
                "solved": np.isfinite(self.values).sum(),
                "wins": (self.share(1) * len(self.values)).round().astype(int),
                **{f"rho({tau:g})": self.share(tau) for tau in taus},
                "shifted_geomean": means,
                "relative": means / means.min(),
            }
        )

    def among(
        self, algorithms: Iterable[str] | None = None, problems: Iterable[str] | None = None
    ) -> "Profile":
        """The profile of some algorithms or problems, with the same floor, shift and penalty."""
        costs = self.costs if algorithms is None else self.costs[list(algorithms)]
        costs = costs if problems is None else costs.loc[list(problems)]
        return ranked(costs, self.floor, self.shift, self.penalty, self.results)


def performance_profile(
    data: Any,
    *,
    floor: float | None = None,
    shift: float | None = None,
    drop_conflicts: bool = False,
    **reading: Any,
) -> Profile:
    """The profile of `Results`, or of anything that `read_results(data, **reading)` reads.

    r[p, a] = cost[p, a] / min over a of cost[p, a], and ρ_a(τ) = |{p: r[p, a] ≤ τ}| / |P|.
    Ties all win. A failed or missing result has r = ∞, and a problem that nobody solves stays in P.

    Costs below `floor` are raised to it; by default it is half the least positive cost, and moves only zeros.
    Algorithms are ranked by exp(mean log(cost + shift)) − shift, with a failure at the limit or, if none is
    known, at twice the largest cost of a success, and at no less than a recorded time-out. The default `shift`
    is the power of ten at or below the median of the problems' least costs.

    `drop_conflicts` leaves out the problems on which accepted answers contradict each other or are different
    local minima. Of an unfinished run, only the part that `Results.finished` gives is ranked.

    Returns a `Profile`.

    >>> profile = performance_profile([[1, 2], [6, 3], [4, 8]], algorithms=["a", "b"])
    >>> float(profile.rho(2)["b"])
    1.0
    """
    data = data.results if isinstance(data, Profile) else data
    if isinstance(data, Results) and reading:
        raise ResultsError(f"pass {', '.join(reading)} to read_results: these results are already read")
    results = data if isinstance(data, Results) else read_results(data, **reading)
    if floor is not None and not 0 < floor < math.inf:
        raise ResultsError(f"the floor must be a positive number, not {floor:g}")
    if shift is not None and not 0 <= shift < math.inf:
        raise ResultsError(f"the shift must be zero or a positive number, not {shift:g}")
    costs = results.finished().costs.fillna(math.inf)
    if drop_conflicts:
        disputed = results.conflicts.loc[results.conflicts["kind"].isin(DISAGREEMENTS), "problem"]
        costs = costs[~costs.index.isin(disputed)]
        if costs.empty:
            raise ResultsError("the answers conflict on every problem, so none would be left to rank")
    limit = results.limit and max(results.limit, results.timed_out)
    return ranked(*terms_of_mean(costs, limit, floor, shift), results)


def as_profile(data: Any) -> Profile:
    """`data` itself, or the profile of anything that `performance_profile` takes."""
    return data if isinstance(data, Profile) else performance_profile(data)


def as_curves(data: Any) -> Curves:
    return data if isinstance(data, Curves) else performance_profile(data)


def ranked(costs: pd.DataFrame, floor: float, shift: float, penalty: float, results: Results) -> Profile:
    means, solved = shifted_geomean(costs, shift, penalty), np.isfinite(costs).sum()
    costs = costs[sorted(costs.columns, key=lambda name: (means[name], -solved[name], name))]
    values = costs.to_numpy()
    with np.errstate(invalid="ignore", over="ignore"):
        ratios = np.minimum(values / values.min(axis=1, keepdims=True), LARGEST)
    return Profile(
        pd.DataFrame(np.where(np.isfinite(values), ratios, np.inf), costs.index, costs.columns),
        f"τ (ratio to the best {results.cost})",
        "ρ(τ) (share of problems)",
        costs,
        floor,
        shift,
        penalty,
        results,
        roster=results.roster or tuple(results.costs.columns),
    )
