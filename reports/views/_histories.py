"""The wording that the views of histories share."""

from dataclasses import replace

from ...results.analysis.curves import Curves
from ...results.analysis.histories import work_unit
from ...results.analysis.primal_curves import has_incumbents
from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ..model import Panel


def at_accuracy(curves: Curves, level: float) -> Panel:
    """One of several panels, which tells its accuracy in its title."""
    return Panel.of(replace(curves, y_label="share solved"), f"accuracy {level:g}")


def require_common_start(profile: Profile) -> None:
    if has_incumbents(profile):
        raise ResultsError(
            "the points of a tree search have no common start: use --kind incumbents or convergence"
        )


def rows_of(curves: Curves) -> str:
    rows = "pairs of a problem and a seed" if curves.values.index.nlevels > 1 else "problems"
    return f"{len(curves.values):,} {rows}"


def closed(profile: Profile, share: str) -> str:
    best = "known or found" if work_unit(profile) else "of any algorithm"
    return f"closed all but {share} of the gap between the start and the best value {best}"


def rule(profile: Profile) -> str:
    if work_unit(profile):
        return (
            "A solve counts until its budget is used up; one that ends as wrong or in an error never counts."
        )
    return "Each algorithm counts work in its own units."
