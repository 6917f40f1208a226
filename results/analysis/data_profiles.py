"""What an algorithm reaches for a given effort: budget curves, accuracy profiles and data profiles."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..table import CONFIRMED
from .curves import Curves
from .histories import recorded_points, unrefuted, work_needed, work_unit
from .profile import Profile, as_profile, performance_profile

_KEYS = ["problem", "algorithm"]
_ROUNDING = 1e-16


def budget_curves(profile: Any) -> Curves:
    """The share of problems solved within each cost. No algorithm's curve depends on the others.

    Returns `Curves` over the costs of `profile`.

    >>> within_a_second = budget_curves(performance_profile("times.csv")).share(1.0)
    """
    profile = as_profile(profile)
    label = f"budget of {profile.results.label} for each problem"
    return Curves(profile.costs, label, "share of problems solved", roster=profile.roster)


def accuracy_profile(profile: Any, error: str = "residual") -> Curves:
    """The share of problems on which the final error is at most ε (after Beiranvand, Hare and Lucet, 2017).

    `error` is a column; or "objective", for |f − f*| / max(1, |f*|) with f* the least objective of a success;
    or "history", for the least error that was recorded on the way. A solve that stopped at a limit counts with
    the error that it reached. One that is wrong, unverified or crashed never counts.
    Errors below 1e-16 are raised to it.

    `profile` gives the problems and the algorithms. Returns `Curves` over ε.

    >>> accuracy_profile(performance_profile("runs/first")).share(1e-9)  # doctest: +SKIP
    """
    profile = as_profile(profile)
    cells = unrefuted(profile)
    if error == "history":
        errors = recorded_points(profile).groupby(_KEYS)["value"].min().reset_index(name="error")
    elif error in cells and pd.api.types.is_numeric_dtype(cells[error]) and cells[error].notna().any():
        values = cells[error]
        if error == "objective":
            best = (
                values.where(np.isfinite(cells["cost"]))
                .groupby(cells["problem"], observed=True)
                .transform("min")
            )
            values = (values - best) / np.maximum(1, best.abs())
        # A confirmed claim that there is no solution has no error to measure.
        errors = cells[_KEYS].assign(
            error=values.abs().mask(cells["status"].isin(CONFIRMED[1:]) & np.isfinite(cells["cost"]), 0)
        )
    else:
        numeric = cells.drop(columns="cost").select_dtypes("number").dropna(axis=1, how="all")
        raise ResultsError(
            f"an accuracy profile needs a column of errors, and there is no {error!r}. "
            f"Name one with --error; the columns of numbers are: {', '.join(numeric) or 'none'}"
        )
    matrix = errors.pivot(index="problem", columns="algorithm", values="error")
    matrix = matrix.reindex(index=profile.costs.index, columns=profile.algorithms)
    label = {"objective": "relative error of the objective", "history": "least recorded error"}.get(
        error, error
    )
    return _best_first(profile, matrix.clip(lower=_ROUNDING), f"ε ({label})", "share of problems within ε")


def data_profile(profile: Any, tolerance: float = 1e-3, size: str | None = "n") -> Curves:
    """The share of problems solved within κ(n + 1) units of work (Moré and Wild, 2009).

    profile    Gives the problems, the algorithms and their histories.
    tolerance  A history solves its problem at the first f with f − f_L ≤ tolerance · (f₀ − f_L). f_L is the least
               value that is known or that any algorithm reached, and f₀ the value at the start. From an infeasible
               start, max(1, |f_L|) stands for f₀ − f_L.
    size       The attribute n. Work is not scaled if it is None or the problems do not have it.

    The result has a row for each problem, or for each problem and seed. Where the problems record the histories,
    every problem and algorithm counts. Where the algorithms do, f₀ is the largest first value, and only those that
    record one are shown, on the problems that have one or that nobody solved.

    >>> data_profile(performance_profile("runs/first"), 1e-5).share(20)  # doctest: +SKIP
    """
    profile = as_profile(profile)
    work, label = work_needed(profile, tolerance), work_unit(profile) or "work"
    if size in profile.results.problems:
        sizes = pd.to_numeric(
            profile.results.problems.loc[work.index.get_level_values(0), size], errors="coerce"
        )
        if (sizes >= 0).all():
            work, label = work.div(sizes.to_numpy() + 1, axis=0), f"{label} / ({size} + 1)"
    return _best_first(profile, work, f"κ ({label})", f"share solved to {tolerance:g}")


def history_profile(profile: Any, tolerance: float = 1e-3) -> Profile:
    """The performance profile of the work that each history needs to pass the test of `data_profile`.

    `profile`, `tolerance` and the rows are as in `data_profile`. Returns a `Profile` with that work as its cost.

    >>> history_profile(performance_profile("runs/first"), 1e-5).rho(2)  # doctest: +SKIP
    """
    profile = as_profile(profile)
    results, work = profile.results, work_needed(profile, tolerance)
    cost, samples = work_unit(profile) or "work", results.samples[:0]
    found = performance_profile(
        replace(results, costs=work, cost=cost, limit=None, samples=samples, pending=0)
    )
    return replace(found, y_label=f"ρ(τ) (share solved to {tolerance:g})")


def _best_first(profile: Profile, values: pd.DataFrame, x_label: str, y_label: str) -> Curves:
    values = values.astype(float).fillna(np.inf)
    order = values.rank(axis=1).mean().sort_values(kind="stable").index
    return Curves(values[order], x_label, y_label, roster=profile.roster)
