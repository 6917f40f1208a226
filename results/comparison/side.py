"""One side of a comparison."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..run import Run
from ..table import CONFIRMED
from .groups import Pair


@dataclass(frozen=True)
class Record:
    status: str
    iterations: int | None = None
    residual: float | None = None
    message: str = ""

    @property
    def succeeded(self) -> bool:
        return self.status in CONFIRMED


@dataclass(frozen=True)
class Side:
    """`plan` has at least the suite, scale, seed and tolerance. `families` maps each problem to its family."""

    name: str
    plan: Mapping[str, Any]
    families: Mapping[str, str]
    records: Mapping[Pair, Record]


def side_of(run: Run) -> Side:
    columns = (
        run.cells[name] for name in ("problem", "algorithm", "status", "iterations", "residual", "message")
    )
    records = {
        (problem, algorithm): Record(
            status,
            None if math.isnan(iterations) else int(iterations),
            None if math.isnan(residual) else residual,
            message,
        )
        for problem, algorithm, status, iterations, residual, message in zip(*columns, strict=True)
    }
    families = dict(zip(run.problems["problem"], run.problems["family"], strict=True))
    return Side(str(run.folder), run.plan, families, records)
