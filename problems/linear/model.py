"""The arrays that the checks work on, taken as given. The problem types validate them."""

import functools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from scipy import sparse

from ..arrays import Floats

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False, repr=False)
class Constraints:
    """row_lower ≤ A x ≤ row_upper and lower ≤ x ≤ upper. `A` holds no explicit zeros."""

    A: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """min ½ xᵀQx + cᵀx + constant over `constraints`. `Program` describes the other attributes."""

    constraints: Constraints
    c: Floats
    Q: sparse.csr_array | None = None
    constant: float = 0.0
    maximize: bool = False
    optimum: float | None = None
    names: tuple[str, ...] = ()

    def signed(self, value: float) -> float:
        """A value to be minimized in the model's own sense, or the reverse."""
        return 0.0 - value if self.maximize else value


def remembered(function: Callable[[_Key], _Value]) -> Callable[[_Key], _Value]:
    """`function`, computed once for each problem. The result is kept outside it, where no algorithm finds it."""
    known: weakref.WeakKeyDictionary[Any, _Value] = weakref.WeakKeyDictionary()

    @functools.wraps(function)
    def recall(problem: _Key) -> _Value:
        if problem not in known:
            known[problem] = function(problem)
        return known[problem]

    return recall
