"""Values as strict JSON takes them."""

import math
from typing import Any


def for_json(value: Any) -> Any:
    """JSON has neither NaN nor infinity, so those become None, at any depth."""
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
