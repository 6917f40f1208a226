"""`auto` against HiGHS on each generated kind of system with 1e6 nonzeros. Arguments select kinds.

A peer that runs ten or eleven times as long as `auto` is stopped, and its figure is then a lower bound.
PDLP tests a 2-norm, which is stricter than the check, so it is timed at the loosest tolerance, in powers
of ten, at which its point still passes.
"""

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits
from timing import report, side_by_side

from rhotau.algorithms import solve
from rhotau.problems.feasibility.generators import GENERATORS

TOLERANCE = 1e-5
#: Each with the ratio to reach, the ratio at which it is stopped, and the tolerances to try.
PEERS = (
    ("highs-pdlp", 2, 10, (1e-2, 1e-3, 1e-4, TOLERANCE)),
    ("highs-simplex", 10, 11, (TOLERANCE,)),
    ("highs-ipm", 10, 11, (TOLERANCE,)),
)


def passes(system, result):
    return result.x is not None and system.distances(result.x).max() <= TOLERANCE


def compare(kind):
    system, _ = GENERATORS[kind](10**6, np.random.default_rng(0))
    first = solve(system)
    print(f"{kind}: {system}; auto: {first.status} in {first.iterations} iterations")
    if first.status != "solved":
        return False

    ours = side_by_side({"auto": lambda: solve(system)}, rounds=3)["auto"]
    report("    auto: seconds", ours)

    met = []
    for peer, target, stop, tolerances in PEERS:
        cap = stop * ours
        for tolerance in tolerances:
            start = time.perf_counter()
            result = solve(system, peer, tolerance=tolerance, time_limit=cap)
            seconds = time.perf_counter() - start
            if (passed := passes(system, result)) or result.status != "solved":
                break
        what = f"    {peer} at {tolerance:g} / auto"
        if not passed:
            what, seconds = f"{what}: a lower bound ({result.status})", min(seconds, cap)
        met.append(report(what, seconds / ours, at_least=target))
    return all(met)


if __name__ == "__main__":
    with threadpool_limits(1):
        outcomes = [compare(kind) for kind in sys.argv[1:] or GENERATORS]
    sys.exit(0 if all(outcomes) else 1)
