"""What a change did to a tree search: the time brackets of both sides, and the instances that it affected."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..analysis.brackets import affected, brackets
from .side import Side


@dataclass(frozen=True)
class Bracket:
    """One subset of the instances. Each pair is old, then new; time and nodes are shifted geometric means."""

    algorithm: str
    subset: str
    instances: int
    solved: tuple[int, int]
    time: tuple[float, float]
    nodes: tuple[float, float]


@dataclass(frozen=True)
class Affected:
    """An instance on which the search took another path. Each pair is old, then new, with NaN where unknown."""

    algorithm: str
    problem: str
    status: tuple[str, str]
    time: tuple[float, float]
    nodes: tuple[float, float]


def search_changes(old: Side, new: Side, timed: bool) -> tuple[list[Bracket], list[Affected]]:
    """Both lists are empty unless an algorithm counts nodes. Without `timed`, all that needs times is left out."""
    limit = max(side.plan.get("time_limit") or 0 for side in (old, new)) or math.inf
    searchers = {pair[1] for side in (old, new) for pair, own in side.records.items() if "nodes" in own.costs}
    rows = [
        [
            pair[1],
            pair[0],
            label,
            own.status,
            own.seconds if timed else None,
            own.costs.get("nodes"),
            own.iterations,
        ]
        for pair in new.records
        if pair[1] in searchers and pair in old.records
        for label, own in (("old", old.records[pair]), ("new", new.records[pair]))
    ]
    if not rows:
        return [], []
    numbers = ["time", "nodes", "iterations"]
    cells = pd.DataFrame(rows, columns=["name", "problem", "algorithm", "status", *numbers])
    subsets, changed = [], []
    for name, own in cells.astype(dict.fromkeys(numbers, float)).groupby("name", sort=False):
        if (own["status"] == "unsupported").groupby(own["algorithm"]).all().any():
            continue
        for subset, part in brackets(own, limit, with_affected=True).groupby("subset", sort=False):
            if timed or not subset.startswith("["):
                means = _pairs(part if timed else part.assign(time=math.nan), "solved", "time", "nodes")
                subsets.append(Bracket(name, subset, int(part["instances"].iloc[0]), *means))
        is_affected = affected(own)
        for problem, part in own.groupby("problem", sort=False):
            if is_affected[problem]:
                changed.append(Affected(name, problem, *_pairs(part, "status", "time", "nodes")))
    return subsets, changed


def _pairs(old_and_new: pd.DataFrame, *columns: str) -> list[Any]:
    return [tuple(old_and_new[column].tolist()) for column in columns]
