"""A run's criterion, and its cells judged again by another from the measures that they stored.

A run declares its problem type's criteria in its table `meta`, so nothing here knows what they measure.
Only `miplib` also rests on the other answers, and on published values.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .conflicts import with_agreement, without_evidence

STRICT, CLAIMED, _MIPLIB = "strict", "claimed", "miplib"
_SUCCESSES = ("solved", "infeasible", "unbounded")
#: A solver that stalls may offer its point under one of these.
_OFFERS = ("unverified", "inaccurate")
_REFUSALS = ("wrong", "unverified", "inaccurate")
#: The margin that is suggested to a contestant all of whose misses lie within it.
_USUAL_MARGIN = 100
#: The relative errors that the check of an integer program allows to a solver's bound, and to a verified value.
_BOUND_NOISE, _VALUE_NOISE = 1e-6, 1e-9


@dataclass(frozen=True)
class Criterion:
    """What counts as solved. `measures` are the columns that say how accurate each answer was."""

    name: str
    tolerance: float
    sentence: str
    formula: str
    measures: tuple[str, ...]


def criterion_names(declared: Mapping[str, Any]) -> tuple[str, ...]:
    """Those by which a run can be judged. One from before the named criteria has only its own verdicts."""
    own = declared.get("checked_by", STRICT)
    return tuple(dict.fromkeys([own, *declared.get("criteria", ()), *[CLAIMED] * bool(declared)]))


def describe(
    name: str, tolerance: float, declared: Mapping[str, Any], columns: Mapping[str, str]
) -> Criterion:
    """`columns` has the column of each measure."""
    named = declared.get("criteria", {})
    shown: Mapping[str, Any] = named.get(name) or next(iter(named.values()), {"measures": ()})
    measures = tuple(columns[measure] for measure in shown["measures"] if measure in columns)
    if name == CLAIMED:
        sentence = "An answer is solved if its solver says so (criterion claimed): these are the solvers' own claims."
        return Criterion(name, tolerance, sentence, "status = the solver's own", measures)
    if name in named:
        sentence = f"An answer is solved if {shown['sentence']} at most ε = {tolerance:g} (criterion {name})."
        return Criterion(name, tolerance, sentence, shown["formula"], measures)
    sentence = (
        "An answer is solved if an independent check against the original data confirms its feasibility and its "
        f"optimality to within ε = {tolerance:g} (criterion strict)."
    )
    formula = "residual = max(relative violation, relative error of optimality) ≤ ε"
    return Criterion(name, tolerance, sentence, formula, ("residual", *measures))


def judged_again(
    cells: pd.DataFrame, name: str, tolerance: Any, declared: Mapping[str, Any], columns: Mapping[str, str]
) -> pd.DataFrame:
    """The stored cells with the statuses of a named criterion. `tolerance` may be a column."""
    criterion, claimed = declared["criteria"][name], cells["claimed"]
    only_feasible, offered = claimed == "feasible", claimed.isin(_OFFERS)

    def values(of: Mapping[str, Any]) -> pd.DataFrame:
        frame = cells.reindex(columns=[columns.get(own, own) for own in of["measures"]]).astype(float)
        frame.columns = of["measures"]
        frame.loc[only_feasible, frame.columns.difference(of["feasibility"])] = 0.0
        return frame

    measures, scale_free = values(criterion), values(declared["criteria"][criterion["scale_free"]])
    has_point = cells.reindex(columns=list(columns.values())).notna().any(axis=1)
    rows = has_point & (only_feasible | offered | (claimed == "solved"))
    rows &= ~cells["status"].isin(["time_limit", "memory_limit"])
    worst, tolerance = measures.max(axis=1), pd.Series(tolerance, cells.index)
    fails, lacks = worst > tolerance, measures.isna().any(axis=1)
    is_near = ~(scale_free.max(axis=1) > np.maximum(tolerance, np.sqrt(tolerance)))
    conditions = [fails & is_near, fails & offered, fails, lacks, only_feasible]
    status = np.select(conditions, ["inaccurate", "error", "wrong", "unverified", "feasible"], "solved")
    largest = measures.fillna(-1.0).idxmax(axis=1)
    message = [
        f"claimed {word}, but {measure} is too large (residual {value:.3g}, tolerance {level:g})"
        if failed
        else f"claimed {word}, but {name} cannot be computed without its multipliers" * lacking
        for word, measure, value, level, failed, lacking in zip(
            claimed, largest, worst, tolerance, fails, lacks, strict=True
        )
    ]
    judged = cells.assign(
        status=cells["status"].mask(rows, status),
        message=cells["message"].mask(rows, np.array(message, dtype=object)),
        residual=cells["residual"].mask(rows, worst.mask(lacks & ~fails, math.inf)),
    )
    if name == _MIPLIB:
        judged = _with_claims(judged, rows & ~only_feasible, tolerance)
    return with_agreement(judged, rows, np.maximum(tolerance, np.sqrt(tolerance)))


def _with_claims(cells: pd.DataFrame, rows: pd.Series, gap: pd.Series) -> pd.DataFrame:
    """The stored cells, of which `rows` now claim that no point beats their bound, or their value by the gap."""
    stored = cells.reindex(columns=["evidence:sign", "evidence:wrong", "objective", "bound"]).astype(float)
    sign = stored["evidence:sign"]

    def least(column: str, error: pd.Series | float) -> pd.Series:
        return sign * stored[column] - error * np.maximum(stored[column].abs(), 1.0)

    claim = sign * np.fmax(least("objective", gap + _VALUE_NOISE), least("bound", _BOUND_NOISE))
    return cells.assign(**{"evidence:wrong": stored["evidence:wrong"].mask(rows, claim)})


def as_claimed(cells: pd.DataFrame) -> pd.DataFrame:
    """The stored cells with their solvers' own statuses. A solver that offered a point has not claimed it."""
    claimed = cells["claimed"]
    refused = cells["status"].isin(_REFUSALS) & claimed.notna() & ~claimed.isin(_OFFERS)
    status = cells["status"].mask(refused, claimed).mask(claimed.isin(_OFFERS), "inaccurate")
    return without_evidence(cells.assign(status=status))


