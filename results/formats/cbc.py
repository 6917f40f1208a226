"""The log of Cbc."""

from collections.abc import Iterator

from .registry import results_format
from .solve import NUMBER, Solve, line, lines, number, pairs, points, problem_in, sections, value, word

_BANNER = "Welcome to the CBC MILP Solver"
_FILE = r"command line - .*?(\S+\.(?i:mps|lp)(?:\.gz|\.bz2)?)\s"


@results_format("Cbc", _BANNER)
def read(text: str) -> Iterator[Solve]:
    for part in sections(text, [_BANNER], r"Result - |Total time \(CPU", again="Continuous objective value"):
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
