"""Products of cones, and how far a vector lies outside one or its dual."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import InputError
from .cones_projection import project_exponential, project_power

KINDS = ("zero", "nonnegative", "second_order", "semidefinite", "exponential", "power")
ROOT_TWO = math.sqrt(2)


class Excess(NamedTuple):
    """A vector less its projection onto a cone, and the size of its most negative eigenvalue, or 0.

    For the zero, exponential and power cones, which have no eigenvalues, `depth` is the Euclidean distance.
    """

    vector: Floats
    depth: float


@dataclass(frozen=True)
class Cones:
    """A product of cones. Their entries follow each other in the order of these parameters, as in SCS.

    zero          The number of entries that are 0.
    nonnegative   The number of entries that are at least 0.
    second_order  The size of each cone of (t, z) with t ≥ ‖z‖₂.
    semidefinite  The order n of each positive semidefinite matrix. Its n(n + 1)/2 entries are its lower triangle,
                  column by column, with those off the diagonal times √2.
    exponential   The number of cones of (x, y, z) with y exp(x / y) ≤ z and y > 0, and their closure.
    power         The exponent α, between 0 and 1, of each cone of (x, y, z) with x^α y^(1 − α) ≥ |z|.

    >>> Cones(zero=1, second_order=[3], semidefinite=[2]).size
    7
    """

    zero: int = 0
    nonnegative: int = 0
    second_order: Sequence[int] = ()
    semidefinite: Sequence[int] = ()
    exponential: int = 0
    power: Sequence[float] = ()

    def __post_init__(self) -> None:
        for kind in ("zero", "nonnegative", "exponential"):
            vars(self)[kind] = _whole(kind, getattr(self, kind), least=0)
        for kind in ("second_order", "semidefinite", "power"):
            given = getattr(self, kind)
            if np.ndim(given) != 1:
                raise InputError(f"{kind} must be a list with a number for each cone, not {given!r}")
            each = (_exponent(own) if kind == "power" else _whole(kind, own, least=1) for own in given)
            vars(self)[kind] = tuple(each)

    @property
    def slices(self) -> dict[str, slice]:
        """The entries of each kind of cone."""
        matrices = sum(map(triangle_size, self.semidefinite))
        sizes = (self.zero, self.nonnegative, sum(self.second_order), matrices)
        ends = [0]
        for size in (*sizes, 3 * self.exponential, 3 * len(self.power)):
            ends.append(ends[-1] + size)
        return {kind: slice(start, end) for kind, start, end in zip(KINDS, ends, ends[1:], strict=False)}

    @property
    def size(self) -> int:
        return int(self.slices["power"].stop)

    @property
    def kinds(self) -> frozenset[str]:
        """The names of the parameters that hold a cone."""
        return frozenset(kind for kind in KINDS if getattr(self, kind))

    def __str__(self) -> str:
        parts = []
        for kind in sorted(self.kinds, key=KINDS.index):
            own = getattr(self, kind)
            parts.append(f"{own if isinstance(own, int) else len(own):,} {kind.replace('_', '-')}")
            if kind == "semidefinite":
                parts[-1] += f" of order {'up to ' * (len(set(own)) > 1)}{max(own):,}"
        return ", ".join(parts) or "no cone"

    def blocks(self) -> Iterator[tuple[int, slice]]:
        """The order and the entries of each semidefinite cone."""
        start = self.slices["semidefinite"].start
        for order in self.semidefinite:
            yield order, slice(start, start := start + triangle_size(order))

    def upper_triangle_order(self) -> NDArray[np.intp]:
        """The entries in Clarabel's order, which lists each matrix by the columns of its upper triangle."""
        entries = np.arange(self.size)
        for order, own in self.blocks():
            entries[own] = own.start + triangle_index(order, *np.tril_indices(order))
        return entries

    def excess(self, v: Floats, *, dual: bool = False) -> Excess:
        """How far the finite vector v lies outside this cone, or with `dual` outside the dual cone."""
        at, excess = self.slices, np.zeros(v.size)
        if not dual:
            excess[at["zero"]] = v[at["zero"]]
        excess[at["nonnegative"]] = np.minimum(v[at["nonnegative"]], 0.0)
        depths = [np.abs(excess[: at["nonnegative"].stop]).max(initial=0.0)]
        if self.second_order:
            own = at["second_order"]
            excess[own], depth = _second_order_excess(v[own], np.array(self.second_order))
            depths.append(depth)
        for order, own in self.blocks():
            excess[own], depth = _semidefinite_excess(unpack(v[own], order))
            depths.append(depth)
        for kind in self.kinds & {"exponential", "power"}:
            # Moreau: v less its projection onto the dual cone is minus the projection of −v onto the cone.
            points = (-1.0 if dual else 1.0) * v[at[kind]].reshape(-1, 3)
            nearest = (
                project_power(points, np.array(self.power))
                if kind == "power"
                else project_exponential(points)
            )
            outside = -nearest if dual else points - nearest
            excess[at[kind]] = outside.ravel()
            depths.append(np.hypot.reduce(outside, axis=1).max())
        return Excess(excess, abs(float(np.max(depths))))

    def envelope(self, sizes: Floats) -> Floats:
        """The sizes, each raised to what its cone allows it given the others: t for z, and √(XᵢᵢXⱼⱼ) for Xᵢⱼ."""
        raised, own = sizes.copy(), self.slices["second_order"]
        if self.second_order:
            lengths = np.array(self.second_order)
            raised[own] = np.repeat(np.maximum.reduceat(sizes[own], np.cumsum(lengths) - lengths), lengths)
        for order, own in self.blocks():
            diagonal = np.arange(order)
            roots = np.sqrt(sizes[own][triangle_index(order, diagonal, diagonal)])
            raised[own] = np.maximum(sizes[own], pack(np.outer(roots, roots)))
        return raised


