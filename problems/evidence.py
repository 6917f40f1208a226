"""What one answer says about the optimum, in numbers that other answers can be held against."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

#: A stored cell keeps its evidence among its measures, under names that `results.store.conflicts` reads back.
PREFIX = "evidence:"
#: Measures are numbers, so the words of `Verdict.basis` are kept in a name that begins with this.
BASIS = f"{PREFIX}basis:"
#: The name under which a cell keeps `Verdict.published`.
PUBLISHED = f"{PREFIX}published"

Consequence = Literal["contradiction", "wrong", "unverified", "local_minima"]


@dataclass(frozen=True)
class Evidence:
    """What an answer proves and what it asserts about the optimum, for comparison with the others in a run.

    A claim is in conflict when its `bound` is beaten by the `reached` of any answer to the same problem.
    The comparison is exact, so put the tolerance into the numbers.

    reached      The optimum is at least this good: the value of a point that the check found feasible,
                 whatever the status. A confirmed unbounded ray reaches -inf (inf when maximizing).
    bound        The claim asserts that no point is better than this. A claim of infeasibility asserts inf
                 (-inf when maximizing).
    maximize     Whether larger values are better.
    on_conflict  "contradiction" names both answers and changes no status. "wrong" and "unverified" give the
                 claim that status. "local_minima" names two solved answers as different local minima.

    Example, for a claim of optimality with a relative gap:

        Evidence(reached=value, bound=value - tolerance * abs(value), on_conflict="wrong")
    """

    reached: float | None = None
    bound: float | None = None
    maximize: bool = False
    on_conflict: Consequence = "contradiction"

    def __post_init__(self) -> None:
        if self.on_conflict not in get_args(Consequence):
            raise ValueError(f"on_conflict must be one of {get_args(Consequence)}, not {self.on_conflict!r}")

    def as_measures(self) -> dict[str, float]:
        """The stored form. The bound is kept under the name of its consequence."""
        values = {
            "sign": -1.0 if self.maximize else 1.0,
            "reached": self.reached,
            self.on_conflict: self.bound,
        }
        return {
            PREFIX + name: float(value)
            for name, value in values.items()
            if value is not None and not math.isnan(value)
        }
