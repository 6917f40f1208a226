"""Your own algorithm: bench run --suite knapsack --scale quick --plugin examples/bisection.py"""

import numpy as np

from rhotau.algorithms import Solution, Unsupported, algorithm
from rhotau.problems import Knapsack


@algorithm("bisection", solves=Knapsack)
def bisection(problem, steps: int = 80):
    """Halve an interval for the resource's price."""
    if problem.family != "quadratic":
        raise Unsupported("it knows only the quadratic family")
    low, high = (0.0 if problem.sense == "<=" else -1e6), 1e6
    for _ in range(steps):
        price = (low + high) / 2
        x = np.clip((problem.c - price * problem.a) / problem.w, problem.lower, problem.upper)
        low, high = (price, high) if problem.a @ x > problem.b else (low, price)
    return Solution(x, iterations=steps)
