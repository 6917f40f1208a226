"""A new problem type and suite: bench run --suite classic --plugin examples/classic_functions.py"""

import numpy as np
from scipy.optimize import minimize, rosen

from rhotau.algorithms import Solution, algorithm
from rhotau.problems import Instance, Problem, Verdict, suite

FUNCTIONS = {  # Each has the minimum 0.
    "rosenbrock": rosen,
    "ellipsoid": lambda x: np.logspace(0, 3, len(x)) @ x**2,
    "dixon-price": lambda x: (x[0] - 1) ** 2 + np.arange(2, len(x) + 1) @ (2 * x[1:] ** 2 - x[:-1]) ** 2,
}


class Minimize(Problem):
    def __init__(self, function, start):
        self.function, self.start = function, start

    def check(self, solution, tolerance):
        value = self.function(solution.x)
        return Verdict(residual=value, objective=value, message="f(x) is above the minimum")


@suite("classic", problem_type=Minimize, tolerance=1e-6, costs=("time", "iterations"))
def classic(scale):
    """Classic test functions, from seeded starts."""
    for name, f in FUNCTIONS.items():
        for n in (2, 4) if scale == "quick" else (2, 4, 8, 16):
            yield Instance(f"{name}-{n}", lambda rng, f=f, n=n: Minimize(f, rng.random(n)), name, {"n": n})


for method in ("BFGS", "CG", "Nelder-Mead", "Powell"):

    @algorithm(method, solves=Minimize)
    def run_scipy(problem, method=method):
        result = minimize(problem.function, problem.start, method=method, tol=1e-9)
        return Solution(result.x, iterations=result.nfev)
