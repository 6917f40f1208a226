"""What the readers share: the program as read so far, numbers, and faults that name their line."""

import contextlib
import math
import warnings
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import InputError

#: Each is a line, and what was left unused there or is read differently by other programs.
Notes = list[tuple[int, str]]
USER_CUTS = "user cuts are read as ordinary rows"


class LineError(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = int(line)


@contextlib.contextmanager
def located(path: Path) -> Iterator[Notes]:
    """Give a `LineError` its file. What is added to the list that this yields becomes warnings."""
    notes: Notes = []
    try:
        yield notes
    except LineError as fault:
        raise InputError(f"{path}, line {fault.line}: {fault}") from None
    except MemoryError:
        raise InputError(f"the memory ran out in reading {path}: use a machine with more") from None
    for line, note in sorted(notes):
        warnings.warn(f"{path}, line {line}: {note}", stacklevel=5)


@dataclass
class OrderedSet:
    """A special ordered set of type 1 or 2, with the weight of each of its columns."""

    type: int
    weights: dict[int, float] = field(default_factory=dict)
    _taken: set[float] = field(default_factory=set)

    def add(self, column: int, weight: float, line: int) -> None:
        if column in self.weights:
            raise LineError(line, "this variable is in its SOS set twice")
        if self.type == 2 and weight in self._taken:
            raise LineError(line, "the weights of this SOS set do not order it: make them all differ")
        self.weights[column] = weight
        self._taken.add(weight)

    def columns(self) -> list[int]:
        """In the order of their weights."""
        return sorted(self.weights, key=self.weights.__getitem__)


@dataclass
class Discrete:
    """What makes a program an integer one. `line` is the first that does so, or 0."""

    #: A column may be listed more than once.
    integer: "array[int]" = field(default_factory=lambda: array("i"))
    semicontinuous: set[int] = field(default_factory=set)
    sets: list[OrderedSet] = field(default_factory=list)
    line: int = 0

    def seen_at(self, line: int) -> None:
        self.line = min(self.line or int(line), int(line))


@dataclass
class Draft:
    """The parts of a `Program` or an `IntegerProgram`."""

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
    discrete: Discrete = field(default_factory=Discrete)
    notes: Notes = field(default_factory=list)


def quoted(text: str) -> str:
    """A piece of the user's file, short and with no control characters."""
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def and_others(count: int) -> str:
    """The end of a note on the first of `count` like things."""
    return f" (and {count - 1:,} more like it)" if count > 1 else ""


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


def extend_arrays(stored: Sequence[Any], *blocks: Any) -> None:
    """Add each block to its `array.array`, which grows without a second copy."""
    for own, block in zip(stored, blocks, strict=True):
        own.frombytes(block.astype(own.typecode).tobytes())


def first(holds: Any) -> int | None:
    """The first index at which `holds` is true."""
    return int(np.argmax(holds)) if np.any(holds) else None


def first_empty(lower: Floats, upper: Floats) -> int | None:
    """The first interval that holds no number."""
    return first(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf))


def first_repeat(*keys: NDArray[Any]) -> int | None:
    """The first index at which all the keys are as they were at an earlier one."""
    order = np.lexsort(keys)
    repeats = order[1:][np.logical_and.reduce([key[order[1:]] == key[order[:-1]] for key in keys])]
    return int(repeats.min()) if repeats.size else None
