"""The sampled sieve, which reads the data twice whatever its size."""

import math

import numpy as np

from ...problems.arrays import Floats
from ...problems.knapsack.problem import Knapsack
from ...problems.solution import Solution
from ..registry import algorithm
from .general import solve_general
from .levels import EXACT, find_level, is_met, measure
from .lines import FAR, SCALES, terms_of, worked_out
from .sample import Sample
from .settling import NEARLY, answer, checked_price, settle, starting_level
from .sieve import sift
from .threads import useful_threads

#: Below this the data stay in the cache, and a sample saves less than it costs.
_SAMPLED_FROM = 10_000
_MAX_SWEEPS = 4
#: The bracket on each side of a warm start, relative to its price.
_WARM_REACH = 0.005
#: Where Σ aⱼqⱼt is over this many times Σ |aⱼxⱼ|, p + q t loses digits, and x itself must be summed.
_CANCELLING = 30


@algorithm("sampled-sieve", solves=Knapsack, aliases=("auto",))
def sampled_sieve(problem: Knapsack, *, mu0: float | None = None, threads: int = 1) -> Solution:
    """Bracket μ from a sample, sum all that the bracket decides in one sweep, and finish the rest by Newton.

    With xⱼ = clip(pⱼ + qⱼt, lⱼ, uⱼ) as in lines.py:

    1. Solve a sample of about n^⅔ items for its share of the budget, less and plus a few standard errors.
       That gives a bracket for t (sample.py). A warm start `mu0` takes the sample's place.
    2. Sweep the data once (sieve.py). An item with no breakpoint in the bracket is linear there, so all such
       items add up to one line. The few others are gathered.
    3. Solve those lines by safeguarded Newton (levels.py), until they meet the budget to 1e-13 of Σ |aⱼxⱼ|.
    4. Complete x from the notes that the sweep left in it.

    If the bracket missed, step 3 gives the exact gap at its end, and the sample a much closer bracket from
    there. After four sweeps, Newton runs on all the data. So the sample decides the time, never the answer,
    and as bisection bounds Newton's steps by a constant, the worst case is O(n).

    Forms with no clipped lines go to general.py. `iterations` counts the passes over the data.
    """
    mu0, threads = checked_price(mu0), useful_threads(threads, problem.n)
    if problem.family not in SCALES:
        return solve_general(problem, mu0)
    x = np.empty(problem.n)
    if problem.n >= _SAMPLED_FROM:
        return _by_sweeps(problem, x, mu0, threads)
    lines, limits = worked_out(terms_of(problem)), SCALES[problem.family].limits(problem.sense)
    level, _ = find_level(lines, 0, problem.n, problem.b, *limits, starting_level(problem, mu0), EXACT)
    return settle(problem, level, x, 1, mu0=mu0)


def _by_sweeps(problem: Knapsack, x: Floats, mu0: float | None, threads: int) -> Solution:
    scale, terms = SCALES[problem.family], terms_of(problem)
    lowest, highest = scale.limits(problem.sense)
    sample = Sample(terms, problem.n, lowest, highest)
    if mu0 is None or math.isnan(starting_level(problem, mu0)):
        low, level, high = sample.first_bracket(problem.b)
    else:
        prices = mu0 + abs(mu0) * _WARM_REACH * np.array([1, 0, -1])
        low, level, high = np.clip(scale.level(prices), lowest, highest).tolist()

    sweeps = 0
    while sweeps < _MAX_SWEEPS and low <= high:
        sweeps += 1
        sifted = sift(terms, low, high, x, threads)
        if sifted is None:
            low = high = level
            continue
        count = sifted.lines.a.size
        level, _ = find_level(sifted.lines, 0, count, problem.b, low, high, level, EXACT)
        used, slope, size = measure(sifted.lines, 0, count, level, 0.0, 0.0)
        slack = problem.sense == "<=" and level == highest
        if is_met(problem.b - used, size, slack) and (slack or abs(level) * slope <= _CANCELLING * size):
            sifted.complete(level)
            return answer(problem, x, level, sweeps + 1)
        del sifted
        if not (level == low > lowest or level == high < highest):
            return settle(problem, level, x, sweeps, threads, mu0)
        low, level, high = sample.next_bracket(level, problem.b - used)

    start = level if lowest < level < FAR else math.nan
    level, passes = find_level(terms, 0, problem.n, problem.b, lowest, highest, start, NEARLY)
    return settle(problem, level, x, sweeps + passes, threads, mu0)
