"""The log of Cbc."""

import math
from collections.abc import Iterator

from .registry import results_format
from .solve import NUMBER, Solve, line, lines, number, pairs, points, problem_in, sections, value, word

_BANNER = "Welcome to the CBC MILP Solver"
_START = "Continuous objective value|Starting solution of the Linear"
_SEARCH = (
    rf"Cbc000[15]I ([\w ]+) - best objective ({NUMBER})(?: \(best possible (\S+)\))?, took (\d+) \D+(\d+)"
)
_FILE = r"command line - .*?(\S+\.(?i:mps|lp)(?:\.gz|\.bz2)?)\s"


@results_format("Cbc", _BANNER)
def read(text: str) -> Iterator[Solve]:
    for part in sections(text, [_BANNER], r"Result - |Total time \(CPU", again=_START):
        solve = Solve(problem=problem_in(part, _FILE), version=word(r"Version: (\S+)", part))
        changed = pairs(r"(?:Option for )?(\w+) (?:was )?changed from \S+ to (\S+)", part)
        solve.configure(changed, "seconds", r"random\w*Seed")
        solve.size = word(r"Problem .* has (\d+ rows, \d+ columns)", part)
        solve.integer = bool(line("(?:Continuous objective value|Cbc00|Cgl00)", part)) or None
        result = word("Result - (.*)", part)
        total = word(r"Total time \(CPU seconds\):.*\(Wallclock seconds\): *(\d+\.\d\d)", part)
        if result and (spent := word(r"Time \(Wallclock [sS]econds\): *(\d+\.\d\d)", part)):
            solve.end(result, result.startswith("Optimal solution found"))
            solve.time, solve.objective = number(spent), value("Objective value:", part)
            solve.nodes, solve.iterations = value("Enumerated nodes:", part), value("Total iterations:", part)
            stated = line("(?:Lower|Upper) bound: *(\\S+)", part)
            solve.bound = number(stated and stated[1])
            if solve.status == "solved" and not stated:
                solve.bound = solve.objective
        elif total and (
            early := word(r"(?:Problem is|Pre-processing says) ((?:infeasible|unbounded)[a-z ]*)", part)
        ):
            solve.end(early, False)
            solve.time = number(total)
        elif total and (searches := lines(_SEARCH, part)):
            solve.time = number(total)
            _end_of_search(solve, part, *searches[-1])
        elif total and not solve.integer and (lp := line(r"(\w+) objective (\S+) - (\d+) iterations", part)):
            solve.end(lp[1].replace("DualInfeasible", "unbounded"), lp[1] == "Optimal")
            solve.time, solve.iterations, solve.integer = number(total), number(lp[3]), False
            solve.objective = number(lp[2] if solve.status == "solved" else None)
        found = points(
            lines(rf"Cbc00(?:04|12|16)I Integer solution of ({NUMBER}) .*\(([\d.]+) seconds", part)
        )
        # Most versions print the points of a maximum with the other sign.
        least = min((own for _, own in found), default=0.0)
        turned = abs(solve.objective + least) < abs(solve.objective - least)
        solve.incumbents = [(time, -own if turned else own) for time, own in found]
        solve.maximize = True if turned or line("Upper bound:", part) else None
        yield solve


def _end_of_search(solve: Solve, part: str, end: str, *figures: str) -> None:
    """Through Python-MIP, Cbc prints no result, so its last search tells. Those before it were restarts."""
    solve.objective, solve.bound, solve.iterations, solve.nodes = map(number, figures)
    stop = word(r"Cbc\d+I (Exiting on .*)", part)
    if stop or end != "Search completed":
        solve.end(stop or end, False)
    elif math.isnan(solve.objective):
        solve.end("Search completed, infeasible", False)
    else:
        solve.end(end, True)
        gap = value("Cbc0011I Exiting as integer gap of", part)
        solve.bound = solve.objective - (gap if gap > 0 else 0)