def _whole(kind: str, value: Any, least: int) -> int:
    try:
        if operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(f"{kind} takes whole numbers from {least} on, not {value!r}")


def _exponent(value: Any) -> float:
    if not (isinstance(value, int | float | np.floating) and 0 < value < 1):
        raise InputError(f"the exponent of a power cone must lie between 0 and 1, but is {value!r}")
    return float(value)


def triangle_size(order: Any) -> Any:
    return order * (order + 1) // 2


def triangle_index(order: Any, i: NDArray[Any], j: NDArray[Any]) -> NDArray[np.int64]:
    """Where the entry (i, j) of a symmetric matrix, or its mirror image, lies in the packed form."""
    row, column = np.maximum(i, j).astype(np.int64), np.minimum(i, j).astype(np.int64)
    return np.asarray(column * order - triangle_size(column) + row)


def triangle_entry(order: int, index: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The row and the column in the lower triangle of each place in the packed form."""
    columns = np.arange(order)
    starts = triangle_index(order, columns, columns)
    column = np.searchsorted(starts, index, side="right") - 1
    return index - starts[column] + column, column


def pack(matrix: Floats) -> Floats:
    """A symmetric matrix as the entries of a semidefinite cone. Inner products are kept."""
    scaled = matrix * ROOT_TWO
    np.fill_diagonal(scaled, matrix.diagonal())
    return np.asarray(scaled[np.tri(len(matrix), dtype=bool).T])


def unpack(entries: Floats, order: int) -> Floats:
    """The symmetric matrix whose packed form this is."""
    upper = np.zeros((order, order))
    upper[np.tri(order, dtype=bool).T] = entries
    matrix: Floats = (upper + upper.T) / ROOT_TWO
    np.fill_diagonal(matrix, upper.diagonal())
    return matrix


def _second_order_excess(v: Floats, lengths: NDArray[Any]) -> Excess:
    starts = np.cumsum(lengths) - lengths
    t, z = v[starts], np.abs(v)
    z[starts] = 0.0
    norm = np.hypot.reduceat(z, starts)
    # The eigenvalues are t ± ‖z‖, with the eigenvectors (1, ± z / ‖z‖) / 2.
    low, high = np.minimum(t - norm, 0.0), np.minimum(t + norm, 0.0)
    excess = v * np.repeat((high - low) / 2 / np.where(norm > 0, norm, 1.0), lengths)
    excess[starts] = (high + low) / 2
    return Excess(excess, -low.min())


def _semidefinite_excess(matrix: Floats) -> Excess:
    # Rows of zeros are left out, so that rounding does not fill them.
    used = np.ix_(*[matrix.any(axis=0)] * 2)
    values, vectors = np.linalg.eigh(matrix[used])
    negative = vectors[:, values < 0]
    matrix[used] = (negative * values[values < 0]) @ negative.T
    return Excess(pack(matrix), -values.min(initial=0.0))
