"""Hold the successes that a table claims against the optima that a `.solu` file knows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ResultsError
from ..table import SOLVED
from ..tables import names
from ..tables.sheet import plain
from ..text.solu import KnownOptimum, instance_key
from .request import Source


def held_against(source: Source, known: Mapping[str, KnownOptimum], tolerance: float) -> Source:
    """The source with the status `wrong` for each success that contradicts what is `known`."""
    rows = source.rows
    entries = [
        known.get(instance_key(name), KnownOptimum("absent")) for name in rows["problem"].cat.categories
    ]
    facts = pd.DataFrame(map(vars, entries)).iloc[rows["problem"].cat.codes]
    truth = facts["status"].to_numpy()
    value, bound, rounding = (facts[name].to_numpy(float) for name in ("value", "bound", "rounding"))
    objective = _objective(source)
    claims = rows["status"].to_numpy(object) if source.claims is None else source.claims
    pointless = np.isin(claims, ["infeasible", "unbounded"])
    stated = np.where(np.isnan(bound) | (bound == value), np.nan, np.sign(value - bound))
    sign = np.where(np.isnan(stated), _signs(rows), stated)
    slack = tolerance * np.fmax(1, np.abs(np.fmin(value, bound))) + rounding
    optimum = ~pointless & (claims != "feasible")
    # An answer that claims no optimum still proves too much if its dual bound cuts off a known point.
    proved = np.where(
        optimum, objective, np.fmin(_numbers(rows, "objectivevalueestimate"), _numbers(rows, "bound"))
    )
    direction = np.nan_to_num(sign, nan=1)
    worse = ~pointless & (direction * (proved - value) > slack) & (np.abs(proved) < 1e20)
    better = ~pointless & (direction * (bound - objective) > slack)
    exists = np.isin(truth, ["optimal", "feasible", "unbounded"])
    wrong = (
        worse
        | better
        | ((claims == "infeasible") & exists)
        | ((claims != "infeasible") & (truth == "infeasible"))
    )
    wrong |= (optimum & (truth == "unbounded")) | ((claims == "unbounded") & np.isfinite(bound))
    solved = np.isfinite(rows["cost"].to_numpy())
    wrong &= solved
    notes = [f"{source.name}: {wrong.sum():,} of {solved.sum():,} successes contradict the known optima."]
    if wrong.any():
        first = rows.iloc[int(np.argmax(wrong))]
        notes[0] += f" They count as wrong; the first is {first['algorithm']} on {first['problem']}."
    if unchecked := (
        solved & (np.isin(truth, ["absent", "unknown"]) | (~pointless & np.isnan(objective))) & ~wrong
    ).sum():
        notes[0] += f" {unchecked:,} could not be checked, for lack of a known value or of an objective."
    if (solved & np.isnan(sign) & (truth == "feasible") & (np.abs(objective - value) > slack)).any():
        notes.append(f"{source.name} has no column named sense, so best known values were taken as minima.")
    if source.claims is not None:
        source = replace(source, claims=np.where((truth == "infeasible") & ~pointless, "", claims))
    return replace(source, rows=as_failed(rows, wrong, "wrong")).noting(*notes)


def without_refuted(sources: Sequence[Source]) -> list[Source]:
    """The sources with the status `wrong` for each claim of infeasibility on a problem that another row solves."""
    if not any(source.claims is not None and (source.claims == "infeasible").any() for source in sources):
        return list(sources)
    witnesses: dict[str, str] = {}
    for source in sources:
        rows = source.rows
        found = (rows["status"] == SOLVED) & np.isfinite(rows["cost"])
        if source.claims is not None:
            found = (found | (source.claims == "feasible")) & np.isin(source.claims, ["optimal", "feasible"])
        found &= rows["status"] != "wrong"
        witnesses |= zip(rows["problem"][found], rows["algorithm"][found], strict=True)
    checked = []
    for source in sources:
        rows = source.rows
        wrong = (source.claims == "infeasible") & (
            rows["problem"].isin(witnesses) & (rows["status"] != "wrong")
        )
        if wrong.any() and not source.checked:
            first = rows[wrong].iloc[0]
            source = replace(source, rows=as_failed(rows, wrong.to_numpy(), "wrong")).noting(
                f"{source.name}: {wrong.sum():,} claims of infeasibility count as wrong, since another row has a "
                f"solution. The first is {first['algorithm']} on {first['problem']}, against "
                f"{witnesses[first['problem']]}."
            )
        checked.append(source)
    return checked


def as_failed(rows: pd.DataFrame, failed: NDArray[np.bool_], status: str) -> pd.DataFrame:
    statuses = pd.Categorical(np.where(failed, status, rows["status"]))
    return rows.assign(cost=rows["cost"].mask(failed, np.inf), status=statuses)


def _objective(source: Source) -> NDArray[np.float64]:
    found = [name for name in source.rows if name in names.OBJECTIVE]
    found = [name for name in found if plain(name) == "objective"] or found
    found = found or [
        name for name in source.rows if plain(name) in ("value", "bestobjective", "primal", "f")
    ]
    if len(found) != 1:
        raise ResultsError(
            f"{source.name} has {'several columns' if found else 'no column'} of objective values to hold against "
            "the known optima: name one column objective"
        )
    return _numbers(source.rows, plain(found[0]))


def _numbers(rows: pd.DataFrame, name: str) -> NDArray[np.float64]:
    column = next((own for own in rows if plain(own) == name), None)
    return (
        np.asarray(pd.to_numeric(rows[column], errors="coerce"), float)
        if column
        else np.full(len(rows), np.nan)
    )


def _signs(rows: pd.DataFrame) -> NDArray[np.float64]:
    """1 for a minimum, −1 for a maximum and NaN where the table does not say. GAMS writes 0 and 1."""
    for name in rows:
        if plain(name) in ("direction", "sense", "objsense", "objectivesense"):
            codes = {"0.0": 1, "1.0": -1} if name == "Direction" else {}
            words = rows[name].astype(str).str.casefold().str[:3]
            return np.asarray(words.map({"min": 1, "max": -1} | codes), float)
    return np.full(len(rows), np.nan)
