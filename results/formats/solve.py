"""What a log says of one solve, and the means that the readers of logs share."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

CUT_SHORT = "cut_short"
#: A number as a log prints it.
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
#: Solvers print this, or more, for "none".
_INFINITE = 1e20
#: The line with which the test scripts of MIPLIB and SCIP name a problem, before any solver starts.
SCRIPT_LINE = "@01 "
_STOPS = {
    "time_limit": r"time[ _]?(limit|out)|max\w*[ _]?time|on time|time exceeded",
    "memory_limit": r"memory|mem ?limit",
    "node_limit": "node",
    "iteration_limit": "iteration|iterlimit",
    "infeasible_or_unbounded": r"infeasible or unbounded|unbounded or infeasible|inf_or_unb",
    "limit": "limit|cutoff|target|bound on objective",
    "interrupted": "interrupt|abort|ctrl|user",
    "inaccurate": "sub-?optimal|imprecise|acceptable|unscaled infeas",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
}


@dataclass(slots=True)
class Solve:
    """One solve, as its log tells it. What the log does not say keeps its default.

    status      solved, infeasible or unbounded for a success; any other word is a failure
    time, limit the seconds taken, and allowed
    problem     its name or its path; by default the name of the log
    solver      by default the name of the format
    version, settings, seed
                what tells algorithms and repetitions apart; `settings` has those that were changed
    iterations, nodes, objective, bound
                as at the end
    incumbents  the time and the objective of each point that was found
    maximize    the sense of the objective
    integer     whether the problem has integer variables
    local       whether a success claims only a local optimum
    size        anything that differs between two problems, such as the counts of rows and columns
    message     the solver's own words for the end

    >>> Solve("time_limit", time=60.0, problem="air04", objective=56212.0, bound=55900.0).status
    'time_limit'
    """

    status: str = CUT_SHORT
    time: float = math.nan
    problem: str = ""
    solver: str = ""
    version: str = ""
    settings: Mapping[str, str] = field(default_factory=dict)
    seed: str = ""
    limit: float = math.nan
    iterations: float = math.nan
    nodes: float = math.nan
    objective: float = math.nan
    bound: float = math.nan
    incumbents: Sequence[tuple[float, float]] = ()
    maximize: bool | None = None
    integer: bool | None = None
    local: bool = False
    size: str = ""
    message: str = ""

    def configure(self, settings: Mapping[str, str], limit: str, seed: str) -> None:
        """Take the `settings`, of which those named by the patterns `limit` and `seed` have a meaning."""
        seeds = [name for name in settings if _compiled(seed).fullmatch(name)]
        self.settings = {name: value.strip('" \t') for name, value in settings.items() if name not in seeds}
        self.seed = "/".join(settings[name].strip() for name in seeds)
        limits = [abs(number(value)) for name, value in settings.items() if _compiled(limit).fullmatch(name)]
        self.limit = limits[-1] if limits else math.nan

    def end(self, message: str, optimal: object) -> None:
        """Set the status: solved if `optimal`, and else by the solver's words."""
        self.message = message.strip()
        self.status = "solved" if optimal else _stop(self.message)


@cache
def _stop(message: str) -> str:
    return next((status for status, words in _STOPS.items() if re.search(words, message, re.I)), "error")


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern)


def sections(
    text: str, once: Sequence[str], under_way: str, settings: str = "", again: str = ""
) -> Iterator[str]:
    """The part of a log for each solve, with a newline at both ends. All patterns are for the start of a line.

    once       the lines that lead up to a solve, of which it has each at most once
    under_way  a line after which any line that leads up to a solve belongs to the next
    settings   lines that lead up to a solve, but are none by themselves
    again      a line that may lead up to a solve, and may also recur within it
    """
    text = f"\n{text}\n"
    start, seen = 0, set[int]()
    for line in _marks(under_way, settings, again, SCRIPT_LINE, *once).finditer(text):
        kind = line.lastindex or 0
        if kind > 1 and (1 in seen or (kind > 3 and kind in seen)):
            yield text[start : line.start() + 1]
            start, seen = line.start(), set()
        seen.add(kind)
    if not start or seen != {2}:
        yield text[start:]


@cache
def _marks(*patterns: str) -> re.Pattern[str]:
    # The look-ahead has no groups, which lets most lines be passed over at their first character.
    present = "|".join(filter(None, patterns))
    return re.compile(f"\n(?={present})(?:{'|'.join(f'({own or chr(0)})' for own in patterns)})")


def line(pattern: str, text: str) -> re.Match[str] | None:
    """The first line of a section that starts with `pattern`."""
    return _compiled(f"\n{pattern}").search(text)


def lines(pattern: str, text: str) -> list[tuple[str, ...]]:
    """The groups, of which there must be several, of each line that starts with `pattern`."""
    return _compiled(f"\n{pattern}").findall(text)


def pairs(pattern: str, text: str) -> dict[str, str]:
    """The names and values that are the two groups of the lines which start with `pattern`."""
    return {name: setting.strip() for name, setting in lines(pattern, text)}


def word(pattern: str, text: str) -> str:
    """The group in the first line that starts with `pattern`, or ""."""
    found = line(pattern, text)
    return found[1].strip() if found else ""


def value(pattern: str, text: str) -> float:
    """The number that follows `pattern` at the start of a line, or NaN."""
    return number(word(rf"{pattern} *([^\s,]+)", text))


def number(text: str | None) -> float:
    """The finite number in `text`, or NaN."""
    try:
        found = float(text or "")
    except ValueError:
        return math.nan
    return found if abs(found) < _INFINITE else math.nan


def problem_in(text: str, pattern: str = "") -> str:
    """The problem that a test script names, or else the group of `pattern`."""
    return word(rf"{SCRIPT_LINE}(\S+)", text) or (pattern and word(pattern, text))


def points(found: Sequence[Sequence[str]]) -> list[tuple[float, float]]:
    """Incumbents, from pairs of an objective and a time as they were printed."""
    return [(number(time), number(objective)) for objective, time in found]
