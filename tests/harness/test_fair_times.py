"""Ways in which one algorithm got a time or a status that it had not earned."""

import os
import signal
import time

import numpy as np
import pandas as pd
import psutil
import pytest
import scipy.sparse as sp
from harness.support import Family, rows, wait_for, write_plugin

from rhotau.algorithms import Solution
from rhotau.harness import run
from rhotau.harness.running.workers import ALLOCATOR
from rhotau.harness.worker.copying import Copier
from rhotau.harness.worker.deferred import completed, may_be_deferred
from rhotau.harness.worker.fingerprint import freeze
from rhotau.problems import InputError, LinearSystem, Problem
from rhotau.results.store.repeats import lasting_cache_notes, rank_by_first_solves, thread_notes
from rhotau.results.store.run import open_run

MEDDLER = """
import threading, tracemalloc, warnings
def meddle():
    np.seterr(all="raise")
    warnings.simplefilter("error")
    tracemalloc.start()
    os.chdir("/")
def tick():
    while True:
        time.sleep(0.001)
meddle()
threading.Thread(target=tick, daemon=True).start()
@algorithm("meddles", solves=Echo)
def meddles(p):
    meddle()
    os.makedirs(f"{__file__}.{os.getpid()}.pid", exist_ok=True)
    return p.target
"""
OTHERS = """
import itertools, psutil, threading, tracemalloc, warnings
@algorithm("observes", solves=Echo)
def observes(p):
    np.ones(1) / 0
    warnings.warn("harmless")
    assert not tracemalloc.is_tracing() and os.getcwd() != "/" and threading.active_count() == 1
    rivals = [int(name.split(".")[-2]) for name in os.listdir(os.path.dirname(__file__)) if name.endswith(".pid")]
    while any(psutil.Process(pid).status() != psutil.STATUS_STOPPED for pid in rivals):
        time.sleep(0.001)
    counts = {name: float(value) for name, value in os.environ.items() if "MALLOC" in name}
    return Solution(p.target, counts=counts | {"stopped": len(rivals)})

calls, kept, shapes = itertools.count(1), {}, set()
@algorithm("flaky", solves=Echo)
def flaky(p, every: int = 10):
    return p.target + (next(calls) % every == 0)
@algorithm("bad-start", solves=Echo)
def bad_start(p):
    return p.target + (next(calls) == 1)

def caches(p):
    if p.target.tobytes() in kept:
        return Solution(p.target, iterations=0)
    kept[p.target.tobytes()] = time.sleep(0.2)
    return Solution(p.target, iterations=325)
class Lazy:
    def __init__(self, x):
        self.x = x
    def __array__(self, dtype=None, copy=None):
        time.sleep(0.005)
        return self.x
@algorithm("lazy", solves=Echo)
def lazy(p):
    return Solution(Lazy(p.target))

algorithm("caches", solves=Echo)(caches)
algorithm("compiles", solves=Echo, compiles_per_shape=True)(caches)
"""


