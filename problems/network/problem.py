"""The network QP of Halle (2013), equation (1.3)."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ..arrays import bounds, read_only, require, vector
from ..check.budget import charged_to
from ..check.criteria import FOR_PROGRAMS, Measured
from ..check.residuals import kkt_measures
from ..errors import InputError
from ..linear.sets import Box
from ..problem import Problem, Verdict
from ..solution import Solution
from .answer import Optima
from .data import Network
from .deciding import Subinstance
from .measures import Meter
from .proof import Prover
from .units import units_of

_INTACT = np.empty((1, 0), dtype=np.int32)


class NetworkQP(Network, Problem):
    """min Σ h x² + b x  subject to  A x = 0,  lower ≤ x ≤ upper, with h ≥ 0 and no factor ½.

    A has a row per node and a column per arc. In an incidence matrix an arc has +1 where it arrives and −1
    where it leaves, and only one of them if its other end is outside; any other real matrix is accepted too.
    A solution's `dual` holds node prices y, for which the reduced costs are 2 h x + b − A'y.

    `h`, `b`, `lower` and `upper` have an entry for each arc, and `labels` may name the arcs in reports.

    >>> network = NetworkQP([[1, 1, -1]], h=[1, 1, 0], b=[1, 2, -9], lower=[0, 0, 0], upper=[5, 5, 3])
    >>> network.without([0]).upper.tolist()
    [0.0, 5.0, 3.0]
    """

    kind = "network"
    default_tolerance = 1e-7
    comparable_objectives = True
    criteria = FOR_PROGRAMS

    labels: tuple[str, ...]

    def __init__(
        self,
        A: Any,
        h: ArrayLike,
        b: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        labels: Sequence[str] = (),
    ) -> None:
        matrix = _matrix(A)
        arcs = matrix.shape[1]
        try:
            h, b = vector("h", h, arcs), vector("b", b, arcs)
            require(h >= 0, "h", h, "it must not be negative")
            lower, upper = bounds(lower, upper, arcs)
        except InputError as error:
            raise InputError(_with_arc(str(error))) from None
        if len(labels) not in (0, arcs):
            raise InputError(f"labels has length {len(labels)}, but there are {arcs} arcs")
        vars(self).update(A=matrix, h=h, b=b, lower=lower, upper=upper, labels=tuple(map(str, labels)))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a NetworkQP cannot be changed: build a new one with another {name}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.A, self.h, self.b, self.lower, self.upper, self.labels)

    def __repr__(self) -> str:
        return f"NetworkQP({self.nodes} nodes, {self.arcs} arcs)"

    @property
    def loads(self) -> NDArray[np.intp]:
        """The arcs that are paid (b < 0) to carry flow out of the network. `upper` is their demand."""
        leaves = (np.diff(self.A.indptr) == 1) & (self.A.sum(axis=0) < 0)
        return np.flatnonzero(leaves & (self.b < 0) & (self.upper > 0) & np.isfinite(self.upper))

    def label(self, arc: int) -> str:
        """The arc's given label, or else its ends."""
        if self.labels:
            return self.labels[arc]
        column = slice(self.A.indptr[arc], self.A.indptr[arc + 1])
        nodes, entries = self.A.indices[column], self.A.data[column]
        tail, head = (
            ", ".join(f"node {node}" for node in ends) or "outside"
            for ends in (nodes[entries < 0], nodes[entries > 0])
        )
        return f"{tail} to {head}"

    def outage(self, arcs: Iterable[int]) -> tuple[int, ...]:
        """`arcs` as a sorted tuple of distinct, valid indices."""
        try:
            failed = tuple(sorted(set(map(operator.index, arcs))))
        except TypeError:
            raise InputError(f"an outage is a tuple of arc indices such as (3, 17), not {arcs!r}") from None
        for arc in failed:
            if not 0 <= arc < self.arcs:
                raise InputError(f"there is no arc {arc}: the arcs are numbered 0 to {self.arcs - 1}")
        return failed

    def without(self, arcs: Iterable[int]) -> "NetworkQP":
        """The subinstance in which `arcs` have failed."""
        failed = np.array(self.outage(arcs), dtype=np.int32)
        return NetworkQP(self.A, self.h, self.b, *self.bounds_without(failed), self.labels)

    @property
    def answer_shape(self) -> tuple[int, ...]:
        return (self.arcs,)

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        prover = Prover(self, tolerance)
        with charged_to(self):
            proof = prover.prove(_INTACT, Optima.of([solution], self))
        return replace(
            prover.audited,
            residual=float(proof.residuals[0]),
            objective=float(proof.objectives[0]) if math.isfinite(proof.objectives[0]) else None,
            message=proof.fault,
            undecided=bool(proof.undecided[0]),
        )

    check_infeasible = check_unbounded = check

    def check_feasible(self, solution: Solution, tolerance: float) -> Verdict:
        meter = Meter(self)
        own = meter.measure(_INTACT, solution.x[None], np.zeros((1, self.nodes)))
        with charged_to(self):
            verdict = Subinstance(meter, _INTACT[0], tolerance).feasible(solution.x, own)
        return replace(verdict, objective=float(own.cost[0]))

    @np.errstate(all="ignore")
    def measure(self, solution: Solution) -> Measured:
        x, zero = solution.x, np.zeros(self.nodes)
        sets = Box(zero, zero), Box(self.lower, self.upper)
        measures = kkt_measures(x, 2 * self.h * x, self.b, self.A, *sets, solution.dual, solution.bound_dual)
        return Measured(float(x @ (self.h * x + self.b)), measures)

    def objective_slack(self, objective: float, tolerance: float) -> float:
        # Twice, since an accepted flow has both a gap and an imbalance with some worth.
        return 2 * tolerance * max(abs(objective), units_of(self).cost)


def _with_arc(message: str) -> str:
    _, bracket, rest = message.partition("[")
    index = rest.partition("]")[0]
    return f"arc {index}: {message}" if bracket and index.isdigit() else message


def _matrix(values: Any) -> scipy.sparse.csc_array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        source = values if scipy.sparse.issparse(values) else np.asarray(values, dtype=np.float64)
        if source.ndim != 2:
            raise ValueError(f"it has shape {source.shape}")
        matrix = scipy.sparse.csc_array(source, dtype=np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"A must be a real matrix, nodes by arcs: {error}") from None
    if 0 in matrix.shape:
        raise InputError(f"A has shape {matrix.shape}, but a network needs a node and an arc")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    finite = np.isfinite(matrix.data)
    if not finite.all():
        entry = int(np.argmin(finite))
        arc = np.searchsorted(matrix.indptr, entry, side="right") - 1
        raise InputError(f"arc {arc}: A[{matrix.indices[entry]}, {arc}] is {matrix.data[entry]}, not finite")
    matrix.data = read_only(matrix.data)
    matrix.indices = read_only(matrix.indices.astype(np.int32))
    matrix.indptr = read_only(matrix.indptr.astype(np.int32))
    return matrix
