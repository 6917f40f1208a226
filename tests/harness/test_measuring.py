import os
import subprocess
import sys
import time
from unittest import mock

import pytest
from harness.support import HERE, TOY, rows, write_plugin

from rhotau.harness import run
from rhotau.harness.planning.experiment import make_experiment
from rhotau.harness.planning.resolving import make_plan
from rhotau.harness.running import execution
from rhotau.harness.worker import reading
from rhotau.problems.program.reading import FORMATS
from rhotau.results.store.run import open_run


def toy_run(tmp_path, body, algorithms, name="out", **options):
    write_plugin(tmp_path, body)
    run("echo", plugins=[tmp_path / "mine.py"], algorithms=algorithms, out=tmp_path / name, **options)
    return open_run(tmp_path / name)


def test_a_run_writes_its_files_and_provenance(bench, tmp_path):
    done = bench("run", *TOY, "--algorithms", "right,right:off=1", "--seed", 5)
    (folder,) = (tmp_path / "runs").glob("echo-*")
    for name in ("run.sqlite", "results.csv", "profile.png", "profile.svg", "report.html"):
        assert (folder / name).stat().st_size > 0
    columns = ["problem", "algorithm", "status", "time", "iterations", "objective", "residual", "message"]
    assert list(rows(folder)["p0", "right"])[:8] == columns
    assert "wrong" in done.stdout and "6 problems × 2 algorithms" in done.stderr
    stored = open_run(folder)
    assert (stored.plan["seed"], stored.plan["threads"]) == (5, 1)
    assert stored.provenance["command"].startswith("bench run --suite echo")
    assert {"commit", "dirty", "sources", "packages", "machine"} <= set(stored.provenance)


def test_instances_depend_on_the_seed_and_not_on_selection_or_jobs(tmp_path):
    def objectives(name, **options):
        return toy_run(tmp_path, "", "right", name, **options).cells.set_index("problem")["objective"]

    everything = objectives("all")
    assert everything.is_unique
    assert objectives("some", problems=["p5", "p[13]"], jobs=2).equals(everything[["p1", "p3", "p5"]])
    assert (objectives("other", seed=1) != everything).all()


def test_algorithms_take_turns_in_a_seeded_shuffled_order(tmp_path):
    body = f"""
@algorithm("logs", solves=Echo)
def logs(p, name=""):
    time.sleep(0.005)
    open({str(tmp_path / "order")!r}, "a").write(name)
    return p.target
"""

    def order(name):
        toy_run(tmp_path, body, "logs:name=a|b|c", name)
        calls = (tmp_path / "order").read_text()[-45:]  # All but the first problem, which has warm-ups.
        return [calls[start : start + 3] for start in range(0, 45, 3)]

    rounds = order("first")
    assert all(sorted(turns) == ["a", "b", "c"] for turns in rounds)
    assert len(set(rounds)) > 3
    assert order("second") == rounds


def test_short_solves_are_batched_and_the_median_is_reported(tmp_path):
    stored = toy_run(tmp_path, "", "right,right:pause=0.01", repeats=5)
    samples = stored.samples.groupby("algorithm")
    assert samples.size().tolist() == [30, 30]
    assert samples["batch"].median()["right"] > 1 and samples["batch"].max()["right:pause=0.01"] == 1
    cells = stored.cells.set_index(["problem", "algorithm"]).sort_index()
    assert cells["time"].equals(stored.samples.groupby(["problem", "algorithm"])["time"].median())
    asleep = cells.xs("right:pause=0.01", level=1)
    assert (asleep["time"] >= 0.01).all() and (asleep["cpu_time"] < asleep["time"] / 2).all()


