from pathlib import Path

import pytest
from harness.support import rows

EXAMPLES = Path(__file__).parents[2] / "examples"
# For each example: the arguments of `bench run` before its path, an algorithm, and its least count of solves.
RUNS = {
    "bench.toml": ("", "bisection:steps=80", 4),
    "bisection.py": ("--suite knapsack --scale quick --algorithms dbr,bisection --plugin", "bisection", 4),
    "classic_functions.py": ("--suite classic --scale quick --repeats 1 --plugin", "BFGS", 4),
}
# These are run by the tests of their commands, and by the manual's. The job array's command is that of the shards.
RUN_ELSEWHERE = {
    "array.sbatch",
    "conic.dat-s",
    "levenberg_marquardt.py",
    "notebook.ipynb",
    "outside_program.py",
    "qp_plugin.py",
    "strata.csv",
    "timings.csv",
    "valley.m",
    "workshop.lp",
}


@pytest.mark.parametrize("name", RUNS)
def test_the_example_runs(bench, tmp_path, name):
    arguments, algorithm, solved = RUNS[name]
    bench("run", *arguments.split(), EXAMPLES / name, "--out", "out")
    statuses = [row["status"] for (_, label), row in rows(tmp_path / "out").items() if label == algorithm]
    assert statuses.count("solved") >= solved
    assert algorithm in (tmp_path / "out" / "profile.svg").read_text()


def test_no_example_is_left_out():
    assert {file.name for file in EXAMPLES.glob("*.*")} <= {*RUNS, *RUN_ELSEWHERE}
