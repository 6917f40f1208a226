"""A plugin's counts, budget and history, from the worker to the files of a run."""

import json
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from rhotau.results import data_profile, open_run, performance_profile

PLUGIN = """
import itertools
from rhotau.algorithms import algorithm
from rhotau.problems import Instance, Nonlinear, suite

@suite("bowls", problem_type=Nonlinear, tolerance=1e-3, repeats=2, costs=["evaluations"])
def bowls(scale):
    for n in (1, 3):
        yield Instance(f"n{n}", lambda rng, n=n: Nonlinear(lambda x: x @ x, [1.0] * n, budget=30, best_known=0),
                       parameters={"n": n})

@algorithm("halving", solves=Nonlinear)
def halving(problem, steps=8):
    for k in range(steps):
        problem.f(x := problem.x0 / 2**k)
    return x

@algorithm("endless", solves=Nonlinear)
def endless(problem):
    for k in itertools.count():
        problem.f(problem.x0 * 0.8**k)
"""


def test_a_solve_that_uses_up_its_budget_is_in_the_data_profile(bench, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    done = bench(
        "run", "--suite", "bowls", "--plugin", "mine.py", "--algorithms", "halving,endless", "--out", "run"
    )
    cells = pd.read_csv(tmp_path / "run" / "results.csv")
    assert set(zip(cells["algorithm"], cells["status"], cells["evaluations"], strict=True)) == {
        ("halving", "solved", 8),
        ("endless", "iteration_limit", 30),
    }
    # f falls below a thousandth of f(x0) at 0.25^5 and at 0.64^16, which are the evaluations 6 and 17.
    curves = data_profile(performance_profile(open_run(tmp_path / "run")), 1e-3)
    assert curves.values.to_dict("index") == {
        "n1": {"halving": 6 / 2, "endless": 17 / 2},
        "n3": {"halving": 6 / 4, "endless": 17 / 4},
    }
    assert "endless 2 (0) 2 (0) 2 (2) 0 (0)" in " ".join(done.stdout.split())
    assert {"data-profile.png", "history-profile.svg"} <= {file.name for file in (tmp_path / "run").iterdir()}


def test_the_gate_fails_on_a_fifth_more_evaluations(bench, tmp_path):
    def commit(steps):
        (tmp_path / "mine.py").write_text(PLUGIN.replace("steps=8", f"steps={steps}"))
        for command in (["init"], ["add", "mine.py"], ["commit", "--message", f"Take {steps} steps"]):
            identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
            subprocess.run(["git", *identity, *command], cwd=tmp_path, check=True, capture_output=True)

    commit(10)
    commit(12)
    chosen = ["--suite", "bowls", "--plugin", "mine.py", "--algorithms", "halving,endless"]
    done = bench("check", "--against", "HEAD^", *chosen, "--untimed", "--json", status=1)
    found = {each["algorithm"]: each for each in json.loads(done.stdout)["findings"]}
    assert found["halving"]["cost_ratios"] == {"evaluations": pytest.approx((12 + 1) / (10 + 1))}
    assert found["halving"]["regressions"]
    assert not found["endless"]["regressions"]


def test_a_least_squares_plugin_is_in_the_data_profile_with_all_its_evaluations(bench, tmp_path):
    example = Path(__file__).parents[2] / "examples" / "levenberg_marquardt.py"
    names = ["levenberg-marquardt", "scipy:method=Nelder-Mead"]
    chosen = ["--problems", "smooth-01-*", "--algorithms", ",".join(names)]
    done = bench("run", "--suite", "more-wild", "--plugin", str(example), *chosen, "--out", "run")
    curves = data_profile(performance_profile(open_run(tmp_path / "run")), 1e-3)
    # The residuals are linear, so the start, n differences and one step close the gap.
    ours, theirs = curves.values.iloc[0][names]
    assert ours == (9 + 2) / (9 + 1) and theirs > 10
    assert "evaluations" in done.stdout.partition(names[0])[0].lower()


def test_a_run_in_which_no_solve_gives_its_counts_is_reported(bench, tmp_path):
    (tmp_path / "mine.py").write_text(
        PLUGIN + "\n@algorithm('broken', solves=Nonlinear)\ndef broken(problem): 1 / 0\n"
    )
    bench("run", "--suite", "bowls", "--plugin", "mine.py", "--algorithms", "broken", "--out", "run")
    assert "ZeroDivisionError" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
