"""The quadratic objective of a QPS file."""

import itertools
from array import array

import numpy as np
from scipy import sparse

from ..draft import LineError, extend_arrays, first, first_repeat
from .cards import Cards, look_up
from .sections import Section
from .words import Names


def read_hessian(
    name: str, opening: Cards, rest: Section, columns: Names, objective: str | None
) -> sparse.csr_array:
    """Q from the section `name`. QMATRIX lists all of it, and the others one triangle, unless they mirror it."""
    if name == "QSECTION" and opening.counts[0] == 1:
        if opening.field(0)[0] != objective:
            raise LineError(opening.lines[0], "QSECTION must name the objective: constraints must be linear")
        opening = opening[1:]
    stored, size = (array("i"), array("i"), array("d"), array("i")), len(columns)
    for cards in itertools.chain([opening], rest):
        cards.require_counts((3, 5), "column column value")
        entries = cards.pairs()
        entries.require_finite()
        places = [
            look_up(names, entries.lines, columns, "COLUMNS") for names in (entries.owners, entries.names)
        ]
        extend_arrays(stored, *places, entries.values, entries.lines)
    i, j, values, lines = map(np.asarray, stored)
    if (at := first_repeat(i, j)) is not None:
        raise LineError(lines[at], "this entry of the quadratic objective is given twice")
    Q = sparse.csr_array((values, (i, j)), shape=(size, size))
    if not i.size:
        return Q
    mirrored = Q[j, i]
    if name != "QMATRIX" and not ((i != j) & (mirrored != 0) & (values != 0)).any():
        return Q + Q.T - sparse.diags_array(Q.diagonal())
    if (at := first(~np.isclose(values, mirrored, rtol=1e-10, atol=0))) is not None:
        raise LineError(
            lines[at],
            f"this entry is {values[at]:g} but its mirror image is {mirrored[at]:g}: "
            "list one triangle under QUADOBJ, or the whole symmetric matrix under QMATRIX",
        )
    return Q
