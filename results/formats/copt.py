"""The log of COPT, the Cardinal Optimizer."""

from collections.abc import Iterator

from .registry import results_format
from .solve import Solve, line, lines, number, pairs, points, problem_in, sections, value, word

_BANNER = r"Cardinal Optimizer v\d"
_USING = r"Using Cardinal Optimizer v\d"
_READ = "Reading from '"


@results_format("COPT", f"{_BANNER}|{_USING}")
def read(text: str) -> Iterator[Solve]:
    settings: dict[str, str] = {}
    for part in sections(text, [_BANNER, _USING, _READ], "The original problem has", "Setting parameter "):
        solve = Solve(problem=problem_in(part, f"{_READ}(.*)'"))
        solve.version = word(r"(?:Using )?Cardinal Optimizer v(\d+(?:\.\d+)*)", part)
        fresh = solve.problem or line(_BANNER, part)
        settings = ({} if fresh else settings) | pairs(r"Setting parameter '(\w+)' to (.*)", part)
        solve.configure(settings, "TimeLimit", r"\w*Seed")
        solve.size = word(r"The original problem has: *\n(.*? columns)", part)
        if sense := line(r"M(in|ax)imizing an? (MI)?", part):
            solve.maximize, solve.integer = sense[1] == "ax", bool(sense[2])
        if solve.integer:
            solve.incumbents = points(lines(r"[H*] +\d.* (\S+) +\S+ +([\d.]+)s", part))
            if answer := word("Solution status *:(.*)", part):
                search = word("MIP status *:(.*)", part)
                closed = search == "solved"
                solve.end(answer if closed else search, closed and answer.startswith("integer optimal"))
                solve.objective, solve.bound = value("Best solution *:", part), value("Best bound *:", part)
                solve.time, solve.nodes = value("Solve time *:", part), value("Solve node *:", part)
        elif ended := line(r"Status: (.*?) +Objective: (\S+) +Iterations: (\d+)\S* +Time: ([\d.]+)s", part):
            solve.end(ended[1], ended[1] == "Optimal")
            solve.iterations, solve.time = number(ended[3]), number(ended[4])
            solve.objective = number(ended[2] if solve.status == "solved" else None)
        yield solve
