"""The log of HiGHS."""

from collections.abc import Iterator

from .registry import results_format
from .solve import Solve, line, lines, number, pairs, points, problem_in, sections, value, word

_BANNER = r"Running HiGHS \d"
_SIZE = r"(?:MIP|LP|QP|MIQP) +(?:\S.* )?has \d+ rows?; "


@results_format("HiGHS", f"{_BANNER}|{_SIZE}")
def read(text: str) -> Iterator[Solve]:
    settings: dict[str, str] = {}
    for part in sections(
        text, [_BANNER, _SIZE], "Solving report|Model +status", "Set option ", "Presolving model"
    ):
        solve = Solve(version=word(r"Running HiGHS (\d[\d.]*)", part))
        settings = ({} if solve.version else settings) | pairs(r"Set option (\S+) to (.*)", part)
        solve.configure(settings, "time_limit", "random_seed")
        if size := line(r"(MIP|LP|QP|MIQP) +(?:(\S.*) )?has (\d+ rows?; \d+ col)", part):
            solve.integer, solve.problem, solve.size = size[1].startswith("MI"), size[2] or "", size[3]
        solve.problem = problem_in(part) or solve.problem or word(r"(?:Model name +:|  Model  +)(.+)", part)
        if line("Solving LP relaxation since", part):
            solve.integer = False
        search, found, report = part.partition("\nSolving report")
        if found or solve.integer or "\nSolving MIP model" in part:
            solve.integer = True
            solve.incumbents = points(lines(r" [A-Za-z] +(?:\S+ +){3}\S+% +\S+ +(\S+) .* ([\d.]+)s", search))
            _end_of_search(solve, report)
        elif ended := line(r"HiGHS run time *: *(\d+\.\d\d)", part):
            status = word(r"Model +status *:(.*)", part)
            solve.end(status, status in ("Optimal", "Empty"))
            counts = lines(r"(Simplex|IPM|Crossover|PDLP|QP ASM) +iterations: *(\d+)", part)
            solve.time, solve.iterations = number(ended[1]), sum(int(count) for _, count in counts)
            solve.objective = value("Objective value *:", part) if status == "Optimal" else solve.objective
        yield solve


def _end_of_search(solve: Solve, report: str) -> None:
    if line(r"  LP iterations +\d", report):
        status = word("  Status (.*)", report)
        # HiGHS checks its own point, and may call a solve optimal whose point fails that check.
        solve.end(status, status == "Optimal")
        if status == "Optimal" and word("  Solution status (.*)", report) == "infeasible":
            solve.status = "inaccurate"
        solve.time, solve.nodes = value("  Timing", report), value("  Nodes", report)
        solve.objective, solve.bound = value("  Primal bound", report), value("  Dual bound", report)
        solve.iterations = value("  LP iterations", report)
