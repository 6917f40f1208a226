"""Constraint Consensus: the cost of a Basic iteration, and how memory and set-up grow with the nonzeros."""

import functools
import sys
import tracemalloc

import numpy as np
import psutil
from scipy import sparse
from timing import report, side_by_side

from rhotau.algorithms import solve
from rhotau.problems import LinearSystem


def random_system(rows, columns, per_row, equations, dense_column=False):
    """Infeasible by a little, so that every run makes all its iterations."""
    rng = np.random.default_rng(0)
    index = rng.integers(columns, size=(rows, per_row))
    if dense_column:
        index[:, 0] = 0
    starts = np.arange(rows + 1) * per_row
    A = sparse.csr_array((rng.normal(size=index.size), index.ravel(), starts), shape=(rows, columns))
    b = A @ rng.uniform(0, 10, columns) + rng.normal(size=rows)
    return LinearSystem(A, np.where(rng.random(rows) < equations, b, -np.inf), b, 0, 10)


def iteration_cost(system, iterations):
    """Over that of SciPy's two products. Set-up is spread over the iterations, not subtracted."""
    A, transposed = system.A, system.A.T
    x, y = np.ones(A.shape[1]), np.ones(A.shape[0])

    def products():
        for _ in range(iterations):
            A @ x
            transposed @ y

    def basic():
        result = solve(system, "cc-basic", presolve=False, max_iterations=iterations, tolerance=1e-12)
        assert result.iterations == iterations

    seconds = side_by_side({"products": products, "basic": basic}, rounds=5)
    return seconds["basic"] / seconds["products"]


def first_movement(system, method):
    return solve(system, method, presolve=False, max_iterations=2)


def ten_times(run):
    for _ in range(10):
        run()


def peak_bytes(run):
    """NumPy and SciPy report their arrays to tracemalloc; Numba's show only in the process's size."""
    before = psutil.Process().memory_info().rss
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return max(peak, psutil.Process().memory_info().rss - before)


def main():
    met = []
    for rows, columns, per_row, equations in [
        (2_000, 1_000, 5, 1.0),
        (20_000, 10_000, 5, 0.5),
        (100_000, 50_000, 10, 1.0),
        (100_000, 50_000, 10, 0.0),
        (10_000, 5_000, 100, 1.0),
    ]:
        system = random_system(rows, columns, per_row, equations)
        ratio = iteration_cost(system, min(5000, 2 * 10**8 // system.A.nnz))
        what = f"Basic / SciPy: {rows} × {columns}, {per_row} a row, {equations:.0%} equations"
        met.append(report(what, ratio, at_most=1.5))

    # Ten times the nonzeros: linear growth is 10, plus cache misses, and quadratic growth is 100.
    for dense_column in (False, True):
        systems = {rows: random_system(rows, rows, 5, 0.5, dense_column) for rows in (20_000, 200_000)}
        for method in ("cc-basic", "cc-tuned-gda"):
            runs = {
                rows: functools.partial(first_movement, system, method) for rows, system in systems.items()
            }
            # Equally long samples, since on a busy machine only the short one would escape being interrupted.
            samples = {"small": functools.partial(ten_times, runs[20_000]), "large": runs[200_000]}
            ten_small, large = side_by_side(samples, rounds=3).values()
            small = ten_small / 10
            less, more = map(peak_bytes, runs.values())
            what = f"{method}{', dense column' if dense_column else ''}:"
            met.append(report(f"{what} set-up and one move, 1e6 / 1e5 nonzeros", large / small, at_most=25))
            met.append(report(f"{what} memory, 1e6 / 1e5 nonzeros", more / less, at_most=12))
            report(f"{what} bytes a nonzero", more / systems[200_000].A.nnz)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
