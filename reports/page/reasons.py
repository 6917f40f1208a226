"""Why a solve does not count, in words, also where its solver left no message."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from ...results.table import Results
from ..table import show

_MEANINGS = {
    "iteration_limit": "it stopped at its own limit on iterations",
    "time_limit": "it reached the time limit",
    "memory_limit": "it reached the memory limit",
    "feasible": "it gave a feasible point and claimed no optimum",
    "inaccurate": "its answer is near, but misses the criterion",
    "wrong": "its answer does not stand",
    "unverified": "its answer was shown neither right nor wrong",
    "unsupported": "it declined the problem",
    "crashed": "its process died",
    "error": "it ended with an error",
}
_FIGURES = ("iterations", "nodes", "residual", "gap")


def reason_for(cell: Mapping[str, Any], results: Results) -> str:
    """The cell's message or else its status in words, then how far a solve that was stopped had come."""
    status, message = cell["status"], cell.get("message")
    stated = message.strip() if isinstance(message, str) else ""
    if stated and not status.endswith("limit"):
        return stated
    usual = "" if results.runs else "the source marks it as not solved"
    known = [name for name in _FIGURES if isinstance(cell.get(name), Real) and math.isfinite(cell[name])]
    figures = ", ".join(f"{name} {show(cell[name])}" for name in known)
    return (stated or _MEANINGS.get(status, usual or status)) + f" ({figures})" * bool(figures)