def test_every_repetition_is_checked_and_nothing_is_carried_over(tmp_path):
    body = """
calls = []
@algorithm("tires", solves=Echo)
def tires(p):
    time.sleep(0.005)
    calls.append(1)
    return p.target + (len(calls) == 4)
@algorithm("remembers", solves=Echo)
def remembers(p):
    assert "memo" not in vars(p)
    vars(p)["memo"] = 1
    return p.target
@algorithm("threads", solves=Echo)
def threads(p, threads, seed, tolerance):
    from threadpoolctl import threadpool_info
    pools = max(pool["num_threads"] for pool in threadpool_info())
    return Solution(p.target, counts={"pools": pools, "given": threads, "seed": seed, "tol": tolerance})
"""
    cells = toy_run(tmp_path, body, "tires,remembers,threads", problems="p0", seed=3, tolerance=0.5).cells
    assert list(cells["status"]) == ["wrong", "solved", "solved"]
    assert list(cells.loc[2, ["pools", "given", "seed", "tol"]]) == [1, 1, 3, 0.5]


def test_compiling_is_outside_the_time_and_its_limit(tmp_path):
    body = """
import numba
from numba.extending import overload
def slow_to_compile(x): ...
@overload(slow_to_compile)
def _(x):
    time.sleep(1.5)
    return lambda x: x
@numba.njit
def kernel(x):
    return slow_to_compile(x)
@algorithm("jit", solves=Echo)
def jit(p):
    return kernel(p.target)
"""
    stored = toy_run(tmp_path, body, "jit", problems="p0", time_limit=0.7, repeats=1)
    assert list(stored.cells["status"]) == ["solved"]


def test_histories_come_from_an_untimed_solve(tmp_path):
    body = """
@algorithm("noted", solves=Echo)
def noted(p, history=None):
    if history is not None:
        time.sleep(0.5)
        history += [(0, 1.0), (1, 0.25)]
    return p.target
"""
    stored = toy_run(tmp_path, body, "noted,right", problems="p0", histories=True)
    assert stored.histories.to_numpy().tolist() == [["p0", "noted", 0, 1.0], ["p0", "noted", 1, 0.25]]
    assert stored.samples["time"].max() < 0.5


