"""Whether a run says that the machine was busy: always beside busy loops, and never without them. It needs Linux."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click
from timing import report

BENCH = Path(sys.executable).with_name("bench")
PLUGIN = """
import hashlib
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from rhotau.algorithms import algorithm, solve
from rhotau.problems import Program

BLOCK = bytes(30_000_000)


@algorithm("sleeping", solves=Program)
def sleeping(problem):
    time.sleep(0.3)
    return solve(problem, "piqp").x


@algorithm("waiting", solves=Program)
def waiting(problem):
    subprocess.run([sys.executable, "-S", "-c", "sum(range(20_000_000))"], check=True)
    return solve(problem, "piqp").x


@algorithm("threaded", solves=Program)
def threaded(problem, tasks: int = 32):
    with ThreadPoolExecutor(8) as pool:  # Hashing releases the interpreter's lock.
        list(pool.map(hashlib.sha256, [BLOCK] * tasks))
    return solve(problem, "piqp").x
"""
COMMON = (
    "--suite",
    "lp",
    "--problems",
    "degen2",
    "--problems",
    "stair",
    "--repeats",
    "2",
    "--time-limit",
    "20",
)
SOLVERS = ("--algorithms", "highs-ipm,piqp")
#: The busy loops beside each kind of run, and its options.
RUNS = {
    "beside eight busy loops": (8, SOLVERS),
    "idle": (0, SOLVERS),
    "a plugin that sleeps, and one that waits for its program": (0, ("--algorithms", "sleeping,waiting")),
    "solvers with eight threads": (
        0,
        ("--algorithms", "threaded,threaded:tasks=2,highs-ipm", "--threads", "8"),
    ),
}


def says_busy(loops: int, options: tuple[str, ...]) -> bool:
    # The loops and the run share two cores, so that a larger machine is as busy.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(loops)]
    try:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "plugin.py").write_text(PLUGIN)
            command = [BENCH, "run", *COMMON, "--plugin", "plugin.py", *options, "--out", "run"]
            printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
            cells = Path(folder, "run", "results.csv").read_text().splitlines()[1:]
            assert all(",solved," in cell for cell in cells), cells
    finally:
        for process in others:
            process.kill()
            process.wait()
    return "The machine was busy" in printed


@click.command(help=__doc__)
@click.option("--runs", default=5, help="The runs of each kind.")
def main(runs: int) -> None:
    os.environ.pop("RHOTAU_BUSY_SHARE", None)
    met = []
    for name, (loops, options) in RUNS.items():
        target = {"at_least": runs} if loops else {"at_most": 0}
        count = sum(says_busy(loops, options) for _ in range(runs))
        met.append(report(f"{name}: busy, of {runs}", count, **target))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
