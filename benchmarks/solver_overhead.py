"""The time charged to an outside solver, over that of its bare set-up and solve on ready arrays.

Both take turns on each problem of the `qp` suite, with the same settings. The charged time is read from the
stopwatch of a run's workers. A solve that takes longer than the limit is left out: its ratio is nearest to 1.
"""

import argparse
import contextlib
import io
import os
import statistics
import sys
import time

import clarabel
import highspy
import numpy as np
import osqp
import piqp
import scs
from scipy import sparse
from threadpoolctl import threadpool_limits
from timing import report

from rhotau.algorithms import forms
from rhotau.algorithms.binding import bind
from rhotau.algorithms.registry import find_algorithm
from rhotau.harness.protocol import SharedPhase
from rhotau.harness.running.workers import ALLOCATOR
from rhotau.harness.worker.stopwatch import Stopwatch
from rhotau.problems import Program
from rhotau.problems.data.fetching import fetch
from rhotau.problems.suite import find_suite

SMALL_SECONDS = 5e-4
#: Each sample is a batch of solves that takes about this long, as in a run.
BATCH_SECONDS = 4e-3


def bare_piqp(program, settings):
    """Like the next four, a function that makes a new solver, untimed, and returns the call to be timed."""
    qp = forms.split_form(program)

    def new():
        solver = piqp.SparseSolver()
        for name, value in settings.items():
            setattr(solver.settings, name, value)
        arrays = qp.P, qp.c, qp.A, qp.b, qp.G, qp.h_lower, qp.h_upper, qp.lower, qp.upper
        return lambda: (solver.setup(*arrays), solver.solve())

    return new


def bare_osqp(program, settings):
    qp = forms.range_form(program)

    def new():
        solver = osqp.OSQP(algebra="builtin")
        return lambda: (
            solver.setup(qp.P, qp.c, qp.A, qp.lower, qp.upper, **settings),
            solver.solve(raise_error=False),
        )

    return new


def bare_clarabel(program, settings):
    qp, own = forms.conic_form(program), clarabel.DefaultSettings()
    for name, value in settings.items():
        setattr(own, name, value)
    cones = [clarabel.ZeroConeT(qp.cones.zero), clarabel.NonnegativeConeT(qp.cones.nonnegative)]
    return lambda: (
        lambda: (solver := clarabel.DefaultSolver(qp.P, qp.c, qp.A, qp.b, cones, own), solver.solve())
    )


def bare_scs(program, settings):
    qp = forms.conic_form(program)
    data, cone = {"P": qp.P, "A": qp.A, "b": qp.b, "c": qp.c}, {"z": qp.cones.zero, "l": qp.cones.nonnegative}
    return lambda: lambda: (solver := scs.SCS(data, cone, **settings), solver.solve())


def bare_highs(program, settings):
    rows, A, Q = program.constraints, forms.csc(program.constraints.A), forms.csc(sparse.tril(program.Q))
    size, largest = program.c.size, Q.diagonal().max()
    # The adapter scales a small objective up, so the same is done here.
    scale = 2.0 ** -np.floor(np.log2(largest)) if 0 < largest < 1 else 1.0
    vectors = map(np.array, (scale * program.c, rows.lower, rows.upper, rows.row_lower, rows.row_upper))
    linear = (
        size,
        A.shape[0],
        A.nnz,
        1,
        1,
        0.0,
        *vectors,
        A.indptr,
        A.indices,
        A.data,
        np.zeros(size, np.int32),
    )
    hessian = size, Q.nnz, 1, Q.indptr, Q.indices, scale * Q.data

    def new():
        solver = highspy.Highs()
        for name, value in settings.items():
            solver.setOptionValue(name, float(value) if value == "inf" else value)
        return lambda: (solver.passModel(*linear), solver.passHessian(*hessian), solver.run())

    return new


BARE = {
    "piqp": bare_piqp,
    "osqp": bare_osqp,
    "clarabel": bare_clarabel,
    "scs": bare_scs,
    "highs-qp": bare_highs,
}


def bare_seconds(new, batch):
    total = 0.0
    for _ in range(batch):
        call = new()
        start = time.perf_counter()
        held = call()
        total += time.perf_counter() - start
        del held  # Freeing the solver is timed on neither side.
    return total / batch


def measure(name, program, watch, limit, rounds, summary):
    """The seconds charged and bare, or None if the solve does not end within the limit."""
    run = bind(find_algorithm(Program, name), {}, {"tolerance": 1e-6, "time_limit": limit}, watch)
    first = watch.time(run, [program], 60.0, print)
    if first.returned.status != "solved" or first.sample[0] > limit:
        return None
    new = BARE[name](program, first.returned.provenance["options"])
    batch = int(np.clip(BATCH_SECONDS / first.sample[0], 1, 25))
    charged, bare = [], []
    for _ in range(rounds if first.sample[0] < 0.01 else 3):
        bare.append(bare_seconds(new, batch))
        charged.append(watch.time(run, [program] * batch, 60.0, lambda _: None).sample[0])
    return summary(charged), summary(bare)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", default="standard")
    parser.add_argument("--limit", type=float, default=0.1, help="seconds")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--solvers", nargs="+", default=BARE, choices=BARE)
    parser.add_argument("--busy", action="store_true", help="take the fastest round, not the median")
    arguments = parser.parse_args()
    summary = min if arguments.busy else statistics.median
    suite, met = find_suite("qp"), True
    instances = list(suite.instances(arguments.scale))
    fetch([key for instance in instances for key in instance.data])
    programs = [suite.build(instance, 0) for instance in instances]
    watch = Stopwatch(SharedPhase(-1))  # Memory that no other process sees.
    for name in arguments.solvers:
        with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):  # OSQP's polishing prints.
            pairs = [
                measure(name, program, watch, arguments.limit, arguments.rounds, summary)
                for program in programs
            ]
        ratios = [(charged / bare, bare) for charged, bare in filter(None, pairs)]
        small = [ratio for ratio, bare in ratios if bare < SMALL_SECONDS]
        median = statistics.median(ratio for ratio, _ in ratios)
        met &= report(
            f"{name}: charged / bare, median of {len(ratios)} of {len(programs)}", median, at_most=1.1
        )
        if small:
            met &= report(
                f"{name}: median of the {len(small)} under 0.5 ms", statistics.median(small), at_most=1.5
            )
            report(f"{name}: the largest of those", max(small))
    return met


if __name__ == "__main__":
    if not ALLOCATOR.items() <= os.environ.items():  # As in a worker, freed memory is kept.
        os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | ALLOCATOR)
    sys.exit(not main())
