"""The sampled sieve, which reads the data twice whatever its size."""

import math

import numpy as np

from ...problems.knapsack.problem import Knapsack
from ...problems.solution import Solution
from ..registry import algorithm
from .general import solve_general
from .levels import EXACT, find_level, is_met, measure
from .lines import SCALES, terms_of, worked_out
from .sample import Sample
from .settling import NEARLY, checked_price, settle, starting_level
from .sieve import sift
from .threads import useful_threads

#: Below this the data stay in the cache, and a sample saves less than it costs.
_SAMPLED_FROM = 10_000
_MAX_SWEEPS = 4
#: If Σ aⱼqⱼt is more than this many times Σ |aⱼxⱼ|, p + q t loses digits, and the sum of x itself must be tested.
_CANCELLING = 30
#: The bracket around a warm start, relative to its price.
_WARM_REACH = (0.002, -0.002)


@algorithm("sampled-sieve", solves=Knapsack, aliases=("auto",))
def sampled_sieve(problem: Knapsack, *, mu0: float | None = None, threads: int = 1) -> Solution:
    """Bracket μ from a sample, sum all that the bracket decides in one sweep, and finish the rest by Newton.

    With xⱼ = clip(pⱼ + qⱼt, lⱼ, uⱼ) as in lines.py:

    1. Solve a sample of about n^⅔ items for its share of the budget, less and plus three standard errors. That
       gives a bracket for t. A warm start `mu0` takes the sample's place.
    2. Sweep the data once. An item with no breakpoint in the bracket is linear there, so all such items add up
       to one line. The few others are gathered, in the memory that x will fill.
    3. Solve those exactly by safeguarded Newton. If the bracket missed, this gives the exact gap and slope at its
       end, and so a new bracket to sweep. After three sweeps, or if over a quarter of the items are undecided,
       Newton runs on all the data. The sample thus decides the time, never the answer.
    4. Write x, and stop if it meets the budget to 1e-13 of Σ |aⱼxⱼ|.

    Bisection bounds the passes by a constant, so the worst case is O(n). Forms with no clipped lines go to
    general.py. `iterations` counts the passes over the data.
    """
    mu0, threads = checked_price(mu0), useful_threads(threads, problem.n)
    if problem.family not in SCALES:
        return solve_general(problem, mu0)
    n, scale, terms = problem.n, SCALES[problem.family], terms_of(problem)
    lowest, highest = scale.limits(problem.sense)
    x = np.empty(n)
    level, sweeps = starting_level(problem, mu0), 0
    if n < _SAMPLED_FROM:
        level, _ = find_level(worked_out(terms), 0, n, problem.b, lowest, highest, level, EXACT)
        return settle(problem, level, x, 1, threads, mu0)

    sample = Sample(terms, n, lowest, highest)
    if mu0 is None or math.isnan(level):
        low, level, high = sample.first_bracket(problem.b)
    else:
        low, high = (min(max(scale.level(mu0 + way * abs(mu0)), lowest), highest) for way in _WARM_REACH)
    while sweeps < _MAX_SWEEPS and low <= high:
        sweeps += 1
        sifted = sift(terms, low, high, x, threads)
        if sifted is None:
            low = high = level
            continue
        kept = sifted.lines
        level, _ = find_level(kept, 0, kept.a.size, problem.b, low, high, level, EXACT)
        used, slope, size = measure(kept, 0, kept.a.size, level, 0.0, 0.0)
        slack = problem.sense == "<=" and level == highest
        if is_met(problem.b - used, size, slack) and (slack or abs(level) * slope <= _CANCELLING * size):
            sifted.complete(level)
            return Solution(x, iterations=sweeps + 1, dual=0.0 if slack else float(scale.price(level)))
        del sifted, kept
        if not (level == low > lowest or level == high < highest):
            return settle(problem, level, x, sweeps, threads, mu0)
        low, level, high = sample.next_bracket(level, problem.b - used)
    level, passes = find_level(terms, 0, n, problem.b, lowest, highest, level, NEARLY)
    return settle(problem, level, x, sweeps + passes, threads, mu0)
