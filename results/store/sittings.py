"""Say what limits the comparison in a run that was measured in several sittings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .database import grows

_Sitting = Mapping[str, Any]


def sitting_notes(
    cells: pd.DataFrame, sittings: Sequence[_Sitting], drift: pd.DataFrame, hosts: Mapping[str, Any]
) -> Iterator[str]:
    """`cells` has the column sitting, and `hosts` describes the machines of a cluster."""
    for sitting in sittings:
        own = cells[cells["sitting"] == sitting["number"]]
        earlier = cells[cells["sitting"] < sitting["number"]]
        controls = drift[drift["sitting"] == sitting["number"]]
        if len(own) and grows(sitting):
            yield f"{_timed_apart(sitting, own, earlier)} {_drift(controls)}"
    for limit in ("time_limit", "memory_limit"):
        yield from _unequal_limits(cells, sittings, limit)
    processors = cells["host"].map({name: machine.get("cpu") for name, machine in hosts.items()})
    if len(kinds := processors.dropna().unique()) > 1:
        yield (
            f"The problems were measured on different processors: {'; '.join(kinds)}. Ratios on one problem hold, "
            "but times on different problems do not compare: see the column host."
        )
    if hosts and (mixed := (processors.groupby(cells["problem"]).nunique() > 1).sum()):
        yield (
            f"On {_count(mixed, 'problem')} the algorithms ran on unlike processors, so their times are not "
            "comparable: see the column host."
        )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _names(names: pd.Series) -> str:
    distinct = names.unique()
    return ", ".join(distinct[:5]) + ", …" * (len(distinct) > 5)


def _timed_apart(sitting: _Sitting, own: pd.DataFrame, earlier: pd.DataFrame) -> str:
    verb = "retried" if sitting["kind"] == "retry" else "added"
    when = sitting["started"][:16].replace("T", " ")
    text = f"Sitting {sitting['number']} ({when} UTC) {verb} {_count(len(own), 'cell')} of {_names(own['algorithm'])}"
    if shared := own["problem"][own["problem"].isin(earlier["problem"])].nunique():
        return f"{text}, timed apart from the earlier cells on {_count(shared, 'problem')}."
    return f"{text}, on problems with no earlier cell."


def _drift(controls: pd.DataFrame) -> str:
    failed = ~controls["status"].isin(["solved", "infeasible", "unbounded"])
    ratios = (controls["time"] / controls["time_before"])[~failed].astype(float)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    text = "Drift is unknown: no earlier cell could be timed again."
    if len(ratios):
        low, high, mean = ratios.min(), ratios.max(), np.exp(np.log(ratios).mean())
        text = (
            f"Drift: {_count(len(ratios), 'earlier cell')} took {mean:.2f}× as long when timed again (from "
            f"{low:.2f}× to {high:.2f}×). Times are not corrected, so between cells of different sittings a "
            f"ratio below {max(high, 1 / low):.2f}× shows nothing."
        )
    if failed.any():
        names = _names(controls["algorithm"][failed])
        text += f" {_count(failed.sum(), 'cell')} of {names} that had succeeded failed when run again."
    return text


def _unequal_limits(cells: pd.DataFrame, sittings: Sequence[_Sitting], limit: str) -> Iterator[str]:
    """A cell that was stopped had less of a chance than one that was later given more."""
    given = cells["sitting"].map({sitting["number"]: sitting["plan"].get(limit) for sitting in sittings})
    given = given.astype(float)
    short = cells[(cells["status"] == limit) & (given < given.max())]
    if len(short):
        most = f"{given.max():g} s" if limit == "time_limit" else f"{given.max() / 2**20:,.0f} MB"
        yield (
            f"{_count(len(short), 'cell')} of {_names(short['algorithm'])} stopped at a lower "
            f"{limit.replace('_', ' ')} than the {most} that others had. --retry {limit} measures them again."
        )
