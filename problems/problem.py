"""What every problem type provides: the check of an answer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from .check.criteria import STRICT, Criterion, Measured
from .evidence import Evidence
from .solution import Solution


@dataclass(frozen=True)
class Verdict:
    """The outcome of a check. The claim stands if `residual` is at most the tolerance; NaN never is.

    `message` says what is violated and is shown only on failure. Each of `measures` becomes a result column.
    A check that can show the claim neither right nor wrong sets `undecided`, and the status is `unverified`.
    `evidence` is held against the other answers in a run; `Problem.comparable_objectives` gives the usual one.
    `history` holds pairs of work and the best value so far, made from `Solution.trace`. A run stores it.
    `basis` names what the verdict rests on, for the column `evidence`. `remark` is shown whatever the status.
    `refuted` makes even an admitted failure `wrong`, because something else that the answer asserts is false.
    `published` is a published optimum with which this answer disagrees, though it stands. Reports name it.

    >>> verdict = Verdict(0.25, objective=7.0, message="row 3 is violated", measures={"violated": 1})
    """

    residual: float
    objective: float | None = None
    message: str = ""
    measures: Mapping[str, float] = field(default_factory=dict)
    undecided: bool = False
    evidence: Evidence | None = None
    history: Sequence[tuple[float, float]] = ()
    basis: str = ""
    remark: str = ""
    refuted: bool = False
    published: float | None = None


class Problem(ABC):
    """A problem instance: immutable data, and the judge of answers to it.

    A problem type is a subclass that defines `check`. The other members are optional.

    >>> class SquareRoot(Problem):
    ...     def check(self, solution, tolerance):
    ...         return Verdict(abs(solution.x**2 - 2), message="x² is not 2")
    >>> SquareRoot().check(Solution(1.5), 1e-6).residual
    0.25
    """

    #: The folder of `algorithms` that holds this type's built-in methods, if it has any.
    kind: ClassVar[str] = ""
    #: The tolerance of `solve` when none is given.
    default_tolerance: ClassVar[float] = 1e-6
    #: Whether all right answers have the same objective. A run then names those that differ as contradictions.
    comparable_objectives: ClassVar[bool] = False
    #: The named criteria whose measures `measure` gives.
    criteria: ClassVar[tuple[Criterion, ...]] = ()
    #: "strict" is `check`. A type whose default is a named criterion has no strict check.
    default_criterion: ClassVar[str] = STRICT
    #: Whether a strict run stores those measures too. They cost some types more than solving and checking do.
    always_measured: ClassVar[bool] = True
    #: Whether the histories of its verdicts are incumbents by the second, from which primal integrals follow.
    has_incumbents: ClassVar[bool] = False
    #: Whether they are in evaluations that the problem counted itself, from the measure `start_value`.
    counts_evaluations: ClassVar[bool] = False

    @property
    def answer_shape(self) -> tuple[int, ...] | None:
        """If not None, `check` sees only answers whose x is a finite float array of this shape."""
        return None

    @abstractmethod
    def check(self, solution: Solution, tolerance: float) -> Verdict:
        """Measure from the original data how far `solution.x` is from solving this problem."""

    def check_feasible(self, solution: Solution, tolerance: float) -> Verdict:
        """Judge a point that claims only to be feasible. By default, only an optimum is known to be."""
        verdict = self.check(solution, tolerance)
        if verdict.residual <= tolerance:
            return verdict
        return replace(verdict, message="this problem type cannot check feasibility alone", undecided=True)

    def measure(self, solution: Solution) -> Measured:
        """The objective at `solution.x`, and the measures of all `criteria`."""
        return Measured(None, {})

    def annotate(self, solution: Solution, tolerance: float, verdict: Verdict) -> Verdict:
        """The verdict of a named criterion, with what else a run keeps of the answer, such as its history."""
        return verdict

    def supervise(self, run: Callable[[Self], Solution], settings: Mapping[str, Any]) -> Solution:
        """Wrap one solve, for example to count its calls or to stop it at a budget. This is inside the clock.

        `run(problem)` calls the algorithm. Give it a copy to hold any state: this object must not change.
        `settings` has `tolerance`, and in a run also `time_limit`, `threads` and `seed`. Its `clock()` gives
        seconds, without those that an algorithm's `prepare` and `finish` take.
        """
        return run(self)

    def variant(self, rng: np.random.Generator) -> "Problem":
        """The problem as it is posed under a further seed of `--seeds`, such as from another start.

        It must have the same optimum, since its answers are compared with those under the other seeds.
        """
        return self

    def configured(self) -> "Problem":
        """The problem under options. A type adds keyword parameters, which `--suite NAME:key=value` then sets."""
        return self

    def objective_slack(self, objective: float, tolerance: float) -> float:
        """How far the objective of an accepted answer may lie from the optimum, if objectives are comparable."""
        return tolerance * max(1.0, abs(objective))

    def check_unfinished(self, solution: Solution, tolerance: float) -> Verdict | None:
        """Judge what an algorithm that stopped with no point holds all the same, such as a bound."""
        return None

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        """Judge the claim that no feasible point exists."""
        return Verdict(math.inf, message="this problem type cannot confirm it")

    def check_unbounded(self, solution: Solution, tolerance: float) -> Verdict:
        """Judge the claim that the objective has no lower bound."""
        return Verdict(math.inf, message="this problem type cannot confirm it")
