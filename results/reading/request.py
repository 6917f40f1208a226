"""What the user asks of the readers, and what each reader hands back."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..store.run import Run

#: The column of what a solve that is in doubt would cost as a success. It is NaN for other solves.
IF_SOLVED = "cost if solved"


def flag(name: str, *values: str) -> str:
    """An option with its values, as it is typed in a shell."""
    return f"--{name} {shlex.quote(','.join(values))}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"


def listed(names: Collection[str], most: int = 3, between: str = ", ") -> str:
    """The first few names, and how many more there are."""
    return between.join(list(names)[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


@dataclass(frozen=True, eq=False)
class Doubt:
    """Rows that were taken as failures but may be successes, and what to say if that could change the ranking."""

    rows: NDArray[np.bool_]
    refusal: str


@dataclass(frozen=True)
class Request:
    """The options of `read_results`, and what a reader must know of the other sources.

    labels   for each file, the name of its algorithm if it gives none
    by_file  whether the files are the algorithms, so that all of a benchmark's name is the problem
    """

    cost: str | None = None
    fail_at: float | None = None
    problem_column: str | None = None
    algorithm_column: str | None = None
    status_column: str | None = None
    success: Sequence[str] = ()
    failure: Sequence[str] = ()
    where: Mapping[str, object] = field(default_factory=dict)
    problems: Sequence[str] = ()
    algorithms: Sequence[str] = ()
    merge: bool = False
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    ignore: Sequence[str] = ()
    criterion: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    by_file: bool = False

    def label(self, file: str) -> str:
        return self.labels.get(file, PurePath(file).stem)

    def named_algorithms(self) -> set[str]:
        """The names in `algorithms`, in lower case."""
        return {part.strip().casefold() for text in self.algorithms for part in (text, *text.split(","))}


@dataclass(frozen=True, eq=False)
class Source:
    """One file, run or frame.

    `rows` has problem, algorithm, status and cost (inf if failed, NaN if missing), then any other columns.
    The first three are categorical, and a category with no row is a problem or algorithm with no result.
    `samples` has problem, algorithm and cost, for a source whose rows each sum up several measurements.

    layout, roles  how the source was read: its form, and the columns that have each role
    timed_out      the longest time recorded for a solve that the clock stopped
    doubtful       the columns without a role that may be statuses, if they vary from solve to solve
    claims, doubts  as in `Verdicts`; with `doubts`, the rows have the column `IF_SOLVED`
    by_file        whether a file of microbenchmarks was taken as one algorithm
    checked        whether the statuses are those of a run's check
    sentences      how the source was read, where `layout` and `roles` cannot say it
    histories      for logs: problem, algorithm, seed, and the work and value of each incumbent
    rule           where the table's residuals decide what is solved, that rule as a sentence
    by_objective   whether a success must also come near the least objective of any algorithm
    """

    name: str
    rows: pd.DataFrame
    cost: str | None
    limit: float | None = None
    notes: tuple[str, ...] = ()
    run: Run | None = None
    samples: pd.DataFrame | None = None
    layout: str = ""
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)
    timed_out: float = 0.0
    doubtful: tuple[str, ...] = ()
    claims: NDArray[np.object_] | None = None
    by_file: bool = False
    by_objective: bool = False
    doubts: tuple[Doubt, ...] = ()
    checked: bool = False
    sentences: tuple[str, ...] = ()
    histories: pd.DataFrame | None = None
    rule: str = ""

    def noting(self, *notes: str) -> "Source":
        return replace(self, notes=(*self.notes, *notes))

    def without_use_for(self, request: Request, *options: str) -> "Source":
        """The source, with a note for each of these options that was given although its format has no use for it."""
        return self.noting(
            *(f"--{name} has no effect on {self.name}." for name in options if getattr(request, name))
        )

    def reading(self) -> str:
        """The layout and the columns' roles, in words."""
        parts = [f"{role}: {listed(own, 12)}" for role, own in self.roles.items() if own]
        return f"as {self.layout} ({'; '.join(parts)})"
