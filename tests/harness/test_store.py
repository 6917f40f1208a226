import contextlib
import errno
import fcntl
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest
from harness.support import wait_for

from rhotau.problems.formats.memory import cgroup_limits
from rhotau.reports.render.files import write_text, written_whole
from rhotau.results import ResultsError, open_run
from rhotau.results.store.writer import Cell, Sample, Store

PLAN = {"algorithms": ["a", "b"], "seed": 5, "seeds": 2, "tolerance": 1e-6, "tolerances": [1e-3, 1e-6]}
SITTING = {"kind": "start", "plan": PLAN}


def start(store):
    store.create(PLAN, {}, [("p", "", {})])
    store.begin_sitting(SITTING)


def test_a_copy_of_the_one_file_holds_every_cell_as_soon_as_it_is_added(tmp_path):
    with Store(tmp_path / "run") as store:
        start(store)
        for count, (seed, tolerance) in enumerate([(6, 1e-6), (5, 1e-6), (6, 1e-3)], 1):
            store.add(Cell("p", "a", "solved", [Sample(count)], seed=seed, tolerance=tolerance))
            run = open_run(shutil.copy(store.path, tmp_path / "copy.sqlite"))
            assert (len(run.cells), len(run.samples), len(run.pending)) == (count, count, 8 - count)
    assert sorted(os.listdir(tmp_path / "run")) == [".lock", "run.sqlite"]
    assert [level.cells[["seed", "time"]].values.tolist() for level in run.levels()] == [
        [[6, 3]],
        [[5, 2], [6, 1]],
    ]


def test_a_commit_that_was_cut_off_is_undone_without_touching_the_folder(tmp_path):
    with Store(tmp_path / "run") as store:
        start(store)
        store.add(Cell("p", "a", "solved", message="whole"))
    with contextlib.closing(sqlite3.connect(store.path)) as database:
        database.execute("PRAGMA cache_size = 1")  # So that the unfinished change spills into the file.
        database.execute("UPDATE cells SET message = hex(randomblob(500000))")
        cut = shutil.copytree(tmp_path / "run", tmp_path / "cut")
    before = {file: file.read_bytes() for file in cut.iterdir()}
    assert len(before[cut / "run.sqlite"]) > 500_000
    assert list(open_run(cut).cells["message"]) == ["whole"]
    assert {file: file.read_bytes() for file in cut.iterdir()} == before


def test_without_locks_a_run_is_written_and_the_earlier_of_two_writers_stops(tmp_path, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    monkeypatch.setattr(os, "lockf", no_locks)
    with Store(tmp_path) as first, Store(tmp_path) as second:
        start(first)
        with contextlib.closing(sqlite3.connect(first.path)) as holder:
            holder.execute("BEGIN EXCLUSIVE")  # SQLite would wait for this, were it to ask for a lock.
            first.add(Cell("p", "a", "solved"))
            assert len(open_run(tmp_path).cells) == 1
        second.begin_sitting(SITTING)
        with pytest.raises(ResultsError, match="another bench has taken over"):
            first.add(Cell("p", "b", "error"))
        second.add(Cell("p", "b", "solved"))
    assert list(open_run(tmp_path).cells["status"]) == ["solved", "solved"]


def test_a_report_is_written_whole_or_not_at_all(tmp_path):
    page = write_text(tmp_path / "report.html", "earlier")
    page.chmod(0o640)
    with pytest.raises(OSError, match=r"No space.*report\.html"), written_whole(page) as draft:
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert os.listdir(tmp_path) == ["report.html"] and page.read_text() == "earlier"
    (link := tmp_path / "link.html").symlink_to(page)
    write_text(link, "later")
    assert link.is_symlink() and page.read_text() == "later" and page.stat().st_mode & 0o777 == 0o640


def test_a_scratch_folder_goes_when_its_owner_is_killed(tmp_path):
    script = (
        "import os; from rhotau.harness.running.scratch import Scratch; own = Scratch(); "
        "(own.path / 'file').touch(); print(own.path, flush=True); os.kill(os.getpid(), 9)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(tmp_path)}, capture_output=True
    )
    assert done.returncode == -9 and str(tmp_path.resolve()) in done.stdout.decode()
    wait_for(lambda: not os.listdir(tmp_path), seconds=10)


@pytest.mark.parametrize(
    ("membership", "files", "limits"),
    [
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": "2048\n"}, [2048]),
        ("5:cpu:/a\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "4096", "cpu/a/x": "1"}, [4096]),
        ("4:memory:/docker/unseen\n0::/", {"memory/memory.limit_in_bytes": "512"}, [512]),
        ("0::/", {}, []),
    ],
)
def test_the_memory_limits_of_cgroups_are_found(tmp_path, membership, files, limits):
    for name, text in {"cgroup": membership, **files}.items():
        write_text(tmp_path / name, text)
    assert list(cgroup_limits(tmp_path / "cgroup", tmp_path)) == limits
