"""What the views of tree searches and of seeds share."""

import math
import re

import pandas as pd

from ...results.analysis.brackets import by_instance
from ...results.analysis.profile import Profile
from ...results.analysis.solves import solves_of
from ...results.errors import ResultsError


def timed_solves(profile: Profile, what: str) -> tuple[pd.DataFrame, float]:
    """The solves and their time limit. `what` names the table that needs them."""
    if profile.results.cost != "time":
        raise ResultsError(f"{what} compare times, and the cost is {profile.results.cost}: pass --cost time")
    solves = solves_of(profile)
    if by_instance(solves, "status").empty:
        raise ResultsError(f"{what} need a problem on which every algorithm has a result")
    return solves, profile.results.limit or math.inf


def is_search(profile: Profile) -> bool:
    return "nodes" in profile.results.solves or "incumbents" in profile.results.solves


def are_variants(solves: pd.DataFrame) -> bool:
    """Whether the algorithms are settings or versions of one solver."""
    names = solves["algorithm"].unique()
    return len({re.split("[:@]", name)[0] for name in names}) == 1 < len(names)


def untraced(solves: pd.DataFrame) -> list[str]:
    """The algorithms that never handed in more than one point."""
    counts = by_instance(solves, "incumbents").astype(float)
    return [name for name in counts if counts[name].max() == 1]


def upper_bounds(names: list[str]) -> list[str]:
    return [
        f"Upper bounds only, since no more than the last point was handed in: {', '.join(names)}."
    ] * bool(names)


def instance_words(solves: pd.DataFrame) -> str:
    """What is counted: problems, or instances where a problem was solved under several seeds."""
    return "instances" if "seed" in solves and solves["seed"].nunique() > 1 else "problems"
