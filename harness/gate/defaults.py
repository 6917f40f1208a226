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
        own = tuple(
            one for one in suite.gate_problems if select_problems(suite, "standard", [one], lenient=True)
        )
        return "standard" if own else "quick", own
    for scale in ("quick", "standard"):
        with contextlib.suppress(InputError):
            select_problems(suite, scale, patterns, lenient=False)
            return scale, tuple(patterns)
    return "quick", tuple(patterns)
