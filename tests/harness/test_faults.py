import time

import pytest
from harness.support import HERE, TOY, Family, rows, wait_for, write_plugin

from rhotau.harness.planning.experiment import make_experiment
from rhotau.harness.running.engine import Engine
from rhotau.harness.running.preparing import make_settings, prepare

EXPECTED = {
    "native_loop": ("time_limit", "time limit"),
    "ignores_sigterm": ("time_limit", "time limit"),
    "grandchild_then_hangs": ("time_limit", "time limit"),
    "grandchild_then_returns": ("solved", ""),
    "grandchild_then_dies": ("crashed", "code 4"),
    "segfault": ("crashed", "SIGSEGV"),
    "hard_exit": ("crashed", "code 3"),
    "soft_exit": ("error", "SystemExit: 5"),
    "kills_its_group": ("crashed", "SIGKILL"),
    "allocates": ("memory_limit", "100 MB"),
    "child_allocates": ("memory_limit", "100 MB"),
    "asks_for_too_much": ("memory_limit", "MemoryError"),
    "floods": ("time_limit", "time limit"),
    "chats": ("solved", ""),
    "reads_stdin": ("error", "EOFError"),
    "writes_input": ("error", "read-only"),
    "forces_input": ("error", "changed its input"),
    "returns_nan": ("wrong", "x[0] is nan"),
    "returns_none": ("wrong", "None"),
    "returns_shape": ("wrong", "shape (3, 1)"),
    "returns_text": ("wrong", "not real numbers"),
    "raises": ("error", "ValueError: no luck (faulty.py, line"),
    "declines": ("unsupported", "not my kind"),
    "claims_infeasible": ("wrong", "claimed infeasible"),
    "gives_up": ("iteration_limit", ""),
    "needs_module": ("unsupported", "pip install absent_solver"),
}


@pytest.fixture(scope="module")
def survived(tmp_path_factory):
    folder, family = tmp_path_factory.mktemp("faults"), Family()
    limits = ("--time-limit", 1, "--memory-limit", "100MB", "--problems", "p0")
    process = family.start("run", *TOY, "--plugin", HERE / "faulty.py", *limits, "--out", "out", cwd=folder)
    printed = "".join(process.communicate(timeout=300))
    assert process.returncode == 0, printed
    return folder / "out", family, printed


@pytest.mark.parametrize("name", EXPECTED)
def test_each_fault_gets_its_status_and_a_useful_message(survived, name):
    row = rows(survived[0])["p0", name]
    assert row["status"] == EXPECTED[name][0], row["message"]
    assert EXPECTED[name][1] in row["message"]


def test_faults_cost_only_their_own_cells_and_leave_no_process(survived):
    folder, family, _ = survived
    assert rows(folder)["p0", "right"]["status"] == "solved"
    assert len(rows(folder)) == len(EXPECTED) + 1
    assert family.alive() == []


def test_output_is_kept_capped_and_off_the_terminal(survived):
    folder, _, printed = survived
    logs = folder / "logs" / "p0"
    flood = (logs / "floods.log").read_text()
    assert flood.startswith("first words") and "bytes left out" in flood and len(flood) < 70_000
    assert "from C" in (logs / "chats.log").read_text() and "to stderr" in (logs / "chats.log").read_text()
    assert "faulty.py" in (logs / "segfault.log").read_text()
    assert not (logs / "right.log").exists()
    assert "xxxx" not in printed


def test_a_time_limit_is_enforced_within_a_second():
    options = {"suite": "echo", "plugins": [HERE / "faulty.py"], "time_limit": 0.5}
    experiment = make_experiment(options)
    with Engine(make_settings(experiment)) as engine:
        plan = prepare(engine, experiment)
        engine.load(plan.problems[0], plan.rules)
        engine.start("native_loop")
        start = time.monotonic()
        assert engine.sample("native_loop").status == "time_limit"
        assert 0.5 <= time.monotonic() - start < 1.5


def test_a_late_answer_does_not_count_and_peak_memory_is_recorded(bench, tmp_path):
    body = '@algorithm("big", solves=Echo)\ndef big(p):\n    np.ones(2**23)\n    return p.target\n'
    chosen = ("--algorithms", "right,right:pause=0.6,big", "--problems", "p0")
    bench("run", *write_plugin(tmp_path, body), *chosen, "--time-limit", 0.5, "--out", "out")
    found = rows(tmp_path / "out")
    assert found["p0", "right:pause=0.6"]["status"] == "time_limit"
    assert 60 * 2**20 < float(found["p0", "big"]["peak_memory"]) < 80 * 2**20
    assert float(found["p0", "right"]["peak_memory"]) < 2**20


@pytest.mark.parametrize(
    ("statement", "status", "words"),
    [
        ("import absent_solver", "error", "No module named 'absent_solver' (mine.py, line 5)"),
        ("os.abort()", "crashed", "SIGABRT"),
        ("time.sleep(600)", "time_limit", "time limit"),
    ],
)
def test_a_plugin_that_fails_at_import_costs_only_its_own_cells(
    monkeypatch, tmp_path, statement, status, words
):
    from rhotau.harness import protocol, run

    monkeypatch.setattr(protocol, "_SHORTEST_IMPORT_LIMIT", 3.0)
    write_plugin(tmp_path, f'{statement}\n@algorithm("mine", solves=Echo)\ndef mine(p): ...\n')
    plugins = [tmp_path / "toy.py", tmp_path / "mine.py"]
    cells = run(
        "echo", scale="quick", plugins=plugins, algorithms="right,mine", time_limit=1, out=tmp_path / "out"
    )
    assert list(cells["status"]) == ["solved", status] * 2
    assert "mine.py failed while importing" in cells["message"][1] and words in cells["message"][1]


def test_killing_bench_ends_a_stuck_worker_and_its_descendants(tmp_path):
    family = Family()
    chosen = ("--plugin", HERE / "faulty.py", "--algorithms", "grandchild_then_hangs")
    process = family.start("run", *TOY, *chosen, cwd=tmp_path)
    wait_for(lambda: any("time.sleep(600)" in command for command in family.commands()))
    process.kill()
    process.communicate()
    wait_for(lambda: not family.alive(), seconds=10)
