"""Peak memory of the largest sweep in Halle (2013): n = 50 and β = 5, or 2,369,936 subinstances, all checked."""

import resource
import subprocess
import sys
import time

import numpy as np
from timing import report

WAYS = ("sweep", "solve")


def measure(way):
    """`sweep` checks as it streams. `solve` keeps the whole answer for the check, as a run does."""
    from rhotau.algorithms import solve, sweep
    from rhotau.problems import Contingency
    from rhotau.problems.network.generators import random_network

    network = random_network(np.random.default_rng(0), 50)
    sweep(network, 2)
    start = time.perf_counter()
    result = sweep(network, 5) if way == "sweep" else solve(Contingency(network, 5))
    proved = report(f"{way}: largest residual", result.residual, at_most=1e-7)
    report(f"{way}: seconds, with the check", time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return report(f"{way}: peak memory of the process, GB", peak / 1e9, at_most=1) and proved


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(not measure(sys.argv[1]))
    # A process each, since a peak cannot be reset.
    statuses = [subprocess.run([sys.executable, __file__, way]).returncode for way in WAYS]
    sys.exit(any(statuses))
