"""Say what was the machine's or the suite's fault, and keep it from being ranked as an algorithm's."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from .writer import BUSY, NEVER_IDLE, OUTSIDE_FAULT, RETAKES, UNBUILT

_MOST_NAMED = 12
#: Retakes are mentioned if this share of the cells, and this many, had one. An idle machine causes a few.
_SHARE_RETAKEN, _COUNT_RETAKEN = 0.2, 3


def _listed(names: Sequence[str]) -> str:
    more = f", and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _cells(cells: pd.DataFrame) -> str:
    return _listed(list(dict.fromkeys(cells["algorithm"] + " on " + cells["problem"])))


def has_fact(facts: pd.DataFrame, name: str) -> pd.Series:
    return facts[name].notna() if name in facts else pd.Series(False, facts.index)


def fault_warnings(
    cells: pd.DataFrame, facts: pd.DataFrame, sittings: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    """The sentences that a report must show before any result."""
    busy, retaken, unbuilt = has_fact(facts, BUSY), has_fact(facts, RETAKES), has_fact(facts, UNBUILT)
    if busy.any():
        yield (
            f"The machine was busy: {busy.sum():,} of {len(cells):,} cells waited for a processor, typically for "
            f"{min(facts[BUSY].median(), 1):.0%} of their time, so their times and time-outs are not the solvers' own: "
            f"{_cells(cells[busy])}. Measure them again on an idle machine with --retry busy."
        )
    elif retaken.sum() >= max(_COUNT_RETAKEN, _SHARE_RETAKEN * len(cells)):
        yield (
            f"The machine was busy: {retaken.sum():,} of {len(cells):,} cells waited for a processor and were "
            "measured again. The times shown did not wait, but other work also slows a solve through the caches."
        )
    elif any(NEVER_IDLE in one and (cells["sitting"] == one["number"]).any() for one in sittings):
        yield (
            "The machine was busy: other work left no processor idle. The solves hardly waited for one, but other "
            "work also slows a solve through the caches."
        )
    for problem, message in cells[unbuilt].groupby("problem", sort=False)["message"].first().items():
        yield f"{problem} is left out, since {message}."
    if (lost := has_fact(facts, OUTSIDE_FAULT) & ~unbuilt).any():
        yield (
            f"{lost.sum():,} of {len(cells):,} cells were not measured, through no fault of the solvers: "
            f"{facts[OUTSIDE_FAULT][lost].iloc[0]}. Run the same command again to measure {_cells(cells[lost])}."
        )
