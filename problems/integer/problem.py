"""A mixed-integer linear program."""

import copy
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...results.text.solu import KnownOptimum
from ..arrays import Floats, read_only, require, vector
from ..check.budget import charged_to
from ..check.criteria import MIPLIB, Criterion, Measured
from ..check.residuals import miplib_measures
from ..errors import InputError
from ..feasibility.system import LinearSystem
from ..linear.sets import Box
from ..problem import Problem, Verdict
from ..program.problem import Program
from ..solution import Solution
from .check import Check
from .data import IntegerData, Mask, OrderedSet
from .incumbents import Timeline


@dataclass(frozen=True, eq=False, init=False, repr=False)
class IntegerProgram(Problem):
    """min cᵀx + constant over the points of `constraints` whose `integer` entries are whole numbers.

    constraints     The rows and bounds, as a `LinearSystem`.
    c, constant     The objective.
    integer         A mask of the integer variables, or one value for all.
    semicontinuous  A mask of the variables that may be 0 as well as within their bounds.
    sos             Special ordered sets, as pairs of the type (1 or 2) and the columns in their order.
    maximize        Algorithms always minimize: the attributes `c` and `constant` then hold the negatives of
                    what was given. Objectives, `optimum` and a solution's `bound` are in the sense given.
    optimum         A known optimal value, or an entry of a `.solu` file.
    reference_time  The seconds that the check may search when no optimum is known, in place of the budget
                    of its audit.
    names           The variables' names.

    The tolerance is the relative gap. A solution's `bound` is its dual bound, its `counts` may hold "nodes",
    and its `trace` may list the incumbents as pairs of the seconds since the start and x.

    >>> weights = LinearSystem([[3, 4, 5]], row_upper=8, lower=0, upper=1)
    >>> IntegerProgram(weights, [4, 5, 6], integer=True, maximize=True)
    IntegerProgram(1 rows, 3 variables, 3 integer, 3 nonzeros)
    """

    kind: ClassVar[str] = "integer"
    criteria: ClassVar[tuple[Criterion, ...]] = (MIPLIB,)
    has_incumbents: ClassVar[bool] = True

    constraints: LinearSystem
    c: Floats
    constant: float
    maximize: bool
    integer: Mask
    semicontinuous: Mask
    sos: tuple[OrderedSet, ...]
    names: tuple[str, ...]
    #: The linear program without integrality and sets, in which semi-continuous bounds stretch to 0.
    relaxation: Program
    known: KnownOptimum
    reference_time: float | None
    #: For a permuted copy: the program as it was given, and where each of its columns now stands.
    origin: "tuple[IntegerProgram, np.ndarray] | None"

    def __init__(
        self,
        constraints: LinearSystem,
        c: ArrayLike,
        integer: ArrayLike = True,
        *,
        semicontinuous: ArrayLike = False,
        sos: Iterable[tuple[int, Sequence[int]]] = (),
        constant: float = 0.0,
        maximize: bool = False,
        optimum: float | KnownOptimum | None = None,
        reference_time: float | None = None,
        names: Sequence[str] = (),
    ) -> None:
        relaxation = Program(constraints, c, constant=constant, maximize=maximize, names=names)
        size = relaxation.c.size
        semi = _mask("semicontinuous", semicontinuous, size)
        if semi.any():
            lower = np.where(semi, np.minimum(constraints.lower, 0.0), constraints.lower)
            upper = np.where(semi, np.maximum(constraints.upper, 0.0), constraints.upper)
            hull = LinearSystem(constraints.A, constraints.row_lower, constraints.row_upper, lower, upper)
            relaxation = Program(hull, c, constant=constant, maximize=maximize, names=names)
        vars(self).update(
            {name: getattr(relaxation, name) for name in ("c", "constant", "maximize", "names")},
            constraints=constraints,
            integer=_mask("integer", integer, size),
            semicontinuous=semi,
            sos=tuple(_ordered_set(*given, size=size) for given in sos),
            relaxation=relaxation,
            known=_known(optimum),
            reference_time=_seconds(reference_time),
            origin=None,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays would be writable.
        vars(self).update(
            state, **{name: read_only(state[name]) for name in ("c", "integer", "semicontinuous")}
        )

    def __repr__(self) -> str:
        A = self.constraints.A
        sizes = f"{A.shape[0]} rows, {A.shape[1]} variables, {self.integer.sum()} integer, {A.nnz} nonzeros"
        return f"IntegerProgram({sizes})"

    @property
    def answer_shape(self) -> tuple[int, ...]:
        return self.c.shape

    @property
    def optimum(self) -> float | None:
        return self.known.value if self.known.status == "optimal" else None

    @property
    def data(self) -> IntegerData:
        bounds = self.constraints.lower, self.constraints.upper
        return IntegerData(self.relaxation, self.integer, self.semicontinuous, self.sos, *bounds)

    def supervise(self, run: Callable[[Self], Solution], settings: Mapping[str, Any]) -> Solution:
        """Note how long the solve took, since that dates its last point."""
        clock = settings.get("clock", time.perf_counter)
        start = clock()
        claim = run(self)
        seconds = clock() - start
        incumbents = claim.trace.incumbents if isinstance(claim.trace, Timeline) else claim.trace
        return replace(claim, trace=Timeline(incumbents, seconds))

    def configured(self, *, reference_time: float | None = None) -> "IntegerProgram":
        """The same program with another time for the check's search, as in `--suite mip:reference_time=600`."""
        changed = copy.copy(self)
        vars(changed)["reference_time"] = _seconds(reference_time)
        return changed

    def variant(self, rng: np.random.Generator) -> "IntegerProgram":
        """The same program with its rows and columns in another order (Lodi and Tramontani 2013)."""
        system, sign = self.constraints, self.data.sign
        rows, columns = (rng.permutation(size) for size in system.A.shape)
        place = np.argsort(columns)
        sides = system.row_lower[rows], system.row_upper[rows], system.lower[columns], system.upper[columns]
        permuted = IntegerProgram(
            LinearSystem(system.A[rows][:, columns], *sides),
            sign * self.c[columns],
            self.integer[columns],
            semicontinuous=self.semicontinuous[columns],
            sos=[(ordered.type, place[list(ordered.columns)].tolist()) for ordered in self.sos],
            constant=sign * self.constant,
            maximize=self.maximize,
            optimum=self.known,
            reference_time=self.reference_time,
            names=[self.names[j] for j in columns] if self.names else (),
        )
        vars(permuted)["origin"] = (self.origin[0], place[self.origin[1]]) if self.origin else (self, place)
        return permuted

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        return self._check(Check.point, solution, tolerance)

    check_feasible = check_unfinished = check

    def measure(self, solution: Solution) -> Measured:
        system, x, known, sign = self.constraints, solution.x, self.known, self.data.sign
        sets = Box(system.row_lower, system.row_upper), Box(system.lower, system.upper)
        measures = miplib_measures(x, system.A, *sets, self.integer, self.semicontinuous, self.sos)
        value, excess = self.data.value(x), math.inf if known.status == "unbounded" else 0.0
        if known.value is not None:
            excess = max(value - sign * known.value - known.rounding, 0.0) / max(1.0, abs(known.value))
        return Measured(sign * value, measures | {"miplib_objective": excess}, self.optimum)

    def annotate(self, solution: Solution, tolerance: float, verdict: Verdict) -> Verdict:
        return self._check(lambda check: check.point(verdict), solution, tolerance)

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        return self._check(Check.infeasible, solution, tolerance)

    def check_unbounded(self, solution: Solution, tolerance: float) -> Verdict:
        return self._check(Check.unbounded, solution, tolerance)

    def _check(self, judge: Callable[[Check], Verdict], solution: Solution, tolerance: float) -> Verdict:
        original, place = self.origin or (self, np.arange(self.c.size))
        with charged_to(self, self.reference_time):
            return judge(Check(original.data, self.known, solution, place, tolerance))


def _mask(name: str, given: ArrayLike, size: int) -> Mask:
    values = vector(name, given, size)
    require((values == 0) | (values == 1), name, values, "a mask holds True or False for each variable")
    return read_only(values.astype(bool))


def _ordered_set(kind: int, columns: Sequence[int], size: int) -> OrderedSet:
    members = tuple(int(column) for column in columns if column in range(size))
    if kind not in (1, 2) or len(set(members)) < len(columns):
        raise InputError(f"an SOS set is its type, 1 or 2, and distinct columns from 0 to {size - 1}")
    return OrderedSet(int(kind), members)


def _seconds(given: float | None) -> float | None:
    if given is not None and not given >= 0:
        raise InputError(f"reference_time must be zero or more seconds, not {given}")
    return given


def _known(optimum: float | KnownOptimum | None) -> KnownOptimum:
    if optimum is None:
        return KnownOptimum("unknown")
    if isinstance(optimum, KnownOptimum):
        return optimum
    value = float(vector("optimum", optimum, 1)[0])
    return KnownOptimum("optimal", value, value)
