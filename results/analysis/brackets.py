"""Shifted geometric means over subsets of the instances, as tree searches are compared (Achterberg 2007).

The functions take a table of cells: problem, algorithm, status, time and nodes, and where there are any, seed
and iterations. An instance is a problem under one seed.
"""

import math

import numpy as np
import pandas as pd

from ..table import CONFIRMED
from .means import shifted_geomean

TIME_SHIFT, NODE_SHIFT = 1.0, 100.0
SHIFTS = f"shifted by {TIME_SHIFT:g} s and {NODE_SHIFT:g} nodes"
_THRESHOLDS = (0, 1, 10, 100, 1000)


def by_instance(cells: pd.DataFrame, column: str) -> pd.DataFrame:
    """Instances × algorithms, for the instances that all have. An algorithm that declined all is left out."""
    cells = cells[(cells["status"] != "unsupported").groupby(cells["algorithm"]).transform("any")]
    keys = ["problem", *(["seed"] if "seed" in cells else []), "algorithm"]
    wide = cells.reindex(columns=[*keys, *dict.fromkeys(["status", column])]).set_index(keys).unstack()
    if wide.empty:
        return pd.DataFrame()
    return wide.loc[wide["status"].notna().all(axis=1), column][list(cells["algorithm"].unique())]


def charged_times(cells: pd.DataFrame, limit: float) -> pd.DataFrame:
    """Instances × algorithms: the time of a success, and otherwise the limit, or the longest time if there is none."""
    times = by_instance(cells, "time").astype(float)
    penalty = limit if math.isfinite(limit) else np.nanmax(times.to_numpy(), initial=0.0)
    return times.where(by_instance(cells, "status").isin(CONFIRMED), penalty)


def affected(cells: pd.DataFrame) -> pd.Series:
    """For each instance, whether the search took different paths, as the counts of nodes and iterations show.

    Where no algorithm finished, the counts only tell where the clock stopped them.
    """
    solved = by_instance(cells, "status").isin(CONFIRMED)
    differ = [by_instance(cells, count).nunique(axis=1) > 1 for count in ("nodes", "iterations")]
    return solved.any(axis=1) & (~solved.all(axis=1) | differ[0] | differ[1])


def subsets(cells: pd.DataFrame, limit: float, *, with_affected: bool = False) -> dict[str, pd.Series]:
    """For each subset that is not empty, whether it holds each instance.

    [t, limit] holds the instances that some algorithm solved and on which some algorithm took t seconds or more.
    That treats all alike, whereas the instances that are hard for one chosen algorithm flatter the others.
    """
    solved, longest = by_instance(cells, "status").isin(CONFIRMED), charged_times(cells, limit).max(axis=1)
    by_some = solved.any(axis=1)
    found = {"all": by_some | True} | ({"affected": affected(cells)} if with_affected else {})
    found |= {f"[{least}, {limit:g}]": by_some & (longest >= least) for least in _THRESHOLDS if least < limit}
    found["solved by all"] = solved.all(axis=1)
    return {name: chosen for name, chosen in found.items() if chosen.any()}


def brackets(cells: pd.DataFrame, limit: float, *, with_affected: bool = False) -> pd.DataFrame:
    """A row for each of the `subsets` and each algorithm: subset, instances, algorithm, solved, time and nodes.

    Nodes are averaged over the instances of the subset that all algorithms solved.
    """
    solved = by_instance(cells, "status").isin(CONFIRMED)
    times, nodes = charged_times(cells, limit), by_instance(cells, "nodes").astype(float)
    blocks = []
    for name, chosen in subsets(cells, limit, with_affected=with_affected).items():
        counted = nodes[chosen & solved.all(axis=1)]
        means = {
            "solved": solved[chosen].sum(),
            "time": shifted_geomean(times[chosen], TIME_SHIFT, math.inf),
            "nodes": shifted_geomean(counted, NODE_SHIFT, math.inf) if len(counted) else math.nan,
        }
        blocks.append(pd.DataFrame({"subset": name, "instances": chosen.sum(), **means}).reset_index())
    columns = ["subset", "instances", "algorithm", "solved", "time", "nodes"]
    return pd.concat(blocks, ignore_index=True)[columns] if blocks else pd.DataFrame(columns=columns)
