"""The size of each experiment at each scale, and how its outcomes are compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....problems.data.manifest import entries
from ....reports.claim import Claim
from ....results.analysis.portfolio_math import duel
from ..estimates import mean_of
from ..lab import Lab

NEW = ("cc-tuned-plain", "cc-tuned-level", "cc-tuned-tuda", "cc-tuned-gda")
EXISTING = ("cc-basic", "cc-fdfar", "cc-dbavg", "cc-dbmax")
MAX_ITERATIONS = 5000
TOLERANCE = 1e-5
#: Start 0 is the origin; start k > 0 is the random point with seed k.
ORIGIN = 0


class Size(NamedTuple):
    nonzeros: float
    random_starts: int


@dataclass(frozen=True)
class Design:
    """An experiment's problems and starts at each scale. `serves` names its tables in the report."""

    serves: str
    split: str
    quick: Size
    standard: Size
    paper: Size
    origin: bool = False


_ALL = math.inf
_TEST_SIZES = (Size(1500, 1), Size(_ALL, 1), Size(_ALL, 29))
_DESIGNS = {
    "options": Design("Tables 8.1 and 8.2", "train", Size(500, 1), Size(5000, 1), Size(_ALL, 20)),
    "step-back": Design("Table 8.3", "train", Size(500, 1), Size(_ALL, 2), Size(_ALL, 20)),
    "variants": Design("Tables 8.4 and 8.5", "train", Size(285, 2), Size(400, 2), Size(_ALL, 20)),
    "starts": Design("Table 8.6", "train", Size(500, 2), Size(1100, 20), Size(_ALL, 20), origin=True),
    "test": Design("Tables 9.2–9.5", "test", *_TEST_SIZES),
    "initial": Design("", "test", *_TEST_SIZES),
    "cores": Design("Figures 9.1 and 9.2", "test", Size(500, 1), Size(2500, 4), Size(_ALL, 4), origin=True),
    "times": Design(
        "The times of Table 9.2", "test", Size(500, 0), Size(2500, 0), Size(_ALL, 0), origin=True
    ),
}
#: The options of every run on the Netlib problems.
NETLIB: dict[str, Any] = {"suite": "netlib", "scale": "standard", "tolerance": TOLERANCE}


class Outcomes(NamedTuple):
    """An experiment's cells. `shortfall` says how it is smaller than the thesis's, or is "" if it is not."""

    cells: pd.DataFrame
    shortfall: str = ""


def select(lab: Lab, name: str) -> tuple[list[str], range, str]:
    """The problems and the starts of an experiment, and its shortfall, which is noted in the report."""
    design = _DESIGNS[name]
    size: Size = getattr(design, lab.scale)
    split = [entry for entry in entries("netlib") if entry.split == design.split]
    problems = [entry.name for entry in split if (entry.nonzeros or 0) <= size.nonzeros]
    starts = range(ORIGIN if design.origin else 1, size.random_starts + 1)
    if size == design.paper:
        return problems, starts, ""
    taken = f"{describe_selection(len(problems), len(split))} {design.split} problems"
    if size.random_starts < design.paper.random_starts:
        taken += f", and {size.random_starts} of the {design.paper.random_starts} random starts"
    if design.serves:
        lab.scaled_down(f"{design.serves}: {taken}.")
    return problems, starts, f"This scale has {taken}."


def measure(lab: Lab, name: str, methods: Sequence[str]) -> Outcomes:
    """Run each method from each start. The cells gain the columns method, start and cost (inf on failure)."""
    problems, starts, shortfall = select(lab, name)
    labels = {
        method if start == ORIGIN else f"{method}:start=random:seed={start}": (method, start)
        for method in methods
        for start in starts
    }
    cells = lab.count(name, algorithms=list(labels), problems=problems, **NETLIB)
    cells[["method", "start"]] = pd.DataFrame([labels[label] for label in cells["algorithm"]], cells.index)
    solved = cells["status"] == "solved"
    # As in the thesis, a solved system has no violation left, however far within the tolerance it is.
    measures = cells[["max_distance", "sum_distance", "violated"]].fillna(np.inf).mask(solved, 0.0, axis=0)
    return Outcomes(cells.assign(cost=cells["iterations"].where(solved, np.inf), **measures), shortfall)


def describe_selection(taken: int, total: int) -> str:
    return f"all {total}" if taken == total else f"the {taken} smallest of the {total}"


def best_of(cells: pd.DataFrame, keys: Sequence[str] = ("start",)) -> pd.DataFrame:
    """For each problem and `keys`, the run that would win a race: by iterations, else by distance."""
    index = ["problem", *keys]
    return cells.sort_values(["cost", "max_distance"]).drop_duplicates(index).set_index(index).sort_index()


def scores(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Each problem's mean scores of section 8.1, from two results of `best_of` with the same keys."""
    outcomes = (side[column].to_numpy() for side in (first, second) for column in ("cost", "max_distance"))
    table = pd.DataFrame({"max_distance": duel(*outcomes)}, first.index)
    for column in ("sum_distance", "violated"):
        table[column] = 1.0 * (first[column] < second[column]) - (first[column] > second[column])
    return table.groupby("problem").mean()


def with_totals(table: pd.DataFrame) -> pd.DataFrame:
    totals = {"better": (table > 0).sum(), "worse": (table < 0).sum(), "all": table.mean()}
    return pd.concat([table, pd.DataFrame(totals).T]).rename_axis("problem").reset_index()


def score_claim(source: str, published: str, table: pd.DataFrame, shortfall: str) -> Claim:
    """The claim that the mean score in `table`, a result of `scores`, is positive."""
    column = table["max_distance"]
    score = mean_of(column)
    return Claim(
        source,
        published,
        "The mean score over the problems is positive.",
        f"Score {score:+.2f}, better on {(column > 0).sum()} problems and worse on {(column < 0).sum()}.",
        score.within(least=math.ulp(0.0)).not_refuted(shortfall),
        with_totals(table),
    )
