"""A sparse matrix in the form that kernels take."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from ...problems.arrays import Floats


class Compressed(NamedTuple):
    """Row or column i has `indices` and `values` from `starts[i]` to `starts[i + 1]`."""

    starts: NDArray[Any]
    indices: NDArray[Any]
    values: Floats
