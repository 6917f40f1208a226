"""The log of FICO Xpress."""

import math
from collections.abc import Iterator

from .registry import results_format
from .solve import NUMBER, Solve, line, lines, number, pairs, points, problem_in, sections, value, word

_BANNER = r"FICO Xpress(?:-Optimizer| Solver) "
_STARTED = r"FICO Xpress v\d"
_READ = "Reading Problem "
_SENSE = r"M(?:in|ax)imizing (?:MI)?[A-Z]+P "


@results_format("Xpress", f"{_BANNER}|{_STARTED}|{_READ}.*\nProblem Statistics")
def read(text: str) -> Iterator[Solve]:
    for part in sections(text, [_BANNER, _STARTED, _READ, _SENSE], "Original problem has"):
        solve = Solve(
            problem=problem_in(part, f"{_READ}(.*)") or word(rf"{_SENSE}(?!noname|using)(\S+)", part)
        )
        solve.version = word(r"FICO Xpress.* v(\d[\d.]*)", part)
        settings = pairs(r"([A-Z][A-Z_\d]+) ?= ?(\S+) *(?=\n)", part)
        # The interfaces set these to suit the problem.
        settings = {name: own for name, own in settings.items() if not name.startswith(("XSLP_", "NLP"))}
        solve.configure(settings, "MAXTIME|TIMELIMIT", "RANDOMSEED")
        solve.size = " ".join(word(r"Original problem has: *\n(.*? cols)", part).split())
        if sense := line(r"M(in|ax)imizing (MI)?[A-Z]+P ", part):
            solve.maximize, solve.integer = sense[1] == "ax", bool(sense[2])
            (_search if solve.integer else _continuous)(solve, part)
        yield solve


def _search(solve: Solve, part: str) -> None:
    """The first LP's "Optimal solution found" says nothing of the search."""
    found = lines(
        rf"(?: \*\*\* Solution found: *({NUMBER}) +Time: *([\d.]+)|"
        rf"[A-Za-z*] *(?:\d+ +)?(-?\d*\.\d+\S*) +{NUMBER} .* (\d+) *(?=\n))",
        part,
    )
    solve.incumbents = points([(row[0] or row[2], row[1] or row[3]) for row in found])
    ended = line(r" \*\*\* Search (completed|unfinished) \*\*\*(?: +Time: *([\d.]+) Nodes: *(\d+))?", part)
    rest = part[ended.end() :] if ended else ""
    counted = line(r"  Number of solutions found / nodes *: *\d+ / *(\d+)", rest)
    if not ended or not (counted or line("Best bound is", rest)):
        return
    solve.time = number(word(r"  Solution time / .*: *([\d.]+)s", rest) or ended[2])
    solve.nodes = number(counted[1] if counted else ended[3])
    solve.objective = value("(?:Final MIP objective *:|Best integer solution found is)", rest)
    solve.bound = value("(?:Final MIP bound *:|Best bound is)", rest)
    stop, verdict = (
        word("STOPPING - (.*)", part),
        word(r"(Problem is (?:integer )?(?:infeasible|unbounded))", part),
    )
    closed = ended[1] == "completed" or stop.startswith(("MIPRELSTOP", "MIPABSSTOP"))
    optimal = closed and math.isfinite(solve.objective) and "unbounded" not in verdict
    solve.end(f"Search {ended[1]}" if optimal else (closed and verdict) or stop.partition("(")[0], optimal)


def _continuous(solve: Solve, part: str) -> None:
    counts = lines(
        r" *(\d+) (?:simplex|barrier|crossover).* iterations in ([\d.]+) ?s(?:.* at time (\d+))?", part
    )
    verdict = word(r"(?:The p|P)roblem is ((?:infeasible|unbounded).*)", part)
    optimal = line("Optimal solution found", part) and line("Final objective", part)
    stop = word("STOPPING - (.*)", part) or word("(Problem is unfinished|Maximum number of iterations)", part)
    if stop or optimal or (verdict and (counts or line("Presolve finished", part))):
        solve.end(
            stop.partition("(")[0] or verdict or "Optimal solution found", optimal and not (stop or verdict)
        )
        solve.iterations = sum(int(count[0]) for count in counts)
        clocks = [number(own) for count in counts for own in count[1:] if own]
        solve.time = max(clocks or [value("Presolve finished in", part)])
        solve.objective = value("Final objective *:", part) if solve.status == "solved" else solve.objective
