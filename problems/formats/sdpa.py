"""SDPA's sparse format: min cᵀx such that F₁x₁ + … + Fₘxₘ − F₀ is positive semidefinite."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats
from ..conic.problem import Conic
from ..linear.cones import ROOT_TWO, Cones, triangle_entry, triangle_index, triangle_size
from ..text import read_blocks
from .coordinates import INTEGERS_REFUSED, Lines, require_rows
from .draft import LineError, first, located, number, quoted

_COMMENTS = ('"', "*", "#", "%")
_ENTRY = "matrix block row column value"
#: The format takes this punctuation for white space.
_WORD = re.compile(r"[^\s,(){}]+")
_REMARK = re.compile(r'[="*#%].*')
_MARK = re.compile(r"(?m)^\*(INTEGER|RANK1)\*?[ \t]*$")
_STARTS_NUMBER = re.compile(r"[+\-−]?\.?\d|[+-]?(inf|nan)", re.IGNORECASE)


class _Lines(Lines):
    def words(self, text: str, width: int) -> list[str]:
        """The words before any remark, such as the `= mDIM` or `(number of blocks)` that people write."""
        words = _WORD.findall(_REMARK.sub("", text))
        return words[:width] if len(words) > width and not _STARTS_NUMBER.match(words[width]) else words

    def header(self, what: str, count: int) -> list[float]:
        """The next `count` numbers. They may take several lines, but must end one."""
        values: list[float] = []
        while len(values) < count:
            if not (text := self.next()):
                raise self.unexpected(what, text)
            new = [number(word, self.line) for word in self.words(text, count - len(values))]
            values += new
            if len(values) > count:
                raise LineError(
                    self.line, f"expected {count:,} in all for {what}, but found more: {quoted(text)}"
                )
            if not np.isfinite(new).all():
                raise LineError(self.line, "a number must be finite")
        return values

    def count(self, what: str) -> int:
        return self.whole(f"{self.header(what, 1)[0]:.17g}", least=1)


def read_sdpa(path: Path, relax: bool = False) -> Conic:
    """The problem that SDPA calls the primal, so that objectives are those of SDPLIB's table.

    Diagonal blocks become nonnegative rows. With `relax`, integer marks are dropped.
    """
    integer_at: list[int] = []
    with located(path):
        conic = _parse(_Lines(_noting_marks(path, integer_at), comments=_COMMENTS))
        if integer_at and not relax:
            raise LineError(integer_at[0], f"*INTEGER marks integer variables, {INTEGERS_REFUSED}")
    vars(conic)["source"] = None if integer_at else path.absolute()
    return conic


def _noting_marks(path: Path, integer_at: list[int]) -> Iterator[str]:
    """The file's blocks. SCIP-SDP lists integer variables and blocks of rank 1 in what look like comments."""
    line = 1
    for block in read_blocks(path):
        for found in _MARK.finditer(block) if "*" in block else ():
            at = line + block.count("\n", 0, found.start())
            if found[1] == "RANK1":
                raise LineError(at, "*RANK1 limits the rank of a block, which is not supported")
            integer_at.append(at)
        line += block.count("\n")
        yield block


def _header(lines: _Lines) -> tuple[NDArray[np.int64], list[float]]:
    """The size of each block, negative for a diagonal one, and the costs."""
    size, count = lines.count("the number of variables"), lines.count("the number of blocks")
    stated = np.array(lines.header("the sizes of the blocks", count))
    if (at := first((stated == 0) | (stated % 1 != 0))) is not None:
        raise LineError(lines.line, f"the size of a block must be a whole number but 0, not {stated[at]:g}")
    require_rows(np.where(stated < 0, -stated, stated * (stated + 1) / 2).sum(), lines.line)
    return stated.astype(np.int64), lines.header("the objective", size)


