"""The cost of checking an LP's optimum with its right multipliers, in products with A.

Usage: python benchmarks/check_speed.py [NONZEROS ...], by default 3 and 20 million.
It fails if the default check, with the measures that a run stores, costs over 100 products, or a named one over 20.
"""

import sys
import time

import numpy as np
from scipy import sparse

from rhotau.problems import LinearSystem, Program, Solution
from rhotau.problems.judge import criterion_measures, judge

TARGETS = {"strict": 100, "absolute": 20, "relative": 20, "pdlp": 20}


def planted(nonzeros):
    """Equations and inequalities with ten random entries in each column, and an optimal pair, all in floats."""
    n, rng = nonzeros // 10, np.random.default_rng(0)
    m = n // 20 * 10
    rows = (rng.integers(0, m // 10, (n, 10)) + np.arange(10) * (m // 10)).ravel()
    A = sparse.csc_array((rng.normal(size=10 * n), rows, np.arange(0, 10 * n + 1, 10)), (m, n))
    x, y = rng.random(n) * (rng.random(n) < 0.5), rng.random(m)
    system = LinearSystem(A, A @ x, np.where(rng.random(m) < 0.5, A @ x, np.inf), lower=0)
    return system, A.T @ y + (x == 0), Solution(x, dual=y)


def seconds(work, repeats):
    """The least processor time of some calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def check(system, c, claim, criterion):
    # A new program, so that nothing is remembered from the last check.
    program = Program(system, c)
    assert judge(program, claim, 1e-6, criterion).status == "solved"
    if criterion == "strict":
        criterion_measures(program, claim)


def main():
    missed = False
    for nonzeros in [int(float(given)) for given in sys.argv[1:]] or [3_000_000, 20_000_000]:
        system, c, claim = planted(nonzeros)
        product = seconds(lambda: system.A @ claim.x, 9)  # noqa: B023
        for criterion, most in TARGETS.items():
            cost = seconds(lambda: check(system, c, claim, criterion), 3)  # noqa: B023
            print(
                f"{nonzeros:12,} nonzeros  {criterion:9}{cost:7.3f} s {cost / product:6.1f} products (at most {most})"
            )
            missed |= cost / product > most
    sys.exit(missed)


if __name__ == "__main__":
    main()
