"""A plan: an experiment with every default and pattern resolved."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

#: However short the time limit, an import gets this many seconds.
_SHORTEST_IMPORT_LIMIT = 15.0


def import_limit(time_limit: float) -> float:
    return max(time_limit, _SHORTEST_IMPORT_LIMIT)


@dataclass(frozen=True)
class Entry:
    """A problem in a plan: one of the suite's instances, or a user's `file` with the hash of its content."""

    name: str
    family: str
    parameters: Mapping[str, float | str] = field(default_factory=dict)
    data: tuple[str, ...] = ()
    file: Path | None = None
    content: str = ""


@dataclass(frozen=True)
class Rules:
    """What holds for every cell of a run."""

    suite: str
    scale: str
    seed: int
    tolerance: float
    time_limit: float
    memory_limit: int | None
    repeats: int
    threads: int
    histories: bool

    @property
    def import_limit(self) -> float:
        return import_limit(self.time_limit)


@dataclass(frozen=True)
class Plan:
    rules: Rules
    problems: tuple[Entry, ...]
    algorithms: tuple[str, ...]
    costs: tuple[str, ...]
    #: The status and message of each algorithm whose plugin cannot be imported.
    broken: Mapping[str, tuple[str, str]]
    #: The algorithms that are not built in.
    own: tuple[str, ...]
    user_files: tuple[Path, ...]
    #: What the readers of the user's files had to assume.
    warnings: tuple[str, ...]

    @property
    def cells(self) -> int:
        return len(self.problems) * len(self.algorithms)

    def record(self) -> dict[str, Any]:
        """What the store keeps, and what must be equal for a run to resume."""
        names = "\0".join(entry.name + entry.content for entry in self.problems)
        return {
            **asdict(self.rules),
            "algorithms": list(self.algorithms),
            "costs": list(self.costs),
            "problems": f"{len(self.problems)} with hash {hashlib.sha256(names.encode()).hexdigest()[:12]}",
        }
