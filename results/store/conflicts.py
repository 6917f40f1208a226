"""Hold the answers to one problem against each other, by the evidence that their checks stored."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

CONTRADICTION, LOCAL_MINIMA = "contradiction", "local_minima"
#: The conflicts that change no status, so that only a report can show them.
DISAGREEMENTS = (CONTRADICTION, LOCAL_MINIMA)
#: The names under which `problems.evidence` stores its numbers begin with this.
_PREFIX = "evidence:"
_BASIS = f"{_PREFIX}basis:"
_PUBLISHED = f"{_PREFIX}published"
_ACCEPTED = ("solved", "infeasible", "unbounded")
#: For each consequence, the statuses whose claims it applies to. A solver stopped at a limit may state a bound.
_CLAIMING = {
    "wrong": (*_ACCEPTED, "unverified", "iteration_limit", "time_limit", "memory_limit"),
    "unverified": ("solved",),
    CONTRADICTION: _ACCEPTED,
    LOCAL_MINIMA: ("solved",),
}
_Values = NDArray[np.float64]
_COLUMNS = ["problem", "kind", "algorithm", "other", "message"]


def no_conflicts() -> pd.DataFrame:
    return pd.DataFrame(columns=_COLUMNS)


def cross_check(cells: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells as they stand once compared, without their evidence, and a row for each conflict.

    `kind` is the consequence that the problem type chose. With "wrong" and "unverified" the claim of
    `algorithm` takes that status. `other` gave the answer that speaks against it. If the checks named what
    their verdicts rest on, that is the column `evidence`.
    """
    stored = [name for name in cells if name.startswith(_PREFIX)]
    evidence = {
        name: cells[_PREFIX + name].to_numpy(float, na_value=np.nan)
        if _PREFIX + name in stored
        else np.full(len(cells), np.nan)
        for name in ("sign", "reached", *_CLAIMING)
    }
    problems = pd.factorize(cells["problem"], use_na_sentinel=False)[0]
    bases = cells[[name for name in stored if name.startswith(_BASIS)]].notna()
    cells, levels, rows = cells.drop(columns=stored), ["tolerance"] * ("tolerance" in cells), []
    if bases.size:
        cells["evidence"] = bases.idxmax(axis=1).str.removeprefix(_BASIS).where(bases.any(axis=1), "")

    def record(kind: str, bounds: _Values, reached: _Values) -> None:
        least = np.full(len(cells), np.inf)
        np.fmin.at(least, problems, reached)
        if not (least[problems] < bounds).any():  # The usual case, which pandas would take long to find.
            return
        claims, witnesses = (pd.Series(values, cells.index).dropna() for values in (bounds, reached))
        for own, other in list(_beaten(cells, claims, witnesses, per_seed=kind == LOCAL_MINIMA)):
            claim, witness = cells.loc[own], cells.loc[other]
            value = evidence["reached"][cells.index.get_loc(other)]
            if kind == "wrong" and np.isfinite(value):
                # The check may have mended the witness's point, at a cost.
                witness = witness.mask(witness.index == "objective", value)
            message = _message(kind, claim, witness, evidence[kind][cells.index.get_loc(own)])
            names = [claim["problem"], kind, claim["algorithm"], witness["algorithm"]]
            rows.append([*names, message, *claim[levels]])
            if kind in ("wrong", "unverified"):
                cells.loc[own, ["status", "message"]] = [kind, message]
                if bases.size:
                    cells.loc[own, "evidence"] = "best point of the run"

    def among(statuses: Sequence[str], values: _Values | float) -> _Values:
        return np.where(np.isin(cells["status"].to_numpy(object, na_value=""), statuses), values, np.nan)

    reached = evidence["sign"] * evidence["reached"]
    for kind, statuses in _CLAIMING.items():
        witnessed = among(["solved"], reached) if kind == LOCAL_MINIMA else reached
        record(kind, among(statuses, evidence["sign"] * evidence[kind]), witnessed)
    # Whatever the problem type, a point and a proof that there is none cannot both be right.
    record(CONTRADICTION, among(["infeasible"], np.inf), among(["solved", "unbounded"], 0.0))
    conflicts = pd.DataFrame(rows, columns=[*_COLUMNS, *levels])
    return cells, conflicts.drop_duplicates([*_COLUMNS[:3], *levels], ignore_index=True)


