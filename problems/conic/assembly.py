"""Put a conic program together from cones that come in any order."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linear.cones import KINDS, Cones, triangle_size
from .problem import Conic

#: An entry of a cone, as the factor of each of the affine expressions that it sums.
Entry = dict[int, float]


class Assembly:
    """Cones over the affine expressions G x + h. A cone that `Cones` lacks is split, with further variables."""

    def __init__(self, G: Any, h: Floats) -> None:
        self._G, self._h, self._added = G, h, 0
        self._heights = dict.fromkeys(KINDS, 0)
        self._terms: dict[str, tuple[Any, ...]] = {
            kind: (array("q"), array("q"), array("d")) for kind in KINDS
        }
        self._sizes: list[int] = []
        self._orders: list[int] = []
        self._exponents: list[float] = []
        self._matrices: list[tuple[Any, Any]] = []

    def linear(self, kind: str, expressions: range, sign: float = 1.0) -> None:
        """Make `sign` times each expression "zero" or "nonnegative"."""
        rows, columns, factors = self._terms[kind]
        rows.extend(range(self._heights[kind], self._heights[kind] + len(expressions)))
        columns.extend(expressions)
        factors.extend([sign] * len(expressions))
        self._heights[kind] += len(expressions)

    def second_order(self, entries: Sequence[Entry]) -> None:
        self._add("second_order", entries)
        self._sizes.append(len(entries))

    def exponential(self, entries: Sequence[Entry]) -> None:
        self._add("exponential", entries)

    def power(self, bases: Sequence[Entry], weights: Sequence[float], rest: Sequence[Entry]) -> None:
        """Make the weighted geometric mean of the bases at least the Euclidean norm of the rest."""
        if not rest:
            return self._add("nonnegative", bases)
        if len(bases) == 1:
            return self.second_order([*bases, *rest])
        norm = rest[0]
        if len(rest) > 1:
            self.second_order([norm := self._variable(), *rest])
        # The mean of the first k + 1 bases is a mean of that of the first k and the next.
        mean, weight = bases[0], weights[0]
        for k in range(1, len(bases)):
            below = norm if k == len(bases) - 1 else self._variable()
            # The smaller share is stated, since the larger may round to 1.
            ordered = [mean, bases[k]] if weight <= weights[k] else [bases[k], mean]
            self._add("power", [*ordered, below])
            self._exponents.append(min(weight, weights[k]) / (weight + weights[k]))
            mean, weight = below, weight + weights[k]
        return None

    def semidefinite(self, orders: Sequence[int], G: Any, h: Any = None) -> None:
        """Make the packed matrices G x + h semidefinite. Both are sparse, and are not among the expressions."""
        if orders:
            self._orders += orders
            self._matrices.append((G, sparse.coo_array((G.shape[0], 1)) if h is None else h))
            self._heights["semidefinite"] += sum(map(triangle_size, orders))

    def conic(self, c: Floats, **objective: Any) -> Conic:
        """The program with the costs c. The further variables come last, and cost nothing."""
        G = (
            sparse.block_diag([self._G, sparse.eye_array(self._added)], format="csr")
            if self._added
            else self._G
        )
        h = sparse.csr_array(np.append(self._h, np.zeros(self._added))[:, None])
        parts = []
        for kind, (rows, columns, factors) in self._terms.items():
            if kind == "semidefinite":
                parts += self._matrices
            else:
                sums = sparse.csr_array((factors, (rows, columns)), shape=(self._heights[kind], G.shape[0]))
                parts.append((sums @ G, sums @ h))
        heights = self._heights
        cones = Cones(
            heights["zero"], heights["nonnegative"], self._sizes, self._orders,
            heights["exponential"] // 3, self._exponents,
        )  # fmt: skip
        A, b = (_stacked([part[at] for part in parts], width) for at, width in enumerate((G.shape[1], 1)))
        return Conic(-A, b.toarray()[:, 0], np.append(c, np.zeros(self._added)), cones, **objective)

    def _variable(self) -> Entry:
        self._added += 1
        return {self._h.size + self._added - 1: 1.0}

    def _add(self, kind: str, entries: Sequence[Entry]) -> None:
        rows, columns, factors = self._terms[kind]
        for row, entry in enumerate(entries, self._heights[kind]):
            rows.extend([row] * len(entry))
            columns.extend(entry)
            factors.extend(entry.values())
        self._heights[kind] += len(entries)


def _stacked(parts: Sequence[Any], width: int) -> sparse.coo_array:
    widened = (sparse.coo_array(part) for part in parts)
    return sparse.vstack([sparse.coo_array((own.data, own.coords), (own.shape[0], width)) for own in widened])
