"""The plugin that gate_calibration.py commits to a scratch repository and then edits."""

import time

import handicap
from kernels import bisect

from rhotau.algorithms import Solution, algorithm, solve
from rhotau.problems import Knapsack


def handicapped(name, method, problem):
    """Solve, then spin for a share of the time that took: a slowdown of exactly known size."""
    share = handicap.SLOWDOWN.get(name, 0.0) + handicap.SLOWDOWN.get(problem.family, 0.0)
    start = time.perf_counter()
    result = solve(problem, method)
    end = start + (time.perf_counter() - start) * (1 + share)
    while time.perf_counter() < end:
        pass
    return Solution(result.x + 1 if name in handicap.WRONG else result.x, iterations=result.iterations)


@algorithm("first", solves=Knapsack)
def first(problem):
    return handicapped("first", "dbr", problem)


@algorithm("second", solves=Knapsack)
def second(problem):
    return handicapped("second", "mmb", problem)


@algorithm("compiled", solves=Knapsack)
def compiled(problem):
    least = 0.0 if problem.sense == "<=" else -1e6
    return bisect(problem.w, problem.c, problem.a, problem.lower, problem.upper, problem.b, least)
