"""The primal gap of each algorithm's best point against time: the curve whose area is the primal integral."""

import numpy as np

from ..errors import ResultsError
from .histories import Convergence
from .primal import primal_gaps
from .profile import Profile

_LEAST_GAP = 1e-7


def has_incumbents(profile: Profile) -> bool:
    """Whether the histories are of feasible points by the second, as those of integer programs are."""
    # Beside a table, no solves are kept to go with the histories.
    return "incumbents" in profile.results.holds and not profile.results.run_cells.empty


def primal_curves(profile: Profile, problem: str | None = None) -> dict[str, Convergence]:
    """The curves of each problem on which a point was found, or of the one named, under its first seed."""
    cells, points = profile.results.run_cells, profile.results.histories
    if "seed" in cells:
        cells, points = (own[own["seed"] == cells["seed"].min()] for own in (cells, points))
    ends = cells.drop_duplicates(["problem", "algorithm"]).set_index(["problem", "algorithm"])
    ends = ends.reindex(columns=["best_value", "time"])
    lines = {}
    for key, path in points.sort_values("work", kind="stable").groupby(["problem", "algorithm"]):
        if key in ends.index and np.isfinite(best := ends["best_value"][key]):
            seconds = path["work"].to_numpy(float)
            gaps = np.maximum(primal_gaps(path["value"].to_numpy(float), best), _LEAST_GAP)
            end = np.fmax(ends["time"][key], seconds[-1])
            lines[key] = np.r_[0.0, seconds, end], np.r_[1.0, gaps, gaps[-1]]
    found = {
        name: Convergence(own, "time (s)", "primal gap")
        for name in profile.costs.index
        if problem in (None, name)
        and (own := {each: lines[name, each] for each in profile.algorithms if (name, each) in lines})
    }
    if not found:
        raise ResultsError(
            f"no algorithm found a point of {'any problem' if problem is None else repr(problem)}"
        )
    return found
