"""What is the machine's or the suite's fault is never ranked as a solver's."""

import collections
import contextlib
import os
import subprocess
import sys

import pytest
from harness.support import rows, write_plugin

from rhotau.harness import run
from rhotau.harness.running.faults import IdleTime
from rhotau.harness.worker.waiting import waited_between
from rhotau.results import open_run

WATCHED = {"RHOTAU_BUSY_SHARE": ""}
SPINNING = """
@algorithm("spin", solves=Echo)
def spin(problem, seconds: float = 0.02):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass
    return problem.target
"""


@contextlib.contextmanager
def busy_core():
    """Hold this process and its children to one core, beside busy loops. The other tests keep the rest."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    loop = "import time\nend = time.time() + 120\nwhile time.time() < end: pass"
    loops = [subprocess.Popen([sys.executable, "-c", loop], start_new_session=True) for _ in range(2)]
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
        for process in loops:
            process.kill()
            process.wait()


@pytest.mark.skipif(not os.path.exists("/proc/self/schedstat"), reason="needs Linux's scheduler statistics")
def test_a_busy_machine_is_named_first_and_its_cells_can_be_retried(bench, tmp_path):
    plugin = write_plugin(tmp_path, SPINNING)
    flags = ["--algorithms", "spin,spin:seconds=0.9", "--problems", "p0", "--repeats", 1, "--time-limit", 1]
    with busy_core():
        done = bench("run", *plugin, *flags, "--out", "run", env=WATCHED)
        stored = open_run(tmp_path / "run")
        assert done.stdout.lstrip().removeprefix("Warning: ").startswith("The machine was busy")
        assert (
            "spin:seconds=0.9 on p0" in stored.warnings[0] and stored.cells["status"].iloc[-1] == "time_limit"
        )
        assert "The machine was busy" in (tmp_path / "run" / "report.html").read_text()
        retried = bench("run", "--out", "run", "--retry", "busy", "--algorithms", "spin:seconds=0.9")
    assert "retrying 1 cells" in retried.stderr


@pytest.mark.parametrize(
    ("idle", "needed", "seconds", "is_busy"),
    [(0, 1, 1, True), (0.01, 1, 1, False), (0, 2, 1, False), (0, 1, 0.02, False)],
)
def test_processors_that_are_never_idle_are_other_work_unless_the_run_needs_them(
    monkeypatch, idle, needed, seconds, is_busy
):
    times = collections.namedtuple("times", "user idle")
    readings = iter([[times(5, 5)] * 3, [times(5 + seconds, 5), times(5 + seconds, 5 + idle), times(5, 6)]])
    monkeypatch.setenv("RHOTAU_BUSY_SHARE", "")
    monkeypatch.setattr("psutil.cpu_times", lambda percpu: next(readings))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    assert IdleTime(needed).was_none() == is_busy


def test_a_machine_that_was_never_idle_is_named_until_its_cells_are_replaced(monkeypatch, tmp_path):
    monkeypatch.setattr(IdleTime, "was_none", lambda _: True)
    run("mip", problems=["lots-8"], algorithms=["highs"], scale="quick", out=tmp_path / "run")
    assert open_run(tmp_path / "run").warnings[0].startswith("The machine was busy: other work left no")
    monkeypatch.undo()
    run(out=tmp_path / "run", retry=["all"])
    assert not open_run(tmp_path / "run").warnings


def test_sleeping_and_waiting_for_its_own_threads_are_not_a_busy_machine():
    assert waited_between({1: (5.0, 2.0)}, {1: (5.001, 2.0)}) == 0
    assert waited_between({}, dict.fromkeys(range(8), (0.25, 0.75))) == 0
    assert waited_between({1: (1.0, 0.0)}, {1: (1.2, 0.8), 2: (0.2, 0.8)}) == pytest.approx(0.6)


FAULTY = """
import errno, pathlib, signal
@algorithm("unlucky", solves=Echo)
def unlucky(problem, fault: str = ""):
    mark = pathlib.Path({folder!r}, fault)
    if mark.exists() and len(problem.target) == 3:
        if fault == "disk":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if fault == "once":
            mark.unlink()
        os.kill(os.getppid() if fault == "supervisor" else os.getpid(), signal.SIGKILL)
        time.sleep(5)
    return problem.target
"""


def test_a_full_disk_or_an_outside_kill_is_measured_again(bench, tmp_path):
    plugin = write_plugin(tmp_path, FAULTY.format(folder=str(tmp_path)))
    command = ["run", *plugin, "--scale", "quick", "--algorithms", "unlucky:fault=disk|supervisor|once"]
    for fault in ("disk", "supervisor", "once"):
        (tmp_path / fault).touch()
    assert "2 of 6 cells were not measured" in bench(*command, "--out", "run").stdout
    assert [row["status"] for row in rows(tmp_path / "run").values()] == ["solved"] * 4
    for fault in ("disk", "supervisor"):
        (tmp_path / fault).unlink()
    assert "not measured" not in bench(*command, "--out", "run").stdout
    assert [row["status"] for row in rows(tmp_path / "run").values()] == ["solved"] * 6


UNBUILDABLE = """
from rhotau.problems import Instance, suite
@suite("partly", problem_type=Echo, algorithms=["right", "right:off=1e-9"])
def partly(scale):
    return [Instance("good", lambda rng: Echo(np.ones(2))), Instance("bad", lambda rng: 1 / 0)]
"""


def test_a_problem_that_cannot_be_built_is_reported_once_and_left_out(bench, tmp_path):
    command = ["run", *write_plugin(tmp_path, UNBUILDABLE), "--suite", "partly"]
    printed = bench(*command, "--out", "run").stdout
    assert printed.count("ZeroDivisionError") == 1 and "bad is left out" in printed
    run = open_run(tmp_path / "run")
    assert set(run.cells["problem"]) == {"good"} and run.pending.empty
    assert "nothing could be measured" in bench(*command, "--problems", "bad", status=2).stderr


KEPT = """
import subprocess, sys
server = None
@algorithm("served", solves=Echo)
def served(problem):
    global server
    code = "import sys, time; time.sleep(0.3)\\nfor line in sys.stdin: print(flush=True)"
    server = server or subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    server.stdin.write(b"\\n"); server.stdin.flush(); server.stdout.readline()
    return Solution(problem.target, counts={"worker": os.getpid(), "server": server.pid})
"""


def test_a_helper_that_starts_slowly_is_started_once(bench, tmp_path):
    bench("run", *write_plugin(tmp_path, KEPT), "--algorithms", "served", "--repeats", 1, "--out", "run")
    cells = open_run(tmp_path / "run").cells
    assert cells[["worker", "server"]].nunique().tolist() == [1, 1] and cells["time"].max() < 0.25