def within_limits(cells: pd.DataFrame, stored: pd.DataFrame, plan: Mapping[str, Any]) -> pd.DataFrame:
    """An answer that was refused was never held to the limits. One that now stands must be."""
    admitted = cells["status"].isin(_SUCCESSES) & ~stored["status"].isin(_SUCCESSES)
    for limit, column in (("memory_limit", "peak_memory"), ("time_limit", "time")):
        over = admitted & (cells[column] > (plan.get(limit) or math.inf))
        message = f"finished over the {limit.replace('_', ' ')}"
        cells = cells.assign(
            status=cells["status"].mask(over, limit), message=cells["message"].mask(over, message)
        )
    return cells


def _counted(labels: pd.Series) -> str:
    return ", ".join(f"{label} {count:,}" for label, count in labels.value_counts(sort=False).items())


def _unpublished_notes(cells: pd.DataFrame) -> Iterator[str]:
    """Name the problems on which `miplib` has no value to hold a claim of optimality to."""
    is_open = cells.reindex(columns=["best_known"])["best_known"].isna() & (cells["claimed"] == "solved")
    if problems := list(dict.fromkeys(cells["problem"][is_open])):
        yield (
            f"No value is published for {', '.join(problems[:5])}{', …' * (len(problems) > 5)}. Under miplib, a claim "
            "of optimality there stands unless another answer beats it. Give a .solu file, or use the criterion strict."
        )


def judging_notes(
    cells: pd.DataFrame, checked: pd.DataFrame, name: str, plan: Mapping[str, Any]
) -> Iterator[str]:
    """What a reader must know when `cells` are judged otherwise than they were in the run, as `checked`."""
    stands, stood = (frame["status"].isin([*_SUCCESSES, "feasible"]) for frame in (cells, checked))
    admitted = stands & ~stood
    if name == CLAIMED:
        claims, by = stands.sum(), f": {_counted(cells['algorithm'][admitted])}"
        yield f"The check would refuse {admitted.sum():,} of the solvers' {claims:,} claims{by * bool(admitted.any())}."
        return
    yield (
        f"The stored answers were judged again. They were computed for the criterion {plan.get('criterion', STRICT)} "
        f"at the tolerance {', '.join(f'{level:g}' for level in plan['tolerances'])}."
    )
    if name == _MIPLIB != plan.get("criterion"):
        yield from _unpublished_notes(cells)
    if admitted.any() and plan.get("repeats", 1) > 1:
        yield f"Answers that the run had refused were timed only once: {_counted(cells['algorithm'][admitted])}."


def margin_notes(cells: pd.DataFrame, declared: Mapping[str, Any], plan: Mapping[str, Any]) -> Iterator[str]:
    """State each contestant's margin, and suggest one to a contestant all of whose misses are near."""
    margins = {label: declared.get("margins", {}).get(label, 1.0) for label in plan["algorithms"]}
    if any(margin != 1 for margin in margins.values()):
        each = ", ".join(f"{label} {margin:g}" for label, margin in margins.items())
        yield f"Each solver was asked for the tolerance divided by its margin: {each}."
    if plan.get("criterion") == _MIPLIB and "claimed" in cells:
        yield from _unpublished_notes(cells)
    if plan.get("criterion") != STRICT:
        return
    wrong = cells[cells["status"] == "wrong"]
    is_near = wrong["residual"] <= _USUAL_MARGIN * wrong.get("tolerance", plan["tolerance"])
    is_near &= wrong["residual"] > wrong.get("tolerance", plan["tolerance"])
    for label, all_near in is_near.groupby(wrong["algorithm"], sort=False).all().items():
        if all_near and declared.get("margins", {}).get(label) == 1:
            yield (
                f"All misses of {label} are within {_USUAL_MARGIN} times the tolerance. Its own measure of accuracy "
                f"may differ from the check's: declare @algorithm(..., margin={_USUAL_MARGIN}), or use --criterion."
            )
