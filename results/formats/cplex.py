"""The log of CPLEX. Only its interactive program prints how a solve ended."""

import re
from collections.abc import Iterator

from .registry import results_format
from .solve import NUMBER, Solve, line, lines, number, pairs, problem_in, sections, value, word

#: The message of a solve whose status the log does not state, so that reports can say that it was inferred.
INFERRED = "inferred from the log"
_BANNER = r"(?:Welcome to IBM\(R\) ILOG\(R\) CPLEX\(R\)|Log started \(V\d)"
_VERSION = r"(?:CPLEX> )*Version identifier: \d"
_READ = r"(?:CPLEX> )*Problem '"
_SETTING = r"(?:CPLEX> )*CPXPARAM_"
_METHOD = r"(?:MIP|Dual simplex|Primal simplex|Barrier|Network|Sifting|Populate)"


@results_format("CPLEX", f"{_BANNER}|{_VERSION}|{_SETTING}|Tried aggregator \\d")
def read(text: str) -> Iterator[Solve]:
    interactive = re.search(f"{_BANNER}|CPLEX> |Solution time =", text)
    unfixed = None
    for part in sections(text, [_BANNER, _VERSION, _READ], r"Solution time =|Total \(root\+", _SETTING):
        # PuLP's script fixes the integers and solves again. With no point to fix, that is the same search once more.
        repeated = unfixed and not line(f"(?:{_BANNER}|{_READ})", part)
        unfixed = re.search(r"No solution exists\.\s+No changes made", part)
        if repeated:
            continue
        solve = Solve(problem=problem_in(part, f"{_READ}(.*)' read"))
        solve.version = word(
            r"(?:.*Version identifier: |Welcome to IBM.* |Log started \(V)(\d+\.\d+\.\d+)", part
        )
        solve.configure(pairs(rf"{_SETTING}(\w+) +(.*)", part), "TimeLimit", "RandomSeed")
        solve.incumbents = _incumbents(part)
        solve.integer = bool(line("(?:MIP |Reduced MI|Root node proc)", part)) or None
        ended = line(rf"(?:CPLEX> )*{_METHOD} - ([^:\n]*)(?:: +Objective = *(\S+))?", part)
        ended = ended or line(r"(?:Presolve - )([^:\n]*)()", part)
        if ended and (spent := line(r"Solution time = *([\d.]+) sec\.(.*)", part)):
            words = ended[1].strip(". ")
            optimal = re.fullmatch(r"Optimal|Integer optimal(?: solution|, tolerance.*)", words)
            solve.end(words, optimal)
            counts = dict(re.findall(r"(\w+) = (\d+)", spent[2]))
            solve.time, solve.iterations = number(spent[1]), number(counts.get("Iterations"))
            solve.integer, solve.nodes = "Nodes" in counts, number(counts.get("Nodes"))
            if optimal or (solve.integer and "infeas" not in words):
                solve.objective = number(ended[2])
            if solve.integer:
                stated = line("Current MIP best bound", part)
                solve.bound = (
                    value("Current MIP best bound =", part) if stated or not optimal else solve.objective
                )
        elif not interactive and (total := line(r"Total \(root\+branch&cut\) = *([\d.]+) sec", part)):
            _infer(solve, part, number(total[1]))
        elif not interactive and not solve.integer and line("Iteration(?: log|:)", part):
            solve.message = "CPLEX's library logs no end of an LP: print one with its interactive program"
        yield solve


def _infer(solve: Solve, part: str, seconds: float) -> None:
    """A search that ended although no limit can have stopped it ran to its end."""
    solve.time, solve.message = seconds, INFERRED
    solve.objective = solve.incumbents[-1][1] if solve.incumbents else solve.objective
    limited = any(re.search("Limits_|DetTimeLimit|Cutoff", name) for name in solve.settings)
    # The total leaves out some of the time that counts against the limit.
    if seconds >= 0.95 * solve.limit:
        solve.status = "time_limit"
    elif limited or re.search("(?i)unbounded|CPLEX Error|out of memory|abort|dual infeas", part):
        solve.status = "unstated"
    elif solve.incumbents:
        solve.status = "solved"
    else:
        solve.status = "infeasible" if re.search("(?i)infeasib|inconsistent", part) else "unstated"


def _incumbents(part: str) -> list[tuple[float, float]]:
    """A row of the node log has no time, so its point has that of the next line with one."""
    found: list[tuple[float, float]] = []
    waiting: list[float] = []
    for objective, seconds, row, elapsed in lines(
        rf"(?:Found incumbent of value ({NUMBER}) after ([\d.]+)|\* *\d+[+ ] *\d+ +(?:integral +\d+ +)?({NUMBER})|"
        r"(?:Elapsed (?:real )?time|Total \(root\+branch&cut\)) = *([\d.]+))",
        part,
    ):
        if row:
            waiting.append(number(row))
        else:
            waiting += [number(objective)] if objective else []
            found += [(number(seconds or elapsed), own) for own in waiting]
            waiting = []
    return found
