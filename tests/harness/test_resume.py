import contextlib
import random
import resource
import shutil
import signal
import sqlite3
import time

import pytest
from harness.support import HERE, TOY, Family, rows, wait_for, write_plugin

from rhotau.results.errors import ResultsError
from rhotau.results.store.run import open_run

SLOW = (*TOY, "--scale", "paper", "--algorithms", "right:pause=0.004,right:off=1,right", "--out", "out")


def stored(folder):
    with contextlib.suppress(ResultsError):
        return len(open_run(folder).cells)
    return 0


@pytest.mark.parametrize("kills", [5, pytest.param(20, marks=pytest.mark.slow)])
def test_kills_lose_and_double_nothing(bench, tmp_path, kills):
    plan = (*TOY, "--scale", "paper", "--algorithms", "right:pause=0.03,right:off=1,right")
    family, moments, folder = Family(), random.Random(7), tmp_path / "out"
    (temporary := tmp_path / "temporary").mkdir()
    family.environment["TMPDIR"] = str(temporary)
    before = None
    for kill in range(kills):
        count = stored(folder)
        process = family.start("run", *plan, "--out", "out", cwd=tmp_path)
        if kill % 4:
            wait_for(lambda count=count: stored(folder) > count)
        time.sleep(moments.uniform(0, 0.05 if kill % 4 else 0.5))
        ending = signal.SIGKILL if kill % 3 else signal.SIGTERM
        process.send_signal(ending)
        process.communicate()
        assert process.returncode == -ending
        wait_for(lambda: not family.alive(), seconds=10)
        assert list(temporary.iterdir()) == []
        if (folder / "run.sqlite").exists():
            alone = shutil.copy(folder / "run.sqlite", tmp_path) if ending == signal.SIGTERM else folder
            now = open_run(alone).cells.set_index(["problem", "algorithm"])["time"]
            assert len(now) == stored(folder)
            assert before is None or now[before.index].equals(before)
            before = now
    assert 0 < len(before) < 180

    bench("run", *plan, "--out", "out")
    bench("run", *plan, "--repeats", 1, "--out", "calm")
    columns = ["problem", "algorithm", "status", "objective"]
    run = open_run(folder)
    assert run.cells[columns].equals(open_run(tmp_path / "calm").cells[columns])
    assert run.samples.groupby("algorithm").size().to_dict() == {
        "right": 180,
        "right:off=1": 60,
        "right:pause=0.03": 180,
    }


@pytest.mark.parametrize("jobs", [pytest.param(1, marks=pytest.mark.slow), 2])
def test_ctrl_c_stops_cleanly_and_its_hint_resumes(bench, tmp_path, jobs):
    family = Family()
    plan = (*TOY, "--scale", "paper", "--algorithms", "right:pause=0.02", "--jobs", jobs)
    default_interrupt = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    process = family.start("run", *plan, cwd=tmp_path, **default_interrupt)
    folder = wait_for(lambda: next((path for path in tmp_path.glob("runs/echo-*") if stored(path)), None))
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=30)[1]
    assert process.returncode == 130 and "Traceback" not in errors and family.alive() == []
    assert f"{stored(folder)} of 60 cells are saved" in errors
    assert "resuming after" in bench(*errors.split("To resume:")[1].split()[1:]).stderr
    assert len(rows(folder)) == 60


def test_resume_is_refused_if_plan_code_or_machine_differs(bench, tmp_path):
    body = '@algorithm("mine", solves=Echo)\ndef mine(p):\n    import helper\n    return p.target\n'
    command = ("run", *write_plugin(tmp_path, body), "--scale", "quick", "--out", "out")
    (tmp_path / "helper.py").write_text("step = 1\n")
    bench(*command)
    first = rows(tmp_path / "out")

    assert "plan differs (seed was 0, now 1)" in bench(*command, "--seed", 1, status=2).stderr
    (tmp_path / "helper.py").write_text("step = 2\n")
    assert "code differs" in bench(*command, status=2).stderr
    (tmp_path / "helper.py").write_text("step = 1\n")
    bench(*command)
    assert rows(tmp_path / "out") == first

    with contextlib.closing(sqlite3.connect(tmp_path / "out" / "run.sqlite")) as database, database:
        database.execute(
            "UPDATE meta SET value = json_set(value, '$.machine.cpu', 'Z80') WHERE key = 'provenance'"
        )
    assert "machine differs (cpu was Z80" in bench(*command, status=2).stderr


def test_a_second_bench_on_the_folder_is_refused_and_harms_nothing(bench, tmp_path):
    first = Family().start("run", *SLOW, cwd=tmp_path)
    wait_for(lambda: stored(tmp_path / "out"))
    first.send_signal(signal.SIGSTOP)
    try:
        assert "another bench" in bench("run", *SLOW, status=2).stderr
    finally:
        first.send_signal(signal.SIGCONT)
    first.communicate(timeout=120)
    assert first.returncode == 0 and len(rows(tmp_path / "out")) == 180


@pytest.mark.parametrize("room", [pytest.param(10_000, marks=pytest.mark.slow), 80_000])
def test_a_full_disk_gives_a_clear_error_and_the_run_resumes(bench, tmp_path, room):
    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    process = Family().start("run", *SLOW, cwd=tmp_path, preexec_fn=fill_up)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and "free space" in errors and "Traceback" not in errors
    assert (stored(tmp_path / "out") > 0) == (room > 10_000)
    bench("run", *SLOW)
    assert len(rows(tmp_path / "out")) == 180


def test_a_newer_or_foreign_store_is_refused_by_name_and_left_alone(bench, tmp_path):
    (tmp_path / "out").mkdir()
    file = tmp_path / "out" / "run.sqlite"
    shutil.copy(HERE / "stores" / "released" / "run.sqlite", file)
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 99")
    for content, words in (
        (file.read_bytes(), "format version 99"),
        (b"my notes " * 100, "not a rhotau run"),
    ):
        file.write_bytes(content)
        assert words in bench("run", *SLOW, status=2).stderr
        with pytest.raises(ResultsError, match=words):
            open_run(file)
        assert file.read_bytes() == content
