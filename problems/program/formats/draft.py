"""What the readers share: the program as read so far, numbers, and faults that name their line."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Floats

#: A bound or right-hand side of this size stands for infinity, as in CPLEX and HiGHS.
INFINITY = 1e20
NOT_CONTINUOUS = "only continuous variables are supported: save the LP relaxation"


class LineError(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = int(line)


@dataclass
class Draft:
    """The parts of a `Program`. `notes` are (line, text) for choices that other readers make differently."""

    names: list[str]
    A: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    c: Floats
    Q: Any = None
    constant: float = 0.0
    maximize: bool = False
    notes: list[tuple[int, str]] = field(default_factory=list)


def quoted(text: str) -> str:
    """A piece of the user's file, short and with no control characters."""
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def number(text: str, line: int) -> float:
    try:
        value = float(text)
    except ValueError:
        try:
            # Fortran writes 1.5D+02, and word processors a minus sign of their own.
            value = float(text.lower().replace("d", "e").replace("−", "-"))
        except ValueError:
            value = math.nan
    if math.isnan(value) or "_" in text:
        mend = ": write a decimal point, and no thousands separator" if "," in text else ""
        raise LineError(line, f"{quoted(text)} is not a number{mend}")
    return value


def with_infinities(values: Any) -> Floats:
    return np.asarray(np.where(np.abs(values) >= INFINITY, np.copysign(np.inf, values), values))


class Bounds:
    """The bounds that a file states, by column. Others are 0 and +inf."""

    def __init__(self) -> None:
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.lines: dict[int, int] = {}

    def arrays(self, names: list[str]) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(len(names)), np.full(len(names), np.inf)
        lower[list(self.lower)] = with_infinities(list(self.lower.values()))
        upper[list(self.upper)] = with_infinities(list(self.upper.values()))
        if (at := first_empty(lower, upper)) is not None:
            mend = "" if at in self.lower else ": a lower bound is 0 unless it is stated"
            raise LineError(
                self.lines[at],
                f"no value of {quoted(names[at])} lies between {lower[at]:g} and {upper[at]:g}{mend}",
            )
        return lower, upper


def first(holds: Any) -> int | None:
    """The first index at which `holds` is true."""
    return int(np.argmax(holds)) if np.any(holds) else None


def first_empty(lower: Floats, upper: Floats) -> int | None:
    """The first interval that holds no number."""
    return first(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf))
