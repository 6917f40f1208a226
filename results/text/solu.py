"""`.solu` files: the known optima of a test set, as MIPLIB, MINLPLib and SCIP publish them."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import ResultsError
from .decoding import decode, read_bytes
from .numbers import parse_number

_STATUSES = {
    "opt": "optimal",
    "best": "feasible",
    "feas": "feasible",
    "inf": "infeasible",
    "unbd": "unbounded",
    "unkn": "unknown",
    "bestdual": "unknown",
}
_SUFFIXES = re.compile(
    r"(\.(mps|qps|lp|gms|nl|osil|cip|sif|opb|cnf|mat|cbf|zpl))?(\.(gz|bz2|xz))?$", re.IGNORECASE
)
#: A value with fewer digits was more likely written briefly than rounded.
_ROUNDED_DIGITS = 5


@dataclass(frozen=True)
class KnownOptimum:
    """What is known of one problem.

    status    optimal, feasible, infeasible, unbounded or unknown
    value     the optimum, or the best objective known; None if there is neither
    bound     the best dual bound known, which is the value if that is optimal; or None
    rounding  half a unit in the last decimal to which `value` is written, if it has five digits or more.
              A value such as 1.0 or 56137 is taken as exact.
    source    the name of the file that says so
    """

    status: str
    value: float | None = None
    bound: float | None = None
    rounding: float = 0.0
    source: str = field(default="", compare=False)


def instance_name(path: str) -> str:
    """A problem's name: "AIR04" for "miplib/AIR04.mps.gz"."""
    return _SUFFIXES.sub("", re.split(r"[/\\]", path)[-1])


def instance_key(name: str) -> str:
    """The name under which a problem is looked up: "air04" for "miplib/AIR04.mps.gz"."""
    return instance_name(name).casefold()


def is_solu(text: str) -> bool:
    """Whether the first line that is not a comment begins with a tag such as =opt=."""
    return bool(re.match(r"\s*([#*%].*\n\s*)*=[a-zA-Z]+=\s", text[:5000]))


def read_solu(path: Path) -> dict[str, KnownOptimum]:
    """What the file says of each problem, by its `instance_key`. A bad line raises `ResultsError`."""
    known: dict[str, KnownOptimum] = {}
    for number, line in enumerate(decode(read_bytes(path), str(path))[0].split("\n"), 1):
        fields = line.partition("#")[0].split()
        if not fields or fields[0][0] in "*%":
            continue
        place, tag = f"{path}, line {number}", fields[0].strip("=").casefold()
        if tag not in _STATUSES or len(fields) < 2:
            tags = ", ".join(f"={tag}=" for tag in _STATUSES)
            raise ResultsError(f"{place}: expected one of {tags}, then a name and a value")
        key, entry = instance_key(fields[1]), _entry(tag, fields[2:], place)
        earlier = known.get(key, KnownOptimum("unknown"))
        if entry.status == "unknown":
            entry = replace(earlier, bound=entry.bound if earlier.bound is None else earlier.bound)
        elif earlier.status != "unknown" and (earlier.status, earlier.value) != (entry.status, entry.value):
            raise ResultsError(f"{place}: an earlier line says otherwise of {fields[1]!r}; keep one of them")
        known[key] = replace(entry, bound=earlier.bound) if entry.bound is None else entry
    if not known:
        raise ResultsError(f"{path} is empty: expected lines such as '=opt= air04 56137'")
    return {key: replace(entry, source=path.name) for key, entry in known.items()}


def _entry(tag: str, rest: list[str], place: str) -> KnownOptimum:
    if tag not in ("opt", "best", "bestdual"):
        return KnownOptimum(_STATUSES[tag])
    value = parse_number(rest[0]) if len(rest) == 1 and "," not in rest[0] else math.nan
    if math.isnan(value) or (tag == "opt" and math.isinf(value)):
        raise ResultsError(f"{place}: ={tag}= needs a name and one number, written with a decimal point")
    if math.isinf(value):
        return KnownOptimum("unknown")
    if tag == "bestdual":
        return KnownOptimum("unknown", bound=value)
    digits = re.search(r"\.(\d+)(?:[eEdD]([-+]?\d+))?", rest[0])
    rounding = float(f"0.5e{int(digits[2] or 0) - len(digits[1])}") if digits else 0.0
    rounding *= 2 * rounding * 10 ** (_ROUNDED_DIGITS - 1) <= abs(value)
    return KnownOptimum(_STATUSES[tag], value, value if tag == "opt" else None, rounding)
