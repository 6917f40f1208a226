"""Moved to check/violations.py."""

from typing import Any

from ..check import violations as moved
from ..check.violations import Violations, row_excess

__all__ = ["describe_worst", "row_excess", "violations"]


def violations(*arguments: Any, **options: Any) -> Any:
    return moved.violations(*arguments, **options).relative


def describe_worst(system: Any, x: Any, violated: Any, names: Any = ()) -> str:
    found = Violations(violated, 0 * violated + 1, system.row_lower > system.row_upper)
    return found.describe(names).partition(", relative")[0]
