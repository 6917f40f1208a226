"""The bounds that a file states for its variables."""

from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import INFINITE_BOUND, Floats, with_infinities
from .draft import LineError, Notes, and_others, extend_arrays, first_empty, quoted

LOWER, UPPER = 0, 1


@dataclass(frozen=True)
class Bounds:
    """For each column its stated bounds, or NaN, and the last line that states one, or 0."""

    lower: Floats
    upper: Floats
    lines: NDArray[np.intc]

    def arrays(self, names: Any) -> tuple[Floats, Floats]:
        """A bound that is not stated is 0 or +inf. `names[j]` is the name of column j."""
        lower = with_infinities(np.where(np.isnan(self.lower), 0.0, self.lower))
        upper = with_infinities(np.where(np.isnan(self.upper), np.inf, self.upper))
        if (at := first_empty(lower, upper)) is not None:
            mend = ": a lower bound is 0 unless it is stated" if np.isnan(self.lower[at]) else ""
            raise LineError(
                self.lines[at],
                f"no value of {quoted(names[at])} lies between {lower[at]:g} and {upper[at]:g}{mend}",
            )
        return lower, upper


class Statements:
    """Statements of bounds on the `LOWER` or the `UPPER` side, each side's in the order of the file."""

    def __init__(self) -> None:
        self._sides: list[tuple[Any, ...]] = [(array("i"), array("d"), array("i")) for _ in (LOWER, UPPER)]

    def append(self, side: int, column: int, value: float, line: int) -> None:
        for stored, new in zip(self._sides[side], (column, value, line), strict=True):
            stored.append(new)

    def extend(self, side: int, columns: NDArray[Any], values: Floats, lines: NDArray[Any]) -> None:
        extend_arrays(self._sides[side], columns, values, lines)

    def bounds(self, size: int, notes: Notes) -> Bounds:
        """Of two statements the later counts, with a note if it changes a finite bound."""
        sides, last_lines, replacing = np.full((2, size), np.nan), np.zeros(size, np.intc), []
        for side, stored in zip(sides, self._sides, strict=True):
            order = np.argsort(np.asarray(stored[0]), kind="stable")
            columns, values, lines = (np.asarray(part)[order] for part in stored)
            is_last = np.diff(columns, append=-1) != 0
            changes = ~is_last[:-1] & (values[1:] != values[:-1]) & (np.abs(values[:-1]) < INFINITE_BOUND)
            replacing += lines[1:][changes].tolist()
            side[columns[is_last]] = values[is_last]
            np.maximum.at(last_lines, columns, lines)
        if replacing:
            notes.append(
                (min(replacing), f"this bound replaces an earlier one{and_others(len(set(replacing)))}")
            )
        return Bounds(sides[LOWER], sides[UPPER], last_lines)
