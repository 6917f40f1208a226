"""The tree of distinct optima (Halle 2013, chapter 5).

Vertex k holds a modifier M_k, the arcs that failed, and Z_k, the arcs that carry nothing in its optimum. A
child's modifier extends its parent's. That optimum also solves every M with M_k ⊆ M ⊆ Z_k. The chapter's
prose names only the second inclusion; the search tests the first on its way down.

Z_k and the modifier searched for are bit sets. M_k, of at most β arcs, is a list, so that M_k ⊆ M and
M ⊆ Z_k each cost at most β bit tests however large the network is. The root may have a child for
every arc, so its children are listed by their first arc, and a search passes over the lists of arcs not in M.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...problems.network.answer import Positions
from ...problems.network.data import Arcs
from ..compiled import kernel

NONE = -1
# The columns of a vertex's row. Its modifier's arcs follow them.
_KEY, _PARENT, _FIRST_CHILD, _LAST_CHILD, _NEXT_SIBLING, _SIZE, _ARCS = range(7)


class Tree:
    """Vertices are known by the keys they were added with. The first one added must be the intact network."""

    def __init__(self, arcs: int) -> None:
        self._vertices = np.empty((0, _ARCS), dtype=np.int32)
        self._zeros = np.empty((0, (arcs + 7) // 8), dtype=np.uint8)
        #: For each arc, the first and the last of the root's children whose modifier starts with it.
        self._lists = np.full((arcs, 2), NONE, dtype=np.int32)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def mfind(self, modifiers: Arcs) -> tuple[NDArray[np.bool_], Positions]:
        """Algorithm 5.2, for each row: whether a vertex solves it, and that vertex or else its parent."""
        found, vertices = np.zeros(len(modifiers), dtype=bool), np.full(len(modifiers), NONE)
        if self._count:
            _mfind(self._vertices, self._lists, self._zeros, modifiers, found, vertices)
        return found, vertices

    def find(self, modifiers: Arcs) -> Positions:
        """Algorithm 5.1, for each row: the key of a vertex that solves it, or NONE."""
        if not self._count:
            return np.full(len(modifiers), NONE)
        found, vertices = self.mfind(modifiers)
        return np.where(found, self._vertices[:, _KEY].take(vertices), np.int64(NONE))

    def add(self, keys: Positions, modifiers: Arcs, zeros: NDArray[np.bool_]) -> None:
        """The step of Algorithm 5.3 that inserts vertices, for modifiers of one size that were not found."""
        count, size = modifiers.shape
        if not self._count and size:
            return  # The intact network had no optimum: there is no root, and nothing is ever reused.
        parents = self.mfind(modifiers)[1]
        new = slice(self._count, self._count + count)
        self._vertices = _with_room(self._vertices, new.stop, _ARCS + size)
        self._zeros = _with_room(self._zeros, new.stop, 0)
        rows = self._vertices[new]
        rows[:] = NONE
        rows[:, _KEY], rows[:, _PARENT], rows[:, _SIZE] = keys, parents, size
        rows[:, _ARCS : _ARCS + size] = modifiers
        self._zeros[new] = np.packbits(zeros, axis=1, bitorder="little")
        _link(self._vertices, self._lists, new.start, new.stop)
        self._count = new.stop

    def edges(self) -> set[tuple[int, int]]:
        """The keys of each parent and child."""
        keys, parents = self._vertices[: self._count, [_KEY, _PARENT]].T
        return set(zip(keys[parents[1:]].tolist(), keys[1:].tolist(), strict=True))


def _with_room(table: NDArray[Any], rows: int, columns: int) -> NDArray[Any]:
    more_rows = max(rows, len(table)) if rows > len(table) else 0
    more_columns = max(0, columns - table.shape[1])
    if not (more_rows or more_columns):
        return table
    larger = np.zeros((len(table) + more_rows, table.shape[1] + more_columns), table.dtype)
    larger[: len(table), : table.shape[1]] = table
    return larger


@kernel
def _link(vertices: Arcs, lists: Arcs, first: int, stop: int) -> None:
    for child in range(max(first, 1), stop):
        parent = vertices[child, _PARENT]
        ends = vertices[parent, _FIRST_CHILD : _LAST_CHILD + 1] if parent else lists[vertices[child, _ARCS]]
        if ends[1] == NONE:
            ends[0] = child
        else:
            vertices[ends[1], _NEXT_SIBLING] = child
        ends[1] = child


@kernel
def _mfind(
    vertices: Arcs,
    lists: Arcs,
    zeros: NDArray[np.uint8],
    modifiers: Arcs,
    found: NDArray[np.bool_],
    ends: Positions,
) -> None:
    """The paper's recursion as a depth-first walk along the links. `ends` is its output argument v*."""
    size = modifiers.shape[1]
    wanted = np.zeros(zeros.shape[1], dtype=np.uint8)
    waiting = np.empty(size, dtype=np.int32)
    for row in range(len(modifiers)):
        for place in range(size):
            arc = modifiers[row, place]
            wanted[arc >> 3] |= 1 << (arc & 7)
            waiting[place] = lists[arc, 0]
        vertex = 0
        while True:
            # M_k ⊆ M?
            within = True
            for place in range(vertices[vertex, _SIZE]):
                arc = vertices[vertex, _ARCS + place]
                if not wanted[arc >> 3] >> (arc & 7) & 1:
                    within = False
                    break
            if within:
                ends[row] = vertex
                # M ⊆ Z_k?
                idle = 0
                for place in range(size):
                    arc = modifiers[row, place]
                    idle += zeros[vertex, arc >> 3] >> (arc & 7) & 1
                if idle == size:
                    found[row] = True
                    break
                if vertices[vertex, _FIRST_CHILD] != NONE:
                    vertex = vertices[vertex, _FIRST_CHILD]
                    continue
            while vertices[vertex, _PARENT] > 0 and vertices[vertex, _NEXT_SIBLING] == NONE:
                vertex = vertices[vertex, _PARENT]
            if vertices[vertex, _PARENT] > 0:
                vertex = vertices[vertex, _NEXT_SIBLING]
                continue
            # On to the oldest child of the root that is still waiting in one of the lists.
            vertex, chosen = len(vertices), NONE
            for place in range(size):
                if NONE < waiting[place] < vertex:
                    vertex, chosen = waiting[place], place
            if chosen == NONE:
                break
            waiting[chosen] = vertices[vertex, _NEXT_SIBLING]
        for place in range(size):
            wanted[modifiers[row, place] >> 3] = 0
