import json
import socket
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import distributed
import pytest
from harness.support import BENCH, HERE, TOY, Family, rows, wait_for, write_plugin

from rhotau.harness.planning.experiment import make_experiment
from rhotau.harness.running.cluster import remote
from rhotau.harness.running.execution import execute
from rhotau.results.store.run import open_run

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

PLUGIN = """
import helper, psutil
@algorithm("where", solves=Echo)
def where(p, name=""):
    time.sleep(helper.PAUSE)
    counts = {"node": psutil.Process().parent().ppid(), "shipped": "rhotau-job-" in helper.__file__}
    return Solution(p.target, counts=counts)
@algorithm("dies", solves=Echo)
def dies(p):
    os.abort()
@algorithm("hangs", solves=Echo)
def hangs(p):
    time.sleep(600)
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, family = tmp_path_factory.mktemp("cluster"), Family()
    family.environment["RHOTAU_DATA"] = str(folder / "no-data")
    file = folder / "scheduler.json"

    def dask(*arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return family.start(*arguments, *LOOPBACK, cwd=folder, program=BENCH.with_name("dask"), **quiet)

    processes = [dask("scheduler", "--port", 0, "--scheduler-file", file)]
    try:
        address = json.loads(
            wait_for(lambda: file.exists() and file.read_text().endswith("}") and file.read_text())
        )["address"]
        processes += [dask("worker", address, "--nthreads", 2, "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:], family
    finally:
        for process in processes:
            process.kill()
            process.wait()


def plugin_with_helper(folder):
    (folder / "helper.py").write_text("PAUSE = 0.02\n")
    return write_plugin(folder, PLUGIN)


def test_a_cluster_run_equals_a_local_one_with_no_shared_files(bench, tmp_path, cluster):
    address, _, family = cluster
    (tmp_path / "own.txt").write_text("1 2 3\n")
    command = ("run", *plugin_with_helper(tmp_path), "--problems", "p0,own.txt", "--time-limit", 0.5)
    bench(*command, "--out", "local")
    bench(*command, "--out", "remote", "--cluster", address)
    local, remote = open_run(tmp_path / "local"), open_run(tmp_path / "remote")
    columns = ["problem", "algorithm", "status", "objective"]
    assert remote.cells[columns].equals(local.cells[columns])
    assert list(remote.cells["status"]) == ["solved", "solved", "crashed", "time_limit"] * 2
    assert (local.cells["shipped"].max(), remote.cells["shipped"].min()) == (0, 1)
    assert set(remote.cells["host"]) == set(remote.provenance["hosts"]) == {socket.gethostname()}
    wait_for(lambda: len(family.alive()) == 3, seconds=10)


@pytest.mark.slow
def test_an_environment_works_on_a_cluster_and_may_not_change(bench, tmp_path, cluster):
    (tmp_path / "link").symlink_to(BENCH.parents[1])
    body = '@algorithm("mine", solves=Echo)\ndef mine(p):\n    return p.target + ("/link/" not in os.sys.executable)\n'
    common = ("run", "--out", "out", "--cluster", cluster[0])
    chosen = ("--problems", "p0", "--repeats", 1, "--algorithms", "mine,mine@other")
    bench(*common, *write_plugin(tmp_path, body), *chosen, "--env", "other=./link")
    assert list(open_run(tmp_path / "out").cells["status"]) == ["wrong", "solved"]
    refused = bench(*common, "--extend", "--env", f"other={BENCH.parents[1]}", status=2)
    assert "other was" in refused.stderr


def test_public_data_travels_with_the_task(bench, tmp_path, cluster, data):
    chosen = ("--suite", "lp", "--problems", "afiro", "--algorithms", "highs-simplex")
    bench("run", *chosen, "--out", "out", "--cluster", cluster[0])
    assert float(rows(tmp_path / "out")["afiro", "highs-simplex"]["objective"]) == pytest.approx(
        -464.75314286
    )


def test_a_worker_killed_mid_run_loses_nothing(tmp_path, cluster):
    address, workers, family = cluster
    chosen = ("--scale", "paper", "--algorithms", "where:name=a|b", "--repeats", 2)
    process = Family().start(
        "run", *plugin_with_helper(tmp_path), *chosen, "--out", "out", "--cluster", address, cwd=tmp_path
    )

    def both_have_delivered():
        cells = open_run(tmp_path / "out").cells if (tmp_path / "out" / "run.sqlite").exists() else {}
        return "node" in cells and cells["node"].nunique() == 2

    wait_for(both_have_delivered)
    workers[0].kill()
    assert len(open_run(tmp_path / "out").cells) < 120
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 0, errors
    cells = open_run(tmp_path / "out").cells
    assert len(cells) == 120 and set(cells["status"]) == {"solved"}
    assert (cells.groupby("problem")["node"].nunique() == 1).all()
    wait_for(lambda: len(family.alive()) == 2, seconds=10)


def test_a_bad_address_is_a_clear_error(bench):
    assert (
        "cannot reach a dask scheduler"
        in bench("run", *TOY, "--cluster", "nonsense://127.0.0.1:1", status=2).stderr
    )


def cluster_in_this_process():
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_kwargs": {"dashboard": False}}
    loopback |= dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    return distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback)


def test_an_adaptive_cluster_grows(tmp_path):
    chosen = {"plugins": [HERE / "toy.py"], "scale": "paper", "algorithms": "right:pause=0.02", "repeats": 1}
    with cluster_in_this_process() as local:
        adaptive = local.adapt(minimum=1, maximum=2, interval="100ms", target_duration="1s")
        experiment = make_experiment({"suite": "echo", **chosen, "cluster": local.scheduler_address})
        folder = execute(replace(experiment, out=tmp_path), "bench run", lambda folder: None)
        assert {"status": "up", "n": 2} in [advice for _, advice in adaptive.log]
    assert list(open_run(folder).cells["status"]) == ["solved"] * 60


def test_a_problem_is_not_crashed_for_good_by_the_loss_of_its_workers(tmp_path, monkeypatch):
    losses, measure = {"p0": 1, "p1": 2}, remote.measure

    def measure_unless_lost(job, task, files):
        if losses[task.problem.name]:
            losses[task.problem.name] -= 1
            raise distributed.KilledWorker("task", SimpleNamespace(address="a worker"), 3)
        return measure(job, task, files)

    # The tasks name this function, and the cluster's one worker runs in this process.
    measure_unless_lost.__module__, measure_unless_lost.__qualname__ = remote.__name__, "measure"
    monkeypatch.setattr(remote, "measure", measure_unless_lost)
    with cluster_in_this_process() as local:
        chosen = {"plugins": [HERE / "toy.py"], "scale": "quick", "cluster": local.scheduler_address}
        experiment = make_experiment({"suite": "echo", **chosen, "out": tmp_path})
        for statuses in (["solved"], ["solved", "solved"]):
            run = open_run(execute(experiment, "bench run", lambda folder: None))
            assert list(run.cells["status"]) == statuses
    assert list(run.attempts["problem"]) == ["p1"]
