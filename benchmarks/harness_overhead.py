"""What the harness itself costs: start-up, and time and memory over 100,000 cells of a do-nothing algorithm."""

import contextlib
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from timing import report, side_by_side

BENCH = Path(sys.executable).with_name("bench")
PROBLEMS, ALGORITHMS = 10_000, 10
CELLS = PROBLEMS * ALGORITHMS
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


def watch_run(folder: Path) -> tuple[np.ndarray, float]:
    """Rows of seconds, cells stored and megabytes held by all processes; and the whole command's seconds."""
    (folder / "plugin.py").write_text(PLUGIN)
    start = time.perf_counter()
    command = [BENCH, "run", "--suite", "nothing", "--plugin", "plugin.py", "--out", "out"]
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    rows = []
    while process.poll() is None:
        time.sleep(0.5)
        with contextlib.suppress(sqlite3.Error, psutil.Error):
            with contextlib.closing(
                sqlite3.connect(f"file:{folder}/out/run.sqlite?mode=ro", uri=True)
            ) as store:
                cells = store.execute("SELECT max(rowid) FROM cells").fetchone()[0] or 0
            held = sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
            rows.append((time.perf_counter() - start, cells, held / 2**20))
    if process.returncode:
        sys.exit("the run failed")
    return np.array([row for row in rows if 0 < row[1] < CELLS]), time.perf_counter() - start


def main() -> None:
    helping = side_by_side(
        {"help": lambda: subprocess.run([BENCH, "--help"], capture_output=True, check=True)}
    )
    with tempfile.TemporaryDirectory() as scratch:
        rows, total = watch_run(Path(scratch))
    megabytes = np.interp([0.05, 0.95], rows[:, 1] / CELLS, rows[:, 2])
    # The machine's speed drifts over minutes, so each third of the run is judged by its undisturbed moments.
    paces = np.diff(rows[:, 0]) / np.maximum(np.diff(rows[:, 1]), 1)
    thirds = [float(np.quantile(part, 0.1)) for part in np.array_split(paces, 3)]
    for name, pace in zip(("first", "second", "last"), thirds, strict=True):
        report(f"ms for a cell in the {name} third, lowest decile of half-seconds", 1e3 * pace)
    met = [
        report("bench --help, seconds", helping["help"], at_most=0.3),
        report("ms for a cell of 3 repeats, with start-up and the report", 1e3 * total / CELLS, at_most=3),
        report("time for a cell, last third over first", thirds[2] / thirds[0], at_most=1.2),
        report("memory at cell 95,000 over that at cell 5,000", megabytes[1] / megabytes[0], at_most=1.1),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
