"""Judge a table's successes by a named criterion, from the residuals that the table holds."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..text.numbers import parse_number
from .optima import as_failed
from .request import Source

#: What qpbenchmark calls the three measures of the criterion `absolute`.
_ABSOLUTE = ("primal_residual", "dual_residual", "duality_gap")


def judged(source: Source, criterion: str | None) -> Source:
    """The source with the status `inaccurate` for each success whose measures are not all within the tolerance."""
    if criterion in (None, "claimed"):
        return source
    name, _, written = str(criterion).partition(":")
    rows = source.rows
    columns = [column for column in rows if column.startswith(f"{name}_")]
    if name == "absolute" and set(_ABSOLUTE) <= set(rows) and not columns:
        columns = list(_ABSOLUTE)
    if not columns:
        raise ResultsError(
            f"{source.name} is not a run and has no columns of residuals for the criterion {name!r} "
            f"({name}_primal, {name}_dual, …), so it cannot be judged by it: leave out --criterion"
        )
    if not 0 < (tolerance := parse_number(written)) < math.inf:
        raise ResultsError(f"for {source.name} the criterion needs a positive tolerance, as in {name}:1e-6")
    measures = rows[columns].apply(pd.to_numeric, errors="coerce").abs()
    # A proof that there is no solution has no residuals.
    answered = np.isfinite(rows["cost"].to_numpy()) & ~np.isin(source.claims, ["infeasible", "unbounded"])  # type: ignore[arg-type]
    missed = answered & ~(measures <= tolerance).all(axis=1).to_numpy()
    note = (
        f"{source.name}: a success must have {', '.join(columns)} at most {tolerance:g}; {missed.sum():,} do not. "
        "The residuals are the table's own, and its failures stay failures."
    )
    rule = f"A success must have {', '.join(columns)} at most {tolerance:g} (criterion {name})."
    return replace(source, rows=as_failed(rows, missed, "inaccurate"), notes=(*source.notes, note), rule=rule)
