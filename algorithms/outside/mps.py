"""Write a model as free MPS, for an outside program."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from .model import Model, csc


def write_mps(model: Model, path: Path) -> None:
    """Variables are x0, x1, … and rows r0, r1, …. Numbers keep all their digits.

    Readers disagree about senses, constants, extra N rows and negative upper bounds, so none is relied on.
    """
    with open(path, "w", encoding="ascii") as file:
        file.write("\n".join([*_rows_and_columns(model), *_bounds(model), *_hessian(model), "ENDATA\n"]))


def _rows_and_columns(model: Model) -> Iterator[str]:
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
    for j, cost in enumerate(model.c.tolist()):
        # A cost is written even if zero, so that a column with no entries is declared.
        yield f" x{j} cost {cost}" + f"\n x{j} ".join(["", *entries[starts[j] : starts[j + 1]]])
    for section, values in (("RHS", sides), ("RANGES", ranges)):
        at = np.flatnonzero(values)
        yield section
        yield from (f" set r{i} {value}" for i, value in zip(at.tolist(), values[at].tolist(), strict=True))


def _bounds(model: Model) -> Iterator[str]:
    yield "BOUNDS"
    for j in np.flatnonzero((model.lower != 0) | np.isfinite(model.upper)).tolist():
        low, high = float(model.lower[j]), float(model.upper[j])
        if low == high:
            yield f" FX set x{j} {low}"
            continue
        if low == -np.inf:
            yield f" {'FR' if high == np.inf else 'MI'} set x{j}"
        elif low:
            yield f" LO set x{j} {low}"
        if high < np.inf:
            yield f" UP set x{j} {high}"


def _hessian(model: Model) -> Iterator[str]:
    if model.Q is not None:
        Q = sparse.coo_array(csc(sparse.tril(model.Q)))
        yield "QUADOBJ"
        for j, i, value in zip(Q.col.tolist(), Q.row.tolist(), Q.data.tolist(), strict=True):
            yield f" x{j} x{i} {value}"
