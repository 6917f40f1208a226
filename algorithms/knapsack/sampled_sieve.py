"""The sampled sieve, which reads the data twice whatever its size."""

import math

import numpy as np

from ...problems.arrays import Floats
from ...problems.knapsack.problem import Knapsack
from ...problems.solution import Solution
from ..registry import algorithm
from .general import solve_general
from .levels import EXACT, find_level, measure
from .lines import SCALES, Stored, Terms, terms_of
from .settling import NEARLY, checked_price, settle, starting_level
from .sieve import SWEEP, bracket, stored_in, sweep
from .threads import in_parts, useful_threads

#: Below this the data stay in the cache, and a sample saves less than it costs.
_SAMPLED_FROM = 10_000
_MAX_SWEEPS = 3
#: The bracket around a warm start, relative to its price.
_WARM_REACH = 0.002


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
    level, passes = starting_level(problem, mu0), 0
    if n >= _SAMPLED_FROM:
        if mu0 is None or math.isnan(level):
            low, level, high = bracket(terms, n, problem.b, lowest, highest, x)
        else:
            low, high = (scale.level(mu0 + way * _WARM_REACH * abs(mu0)) for way in (1, -1))
        while passes < _MAX_SWEEPS and low <= high:
            low, high = max(min(low, highest), lowest), max(min(high, highest), lowest)
            passes += 1
            kept = _sift(terms, low, high, x, threads)
            if kept is None:
                break
            level, _ = find_level(kept, 0, kept.p.size, problem.b, low, high, level, EXACT)
            if not (level == low > lowest or level == high < highest):
                return settle(problem, level, x, passes, threads, mu0)
            used, slope, size = measure(kept, 0, kept.p.size, level, 0.0, 0.0)
            if abs(problem.b - used) <= EXACT * size:
                return settle(problem, level, x, passes, threads, mu0)
            step = (problem.b - used) / slope if slope > 0 else math.nan
            low, high = sorted((level, level + 2 * step))
    level, more = find_level(terms, 0, n, problem.b, lowest, highest, level, NEARLY)
    return settle(problem, level, x, passes + more, threads, mu0)


def _sift(terms: Terms, low: float, high: float, space: Floats, threads: int) -> Stored | None:
    """The lines that stand for all items in [low, high], or None if they do not fit in `space`."""

    def sift_part(start: int, stop: int) -> Stored:
        kept, flags = stored_in(space[start:stop]), np.empty(SWEEP, np.uint8)
        count = sweep(terms, start, stop, low, high, kept, flags, flags.view(np.uint64))
        return Stored(*(values[:count] for values in kept))

    parts = in_parts(sift_part, space.size, threads)
    if not all(part.p.size for part in parts):
        return None
    return parts[0] if threads == 1 else Stored(*map(np.concatenate, zip(*parts, strict=True)))
