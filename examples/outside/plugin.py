"""One method for quadratic knapsacks, in C and in Julia, as programs that stay alive.

cc -O2 -o examples/outside/bisection examples/outside/bisection.c -lm
bench run --suite knapsack --scale quick --problems 'quadratic*' --plugin examples/outside/plugin.py \\
    --algorithms dbr,bisection-c,bisection-julia
"""

import numpy as np

from rhotau.algorithms import Unsupported, command_algorithm
from rhotau.problems import Knapsack


def write(problem, path):
    """The first line has n and b, and each further line an item's w, c, a, lower and upper."""
    if problem.family != "quadratic" or problem.sense != "==":
        raise Unsupported("it knows only the quadratic family, with an equation")
    items = np.column_stack([problem.w, problem.c, problem.a, problem.lower, problem.upper])
    np.savetxt(path, items, fmt="%.17g", header=f"{len(items)} {problem.b:.17g}", comments="")


shared = {"solves": Knapsack, "write": write, "suffix": ".txt", "options": {"steps": 80}, "keep_alive": True}
command_algorithm(
    "bisection-c",
    "{here}/bisection",
    warm_up=False,
    install="Build it with: cc -O2 -o bisection bisection.c -lm",
    **shared,
)
command_algorithm(
    "bisection-julia",
    "julia --startup-file=no --threads {threads} {here}/bisection.jl",
    version="julia --version",
    install="Install Julia.",
    **shared,
)
