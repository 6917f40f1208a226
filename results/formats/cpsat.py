"""The log of CP-SAT, from OR-Tools. Its branches are counted as nodes."""

import re
from collections.abc import Iterator

from .registry import results_format
from .solve import Solve, line, lines, number, problem_in, sections, value, word

_BANNER = r"Starting CP-SAT solver v\d"
_STATUSES = {"OPTIMAL": "solved", "INFEASIBLE": "infeasible", "MODEL_INVALID": "error"}


@results_format("CP-SAT", _BANNER)
def read(text: str) -> Iterator[Solve]:
    for part in sections(text, [_BANNER], "CpSolverResponse"):
        solve = Solve(problem=problem_in(part, r"Initial \w+ model '(.*)':"), integer=True)
        solve.version = word(r"Starting CP-SAT solver v(\S+)", part)
        settings: dict[str, str] = {}
        for name, own in re.findall(r'(\w+): ("[^"]*"|\S+)', word("Parameters:(.*)", part)):
            settings[name] = f"{settings[name]}+{own}" if name in settings else own
        solve.configure(settings, "max_time_in_seconds", "random_seed")
        solve.size = word(r"#Variables: ([\d']+)", part)
        solve.incumbents = [
            (number(time), number(own)) for time, own in lines(r"#\d+ +([\d.]+)s best:(\S+)", part)
        ]
        report = part.partition("\nCpSolverResponse")[2]
        if line("usertime:", report):
            solve.message, solve.time = word(r"status: (\w+)", report), value("walltime:", report)
            # The log does not say what stopped a search, and CP-SAT may stop a little before its limit.
            stop = "time_limit" if solve.time >= 0.95 * solve.limit else "limit"
            solve.status = _STATUSES.get(solve.message, stop)
            solve.nodes, solve.iterations = value("branches:", report), value("lp_iterations:", report)
            if solve.message in ("OPTIMAL", "FEASIBLE") and not line("Initial satisfaction", part):
                solve.objective, solve.bound = value("objective:", report), value("best_bound:", report)
        yield solve
