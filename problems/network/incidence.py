"""Build an incidence matrix from the ends of the arcs."""

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

OUTSIDE = -1


def incidence(nodes: int, *, tails: ArrayLike, heads: ArrayLike) -> scipy.sparse.csc_array:
    """−1 at each arc's tail and +1 at its head. An end that is OUTSIDE has no entry."""
    ends = np.array([tails, heads], dtype=np.intp)
    side, arcs = np.nonzero(ends != OUTSIDE)
    return scipy.sparse.csc_array((2.0 * side - 1, (ends[side, arcs], arcs)), shape=(nodes, ends.shape[1]))