def test_users_files_and_folders_are_problems(bench, tmp_path):
    for name in ("a/one.txt", "a/deep/two.TXT", "b/one.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("1 2\n")
    (tmp_path / "a" / "notes.md").write_text("not a problem")
    command = ("run", *TOY, "--problems", "a", "--problems", "b/*.txt,p0", "--out", "out")
    bench(*command)
    assert {problem for problem, _ in rows(tmp_path / "out")} == {"p0", "two", "a/one.txt", "b/one.txt"}
    (tmp_path / "b" / "one.txt").write_text("1 3\n")
    assert "plan differs (problems" in bench(*command, status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_file_holds_an_experiment_and_flags_override_it(bench, tmp_path, encoding):
    (tmp_path / "lab").mkdir()
    write_plugin(tmp_path / "lab", "")
    text = 'suite = "echo"\r\nplugins = ["toy.py"]\r\nproblems = "p1"\r\nTime-Limit = 7\r\nseed = 2\r\nout = "kept"\r\n'
    (tmp_path / "lab" / "bench.toml").write_bytes(text.encode(encoding))
    bench("run", "lab/bench.toml", "--seed", 3)
    stored = open_run(tmp_path / "lab" / "kept")
    assert (stored.plan["time_limit"], stored.plan["seed"], list(stored.cells["problem"])) == (7, 3, ["p1"])


def test_definitions_from_a_notebook_reach_the_workers_and_resume(tmp_path):
    cell = (HERE / "toy.py").read_text() + (
        "from rhotau.harness import run\n"
        "cells = run('echo', algorithms=['right:off=0|1'], scale='quick', out='out')\n"
        "print(*cells['status'], cells.attrs['folder'])\n"
    )
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", cell], cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout == "solved wrong solved wrong out\n", done.stderr
    assert "resuming after 4 cells" in done.stderr


def test_an_installed_packages_algorithms_run_when_named(bench, tmp_path):
    site = tmp_path / "site"
    (site / "extra-1.0.dist-info").mkdir(parents=True)
    (site / "extra-1.0.dist-info" / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: extra\nVersion: 1.0\n"
    )
    (site / "extra-1.0.dist-info" / "entry_points.txt").write_text("[rhotau.plugins]\nextra = extra\n")
    write_plugin(site, '@algorithm("packaged", solves=Echo)\ndef f(p):\n    return p.target\n', "extra.py")
    environment = {"PYTHONPATH": os.fspath(site)}
    assert "packaged" in bench("list", "--suite", "echo", env=environment).stdout
    bench("run", "--suite", "echo", "--algorithms", "packaged", "--out", "out", env=environment)
    assert {row["status"] for row in rows(tmp_path / "out").values()} == {"solved"}


def test_a_folder_can_be_one_problem(tmp_path, data):
    cells = run(
        "contingency", problems=data / "promaps" / "small", algorithms="piqp", repeats=1, out=tmp_path
    )
    assert cells[["problem", "status"]].to_numpy().tolist() == [["small", "solved"]]


def test_a_file_is_read_once_for_all_workers_seeds_and_tolerances(bench, tmp_path):
    plugin = write_plugin(
        tmp_path,
        f"""
from rhotau.problems import suite
def read(path):
    with open({str(tmp_path / "reads")!r}, "a") as log:
        log.write("read ")
    return Echo(np.loadtxt(path))
suite("counted", problem_type=Echo, from_file=read, suffixes=[".txt"])(lambda scale: [])
""",
    )
    (tmp_path / "p.txt").write_text("1 2 3")
    flags = ["--suite", "counted", "--problems", "p.txt", "--seeds", 2, "--tolerance", "1e-3,1e-6"]
    bench("run", *plugin, *flags, "--out", "run")
    assert open_run(tmp_path / "run").cells["status"].tolist() == ["solved"] * 4
    assert (tmp_path / "reads").read_text() == "read "


@pytest.mark.parametrize(("marker", "suite"), [("", "lp"), ("BOUNDS\n BV B x\n", "mip")])
def test_a_file_that_chooses_the_suite_is_read_once_and_keeps_its_warning(
    tmp_path, monkeypatch, marker, suite
):
    reads, read_mps = [], FORMATS[".mps"]
    monkeypatch.setitem(FORMATS, ".mps", lambda path: reads.append(path) or read_mps(path))
    monkeypatch.setattr(reading, "folder", tmp_path / "kept")
    text = f"NAME p\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r 1\nRHS\n B r 1\nRANGES\n R c 1\n{marker}ENDATA\n"
    (tmp_path / "p.mps").write_text(text)
    plan = make_plan(make_experiment({"problems": [str(tmp_path / "p.mps")]}, None), {}, [], False)
    assert (plan.rules.suite, len(reads)) == (suite, 1)
    assert ["a range on the objective is ignored" in line for line in plan.warnings] == [True]


def test_what_runs_beside_the_planning_has_ended_before_the_store_is_opened(tmp_path):
    events = []

    def meanwhile():
        while "planned" not in events:
            time.sleep(0.01)
        time.sleep(0.1)
        events.append((tmp_path / "run").exists())

    def prepare(*arguments, real=execution.prepare):
        try:
            return real(*arguments)
        finally:
            events.append("planned")

    (tmp_path / "p.lp").write_text("Minimize\n x\nSubject To\n x >= 1\nEnd\n")
    options = {"suite": "lp", "problems": [str(tmp_path / "p.lp")], "algorithms": ["highs-simplex"]}
    with mock.patch.object(execution, "prepare", prepare):
        experiment = make_experiment(options | {"out": tmp_path / "run"}, None)
        execution.execute(experiment, "run", lambda _: events.append("finished"), meanwhile=meanwhile)
    assert events == ["planned", False, "finished"]
