"""Count an algorithm's calls during one solve, record its progress, and stop it at its budget."""

import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..solution import Solution, Status
from .model import MATRICES, Dense, Model, TooLargeError, Vector, sum_of_squares

#: The column that counts the calls of each function besides f and the residuals.
_COLUMNS = {
    "gradient": "gradient_evaluations",
    "hessian": "hessian_evaluations",
    "hessp": "hessian_products",
    "residual_jacobian": "residual_jacobian_evaluations",
    "constraints": "constraint_evaluations",
    "jacobian": "jacobian_evaluations",
    "constraint_hessian": "constraint_hessian_evaluations",
}
_MOST_NUMBERS_KEPT = 1_000_000
#: The budget cannot end a solver that has stopped calling f, so this many other calls in a row do.
_MOST_CALLS_WITHOUT_F = 200_000


class Trace(NamedTuple):
    """The number and the value of each evaluation that improved on all feasible ones before it, and the last point."""

    history: list[tuple[float, float]]
    best: Vector | None


class Stop(BaseException):
    """Ends a solve at a limit. It is no Exception, so that a solver which guards its calls lets it pass."""


class Counter:
    """The state of one solve. The history holds the true values of f, whatever noise the algorithm saw."""

    def __init__(self, problem: Model, settings: Mapping[str, Any]) -> None:
        self._problem = problem
        self._allowed = problem.feasibility_tolerance(settings.get("tolerance", problem.default_tolerance))
        self._clock = settings.get("clock", perf_counter)
        self._deadline = self._clock() + (settings.get("time_limit") or math.inf)
        self._shape, self._bounded = problem.answer_shape, problem.bounded
        if problem.noise or problem.residual_noise:
            self._rng = np.random.default_rng(
                [abs(settings.get("seed", 0)), zlib.crc32(problem.x0.tobytes())]
            )
        self._evaluations = self._calls_without_f = 0
        self._calls = {name: 0 for name in _COLUMNS if getattr(problem, name)}
        self._seconds = 0.0
        self._stop: Stop | None = None
        self._history: list[tuple[float, float]] = []
        self._least = math.inf
        self._best: Vector | None = None
        # A solver asks for the constraints at most points itself, so a point waits here until they are known.
        self._waiting: list[tuple[int, float, Vector]] = []
        self._constraint_values: dict[bytes, Vector] = {}

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "the problem's functions cannot go to another process, where calls would not be counted"
        )

    def functions(self) -> dict[str, Callable[..., Any]]:
        """The counted functions, by the names of the problem's attributes."""
        counted: dict[str, Callable[..., Any]] = {name: partial(self._call, name) for name in self._calls}
        counted |= {name: Dense(name, counted[name]) for name in MATRICES if name in counted}
        return (
            counted
            | {"f": self._objective}
            | ({"residuals": self._residuals} if self._problem.residuals else {})
        )

    def run(self, solve: Callable[[], Solution]) -> Solution:
        """The algorithm's claim with the counts and the trace, or its best point if it was stopped."""
        start = self._clock()
        try:
            claim = solve()
        except TooLargeError as error:
            return Solution(status=Status.UNSUPPORTED, message=str(error))
        except BaseException as error:
            # Compiled solvers may turn the signal into an error of their own.
            if self._stop is None or not (error is self._stop or isinstance(error, Exception)):
                raise
            claim = Solution()
        elapsed = self._clock() - start
        self._settle()
        budget = self._problem.budget
        if self._stop or (self._evaluations == budget and claim.status != Status.UNSUPPORTED):
            status, message = (Status.TIME_LIMIT, "stopped at the time limit")
            if self._evaluations == budget:
                status, message = (Status.ITERATION_LIMIT, f"used up its budget of {budget:,} evaluations")
            elif self._calls_without_f == _MOST_CALLS_WITHOUT_F:
                status = Status.ITERATION_LIMIT
                message = f"made {self._calls_without_f:,} calls of other functions without one of f"
            if self._best is not None:
                claim = replace(claim, x=self._best, dual=None, bound_dual=None)
            claim = replace(claim, status=status, message=message)
        elif claim.x is None and claim.status != Status.SOLVED:
            claim = replace(claim, x=self._best)
        counts = {
            "evaluations": self._evaluations,
            **{_COLUMNS[name]: calls for name, calls in self._calls.items()},
            "function_time": self._seconds,
            "solver_time": max(elapsed - self._seconds, 0.0),
        }
        return replace(claim, counts={**claim.counts, **counts}, trace=Trace(self._history, self._best))

    def _objective(self, x: Any) -> float:
        point, value = self._spend(self._problem.f, x)
        value = float(value if isinstance(value, float) else np.asarray(value).item())
        self._record(point, value)
        return self._problem.noise(point, value, self._rng) if self._problem.noise else value

    def _residuals(self, x: Any) -> Vector:
        problem = self._problem
        point, returned = self._spend(partial(problem.evaluate, "residuals"), x)
        residuals: Vector = returned
        self._record(point, value := sum_of_squares(residuals))
        if problem.residual_noise:
            return problem.residual_noise(residuals, self._rng)
        if problem.noise and value:
            return residuals * math.sqrt(abs(problem.noise(point, value, self._rng) / value))
        return residuals

    def _spend(self, function: Callable[[Vector], Any], x: Any) -> tuple[Vector, Any]:
        """The point and the function's value there, for one evaluation of the budget."""
        point = np.array(x, dtype=float)
        if point.shape != self._shape:
            point = self._reshaped(point)
        start = perf_counter()
        if self._stop or self._evaluations >= self._problem.budget or self._clock() > self._deadline:
            self._halt()
        self._evaluations += 1
        self._calls_without_f = 0
        try:
            return point, function(point.copy())
        finally:
            self._seconds += perf_counter() - start

    def _record(self, point: Vector, value: float) -> None:
        problem = self._problem
        if -math.inf < value < self._least:
            self._waiting.append((self._evaluations, value, point))
            if not problem.constraints or len(self._waiting) * point.size > _MOST_NUMBERS_KEPT:
                self._settle()

    def _call(self, name: str, x: Any, *weights: Any) -> Any:
        point = self._reshaped(np.asarray(x, dtype=float))
        start = perf_counter()
        stalled = self._calls_without_f == _MOST_CALLS_WITHOUT_F
        if self._stop or stalled or self._clock() > self._deadline:
            self._halt()
        self._calls_without_f += 1
        self._calls[name] += 1
        try:
            result = self._problem.evaluate(name, point, *weights)
        finally:
            self._seconds += perf_counter() - start
        if name == "constraints":
            self._constraint_values[point.tobytes()] = result.copy()
            if len(self._constraint_values) * (point.size + result.size) > _MOST_NUMBERS_KEPT:
                self._settle()
        return result

    def _reshaped(self, point: Vector) -> Vector:
        if point.size != self._problem.n:
            raise ValueError(f"x has shape {point.shape}, not {self._shape}")
        return point.reshape(self._shape)

    def _halt(self) -> NoReturn:
        self._stop = self._stop or Stop()
        raise self._stop.with_traceback(None)

    def _settle(self) -> None:
        """Add to the history each waiting point that is feasible and still an improvement."""
        for number, value, point in self._waiting:
            if value < self._least and self._feasible(point):
                self._history.append((number, value))
                self._least, self._best = value, point
        self._waiting.clear()
        self._constraint_values.clear()

    def _feasible(self, point: Vector) -> bool:
        problem = self._problem
        inside = not self._bounded or ((problem.lower <= point) & (point <= problem.upper)).all()
        if inside and not problem.constraints:
            return True
        return problem.violation(point, self._constraint_values.get(point.tobytes())) <= self._allowed
