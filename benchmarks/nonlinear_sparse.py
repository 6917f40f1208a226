"""Sparse nonlinear solves through rhotau against direct calls, their memory, and the time of the check.

Usage: nonlinear_sparse.py [N]...     (by default 20,000 and 200,000)

A direct call gets the same functions and the options that the adapter reports. Ipopt is called through CasADi with
callbacks that know their pattern, and its solver is built outside the clock on both sides.
"""

import contextlib
import sys
import time
import tracemalloc

import casadi
import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits
from timing import report

from rhotau.algorithms import Solution, solve
from rhotau.algorithms.binding import bind
from rhotau.algorithms.registry import find_algorithm
from rhotau.problems import Nonlinear
from rhotau.problems.judge import judge
from rhotau.problems.nonlinear.generators import chain

#: At n = 200,000 the rounding of f stops trust-constr at a gradient of 2e-6, called directly or not.
TOLERANCE, ROUNDS = 1e-5, 3
SOLVERS = {
    "Newton-CG": ("scipy", {"method": "Newton-CG"}),
    "trust-constr": ("scipy", {"method": "trust-constr"}),
    "Ipopt": ("ipopt", {}),
}


class Clock:
    """Processor time that can be stopped, as a run's clock is for `prepare` and `finish`."""

    untimed = 0.0

    def read(self):
        return time.process_time() - self.untimed

    @contextlib.contextmanager
    def stopped(self):
        start = time.process_time()
        yield
        self.untimed += time.process_time() - start

    def time(self, call):
        start = self.read()
        call()
        return self.read() - start


def callback(function, sizes, sparsity):
    class Callback(casadi.Callback):
        get_n_in = lambda self: len(sizes)  # noqa: E731
        get_sparsity_in = lambda self, i: casadi.Sparsity.dense(sizes[i])  # noqa: E731
        get_sparsity_out = lambda self, i: sparsity  # noqa: E731
        has_eval_buffer = lambda self: True  # noqa: E731

        def eval_buffer(self, arguments, results):
            np.frombuffer(results[0])[:] = function(*map(np.frombuffer, arguments))
            return 0

    made = Callback()
    made.construct("callback", {})
    return made


def direct_ipopt(problem, options):
    n, dense = problem.n, casadi.Sparsity.dense
    pattern = problem.hessian(problem.x0)
    lower = pattern.indices <= np.repeat(np.arange(n), np.diff(pattern.indptr))
    triangle = sparse.tril(pattern, format="csr")
    sparsity = casadi.Sparsity(n, n, triangle.indptr.tolist(), triangle.indices.tolist())
    f, gradient = callback(problem.f, [n], dense(1)), callback(problem.gradient, [n], dense(n))
    hessian = callback(lambda x, weight: weight[0] * problem.hessian(x).data[lower], [n, 1], sparsity)
    x, p, weight, y = (casadi.MX.sym("symbol", size) for size in (n, 0, 1, 0))
    settings = {
        "grad_f": casadi.Function("grad_f", [x, p], [casadi.MX(0), gradient(x)]),
        "hess_lag": casadi.Function("hess_lag", [x, p, weight, y], [hessian(x, weight)]),
        "print_time": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
        "ipopt": options,
    }
    solver, start = casadi.nlpsol("direct", "ipopt", {"x": x, "f": f(x)}, settings), casadi.DM(problem.x0)
    return lambda alive=(f, gradient, hessian): solver(x0=start)


def direct_scipy(problem, options):
    options = dict(options)
    method = options.pop("method")
    if method == "trust-constr":  # The adapter applies this test in a callback.
        options["gtol"] = TOLERANCE / 10
    derivatives = {"jac": problem.gradient, "hess": problem.hessian}
    return lambda: minimize(problem.f, problem.x0, method=method, options=options, **derivatives)


def compare(name, problem):
    """Whether the time is within its target, and the peak of traced memory."""
    algorithm, options = SOLVERS[name]
    clock = Clock()
    ours = bind(find_algorithm(Nonlinear, algorithm), options, {"tolerance": TOLERANCE}, clock)
    tracemalloc.start()
    claim = ours(problem)
    status = judge(problem, claim, TOLERANCE).status
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    direct = (direct_ipopt if algorithm == "ipopt" else direct_scipy)(problem, claim.provenance["options"])
    mine, theirs = np.median(
        [(clock.time(lambda: ours(problem)), clock.time(direct)) for _ in range(ROUNDS)], axis=0
    )
    what = f"{name}, n = {problem.n:,}, {status}: {mine:.3g} s over a direct call"
    return report(what, mine / theirs, at_most=1.2) and status == "solved", peak


def check_time(n=10_000):
    """A problem that is built around its solution, with n/2 constraints of which 70% are active."""
    rng = np.random.default_rng(0)
    best, y = rng.uniform(1, 2, n), rng.uniform(0.5, 1, n // 2) * (rng.random(n // 2) < 0.7)
    rows = sparse.diags_array([1.0, -2.0, 0.5], offsets=[0, 1, 7], shape=(n // 2, n), format="csr")
    centre = best - 2 * best * (rows.T @ y) / 10
    problem = Nonlinear(
        lambda x: (x - centre) @ (x - centre) * 5,
        np.ones(n),
        lambda x: 10 * (x - centre),
        lower=0,
        constraints=lambda x: rows @ (x * x),
        jacobian=lambda x: rows * (2 * x),
        constraint_lower=rows @ (best * best) - (y == 0),
    )
    met = True
    for given, dual in (("with", y), ("without", None)):
        start = time.process_time()
        status = judge(problem, Solution(best, dual=dual), TOLERANCE).status
        what = f"Seconds to check {n:,} by {problem.m:,} {given} multipliers: {status}"
        met &= report(what, time.process_time() - start, at_most=2) and status == "solved"
    return met


def main(sizes):
    met = check_time()
    for name, (algorithm, options) in SOLVERS.items():
        assert solve(chain(np.random.default_rng(0), 10), algorithm, **options).status == "solved"
        found = [compare(name, chain(np.random.default_rng(0), n)) for n in sizes]
        growth = found[-1][1] / found[0][1] / (sizes[-1] / sizes[0])
        what = f"    growth of the arrays of solve and check ({found[-1][1] / 1e6:.0f} MB) over that of n"
        met &= all(each for each, _ in found) & report(what, growth, at_most=1.2)
    return met


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(0 if main([int(n) for n in sys.argv[1:]] or [20_000, 200_000]) else 1)
