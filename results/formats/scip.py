"""The log of SCIP."""

import math
from collections.abc import Iterator

from .registry import results_format
from .solve import Solve, line, lines, number, pairs, problem_in, sections, value, word

_BANNER = r"SCIP version \d"
_READ = "read problem <"
_SIZE = r"original problem has \d+ variables"
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


@results_format("SCIP", rf"{_BANNER}|{_SIZE}|SCIP Status +: |presolving: *\n[( ]")
def read(text: str) -> Iterator[Solve]:
    settings: dict[str, str] = {}
    for part in sections(text, [_BANNER, _READ, _SIZE], "SCIP Status ", "SCIP> set ", "presolving:"):
        solve = Solve(
            problem=problem_in(part, f"{_READ}(.*)>"), version=word(r"SCIP version (\d[\d.]*)", part)
        )
        search, _, report = part.partition("\nSCIP Status ")
        head = search.partition("\npresolving:")[0]
        settings = ({} if solve.version else settings) | pairs(r"(\w+/[\w/]+) = (.*)", head)
        solve.configure(settings, "limits/time", r"randomization/\w*seed\w*")
        solve.size = word(r"original problem has (\d+ variables)", head)
        # The last columns are the dual bound, the primal bound and the gap, and since version 7 the share done.
        rows = lines(r"[^\s\d] *([\d.]+)([smhd])\|.*\| ?(-?\d\.\d+e[-+]\d+)[ *]?\|", search)
        early = lines(
            r"feasible solution found by .* after ([\d.]+) (s)econds, objective value (\S+)", search
        )
        solve.incumbents = [(number(time) * _SECONDS[unit], number(own)) for time, unit, own in early + rows]
        ended = line(r" *: (.*?)(?:\[(.*)\])? *\nSolving Time \(sec\) *: *(\S+)", f"\n{report}")
        words = (ended[2] or ended[1]) if ended else ""
        optimal = words in ("optimal solution found", "gap limit reached")
        # A search that is stopped in presolving prints no gap.
        if ended and line("Gap +:" if "solved" in ended[1] or optimal else "Primal Bound +:", report):
            solve.end(words, optimal)
            solve.time = number(ended[3])
            total = word(r"Solving Nodes *: \d+ \(total of (\d+)", report)
            solve.nodes = number(total) if total else value("Solving Nodes *:", report)
            solve.objective, solve.bound = value("Primal Bound *:", report), value("Dual Bound *:", report)
            if line(r"Primal Bound .*\(0 solutions", report):
                solve.objective = math.nan
            if counts := lines(r"  (primal|dual|barrier) LP +: +\S+ +\d+ +(\d+)", report):
                solve.iterations = sum(int(count) for _, count in counts)
        solve.integer = True
        yield solve
