"""The log of Gurobi."""

import re
from collections.abc import Iterator

from .registry import results_format
from .solve import NUMBER, Solve, line, lines, number, pairs, problem_in, sections, value, word

_BANNER = r"Gurobi (?:Optimizer|Compute Server Worker) version \d"
_STARTED = r"Gurobi \d\S* \(.*\) logging started"
_READ = r"Read \w+ format model from file "
_MODEL = r"Optimize a model with \d"
_SET = r"(?:Set parameter|Changed value of parameter) "
_END = (
    r"((?:Optimal (?:solution found|objective)|Sub-optimal|Model is [iu]|\w+ limit reached|Solve interrupted|"
    r"(?:Infeasible|Unbounded|Infeasible or unbounded) model|Interrupt request|Numeric(?:al trouble| error)|"
    r"Out of memory|Model objective exceeds|Objective cutoff|Optimization achieved user).*)"
)
_SIMPLEX_END = r"(?:Solved|Stopped|Barrier|PDHG)[a-z ]* (\d+) iterations (?:and|in) ([\d.]+) seconds"


#: Each objective has a solve of its own within the whole one.
_OBJECTIVE_PASSES = re.compile(r"\nMulti-objectives: starting.*(?:\n(?!Multi-objectives: s|Gurobi \w).*)*+")


@results_format("Gurobi", f"{_BANNER}|{_STARTED}|{_READ}|{_MODEL}|Set parameter \\w+ to value ")
def read(text: str) -> Iterator[Solve]:
    settings: dict[str, str] = {}
    if "\nMulti-objectives: starting" in text:
        text = _OBJECTIVE_PASSES.sub("\nMulti-objectives: starting", text)
    for part in sections(text, [_BANNER, _STARTED, _READ, _MODEL], "Coefficient statistics", _SET):
        head, _, body = part.partition("\nOptimize a model with ")
        if not body and line("(?:Computing Irreducible|IIS )", head):
            continue
        solve = Solve(problem=problem_in(head, f"{_READ}(.*)"), size=body[:80].partition(" columns")[0])
        solve.version = word(r"Gurobi .* version (\d[\d.]*)", head) or word(r"Gurobi (\d[\d.]*) ", head)
        # Since version 11 each solve lists all that was changed. Before, a model keeps what was set for it.
        _, listed, changed = head.partition("\nNon-default parameters:")
        fresh = listed or solve.problem or line(_STARTED, head)
        settings = ({} if fresh else settings) | pairs(rf"{_SET}(\w+) to (?:value )?(.*)", head)
        settings |= pairs(r"(\w+)  (\S.*)", changed)
        solve.configure(settings, "TimeLimit", "Seed")
        solve.maximize = {"(Max)": True, "(Min)": False}.get(body.partition("\n")[0].rstrip()[-5:])
        searched = line(r"Explored (\d+) nodes \((\d+) simplex iterations\) in ([\d.]+) seconds", body)
        solve.integer = bool(searched or line("Variable types: ", body)) if "\nPresolve" in body else None
        if searched or solve.integer:
            solve.integer, solve.incumbents = True, _incumbents(body)
        if searched:
            rest = body[searched.end() :]
            if (ended := word(_END, rest)) and (
                best := line(r"Best objective (\S+), best bound (\S+),", rest)
            ):
                solve.end(ended, ended.startswith("Optimal"))
                solve.nodes, solve.iterations, solve.time = map(number, searched.groups())
                solve.objective, solve.bound = map(number, best.groups())
        elif passes := line(r"Multi-objectives: (solved|stopped) in ([\d.]+) seconds", body):
            solve.end(word(_END, body) or passes[1], passes[1] == "solved" and not line(_END, body))
            solve.time = number(passes[2])
        elif not solve.integer:
            _end_of_continuous(solve, body)
        if solve.status == "cut_short" and (error := word(r"(?:ERROR|Error) \d+: (.*)", part)):
            solve.end(error, False)
            solve.status = "memory_limit" if solve.status == "memory_limit" else "error"
        yield solve


def _end_of_continuous(solve: Solve, body: str) -> None:
    counts = lines(f"({_SIMPLEX_END})", body)
    rest = body[body.rindex(counts[-1][0]) :] if counts else ""
    # The barrier's "Optimal objective" is not the end if a crossover follows, as by default it does for an LP.
    crosses = solve.settings.get("Crossover") != "0" and not line("Model has \\d+ quadratic", body)
    ended = word(_END, rest)
    if ended and not (crosses and rest.startswith("Barrier") and ended.startswith("Optimal")):
        solve.end(ended, ended.startswith("Optimal"))
        solve.iterations, solve.time = map(number, counts[-1][1:])
        solve.objective = value("(?:Optimal|Sub-optimal termination -) objective", rest)


def _incumbents(body: str) -> list[tuple[float, float]]:
    """A point that is printed without a time has that of the next line with one."""
    found: list[tuple[float, float]] = []
    waiting: list[float] = []
    clock = 0.0
    for early, marked, seconds, elapsed in lines(
        rf"(?:(?:Found heuristic solution:|Loaded (?:user )?MIP start .*with) objective ({NUMBER})|"
        r"[H*] *\d.* (\S+) +\S+ +\S+ +\S+ +(\d+)s|"
        r"(?:Presolve time:|Elapsed time for NoRel heuristic:) ([\d.]+)s)",
        body,
    ):
        if early:
            waiting.append(number(early))
            continue
        clock = max(clock, number(elapsed) if elapsed else 0.0)
        found += [(clock, objective) for objective in waiting]
        waiting = []
        if marked:
            clock = max(clock, number(seconds))
            found.append((number(seconds), number(marked)))
    return found + [(clock, objective) for objective in waiting]
