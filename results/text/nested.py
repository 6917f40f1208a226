"""JSON and TOML, refused when they are nested so deeply that a parser would run out of stack or memory."""

import json
import re
import tomllib
from itertools import accumulate
from typing import Any

from ..errors import ResultsError

#: No settings or results need more levels, and code that recurses a few frames for each stays within Python's stack.
MAX_DEPTH = 100
# A string that is never closed runs to the end of its line or of the text, so that no character is scanned twice.
_STRING = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5})?|\'\'\'.*?(?:'{3,5}|\Z)|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|\#[^\n]*+''',
    re.DOTALL,
)
_NO_BRACKET = re.compile(r"[^][{}]+")
_DOTTED_KEY = re.compile(rf"\.(?:[\w \t-]*+\.){{{MAX_DEPTH}}}")


def require_shallow(text: str, name: str) -> None:
    """Raise ResultsError if JSON or TOML has more than `MAX_DEPTH` levels of brackets or of dotted keys."""
    bare = _STRING.sub("", text)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _NO_BRACKET.sub("", bare))
    if any(depth > MAX_DEPTH for depth in depths) or _DOTTED_KEY.search(bare):
        raise _too_deep(name)


def _too_deep(name: str) -> ResultsError:
    return ResultsError(f"{name} is nested too deeply: the limit is {MAX_DEPTH} levels")


def load_json(text: str, name: str) -> Any:
    """The value that `text` holds. A ResultsError names the file `name` and the line."""
    require_shallow(text, name)
    try:
        return json.loads(text)
    except ValueError as error:
        raise ResultsError(f"{name} is not valid JSON: {error}") from None


def load_toml(text: str, name: str) -> dict[str, Any]:
    """The table that `text` holds. A ResultsError names the file `name` and the line."""
    require_shallow(text, name)
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise ResultsError(f"{name} is not valid TOML: {error}") from None
    # Dotted keys within brackets multiply the levels that the text shows.
    level: list[Any] = [table]
    for _ in range(MAX_DEPTH + 1):
        inner = (item for own in level for item in (own.values() if isinstance(own, dict) else own))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise _too_deep(name)
    return table
