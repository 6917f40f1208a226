"""Histories: the best value so far against the work done, measured by the gap that is left."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
from ..table import CONFIRMED
from ..tables.statuses import status_kind
from .profile import Profile

_ACCURACIES = (1e-1, 1e-3, 1e-5, 1e-7)
_ROUNDING = 1e-16
_KEYS = ["problem", "algorithm"]
#: The failures that leave an answer whose error means something.
_STOPPED = ("time_limit", "iteration_limit", "memory_limit", "limit", "inaccurate", "feasible")
_Array = NDArray[np.float64]


def work_unit(profile: Profile) -> str | None:
    """The unit of work if the problems counted it, alike for all algorithms, and else None."""
    return "evaluations" if {"evaluations", "histories"} <= profile.results.holds else None


def accuracies(profile: Profile) -> list[float]:
    """The accuracies that reports show: those of Moré and Wild, and the run's own if it is another."""
    if not work_unit(profile):
        return [1e-3]
    own = {run.plan.get("tolerance") or 1 for run in profile.results.runs}
    return sorted((level for level in {*_ACCURACIES, *own} if level < 1), reverse=True)


@dataclass(frozen=True, eq=False)
class Convergence:
    """For each algorithm on one problem, the work at each improvement and the share of the gap that is then left."""

    lines: dict[str, tuple[_Array, _Array]]
    x_label: str
    y_label: str = "share of the gap that is left"

    def thinned(self, algorithm: str, most: int) -> tuple[_Array, _Array]:
        """At most this many of a line's points, among them both of its ends."""
        x, y = self.lines[algorithm]
        keep = np.unique(np.linspace(0, len(x) - 1, most).round().astype(int))
        return x[keep], y[keep]


def convergence(profile: Profile, problem: str | None = None) -> dict[str, Convergence]:
    """The convergence curves of each problem that has histories, or of the one named, under its first seed.

    The gap is that of `data_profile`. One that is closed is drawn a little below the least that is still open.
    """
    points = _gaps(profile)
    if problem is not None:
        points = points[points["problem"] == problem]
        if points.empty:
            cause = "has no history" if problem in profile.costs.index else "is not among the problems"
            raise ResultsError(
                f"{problem!r} {cause}. One that has a history is {_gaps(profile)['problem'].iloc[0]!r}"
            )
    points = points[points["seed"] == points.groupby("problem")["seed"].transform("min")]
    found = {}
    for name, own in points.groupby("problem"):
        work, gap, algorithms = (own[key].to_numpy() for key in ("work", "gap", "algorithm"))
        ends = own["evaluations"].to_numpy() if work_unit(profile) else work
        gap = np.maximum(gap, max(gap[gap > 0].min(initial=1) / 10, _ROUNDING))
        lines = {}
        for algorithm in profile.algorithms:
            if (mine := (algorithms == algorithm) & np.isfinite(gap)).any():
                steps = np.minimum.accumulate(gap[mine])
                lines[algorithm] = np.r_[work[mine], np.fmax(ends, work)[mine][-1]], np.r_[steps, steps[-1]]
        found[name] = Convergence(lines, work_unit(profile) or "work")
    return {name: found[name] for name in profile.costs.index if name in found}


def unrefuted(profile: Profile) -> pd.DataFrame:
    """The successes, the solves stopped at a limit, and those that only fell short of another's value."""
    cells, conflicts = profile.results.cells, profile.results.conflicts
    stopped = [word for word in cells["status"].unique() if status_kind(word) in _STOPPED]
    usable = np.isfinite(cells["cost"]) | cells["status"].isin(stopped)
    if len(short := conflicts.loc[conflicts["kind"] == "unverified", _KEYS]):
        beaten = pd.MultiIndex.from_frame(cells[_KEYS]).isin(pd.MultiIndex.from_frame(short))
        usable |= beaten & (cells["status"] == "unverified")
    chosen = cells["problem"].isin(profile.costs.index) & cells["algorithm"].isin(profile.algorithms)
    return cells[chosen & usable]


def recorded_points(profile: Profile) -> pd.DataFrame:
    """The finite points of the histories that count."""
    points = profile.results.histories.astype(
        {"problem": object, "algorithm": object, "work": float, "value": float}
    )
    if work_unit(profile):
        # The problem recorded these itself, so they stand even where the final answer fell short.
        chosen = points["problem"].isin(profile.costs.index) & points["algorithm"].isin(profile.algorithms)
        points = points[chosen & points["status"].isin([*CONFIRMED, *_STOPPED, "unverified"])]
    else:
        points = points.merge(unrefuted(profile)[_KEYS].astype(object), on=_KEYS)
    points = points[np.isfinite(points["value"])]
    if points.empty:
        raise ResultsError("there are no convergence histories: record them with `bench run --histories`")
    return points


def _gaps(profile: Profile) -> pd.DataFrame:
    """The points in order of work, each with its value's `least` (f_L), `span` (f₀ − f_L) and share of that `gap`."""
    points = recorded_points(profile).sort_values("work", kind="stable")
    given = points.reindex(columns=["start_value", "best_known"]).astype(float)
    least = np.fmin(points["value"], given.min(axis=1)).groupby(points["problem"]).transform("min")
    first = points.groupby(["problem", "seed", "algorithm"])["value"].transform("first")
    start = given["start_value"].fillna(first.groupby([points["problem"], points["seed"]]).transform("max"))
    span = (start - least).where(np.isfinite(start), np.maximum(1, least.abs()))
    return points.assign(least=least, span=span, gap=((points["value"] - least) / span).fillna(0))


def work_needed(profile: Profile, tolerance: float) -> pd.DataFrame:
    """The work after which each history has closed all but `tolerance` of the gap, as in `data_profile`."""
    if not 0 < tolerance < 1:
        raise ResultsError(f"the tolerance of a data profile must lie between 0 and 1, not {tolerance:g}")
    points = _gaps(profile)
    reached = points[points["value"] <= points["least"] + tolerance * points["span"]]
    work = reached.groupby(["problem", "seed", "algorithm"])["work"].min().unstack()
    problems, algorithms = profile.costs.index, profile.algorithms
    if not work_unit(profile):
        problems = problems[problems.isin(points["problem"]) | np.isinf(profile.costs).all(axis=1)]
        algorithms = list(points["algorithm"].unique())
    seeds = sorted(profile.results.histories["seed"].unique())
    rows = pd.MultiIndex.from_product([problems, seeds], names=["problem", "seed"])
    work = work.reindex(index=rows, columns=algorithms).fillna(np.inf)
    return work if len(seeds) > 1 else work.droplevel("seed")
