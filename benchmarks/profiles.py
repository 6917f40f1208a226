"""From a CSV file to a PNG with `bench profile`, start-up included, for 10 solvers and up to 200,000 problems."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report, side_by_side

SOLVERS = [f"solver-{number}" for number in range(10)]
BENCH = Path(sys.executable).with_name("bench")


def write_table(path, problems, layout):
    """Times with all their digits, and one cell in twenty a failure."""
    generator = np.random.default_rng(0)
    times = generator.lognormal(0, 2, (problems, 1)) * generator.lognormal(
        np.arange(10) / 5, 1, (problems, 10)
    )
    wide = pd.DataFrame(times, pd.Index([f"p{k}" for k in range(problems)], name="problem"), SOLVERS)
    wide = wide.mask(generator.random(wide.shape) < 0.05)
    table = wide if layout == "wide" else wide.melt(var_name="solver", value_name="time", ignore_index=False)
    table.to_csv(path, na_rep="timeout")


def main():
    with tempfile.TemporaryDirectory() as folder:
        contenders = {}
        for layout, problems in [("wide", 100_000), ("long", 100), ("long", 100_000), ("long", 200_000)]:
            table = Path(folder, f"{layout}-{problems}.csv")
            write_table(table, problems, layout)
            command = [BENCH, "profile", table, "--out", table.with_suffix(".png")]
            contenders[table.stem] = partial(subprocess.run, command, check=True, capture_output=True)
        seconds = side_by_side(contenders, rounds=3)
    start_up = seconds["long-100"]
    growth = (seconds["long-200000"] - start_up) / (seconds["long-100000"] - start_up) / 2
    met = [
        report("seconds for 100 problems, which is start-up", start_up),
        report("seconds for 10 × 100,000, wide", seconds["wide-100000"], at_most=5),
        report("seconds for 10 × 100,000, long", seconds["long-100000"], at_most=5),
        report("time per problem at 200,000 over that at 100,000, less start-up", growth, at_most=1.5),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
