"""The log of Ipopt, whose optima and infeasibility are local."""

from collections.abc import Iterator

from .registry import results_format
from .solve import Solve, lines, number, pairs, problem_in, sections, value, word

_BANNER = r"This is Ipopt version \d"
_OPTIONS = "List of (?:user-set )?options:"
_STATUSES = {
    "Optimal Solution Found": "solved",
    "Feasible point for square problem found": "solved",
    "Converged to a point of local infeasibility": "locally_infeasible",
    "Iterates diverging": "diverged",
    "Problem has too few degrees of freedom": "unsupported",
}


@results_format("Ipopt", _BANNER)
def read(text: str) -> Iterator[Solve]:
    for part in sections(text, [_BANNER, _OPTIONS], "EXIT: "):
        solve = Solve(problem=problem_in(part), local=True, integer=False)
        solve.version = word(r"This is Ipopt version (\d[\d.]*)", part)
        head = part.partition("\nThis is Ipopt")[0]
        settings = pairs(r"(?:Ipopt [\d.]+: | +)?([a-z_]+) ?= ?(\S+)", head)
        if linear := word(r"This is Ipopt .* linear solver (\w+)", part):
            settings["linear_solver"] = linear.casefold()
        solve.configure(settings, "max_(cpu|wall)_time", "seed")
        solve.size = word(r"Total number of variables\.*: *(\d+)", part)
        if ended := word("EXIT: (.*)", part):
            solve.end(ended, False)
            solve.status = next(
                (own for start, own in _STATUSES.items() if ended.startswith(start)), solve.status
            )
            solve.iterations = value(r"Number of Iterations\.*:", part)
            if spent := lines(r"Total (?:seconds|CPU secs) in (IPOPT|NLP function).*= *([\d.]+)", part):
                solve.time = sum(number(seconds) for _, seconds in spent)
            solve.objective = value(r"Objective\.+: +\S+ ", part)
        yield solve
