"""Whole sweeps by `auto` against bare calls of the fastest peer with the same strategy, on one thread.

Usage: outages_speed.py [CASE]...

A peer is set up by its adapter, and then called directly: only its update of the bounds and its solve are timed,
with the vectors made beforehand. It is timed on a seeded sample of the outages that the strategy solves, and
its mean is multiplied by their number. Under `tree` it is thus credited with all the reuse that the exact zeros
of `auto` allow. `auto` pays for its set-up, the tree and the storing of its answers. Nobody pays for the check.
"""

import functools
import statistics
import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits
from timing import report, side_by_side

from rhotau.algorithms import solve
from rhotau.algorithms.network.bridge import QPALM_SETTINGS, as_model
from rhotau.algorithms.solvers.osqp import Osqp
from rhotau.algorithms.solvers.piqp import Piqp
from rhotau.algorithms.solvers.qpalm import Qpalm
from rhotau.algorithms.solvers.solver import Request
from rhotau.problems import read
from rhotau.problems.data.fetching import fetch, local_path
from rhotau.problems.network.contingency import Contingency
from rhotau.problems.network.generators import LARGE, SMALL, VLARGE, grid_network

TOLERANCE = Contingency.default_tolerance
#: The sample has runs of neighbouring outages, as a sweep has, so that warm starts count.
RUNS, RUN_LENGTH = 24, 4
ROUNDS = 3


def promaps(name, beta):
    fetch([f"promaps/{name}"])
    return Contingency(read(local_path(f"promaps/{name}")), beta)


def grid(size, beta):
    return Contingency(grid_network(np.random.default_rng(0), *size), beta)


#: Each with its target.
CASES = {
    "small-b1": (functools.partial(promaps, "small", 1), 50),
    "small-b2": (functools.partial(promaps, "small", 2), 50),
    "large-b1": (functools.partial(promaps, "large", 1), 50),
    "grid-small-b1": (functools.partial(grid, SMALL, 1), 25),
    "grid-small-b2": (functools.partial(grid, SMALL, 2), 25),
    "grid-large-b1": (functools.partial(grid, LARGE, 1), 25),
    "grid-vlarge-b1": (functools.partial(grid, VLARGE, 1), 25),
}


def set_up(adapter, network, tolerance, **settings):
    """The adapter, once it has solved the intact network."""
    held = adapter(as_model(network), Request(tolerance), **settings)
    held.run()
    return held


def bare_piqp(network):
    absolute = dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), TOLERANCE / 10)
    solver = set_up(Piqp, network, TOLERANCE, preconditioner_reuse_on_update=True, **absolute).piqp

    def call(lower, upper):
        solver.update(x_l=lower[network.nodes :], x_u=upper[network.nodes :])
        solver.solve()

    return call


def bare_qpalm(network, **settings):
    solver = set_up(Qpalm, network, TOLERANCE / 4, **(QPALM_SETTINGS | settings)).qpalm
    start = np.array(solver.solution.x), np.array(solver.solution.y)

    def call(lower, upper):
        solver.update_bounds(lower, upper)
        solver.warm_start(*start)
        solver.solve(asynchronous=False)

    return call


def bare_osqp(network):
    solver = set_up(Osqp, network, TOLERANCE / 4, polishing=False).osqp

    def call(lower, upper):
        solver.update(l=lower, u=upper)
        solver.solve(raise_error=False)

    return call


# Some answers of the last two fail the check, which can only flatter them. Clarabel, HiGHS and SLP are slower.
PEERS = {
    "piqp": bare_piqp,
    "qpalm": bare_qpalm,
    "qpalm at 1e-5": functools.partial(bare_qpalm, eps_abs=1e-5, sigma_init=1e5, sigma_max=1e9),
    "osqp": bare_osqp,
}


def sampled_bounds(problem, answer):
    """The bounds of the rows and then of the arcs, for a sample of the outages that were solved."""
    solved = [outage for block in answer for outage in block.outages[block.solved]][1:]
    # One run from each of equal stretches, since neighbouring arcs are of a kind and cost alike.
    starts = (np.arange(RUNS) + np.random.default_rng(0).random(RUNS)) / RUNS * (len(solved) - RUN_LENGTH)
    sample = [outage for start in starts.astype(int) for outage in solved[start : start + RUN_LENGTH]]
    balance = np.zeros(problem.network.nodes)
    return [[np.append(balance, side) for side in problem.network.bounds_without(arcs)] for arcs in sample]


def seconds_per_outage(call, sample, most=np.inf):
    """Infinite as soon as it is certain to be above `most`."""
    start = time.perf_counter()
    for bounds in sample:
        call(*bounds)
        if time.perf_counter() - start > most * len(sample):
            return np.inf
    return (time.perf_counter() - start) / len(sample)


def compare(name, problem, target):
    calls, met = {peer: bare(problem.network) for peer, bare in PEERS.items()}, True
    for strategy in ("tree", "naive"):
        ours = {"auto": functools.partial(solve, problem, "auto", strategy=strategy)}
        result = ours["auto"]()
        assert result.status == "solved", result.message
        sample, solves, trials = sampled_bounds(problem, result.x), result.counts["solves"], {}
        for peer, call in calls.items():
            trials[peer] = seconds_per_outage(call, sample, 1.5 * min(trials.values(), default=np.inf))
        peer = min(trials, key=trials.get)
        rounds = [
            (side_by_side(ours, rounds=3)["auto"], solves * seconds_per_outage(calls[peer], sample))
            for _ in range(ROUNDS)
        ]
        seconds, theirs = map(statistics.median, zip(*rounds, strict=True))
        each = ", ".join(f"{peer} {1e3 * took:.3g}" for peer, took in trials.items() if took < np.inf)
        print(f"{name}, {strategy}: {solves:,} solves, auto {1e3 * seconds:.3g} ms; ms per outage: {each}")
        met &= report(f"    speed-up over {peer}", theirs / seconds, at_least=target)
    return met


if __name__ == "__main__":
    with threadpool_limits(1):
        results = [compare(name, CASES[name][0](), CASES[name][1]) for name in sys.argv[1:] or CASES]
    sys.exit(0 if all(results) else 1)
