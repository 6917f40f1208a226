"""How often a solver is called different from itself under other seeds. The target is at most 1 time in 20.

Usage: python benchmarks/mip_seeds.py [SOLVER [SEEDS]]. The solver runs on generated problems under many seeds,
each with its own order of rows and columns. Pairs of runs are then drawn from disjoint seeds and compared.
A third comparison, with one side made twice as slow, shows that the tests can fail.
"""

import resource
import sys
import time

import numpy as np
import pandas as pd
from timing import report

from rhotau.algorithms import solve
from rhotau.problems.integer import generators
from rhotau.results import performance_profile
from rhotau.results.analysis.brackets import NODE_SHIFT, TIME_SHIFT
from rhotau.results.analysis.pairs import pairwise
from rhotau.results.analysis.variability import seed_pairs
from rhotau.results.comparison.findings import Policy, compare
from rhotau.results.comparison.groups import Case
from rhotau.results.comparison.side import Record, Side

SOLVER = sys.argv[1] if sys.argv[1:] else "highs"
SEEDS = int(sys.argv[2]) if sys.argv[2:] else 10
PROBLEMS = {
    generators.multidimensional_knapsack: (14, 16, 18, 20),
    generators.set_cover: (40, 50, 60),
    generators.facility_location: (8, 10, 12),
    generators.lot_sizing: (14, 20),
}
DRAWS = 200


def cpu_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def measure() -> pd.DataFrame:
    rows = []
    for generate, sizes in PROBLEMS.items():
        for size in sizes:
            program = generate(size, np.random.default_rng(size))
            for seed in range(SEEDS):
                permuted, start = program.variant(np.random.default_rng([size, seed])), cpu_time()
                result = solve(permuted, SOLVER, **({} if SOLVER == "glpk" else {"seed": seed}))
                spent, name = cpu_time() - start, f"{generate.__name__}-{size}"
                assert result.status == "solved", result.message
                rows.append([name, seed, spent, result.counts["nodes"], result.iterations])
    return pd.DataFrame(rows, columns=["problem", "draw", "time", "nodes", "iterations"])


def gate_fails(cells: pd.DataFrame) -> bool:
    sides = []
    for name, own in cells.groupby("algorithm"):
        rows = {f"{row.problem} {row.seed}": row for row in own.itertuples()}
        cases = {key: Case(row.problem, row.problem.partition("-")[0]) for key, row in rows.items()}
        records = {
            (key, SOLVER): Record("solved", row.iterations, costs={"nodes": row.nodes})
            for key, row in rows.items()
        }
        sides.append(Side(name, {"suite": "mip", "tolerance": 1e-6}, cases, records))
    return bool(compare(*sides, Policy()).regressed)


def verdicts(cells: pd.DataFrame) -> dict[str, bool]:
    wide = cells.set_index(["problem", "seed", "algorithm"]).unstack()
    profile = performance_profile(cells[["problem", "algorithm", "seed", "time"]])
    return {
        "seed test, CPU time": seed_pairs(wide["time"], TIME_SHIFT)["beyond_seeds"][0],
        "seed test, nodes": seed_pairs(wide["nodes"], NODE_SHIFT)["beyond_seeds"][0],
        "paired test, CPU time": pairwise(profile)["significant"][0],
        "gate, nodes and iterations": gate_fails(cells),
    }


pool, rng, met = measure(), np.random.default_rng(0), []
for seeds, factor, draws in ((2, 1, DRAWS), (3, 1, DRAWS), (3, 2, DRAWS // 4)):
    outcomes = []
    for _ in range(draws):
        place = pool.groupby("problem")["draw"].transform(lambda own: rng.permutation(len(own)))
        cells = pool.assign(seed=place % seeds, algorithm=np.where(place < seeds, "a", "b"))[
            place < 2 * seeds
        ]
        cells.loc[cells["algorithm"] == "b", ["time", "nodes", "iterations"]] *= factor
        outcomes.append(verdicts(cells))
    setting = f"{SOLVER}, {seeds} seeds, {'against itself' if factor == 1 else 'twice the cost'}"
    for name, share in pd.DataFrame(outcomes).mean().items():
        met.append(report(f"{setting}: {name}", share, at_most=0.05 if factor == 1 else None))
sys.exit(0 if all(met) else 1)
