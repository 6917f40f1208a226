"""Write a model as free MPS, for an outside program."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..forms import Model, csc


def write_mps(
    model: Model,
    path: Path,
    integer: Any = False,
    semicontinuous: Any = False,
    sos: Sequence[tuple[int, Sequence[int]]] = (),
) -> None:
    """Variables are x0, x1, … and rows r0, r1, …. Numbers keep all their digits. The masks are optional.

    Readers disagree about senses, constants, extra N rows, negative upper bounds and the default bounds of an
    integer column, so none is relied on.
    """
    integer, semicontinuous = (np.broadcast_to(mask, model.c.shape) for mask in (integer, semicontinuous))
    lines = [*_rows_and_columns(model, integer), *_bounds(model, integer, semicontinuous), *_sets(sos)]
    with open(path, "w", encoding="ascii") as file:
        file.write("\n".join([*lines, *_hessian(model), "ENDATA\n"]))


def _rows_and_columns(model: Model, integer: Any) -> Iterator[str]:
    low, high = model.row_lower, model.row_upper
    # Of a range's two sides, the smaller is stated and the larger computed: the other way round loses digits.
    from_below = np.abs(low) < np.abs(high)
    kinds = np.where(low == high, "E", np.where(from_below, "G", "L"))
    sides = np.minimum(np.where(from_below, low, high), 1e30)
    ranges = np.where(np.isfinite(low) & np.isfinite(high), high - low, 0.0)
    rows = [f"r{i}" for i in range(low.size)]
    # Clp takes the format from the word FREE.
    yield from ("NAME rhotau FREE", "ROWS", " N cost")
    yield from (f" {kind} {row}" for kind, row in zip(kinds.tolist(), rows, strict=True))

    yield "COLUMNS"
    A = csc(model.A)
    entries = [f"{rows[i]} {value}" for i, value in zip(A.indices.tolist(), A.data.tolist(), strict=True)]
    starts = A.indptr.tolist()
    steps = np.diff(integer.astype(int), prepend=0, append=0).tolist()
    for j, cost in enumerate(model.c.tolist()):
        if steps[j] > 0:
            yield " marker 'MARKER' 'INTORG'"
        # A cost is written even if zero, so that a column with no entries is declared.
        yield f" x{j} cost {cost}" + f"\n x{j} ".join(["", *entries[starts[j] : starts[j + 1]]])
        if steps[j + 1] < 0:
            yield " marker 'MARKER' 'INTEND'"
    for section, values in (("RHS", sides), ("RANGES", ranges)):
        at = np.flatnonzero(values)
        yield section
        yield from (f" set r{i} {value}" for i, value in zip(at.tolist(), values[at].tolist(), strict=True))


def _bounds(model: Model, integer: Any, semicontinuous: Any) -> Iterator[str]:
    yield "BOUNDS"
    for j in np.flatnonzero((model.lower != 0) | np.isfinite(model.upper) | integer).tolist():
        low, high = float(model.lower[j]), float(model.upper[j])
        if low == high and not semicontinuous[j]:
            yield f" FX set x{j} {low}"
            continue
        if low == -np.inf:
            yield f" {'FR' if high == np.inf else 'MI'} set x{j}"
        elif low:
            yield f" LO set x{j} {low}"
        if semicontinuous[j] and not low <= 0 <= high:
            yield f" SC set x{j} {min(high, 1e30)}"
        elif high < np.inf:
            yield f" UP set x{j} {high}"
        elif integer[j] and low > -np.inf:
            yield f" PL set x{j}"


def _sets(sos: Sequence[tuple[int, Sequence[int]]]) -> Iterator[str]:
    yield from ["SOS"] * bool(sos)
    for number, (kind, columns) in enumerate(sos):
        yield f" S{kind} s{number}"
        yield from (f"    x{j} {weight}" for weight, j in enumerate(columns, 1))


def _hessian(model: Model) -> Iterator[str]:
    if model.Q is not None:
        Q = sparse.coo_array(csc(sparse.tril(model.Q)))
        yield "QUADOBJ"
        for j, i, value in zip(Q.col.tolist(), Q.row.tolist(), Q.data.tolist(), strict=True):
            yield f" x{j} x{i} {value}"
