"""What an algorithm hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case.

    solved, infeasible, unbounded              The algorithm claims so. In a result, the check has confirmed it.
    iteration_limit, time_limit, memory_limit  It gave up, or was stopped.
    feasible                                   Its point meets the constraints, and it claims no optimum.
    inaccurate                                 It narrowly misses a named criterion.
    wrong                                      The check refutes its claim.
    unverified                                 The check can show its claim neither right nor wrong.
    error, crashed                             It raised an exception, or its process died.
    unsupported                                It declined the problem, or is not installed.

    >>> Status.SOLVED == "solved"
    True
    """

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    WRONG = "wrong"
    UNVERIFIED = "unverified"
    ERROR = "error"
    CRASHED = "crashed"
    UNSUPPORTED = "unsupported"
    INACCURATE = "inaccurate"
    FEASIBLE = "feasible"


@dataclass(frozen=True, eq=False, init=False)
class Solution:
    """An algorithm's claim, not yet checked.

    x           The point, in the form that the problem type states.
    status      What the algorithm claims, or the limit at which it stopped.
    iterations  The number of its iterations.
    dual        Multipliers, or a certificate of infeasibility, in the form that the problem type states.
    counts      Operation counts. Each becomes a column of the results.
    message     A remark for the results, such as the solver's own word for how it ended.
    trace       What was recorded during the solve, in the form that the problem type states.
    bound       A dual bound: the claim that no feasible point has a better objective.
    infeasible_or_unbounded
                The solver cannot tell these two statuses apart, so the check settles it.
    bound_dual  The multipliers of the variables' bounds, positive on a lower bound.
    slack       A conic answer's s.
    setup_time, solve_time
                The seconds that the solver itself reports. Each becomes a column of the results.
    provenance  The solver's own "version", and the "options" that it really ran with. A run stores them.

    >>> claim = Solution([0.5, 1.0], Status.ITERATION_LIMIT, iterations=100, counts={"products": 200})
    """

    x: Any = None
    status: Status = Status.SOLVED
    iterations: int | None = None
    dual: Any = None
    counts: Mapping[str, float] = field(default_factory=dict)
    message: str = ""
    trace: Any = field(default=None, kw_only=True, repr=False)
    bound: float | None = None
    infeasible_or_unbounded: bool = field(default=False, kw_only=True)
    bound_dual: Any = field(default=None, kw_only=True)
    slack: Any = field(default=None, kw_only=True)
    setup_time: float | None = field(default=None, kw_only=True)
    solve_time: float | None = field(default=None, kw_only=True)
    provenance: Mapping[str, Any] | None = field(default=None, kw_only=True, repr=False)

    def __init__(
        self, x: Any = None, status: Status = Status.SOLVED, iterations: int | None = None, dual: Any = None,
        counts: Mapping[str, float] | None = None, message: str = "", bound: float | None = None,
        *, trace: Any = None, infeasible_or_unbounded: bool = False, bound_dual: Any = None,
        slack: Any = None, setup_time: float | None = None, solve_time: float | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:  # fmt: skip
        # The initializer that `dataclass` writes for a frozen class takes as long as a small solve.
        fields = self.__dict__
        fields["x"], fields["status"], fields["iterations"], fields["dual"] = x, status, iterations, dual
        fields["counts"], fields["message"] = {} if counts is None else counts, message
        fields["trace"], fields["bound"] = trace, bound
        fields["infeasible_or_unbounded"], fields["bound_dual"] = infeasible_or_unbounded, bound_dual
        fields["slack"] = slack
        fields["setup_time"], fields["solve_time"], fields["provenance"] = setup_time, solve_time, provenance
