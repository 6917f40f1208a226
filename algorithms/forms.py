"""A program in the forms that solvers take, each with the way back for its multipliers.

A function here is given to `@algorithm` as `prepare`, with `restore` as `finish`. The algorithm then returns
its solver's multipliers as they are: one for each row of the form, with Qx + c + (rows)ᵀv = 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..problems.arrays import Floats
from ..problems.errors import InputError
from ..problems.feasibility.system import LinearSystem
from ..problems.linear.cones import Cones
from ..problems.solution import Solution, Status

if TYPE_CHECKING:
    from ..problems.program.problem import Program

__all__ = ["conic_form", "independent", "inequality_form", "range_form", "restore", "split_form"]

_Prepare = TypeVar("_Prepare", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False)
class Model:
    """min ½ xᵀQx + cᵀx  subject to  row_lower ≤ Ax ≤ row_upper,  lower ≤ x ≤ upper.

    A and Q are SciPy sparse matrices of any format. Q is whole and symmetric, not a triangle; None is zero.
    `integer` is a mask, or None for a continuous program. `sos` holds pairs of a type and columns.
    """

    A: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    c: Floats
    Q: Any = None
    integer: NDArray[np.bool_] | None = None
    sos: Sequence[tuple[int, Sequence[int]]] = ()

    @property
    def sides(self) -> tuple[Floats, Floats]:
        """The lower and the upper sides: those of the rows, then the bounds."""
        return np.concatenate([self.row_lower, self.lower]), np.concatenate([self.row_upper, self.upper])

    def rows(self, at: NDArray[np.intp]) -> Any:
        """Some rows of A stacked on the identity, as a CSR array."""
        identity = sparse.eye_array(self.c.size, format="csr")
        return sparse.vstack([sparse.csr_array(self.A), identity], format="csr")[at]


def model_of(problem: "Program | LinearSystem | Model") -> Model:
    """The problem's data. A system of constraints gets a cost of zero."""
    if isinstance(problem, Model):
        return problem
    if isinstance(problem, LinearSystem):
        system, c, Q = problem, np.zeros(problem.lower.size), None
    else:
        system, c, Q = problem.constraints, problem.c, problem.Q
    return Model(system.A, system.row_lower, system.row_upper, system.lower, system.upper, c, Q)


def independent(prepare: _Prepare) -> _Prepare:
    """Mark a `prepare` whose results share no state, so that a batch of short solves can be prepared ahead.

    prepare  The function, which is returned.

    The solves then follow each other, as those of an algorithm without `prepare` do. A conversion between two of
    them would leave the processor's caches cold, which can double a solve of 50 µs.

    >>> dense = independent(lambda problem: problem.constraints.A.toarray())
    """
    vars(prepare)["is_independent"] = True
    return prepare


def csc(matrix: Any) -> Any:
    """A private copy in the one format that all solvers take. Some sort its indices in place."""
    copy = sparse.csc_matrix(matrix, dtype=np.float64, copy=True)
    copy.sum_duplicates()
    copy.indices, copy.indptr = copy.indices.astype(np.int32), copy.indptr.astype(np.int32)
    return copy


class Origin(NamedTuple):
    """Row k of a form is `sign[k]` times row `source[k]` of the model, whose bounds count as further rows."""

    source: NDArray[np.intp]
    sign: Floats | float
    shape: tuple[int, int]

    def multipliers(self, found: ArrayLike) -> tuple[Floats, Floats]:
        """The model's multipliers of the rows and of the bounds, both positive on a lower side."""
        values = np.asarray(found, dtype=np.float64).ravel()
        if values.size != self.source.size:
            raise InputError(f"dual has {values.size} multipliers, but the form has {self.source.size} rows")
        rows, columns = self.shape
        both = np.bincount(self.source, -self.sign * values, rows + columns).astype(np.float64, copy=False)
        return both[:rows], both[rows:]


@dataclass(frozen=True, eq=False, kw_only=True)
class Form:
    """The objective ½ xᵀQx + cᵀx. `Q` is whole, and `P` is its upper triangle. All matrices are CSC."""

    Q: Any
    P: Any
    c: Floats
    origin: Origin | None = field(default=None, repr=False)


def _objective(c: Floats, Q: Any) -> dict[str, Any]:
    whole = csc((c.size, c.size) if Q is None else Q)
    # Given the lower triangle, OSQP, Clarabel and PIQP would lose the off-diagonals.
    return {"Q": whole, "P": csc(sparse.triu(whole)), "c": np.array(c, np.float64)}


@dataclass(frozen=True, eq=False, kw_only=True)
class RangeForm(Form):
    A: Any
    lower: Floats
    upper: Floats
    origin: Origin = field(repr=False)