def _parse(lines: _Lines) -> Conic:
    stated, c = _header(lines)
    size, count, orders, is_diagonal = len(c), stated.size, np.abs(stated), stated < 0
    entries = lines.coordinates(_ENTRY)
    matrix, block = entries.require_range(0, "matrix", size + 1), entries.require_range(1, "block", count, 1)
    # The format has no mark at its end, so only a missing matrix shows that a file was cut short.
    if matrix.max(initial=0) < size:
        raise LineError(
            lines.line, f"the file ends with no entry of matrix {size}: it is truncated or incomplete"
        )
    i, j = (entries.require_range(at, what, orders[block], 1) for at, what in ((2, "row"), (3, "column")))
    if (at := first(is_diagonal[block] & (i != j))) is not None:
        raise LineError(entries.lines[at], f"block {block[at] + 1} is diagonal, but this entry is not")
    row = _rows(stated, block, i, j)
    # Some writers list both triangles. An entry and its mirror image must then agree, and count once.
    entries.require_distinct(matrix, row, i > j)
    order = np.lexsort((row, matrix))
    matrix, row, values = (
        matrix[order],
        row[order],
        np.where(i == j, -1, -ROOT_TWO)[order] * entries.values[order],
    )
    is_mirror = np.append(False, (np.diff(matrix) == 0) & (np.diff(row) == 0))
    if (at := first(is_mirror & (values != np.roll(values, 1)))) is not None:
        raise LineError(
            entries.lines[order[at]], "this entry differs from its mirror image: list one triangle"
        )

    cones = Cones(nonnegative=orders[is_diagonal].sum(), semidefinite=orders[~is_diagonal].tolist())
    b, in_A = np.zeros(cones.size), (matrix > 0) & ~is_mirror
    b[row[matrix == 0]] = values[matrix == 0]
    A = sparse.csc_array((values[in_A], (row[in_A], matrix[in_A] - 1)), shape=(cones.size, size))
    return Conic(A, b, c, cones)


def _lengths(stated: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.where(stated < 0, -stated, triangle_size(stated))


def _rows(stated: NDArray[np.int64], block: Any, i: Any, j: Any) -> NDArray[np.int64]:
    """The row of each entry (i, j) of a block, all counted from 0."""
    return np.asarray(
        _block_starts(stated)[block] + np.where(stated[block] < 0, i, triangle_index(stated[block], i, j))
    )


def _block_starts(stated: NDArray[np.int64]) -> NDArray[np.int64]:
    """The first row of each block, from the sizes as a file states them. The diagonal blocks come first."""
    lengths, order = _lengths(stated), np.argsort(stated > 0, kind="stable")
    starts = np.empty(stated.size, np.int64)
    starts[order] = np.cumsum(lengths[order]) - lengths[order]
    return starts


def write_sdpa(path: Path, A: Any, b: Floats, c: Floats, stated: NDArray[np.int64]) -> None:
    """Write min cᵀx with b − Ax in blocks of these sizes, of which the diagonal ones come first."""
    entries, starts = sparse.hstack([sparse.coo_array(b[:, None]), A], format="coo"), _block_starts(stated)
    block = np.searchsorted(starts, entries.row, side="right") - 1
    i, j = np.tile(entries.row - starts[block], (2, 1))
    for order in np.unique(stated[stated > 0]).tolist():
        own = stated[block] == order
        j[own], i[own] = triangle_entry(order, i[own])
    table = np.column_stack(
        [entries.col, block + 1, i + 1, j + 1, -entries.data / np.where(i == j, 1, ROOT_TWO)]
    )
    _write(path, c.tolist(), stated, table[np.lexsort((block, entries.col))])


def copy_sdpa(source: Path, path: Path) -> NDArray[np.int64]:
    """Write the blocks and numbers of a file that `read_sdpa` has accepted in the plain form that all programs read.

    Returns the size of each block, negative for a diagonal one.
    """
    lines = _Lines(read_blocks(source), comments=_COMMENTS)
    stated, c = _header(lines)
    entries = lines.coordinates(_ENTRY)
    places = np.column_stack([entries.indices[:, :2], np.sort(entries.indices[:, 2:])])
    kept = np.sort(np.unique(places, axis=0, return_index=True)[1])
    _write(path, c, stated, np.column_stack([places, entries.values])[kept])
    return stated


def _write(path: Path, c: list[float], stated: NDArray[np.int64], table: Floats) -> None:
    header = "\n".join(" ".join(map(repr, line)) for line in ([len(c)], [stated.size], stated.tolist(), c))
    np.savetxt(path, table, "%d %d %d %d %.17g", header=header, comments="")


def read_sdpa_answer(path: Path, stated: NDArray[np.int64]) -> tuple[Floats, Floats, Floats]:
    """x, s and y from a solution as CSDP writes it: x on one line, then the entries of the matrices 1 and 2."""
    with path.open() as file:
        x, table = (
            np.array(file.readline().split(), float),
            np.array(file.read().split(), float).reshape(-1, 5),
        )
    matrix, block, i, j = table[:, :4].T.astype(np.int64) - 1
    packed = np.zeros((2, _lengths(stated).sum()))
    packed[matrix, _rows(stated, block, i, j)] = table[:, 4] * np.where(i == j, 1, ROOT_TWO)
    return x, packed[0], packed[1]
