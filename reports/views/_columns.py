"""What the summary and the table of problems share: the choice of columns, and the marking of the best."""

import math
from collections.abc import Sequence
from numbers import Real

from ...results.errors import ResultsError
from ...results.table import Results
from ..table import Marked, Percent

#: The columns in which less is not better.
_UNRANKED = ("objective", "bound", "best_value", "best_known", "incumbents", "start_value")


def chosen_columns(typed: str) -> list[str]:
    if not (names := list(dict.fromkeys(filter(None, map(str.strip, typed.split(",")))))):
        raise ResultsError("--columns names no column: give some, as in --columns time,iterations")
    return names


def heading(results: Results, column: str) -> str:
    return results.with_unit(column).replace("_", " ").replace("+", " + ")


def repetition_notes(results: Results) -> list[str]:
    """A table's repeated rows leave one row for each cell."""
    note = (
        f"Of repeated rows, {results.cost} is the median, and the other columns are those of the costliest."
    )
    return [note] * (results.run_cells.empty and len(results.samples) > 0)


def as_cell(column: str, value: float) -> float | None:
    """The gaps of a search are shares."""
    return None if math.isnan(value) else Percent(value) if column in ("gap", "primal_gap") else value


def with_best(cells: Sequence[object], column: str = "", most: bool = False) -> list[object]:
    """The cells with the least, or the `most`, marked as the best. One alone or all alike are not marked."""
    values = [cell for cell in cells if isinstance(cell, Real) and math.isfinite(cell)]
    if column in _UNRANKED or not values or (len(values) == len(cells) and len(set(values)) == 1):
        return list(cells)
    best = (max if most else min)(map(float, values))
    return [
        Marked(cell, best=True) if isinstance(cell, Real) and float(cell) == best else cell for cell in cells
    ]
