"""A plan: an experiment with every default and pattern resolved."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..protocol import ProblemSpec, Rules


@dataclass(frozen=True)
class Plan:
    rules: Rules
    problems: tuple[ProblemSpec, ...]
    algorithms: tuple[str, ...]
    costs: tuple[str, ...]
    #: The status and message of each algorithm whose plugin cannot be imported.
    broken: Mapping[str, tuple[str, str]]
    #: The algorithms that are not built in.
    own: tuple[str, ...]
    user_files: tuple[Path, ...]
    #: What the readers of the user's files had to assume.
    warnings: tuple[str, ...]
    seeds: int
    #: From the loosest to the tightest, which is that of `rules`.
    tolerances: tuple[float, ...]
    #: The criterion by which the run is shown. Only "claimed" differs from that of `rules`.
    criterion: str = ""
    #: What the run's reader must know of the problem type and the algorithms: see `results.store.declared`.
    declared: Mapping[str, Any] = field(default_factory=dict)
    #: If `problems` are only a shard: its number, how many there are, and the problems of them all.
    shard: tuple[int, int, tuple[ProblemSpec, ...]] | None = None

    @property
    def cells(self) -> int:
        return len(self.problems) * len(self.algorithms) * self.seeds * len(self.tolerances)

    def record(self) -> dict[str, Any]:
        """What the store keeps, and what must be equal for a run to resume."""
        return {
            **{
                key: value
                for key, value in asdict(self.rules).items()
                if key not in ("seed_index", "with_margins")
            },
            "criterion": self.criterion or self.rules.criterion,
            "shard": self.shard and f"{self.shard[0]}/{self.shard[1]}",
            "seeds": self.seeds,
            "tolerances": list(self.tolerances),
            "algorithms": list(self.algorithms),
            "costs": list(self.costs),
            "problems": problems_record(self.problems),
        }


def problems_record(problems: Sequence[ProblemSpec]) -> str:
    names = "\0".join(sorted(entry.name + entry.content for entry in problems))
    return f"{len(problems)} with hash {hashlib.sha256(names.encode()).hexdigest()[:12]}"
