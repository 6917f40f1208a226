"""Solve one problem in this process."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..problems.check.criteria import STRICT, find_criterion, split_criterion
from ..problems.errors import InputError
from ..problems.judge import Judgement, criterion_measures, judge
from ..problems.problem import Problem
from ..problems.solution import Solution, Status
from .binding import as_claim as as_claim
from .binding import bind as bind
from .installed import import_installed_plugins
from .options import name_in, options_of, parse_options, validate
from .registry import Algorithm, Unsupported, find_algorithm


class Result:
    """An algorithm's answer, with the problem's verdict on it.

    The check can cost more than the solve, so it runs when `status`, `objective`, `residual`, `measures` or
    `message` is first read. Read one of them before changing x or the problem's arrays in place.

    `solve` makes it from the `problem`, the algorithm's `claim`, the `tolerance` and the `criterion`. The attributes
    `x`, `dual`, `bound_dual`, `slack`, `bound`, `iterations`, `counts`, `setup_time` and `solve_time` are those of
    the claim, as in `Solution`. These come from the check:

    status     The `Status` that the check allows.
    objective  The objective at x, computed from the problem's own data.
    residual   How far the answer is from right. It stands if this is at most the tolerance.
    measures   Further figures of the check, and those of every named criterion, such as `absolute_gap`.
    message    Why the answer failed, or the algorithm's remark.
    history    Pairs of work and the best value so far, if the problem type records them.
    evidence   What the verdict rests on, if the problem type says.

    >>> result = solve(Program(LinearSystem([[1, 1]], row_upper=4, lower=0), c=[-3, -2]), "highs-simplex")
    >>> print(result.status, result.x, result.objective)
    solved [4. 0.] -12.0
    """

    _judged: Judgement | None = None
    _measures: Mapping[str, float] | None = None

    def __init__(
        self, problem: Problem, claim: Solution, tolerance: float, criterion: str | None = None
    ) -> None:
        self.x = claim.x
        self.dual = claim.dual
        self.bound = claim.bound
        self.iterations = claim.iterations
        self.counts = claim.counts
        self._problem, self._claim, self._tolerance = problem, claim, tolerance
        self._criterion = criterion

    @property
    def bound_dual(self) -> Any:
        return self._claim.bound_dual

    @property
    def slack(self) -> Any:
        return self._claim.slack

    @property
    def setup_time(self) -> float | None:
        return self._claim.setup_time

    @property
    def solve_time(self) -> float | None:
        return self._claim.solve_time

    @property
    def _judgement(self) -> Judgement:
        if self._judged is None:
            self._judged = judge(self._problem, self._claim, self._tolerance, self._criterion)
        return self._judged

    @property
    def status(self) -> Status:
        return self._judgement.status

    @property
    def objective(self) -> float | None:
        return self._judgement.objective

    @property
    def residual(self) -> float | None:
        return self._judgement.residual

    @property
    def measures(self) -> Mapping[str, float]:
        if self._measures is None:
            criteria = self._judgement.criteria or criterion_measures(self._problem, self._claim)
            self._measures = {**criteria, **self._judgement.measures}
        return self._measures

    @property
    def message(self) -> str:
        return self._judgement.message

    @property
    def history(self) -> Sequence[tuple[float, float]]:
        return self._judgement.history

    @property
    def evidence(self) -> str:
        """What the verdict rests on, if the problem type says."""
        return self._judgement.basis

    def __repr__(self) -> str:
        return f"Result(status='{self.status}', objective={self.objective}, iterations={self.iterations})"


def _find(problem_type: type[Problem], name: str) -> Algorithm:
    """Installed plugins are imported only for a name that is not known without them."""
    try:
        return find_algorithm(problem_type, name)
    except InputError:
        import_installed_plugins()
    return find_algorithm(problem_type, name)


def _is_bare(entry: Algorithm, problem: Problem) -> bool:
    """Whether `bind` has nothing to add to a call without options. It would cost more than a small solve does."""
    supervised = type(problem).supervise is not Problem.supervise
    if supervised or entry.requires or entry.prepare or entry.finish:
        return False
    named = options_of(entry.function)
    return "tolerance" not in named and "check_criterion" not in named


def _criterion(problem: Problem, text: str, tolerance: float | None) -> tuple[str, float | None]:
    """The name of a criterion that the problem has, and the tolerance."""
    if not isinstance(text, str):
        raise InputError(f'criterion must be a name such as "relative", not {text!r}')
    name, own = split_criterion(text)
    if own is not None and tolerance not in (None, own):
        raise InputError(f"the criterion {text} and the tolerance {tolerance:g} differ: give one")
    named = find_criterion(type(problem), name)
    return named.name if named else STRICT, tolerance if own is None else own


def solve(
    problem: Problem,
    algorithm: str = "auto",
    *,
    tolerance: float | None = None,
    criterion: Any = None,
    **options: Any,
) -> Result:
    """Solve a problem in this process, with no limits on time or memory, and return a `Result`.

    problem    Any `Problem`.
    algorithm  A name from `bench list` or from a plugin. Options may follow it, as in "osqp:rho=0.1".
    tolerance  That of the check, and of the algorithm if it takes one. By default it is the problem type's.
    criterion  "strict", or a named one such as "absolute". By default it is the problem type's. An algorithm
               with an option of this name gets it instead.
    options    The algorithm's options. They override those after its name.

    Raises InputError for an unknown algorithm or option. An algorithm that declines gives `unsupported`.

    >>> print(solve(LinearSystem([[1, 1]], row_lower=2, upper=1), "highs-simplex", presolve=False).x)
    [1. 1.]
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a problem such as a Knapsack, not a {type(problem).__name__}")
    entry = _find(type(problem), name_in(algorithm))
    if criterion is not None and "criterion" in entry.options:
        options["criterion"], criterion = criterion, None
    if criterion is not None:
        criterion, tolerance = _criterion(problem, criterion, tolerance)
    if tolerance is None:
        tolerance = problem.default_tolerance
    elif not tolerance >= 0:
        raise InputError(f"tolerance must be zero or more, not {tolerance}")
    try:
        run = entry.function
        if options or ":" in algorithm or not _is_bare(entry, problem):
            validate(entry, options)
            offered = {"tolerance": tolerance, "check_criterion": criterion or problem.default_criterion}
            run = bind(entry, parse_options(entry, algorithm) | options, offered)
        claim = as_claim(run(problem))
    except Unsupported as reason:
        claim = Solution(status=Status.UNSUPPORTED, message=str(reason))
    return Result(problem, claim, tolerance, criterion)