def without_evidence(cells: pd.DataFrame) -> pd.DataFrame:
    """The stored cells without the claims by which one answer could refute another."""
    return cells.drop(columns=[f"{_PREFIX}wrong", f"{_PREFIX}unverified"], errors="ignore")


def with_agreement(cells: pd.DataFrame, rows: pd.Series, accuracy: pd.Series) -> pd.DataFrame:
    """The stored cells, of which `rows` were judged again: those that are solved must agree to `accuracy`."""
    cells = cells.assign(**{name: cells[name].mask(rows) for name in cells if name.startswith(_BASIS)})
    if f"{_PREFIX}{CONTRADICTION}" not in cells:
        return cells
    objective = cells["objective"].where(cells["status"] == "solved")
    slack = accuracy * np.maximum(objective.abs(), 1.0)
    sign = cells[f"{_PREFIX}sign"].groupby(cells["problem"]).transform("first").fillna(1.0)
    new = {"sign": sign, "reached": objective + sign * slack, CONTRADICTION: objective - sign * slack}
    return cells.assign(
        **{_PREFIX + name: cells[_PREFIX + name].mask(rows, own) for name, own in new.items()}
    )


def published_notes(cells: pd.DataFrame) -> Iterator[str]:
    """Name each problem on which accepted answers disagree with a published value. `cells` are as stored."""
    if _PUBLISHED in cells:
        differing = cells[cells[_PUBLISHED].notna() & cells["status"].isin(_ACCEPTED)]
        for problem, own in differing.groupby("problem", sort=False):
            found = ", ".join(f"{row['algorithm']} {_finding(row)}" for _, row in own.head(3).iterrows())
            yield f"On {problem} the published value is {own[_PUBLISHED].iloc[0]:.12g}, but {found}."


def _beaten(
    cells: pd.DataFrame, bounds: pd.Series, reached: pd.Series, per_seed: bool
) -> Iterator[tuple[Any, Any]]:
    """Each cell whose bound lies above a value reached on its problem, and the cell with the least value.

    A point that was checked to a looser tolerance is no witness against a claim made to a tighter one.
    """
    keys = ["problem", *(["seed"] if per_seed and "seed" in cells else [])]
    problem = cells.groupby(keys, dropna=False).ngroup()
    level = pd.to_numeric(cells.get("tolerance", pd.Series(0.0, cells.index)), errors="coerce").fillna(0.0)
    for tolerance, own in bounds.groupby(level):
        witnesses = reached[level[reached.index] <= tolerance].sort_values(kind="stable")
        best = problem[witnesses.index].drop_duplicates()
        other = problem[own.index].map(pd.Series(best.index, best.to_numpy())).dropna().astype(int)
        yield from other[reached[other].to_numpy() < own[other.index].to_numpy()].items()


def _message(kind: str, claim: pd.Series, witness: pd.Series, bound: float) -> str:
    name, other = claim["algorithm"], witness["algorithm"]
    if kind in DISAGREEMENTS:
        return f"{name} {_finding(claim)}, but {other} {_finding(witness)}"
    if kind == "unverified":
        return f"it {_finding(claim)}, short of the accuracy asked: {other} {_finding(witness)}"
    asserted = f"that no point is better than {bound:.10g}" if np.isfinite(bound) else "infeasible"
    return f"claimed {asserted}, but {other} {_finding(witness)}"


def _finding(cell: pd.Series) -> str:
    if cell["status"] in ("infeasible", "unbounded"):
        return f"found it {cell['status']}"
    return "found a feasible point" if pd.isna(cell["objective"]) else f"reached {cell['objective']:.12g}"


def best_reached(cells: pd.DataFrame, published: pd.Series | float) -> pd.Series:
    """For each cell as it was stored, the best value that is published or that any answer to its problem reached."""
    stored = cells.reindex(columns=[f"{_PREFIX}sign", f"{_PREFIX}reached"]).astype(float)
    sign = stored[f"{_PREFIX}sign"].groupby(cells["problem"]).transform("first")
    least = np.fmin(sign * stored[f"{_PREFIX}reached"], sign * published)
    return sign * least.groupby(cells["problem"]).transform("min")
