"""`auto` against the fastest peer with the same strategy, on one thread.

Usage: outages_speed.py [small] [large] [vlarge]

Each peer is tried on a sample of outages, and the fastest then runs every sweep in full. Those take seconds,
so they run once, with `auto` timed before and after; the slower of its two medians counts. Set-up is timed
for both, and checking for neither.
"""

import functools
import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits
from timing import report, side_by_side

from rhotau.algorithms import solve
from rhotau.algorithms.network.solvers import solver_named
from rhotau.problems import read
from rhotau.problems.data.fetching import fetch, local_path
from rhotau.problems.network.contingency import Contingency
from rhotau.problems.network.generators import VLARGE, grid_network

# SLP is cut short, which can only flatter it. `ipm` is Clarabel with cvxpy's overhead on top.
PEERS = ("piqp", "osqp", "clarabel", "highs", "slp:max_iterations=50")
SAMPLE_SECONDS = 0.5
# These are tens of times behind on `large`, and on `vlarge` merely sampling them takes over a minute.
SLOW_PEERS = PEERS[3:]


def promaps(name):
    fetch([f"promaps/{name}"])
    return read(local_path(f"promaps/{name}"))


CASES = {
    "small": lambda: Contingency(promaps("small"), 2),
    "large": lambda: Contingency(promaps("large"), 1),
    "vlarge": lambda: Contingency(grid_network(np.random.default_rng(0), *VLARGE), 1),
}


def seconds_per_outage(peer, problem):
    """On runs of neighbouring outages, as in a sweep, so that warm starts count."""
    solver = solver_named(peer, problem.network, problem.default_tolerance)
    solver(problem.outages.rows(0, 1))
    rng, solved, start = np.random.default_rng(0), 0, time.perf_counter()
    while time.perf_counter() - start < SAMPLE_SECONDS:
        for outage in problem.outages.rows(int(rng.integers(1, len(problem.outages))), 8):
            solver(outage[None])
            solved += 1
            if time.perf_counter() - start > SAMPLE_SECONDS:
                break
    return (time.perf_counter() - start) / solved


def compare(name, problem):
    peers = [peer for peer in PEERS if name != "vlarge" or peer not in SLOW_PEERS]
    samples = {peer: seconds_per_outage(peer, problem) for peer in peers}
    print(f"{name}, ms per outage:", ", ".join(f"{peer} {1e3 * took:.3g}" for peer, took in samples.items()))
    peer, met = min(samples, key=samples.get), True
    for strategy in ("tree", "naive"):
        ours = {"auto": functools.partial(solve, problem, "auto", strategy=strategy)}
        before = side_by_side(ours, rounds=5)["auto"]
        start = time.perf_counter()
        solves = solve(problem, peer, strategy=strategy).counts["solves"]
        theirs = time.perf_counter() - start
        seconds = max(before, side_by_side(ours, rounds=5)["auto"])
        result = ours["auto"]()
        assert result.status == "solved", result.message
        title = f"{name}, β = {problem.max_outages}, {strategy}"
        report(f"{title}: {peer}, {solves:,} solves (s)", theirs)
        report(f"{title}: auto, {result.counts['solves']:,} solves (s)", seconds)
        met &= report(f"{title}: speed-up", theirs / seconds, at_least=10)
    return met


if __name__ == "__main__":
    with threadpool_limits(1):
        results = [compare(name, CASES[name]()) for name in sys.argv[1:] or CASES]
    sys.exit(0 if all(results) else 1)