@pytest.fixture(scope="module")
def rivals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rivals")
    write_plugin(folder, MEDDLER, "meddler.py")
    write_plugin(folder, OTHERS)
    plugins = [folder / name for name in ("toy.py", "meddler.py", "mine.py")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
        patch.setenv("MALLOC_ARENA_MAX", "1")
        run("echo", plugins=plugins, problems="p[0-3]", repeats=10, out=folder / "out")
    return open_run(folder / "out")


def cells_of(stored, algorithm):
    return stored.cells[stored.cells["algorithm"] == algorithm]


def test_a_plugin_cannot_disturb_its_rivals(rivals):
    for algorithm in ("meddles", "observes", "right"):
        cells = cells_of(rivals, algorithm)
        assert set(cells["status"]) == {"solved"}, list(cells["message"])
    assert cells_of(rivals, "observes")["stopped"].max() == 1


def test_workers_get_the_recorded_allocator_settings_whatever_they_inherit(rivals):
    seen = cells_of(rivals, "observes").filter(like="MALLOC").iloc[0].to_dict()
    assert seen == {name: float(value) for name, value in ALLOCATOR.items()}
    assert ALLOCATOR.items() <= rivals.provenance["allocator"].items()


def test_every_answer_is_checked_in_batches_and_warm_ups(rivals):
    assert list(cells_of(rivals, "flaky")["status"]) == ["wrong"] * 4
    assert list(cells_of(rivals, "bad-start")["status"]) == ["wrong", "solved", "solved", "solved"]


def test_an_algorithm_that_keeps_its_solutions_is_ranked_by_first_solves(rivals):
    cells = cells_of(rivals, "caches")
    assert (cells["time"] >= 0.2).all() and (cells["iterations"] == 325).all()
    assert (rivals.samples.query("algorithm == 'caches'")["time"] >= 0.2).all()
    assert any("caches" in note and "ranked by its first solves" in note for note in rivals.notes)


def test_an_algorithm_may_declare_that_it_compiles_for_each_shape(rivals):
    assert (cells_of(rivals, "compiles")["iterations"] == 0).all()
    assert not any("repeats of compiles" in note for note in rivals.notes)
    assert any("is not timed for compiles (" in note for note in rivals.notes)


def test_work_that_waits_until_the_answer_is_read_is_timed(rivals):
    cells = cells_of(rivals, "lazy")
    assert (cells["status"] == "solved").all() and (cells["time"] >= 0.005).all()


def test_a_generator_is_run_to_its_end_and_can_still_be_read():
    seen = []
    answer = (seen.append(number) or number for number in range(3))
    assert may_be_deferred(answer) and not may_be_deferred(Solution(np.ones(2), dual=[1.0]))
    claim = completed(answer)
    assert seen == [0, 1, 2] == list(claim.x)


def test_a_cache_does_not_serve_the_next_tolerance_when_there_are_no_repeats(tmp_path):
    body = """
kept = {}
@algorithm("caches", solves=Echo)
def caches(p):
    if p.target.tobytes() not in kept:
        kept[p.target.tobytes()] = time.sleep(0.1)
    return p.target
"""
    write_plugin(tmp_path, body)
    options = {"plugins": [tmp_path / "mine.py"], "algorithms": "caches", "problems": "p[0-1]", "repeats": 1}
    cells = run("echo", **options, tolerance=[1e-3, 1e-6], out=tmp_path / "out")
    assert len(cells) == 4 and (cells["time"] >= 0.1).all()


def made_cells(solves, algorithm="a", problems=None, **more):
    """Cells and facts from a row for each cell: the seconds of its first solve, and then those of its repeats."""
    solves = np.array(solves, float)
    first, repeats = solves[:, 0], np.sort(solves[:, 1:])
    facts = {
        "first_time": first,
        "first_cpu_time": first,
        "first_system_time": 0.0,
        "first_cold": False,
        "first_iterations": None,
        "repeat_time": np.median(repeats, 1),
        "slowest_repeat": repeats[:, -1],
        "time_besides_slowest": np.median(np.column_stack([first, repeats[:, :-1]]), 1),
    }
    cells = {"problem": problems or range(len(solves)), "algorithm": algorithm, "status": "solved"}
    times = dict.fromkeys(("time", "cpu_time", "iterations"), facts["repeat_time"])
    return pd.DataFrame(cells | times), pd.DataFrame(facts | more)


def notes_on(cells, facts):
    return " ".join(rank_by_first_solves(cells, cells, facts, ["problem", "algorithm"])[2])


def test_random_run_times_are_no_cache_but_do_not_hide_one():
    rng = np.random.default_rng(0)
    draws = rng.exponential(0.1, (20, 20, 3))
    assert sum(bool(notes_on(*made_cells(solves))) for solves in draws) <= 2
    assert all(
        "ranked by its first" in notes_on(*made_cells(solves + np.eye(3)[0] * 2)) for solves in draws[:5]
    )


@pytest.mark.parametrize(
    ("solves", "more", "expected"),
    [
        ([0.025, 0.013, 0.013], {}, "took a 1.9× as long as its repeats"),
        ([4e-4, 2e-6, 2e-6], {}, "took a 200.0× as long as its repeats"),
        ([0.011, 0.01, 0.01], {"first_iterations": 325, "repeat_iterations": 0}, "half the iterations"),
        ([2e-5, 2e-6, 2e-6], {}, ""),
    ],
)
def test_a_small_but_steady_gain_from_the_first_solve_is_named(solves, more, expected):
    notes = notes_on(*made_cells([solves] * 4, **more))
    assert expected in notes and bool(notes) == bool(expected) and "ranked by its first" not in notes


def test_a_cache_that_the_points_of_a_grid_share_is_named():
    labels = [f"a:k={number}" for number in range(4)]
    solves = [[0.008, 1e-3, 1e-3], [1e-3, 1e-3, 1e-3]] * 2
    notes = notes_on(*made_cells(solves, labels, [0, 0, 1, 1], first_preceded=[None, True] * 2))
    assert "The points of the grid over a shared processes" in notes


def test_a_cache_in_files_is_named_after_a_retry():
    before = made_cells([[0.03, 1e-3, 1e-3]] * 3)
    (note,) = lasting_cache_notes(before, made_cells([[2e-3, 1e-3, 1e-3]] * 3))
    assert "keep results in files" in note
    assert not list(lasting_cache_notes(before, before))


def test_one_slow_first_solve_among_many_is_no_cache():
    cells = pd.DataFrame({"problem": range(20), "algorithm": "a", "status": "solved", "time": 0.01})
    first = {"first_time": [1.0] + [0.012] * 19, "first_system_time": 0.0, "first_cold": False}
    ranked, _, notes = rank_by_first_solves(cells, cells, pd.DataFrame(first | {"repeat_time": 0.01}), [])
    assert ranked is cells and notes == []


def test_what_a_solve_attaches_to_a_part_of_its_problem_is_gone_in_the_next():
    class Holder(Problem):
        def __init__(self):
            self.constraints = LinearSystem(sp.eye_array(2), [0, 0], [1, 1], [0, 0], [1, 1])

        def check(self, solution, tolerance): ...

    problem = Holder()
    freeze(problem)
    copier = Copier(problem)
    first = copier.copy().constraints
    vars(first)["factors"] = vars(first.A)["factors"] = 1
    second = copier.copy().constraints
    assert "factors" not in vars(second) and "factors" not in vars(second.A)
    assert np.array_equal(second.A.toarray(), np.eye(2))


def test_a_cvxpy_model_in_a_problem_is_not_warm_in_the_next_solve():
    import cvxpy as cp

    class Holder(Problem):
        def __init__(self):
            x = cp.Variable(5)
            self.model = cp.Problem(cp.Minimize(cp.sum_squares(x - np.arange(5))), [cp.sum(x) == 1, x >= 0])

        def check(self, solution, tolerance): ...

    copier = Copier(Holder())
    for _ in range(2):
        model = copier.copy().model
        assert model.value is None and model.variables()[0].value is None and not model._solver_cache
        assert model.solve(solver="OSQP") == pytest.approx(23, rel=1e-3)


def test_cpu_time_beyond_the_allowance_is_named():
    cells = pd.DataFrame({"algorithm": ["pool", "plain"], "time": 1.0, "cpu_time": [1.9, 1.0]})
    (note,) = thread_notes(cells, threads=1)
    assert note.startswith("pool used more CPU time than --threads 1 allows, up to 1.9 cores")
    assert not list(thread_notes(cells, threads=2))


def test_the_cpu_time_of_threads_and_child_processes_counts(tmp_path):
    body = """
import subprocess, sys, threading
BURN = "import time; end = time.thread_time() + 0.05\\nwhile time.thread_time() < end: pass"
@algorithm("delegates", solves=Echo)
def delegates(p):
    thread = threading.Thread(target=exec, args=(BURN, {}))
    thread.start()
    subprocess.run([sys.executable, "-S", "-c", BURN])
    thread.join()
    return p.target
"""
    write_plugin(tmp_path, body)
    options = {"plugins": [tmp_path / "mine.py"], "algorithms": "delegates", "problems": "p0", "repeats": 1}
    assert run("echo", **options, out=tmp_path / "out")["cpu_time"][0] >= 0.095


def test_a_suspended_run_stops_its_worker_and_takes_the_sample_again(tmp_path):
    body = """
@algorithm("waits", solves=Echo)
def waits(p):
    if not os.path.exists("worker"):
        open("pid", "w").write(str(os.getpid()))
        os.rename("pid", "worker")
        while not os.path.exists("resumed"):
            time.sleep(0.01)
    return p.target
"""
    chosen = ("--algorithms", "waits", "--problems", "p0", "--time-limit", 1.5, "--out", "out")
    process = Family().start("run", *write_plugin(tmp_path, body), *chosen, cwd=tmp_path)
    try:
        wait_for((tmp_path / "worker").exists)
        os.kill(process.pid, signal.SIGSTOP)
        worker = psutil.Process(int((tmp_path / "worker").read_text()))
        wait_for(lambda: worker.status() == psutil.STATUS_STOPPED)
        time.sleep(2)
    finally:
        (tmp_path / "resumed").touch()
        os.kill(process.pid, signal.SIGCONT)
    printed = process.communicate(timeout=120)
    row = rows(tmp_path / "out")["p0", "waits"]
    assert row["status"] == "solved" and float(row["time"]) < 1.5, printed


def test_an_edit_during_a_run_does_not_reach_a_later_process(tmp_path):
    body = """
import pathlib, helper
@algorithm("mine", solves=Echo)
def mine(p):
    if len(p.target) == 4:
        pathlib.Path(helper.__file__).write_text("VERSION = 2")
        os._exit(1)
    return Solution(p.target, iterations=helper.VERSION)
"""
    write_plugin(tmp_path, body)
    (tmp_path / "helper.py").write_text("VERSION = 1")
    cells = run(
        "echo", plugins=tmp_path / "mine.py", algorithms="mine", problems="p[0-2]", out=tmp_path / "out"
    )
    assert list(cells["status"]) == ["solved", "crashed", "solved"]
    assert list(cells["iterations"].dropna()) == [1, 1]


def test_a_program_that_is_rebuilt_during_a_run_stops_it(tmp_path):
    body = """
import pathlib, subprocess
PROGRAM = pathlib.Path(__file__).with_name("solver.sh")
@algorithm("mine", solves=Echo)
def mine(p):
    if len(p.target) == 4:
        PROGRAM.write_text("true # The next version.")
    subprocess.run(["sh", PROGRAM], check=True)
    return p.target
"""
    write_plugin(tmp_path, body)
    (tmp_path / "solver.sh").write_text("true")
    with pytest.raises(InputError, match="which mine uses, was changed during the run"):
        run("echo", plugins=tmp_path / "mine.py", algorithms="mine", problems="p[0-1]", out=tmp_path / "out")
    assert list(open_run(tmp_path / "out").cells["problem"]) == ["p0"]