@independent
def range_form(problem: "Program | LinearSystem | Model", *, free_rows: bool = False) -> RangeForm:
    """The problem as lower ≤ Ax ≤ upper, with a row for each bounded variable, as OSQP and QPALM take it.

    problem    A `Program` or `LinearSystem`.
    free_rows  Give the variables without bounds a row too.

    >>> range_form(LinearSystem([[1, 1]], row_upper=4, lower=0)).upper.tolist()
    [4.0, inf, inf]
    """
    model = model_of(problem)
    low, high = model.sides
    is_row = np.arange(low.size) < model.row_lower.size
    at = np.flatnonzero(is_row | np.isfinite(low) | np.isfinite(high) | free_rows)
    return RangeForm(
        **_objective(model.c, model.Q),
        A=csc(model.rows(at)),
        lower=low[at],
        upper=high[at],
        origin=Origin(at, 1.0, model.A.shape),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class SplitForm(Form):
    A: Any
    b: Floats
    G: Any
    h_lower: Floats
    h_upper: Floats
    lower: Floats
    upper: Floats
    origin: Origin = field(repr=False)


def split_rows(model: Model) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The equations and the inequalities. A row with no finite side is neither."""
    low, high = model.row_lower, model.row_upper
    return np.flatnonzero(low == high), np.flatnonzero((low < high) & (np.isfinite(low) | np.isfinite(high)))


@independent
def split_form(problem: "Program | LinearSystem | Model") -> SplitForm:
    """The problem as Ax = b, h_lower ≤ Gx ≤ h_upper and lower ≤ x ≤ upper, as PIQP takes it.

    problem  A `Program` or `LinearSystem`.

    The multipliers are those of A, then of G, then one for each variable.

    >>> split_form(LinearSystem([[1, 1], [1, -1]], row_lower=[2, 0], row_upper=2)).b.tolist()
    [2.0]
    """
    model = model_of(problem)
    (equations, others), A = split_rows(model), sparse.csr_array(model.A)
    at = np.concatenate([equations, others, A.shape[0] + np.arange(A.shape[1])])
    return SplitForm(
        **_objective(model.c, model.Q),
        A=csc(A[equations]),
        b=model.row_lower[equations],
        G=csc(A[others]),
        h_lower=model.row_lower[others],
        h_upper=model.row_upper[others],
        lower=np.array(model.lower),
        upper=np.array(model.upper),
        origin=Origin(at, 1.0, A.shape),
    )


@dataclass(frozen=True, eq=False, init=False)
class ConicForm(Form):
    """Ax + s = b with s in `cones`, whose rows are ordered and scaled as SCS has them."""

    A: Any
    b: Floats
    cones: Cones

    def __init__(
        self, A: Any, b: Floats, c: Floats, cones: Cones, Q: Any = None, origin: Origin | None = None
    ) -> None:
        vars(self).update(_objective(c, Q), A=csc(A), b=np.array(b, np.float64), cones=cones, origin=origin)


@independent
def conic_form(problem: Any) -> ConicForm:
    """The problem as Ax + s = b with s in `cones`, as SCS and Clarabel take it.

    problem  A `Conic`, `Program` or `LinearSystem`. Of the last two, the equations come first, with s = 0.
             Then each other finite side or bound is a row with s ≥ 0.

    >>> conic_form(LinearSystem([[1, 1]], row_upper=4, lower=0)).b.tolist()
    [4.0, -0.0, -0.0]
    """
    if isinstance(problem, ConicForm):
        return problem
    if hasattr(problem, "cones"):
        return ConicForm(problem.A, problem.b, problem.c, problem.cones, problem.Q)
    model = model_of(problem)
    low, high = model.sides
    equal = low == high
    kinds = [np.flatnonzero(kind) for kind in (equal, np.isfinite(high) & ~equal, np.isfinite(low) & ~equal)]
    at, sign = np.concatenate(kinds), np.repeat([1.0, 1.0, -1.0], [kind.size for kind in kinds])
    A = model.rows(at)
    A.data = A.data * np.repeat(sign, np.diff(A.indptr))
    cones = Cones(zero=kinds[0].size, nonnegative=at.size - kinds[0].size)
    b = np.where(sign > 0, high[at], -low[at])
    return ConicForm(A, b, model.c, cones, model.Q, Origin(at, sign, model.A.shape))


@dataclass(frozen=True, eq=False, kw_only=True)
class InequalityForm(Form):
    A: Any
    b: Floats
    G: Any
    h: Floats


@independent
def inequality_form(problem: "Program | LinearSystem | Model") -> InequalityForm:
    """The problem as Ax = b and Gx ≤ h, with the bounds among the rows, as CVXOPT and qpsolvers take it.

    problem  A `Program` or `LinearSystem`.

    The multipliers are those of A, then of G.

    >>> inequality_form(LinearSystem([[1, 1]], row_lower=1, row_upper=4)).h.tolist()
    [4.0, -1.0]
    """
    form = conic_form(model_of(problem))
    A, b, split = form.A, form.b, form.cones.zero
    shared = {"Q": form.Q, "P": form.P, "c": form.c, "origin": form.origin}
    return InequalityForm(**shared, A=csc(A[:split]), b=b[:split], G=csc(A[split:]), h=b[split:])


def senses(model: Model) -> tuple[NDArray[np.str_], Floats, Floats]:
    """Each row as in MPS: its letter, its side and its range. Row R lies between its side less its range and its side.

    A row with no finite side is L, with an infinite side.
    """
    low, high = model.row_lower, model.row_upper
    is_range = np.isfinite(low) & np.isfinite(high) & (low < high)
    is_above = np.isfinite(low) & np.isinf(high)
    letters = np.select([low == high, is_range, is_above], ["E", "R", "G"], "L")
    return letters, np.where(is_above, low, high), np.where(is_range, high - low, 0.0)


def restore(form: Form, returned: Any) -> Solution:
    """The answer with the problem's own multipliers, `dual` and `bound_dual`, in place of the form's.

    form      What `prepare` made.
    returned  x, or a `Solution` whose `dual` has a multiplier for each row of the form.

    >>> form = range_form(LinearSystem([[1]], row_lower=2))
    >>> restore(form, Solution([2.0], dual=[-3.0])).dual.tolist()
    [3.0]
    """
    found = returned if isinstance(returned, Solution) else Solution(returned)
    # The `dual` of an unbounded problem is a direction in x, which no form changes.
    if form.origin is None or found.dual is None or found.status == Status.UNBOUNDED:
        return found
    y, z = form.origin.multipliers(found.dual)
    return replace(found, dual=y, bound_dual=None if found.x is None else z)
