"""A criterion as users write it."""

import math

from ..errors import ResultsError


def parse_criterion(text: str) -> tuple[str, float | None]:
    """The name and the tolerance in `NAME[:TOLERANCE]`."""
    name, colon, level = text.partition(":")
    try:
        tolerance = float(level) if colon else None
    except ValueError:
        tolerance = math.nan
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise ResultsError(f"the criterion {text!r} must be NAME or NAME:TOLERANCE, such as relative:1e-6")
    return name.strip().lower(), tolerance
