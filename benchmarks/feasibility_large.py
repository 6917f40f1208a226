"""`auto` against HiGHS on each generated kind of system with 1e6 nonzeros. Arguments select kinds.

Simplex and interior point would run for minutes or hours, so they are stopped a little after the target
ratio, and the figure is then a lower bound. PDLP tests a 2-norm, which is stricter than the check, so it
is timed at the loosest power of ten as its tolerance whose point still passes.
"""

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits
from timing import report, side_by_side

from rhotau.algorithms import solve
from rhotau.problems.feasibility.generators import GENERATORS

TOLERANCE = 1e-5


def passes(system, result):
    return result.x is not None and system.distances(result.x).max() <= TOLERANCE


def compare(kind):
    system, _ = GENERATORS[kind](10**6, np.random.default_rng(0))
    ours = solve(system)
    print(f"{kind}: {system}; auto: {ours.status} in {ours.iterations} iterations")
    if ours.status != "solved":
        return False

    for loosest in 10.0 ** np.arange(-2, -7, -1):
        if passes(system, solve(system, "highs-pdlp", tolerance=loosest)):
            break
    times = side_by_side(
        {"auto": lambda: solve(system), "pdlp": lambda: solve(system, "highs-pdlp", tolerance=loosest)},
        rounds=2,
    )
    report("    auto: seconds", times["auto"])
    met = [report(f"    highs-pdlp at {loosest:g} / auto", times["pdlp"] / times["auto"], at_least=2)]

    cap = 11 * times["auto"]
    for peer in ("highs-simplex", "highs-ipm"):
        start = time.perf_counter()
        result = solve(system, peer, time_limit=cap)
        seconds = time.perf_counter() - start
        if result.status == "solved":
            met.append(report(f"    {peer} / auto", seconds / times["auto"], at_least=10))
        else:
            what = f"    {peer} / auto: a lower bound, since it ended in {result.status}"
            met.append(report(what, min(seconds, cap) / times["auto"], at_least=10))
    return all(met)


if __name__ == "__main__":
    with threadpool_limits(1):
        outcomes = [compare(kind) for kind in sys.argv[1:] or GENERATORS]
    sys.exit(0 if all(outcomes) else 1)
