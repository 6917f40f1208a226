"""How often `auto` is the fastest on the `standard` knapsack instances with n ≥ 200,000, as `bench run` times them."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import pandas as pd
from timing import report

from rhotau.problems.suite import find_suite


def solved_times():
    """Problems by algorithms, with NaN for a failure."""
    names = [
        each.name for each in find_suite("knapsack").instances("standard") if each.parameters["n"] >= 200_000
    ]
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("bench"), "run", "--suite", "knapsack", "--jobs", "1"]
        command += [word for name in names for word in ("--problems", name)]
        subprocess.run([*command, "--out", Path(folder, "run")], check=True, stdout=subprocess.DEVNULL)
        cells = pd.read_csv(Path(folder, "run", "results.csv"))
    cells["time"] = cells["time"].where(cells["status"] == "solved")
    times = cells.pivot(index="problem", columns="algorithm", values="time")
    return times.rename(columns={"sampled-sieve": "auto"})


if __name__ == "__main__":
    times = solved_times()
    fastest = 100 * (times["auto"] <= times.min(axis=1)).mean()
    met = report(f"auto is the fastest, % of {len(times)} instances", fastest, at_least=95)
    for peer in ("dbr", "newton"):
        report(f"{peer} over auto, geometric mean", geometric_mean(times[peer] / times["auto"]))
    sys.exit(0 if met else 1)
