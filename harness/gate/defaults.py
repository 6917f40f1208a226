"""Inside a worker, where plugins are loaded: the problems that the gate measures when no scale is given."""

import contextlib
from collections.abc import Sequence

from ...problems.errors import InputError
from ...problems.suite import find_suite
from ..planning.selection import select_problems


def default_problems(name: str, patterns: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """The scale and the patterns: the suite's own for the gate, or the user's at the first scale that has them."""
    suite = find_suite(name)
    if not patterns:
        # An option of the suite may have left none of them.
        if suite.gate_problems and (
            own := select_problems(suite, "standard", suite.gate_problems, lenient=True)
        ):
            return "standard", tuple(problem.name for problem in own)
        return "quick", ()
    for scale in ("quick", "standard"):
        with contextlib.suppress(InputError):
            select_problems(suite, scale, patterns, lenient=False)
            return scale, tuple(patterns)
    return "quick", tuple(patterns)
