"""What the harness itself costs: time and memory over many cells of algorithms that do nothing.

The argument is the number of cells, by default 20,000.
"""

import contextlib
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from timing import report

BENCH = Path(sys.executable).with_name("bench")
CELLS, ALGORITHMS = int(sys.argv[1]) if sys.argv[1:] else 20_000, 10
PROBLEMS = CELLS // ALGORITHMS
PLUGIN = f"""
import numpy as np
from rhotau.algorithms import algorithm
from rhotau.problems import Instance, Problem, Verdict, suite

class Nothing(Problem):
    def check(self, solution, tolerance):
        return Verdict(abs(solution.x[0]))

@suite("nothing", problem_type=Nothing)
def nothing(scale):
    return [Instance(str(number), lambda rng: Nothing()) for number in range({PROBLEMS})]

ZERO = np.zeros(1)
for number in range({ALGORITHMS}):
    algorithm(f"idle-{{number}}", solves=Nothing)(lambda problem: ZERO)
"""


class Running:
    """A `bench run` that can be watched and paused."""

    def __init__(self, folder: Path, name: str) -> None:
        command = [BENCH, "run", "--suite", "nothing", "--plugin", "plugin.py", "--out", name]
        self.process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self._store = f"file:{folder / name}/run.sqlite?mode=ro"

    def cells(self) -> int:
        with (
            contextlib.suppress(sqlite3.Error),
            contextlib.closing(sqlite3.connect(self._store, uri=True)) as store,
        ):
            return store.execute("SELECT max(rowid) FROM cells").fetchone()[0] or 0
        return 0

    def wait_for(self, cells: float) -> None:
        while self.cells() < cells:
            if self.process.poll() is not None:
                sys.exit("the run failed")
            time.sleep(0.5)

    def memory(self) -> int:
        return sum(
            member.memory_info().rss for member in [self.process, *self.process.children(recursive=True)]
        )


def late_over_early(late: Running, folder: Path) -> float:
    """The machine's speed drifts, so a run near its end takes turns with one that has just begun."""
    late.process.suspend()
    early = Running(folder, "early")
    early.wait_for(500)
    before = early.cells(), late.cells()
    early.process.suspend()
    for run in [early, late] * max(CELLS // 2000, 1):
        run.process.resume()
        time.sleep(0.1)
        run.process.suspend()
    early.process.kill()
    late.process.resume()
    return (early.cells() - before[0]) / (late.cells() - before[1])


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "plugin.py").write_text(PLUGIN)
        run = Running(folder, "long")
        run.wait_for(0.05 * CELLS)
        memory, start, first = run.memory(), time.perf_counter(), run.cells()
        run.wait_for(0.85 * CELLS)
        each, growth = (time.perf_counter() - start) / (run.cells() - first), run.memory() / memory
        slowdown = late_over_early(run, folder)
        if run.process.wait() or run.cells() != CELLS:
            sys.exit("the run failed")
    met = [
        report("ms for a cell of 3 repeats", 1e3 * each, at_most=2),
        report("time for a cell, after 85% of them over that at the start", slowdown, at_most=1.2),
        report("memory after 85% of the cells over that after 5%", growth, at_most=1.1),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
