"""Shards of a plan, merged into one run."""

import contextlib
import json
import shutil
import sqlite3
import subprocess

import pandas as pd
import pytest
from click.testing import CliRunner
from harness.support import BENCH, wait_for, write_plugin

from rhotau.harness.cli import main
from rhotau.results import open_run

PLUGIN = """
@algorithm("mine", solves=Echo)
def mine(problem):
    print("solving")
    while os.environ.get("HANG") and os.path.exists("started"):
        open("hanging", "w").close()
        time.sleep(0.05)
    return problem.target

@algorithm("marker", solves=Echo)
def marker(problem):
    if os.environ.get("HANG") and problem.target.size == 3:
        open("started", "w").close()
    return problem.target
"""


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """Three shards, of which the second was killed and resumed, and the same plan as one run."""
    folder = tmp_path_factory.mktemp("shards")
    plan = [
        BENCH,
        "run",
        *write_plugin(folder, PLUGIN),
        "--algorithms",
        "mine,marker,right:off=1",
        "--seeds",
        "2",
    ]
    second = [*plan, "--shard", "2/3", "--out", "shards/2"]
    with subprocess.Popen(["env", "HANG=1", *second], cwd=folder, stderr=subprocess.DEVNULL) as killed:
        wait_for((folder / "hanging").exists)
        killed.kill()
    shutil.copytree(folder / "shards/2", folder / "unfinished")
    others = ([*plan, "--shard", f"{number}/3", "--out", f"shards/{number}"] for number in (1, 3))
    for command in (second, *others, [*plan, "--out", "single"]):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


def merge(folder, *names, out):
    return CliRunner().invoke(main, ["merge", *(str(folder / name) for name in names), "--out", str(out)])


def edited(folder, scratch, key, change):
    shutil.copytree(folder / "shards/3", scratch / "edited")
    with contextlib.closing(sqlite3.connect(scratch / "edited/run.sqlite")) as store, store:
        value = json.loads(store.execute("SELECT value FROM meta WHERE key = ?", [key]).fetchone()[0])
        change(value)
        store.execute("UPDATE meta SET value = ? WHERE key = ?", [json.dumps(value), key])
    return scratch / "edited"


def test_shards_merge_to_the_cells_of_a_single_run_that_can_grow(measured, tmp_path, bench):
    assert 0 < len(open_run(measured / "unfinished").cells) < 12
    assert merge(measured, "shards", out=tmp_path / "all").exit_code == 0
    merged, single = open_run(tmp_path / "all"), open_run(measured / "single")
    same = ["problem", "algorithm", "seed", "status", "objective", "iterations", "family", "n"]
    pd.testing.assert_frame_equal(merged.cells[same], single.cells[same])
    assert merged.plan == single.plan and len(merged.samples) == len(single.samples)
    assert all((tmp_path / "all" / log).exists() for log in merged.facts["log"].dropna())
    assert "keeping 36 cells" in bench("run", "--out", "all", "--extend", "--algorithms", "right").stderr


def test_a_shard_says_that_it_is_not_the_whole_run(measured):
    assert "only shard 1/3, with 2 of the 6 problems" in open_run(measured / "shards/1").warnings[0]


def test_the_command_that_began_a_shard_of_a_folder_can_retry_it(bench, tmp_path):
    (tmp_path / "files").mkdir()
    for name in "abc":
        (tmp_path / "files" / f"{name}.txt").write_text("1 2")
    command = ["run", *write_plugin(tmp_path, ""), "--problems", "files", "--shard", "1/2", "--out", "one"]
    bench(*command)
    assert "retrying 2 cells" in bench(*command, "--retry", "all").stderr


def test_missing_shards_and_cells_are_named(measured, tmp_path):
    done = merge(measured, "shards/1", "unfinished", out=tmp_path / "all")
    assert (
        done.exit_code == 2 and "shard 3 of 3 is missing" in done.stderr and "yet to measure" in done.stderr
    )
    assert not (tmp_path / "all").exists()
    assert "both shard 2" in merge(measured, "shards", "unfinished", out=tmp_path / "all").stderr
    assert "not run with --shard" in merge(measured, "single", out=tmp_path / "all").stderr


@pytest.mark.parametrize(
    ("key", "change", "said"),
    [
        ("code", lambda code: code["files"][-1].update(hash="edited"), "other code"),
        ("plan", lambda plan: plan.update(time_limit=1), "time limit was 60.0, now 1"),
    ],
)
def test_other_code_or_another_plan_is_refused(measured, tmp_path, key, change, said):
    done = merge(
        measured, "shards/1", "shards/2", edited(measured, tmp_path, key, change), out=tmp_path / "all"
    )
    assert done.exit_code == 2 and said in done.stderr


def test_different_processors_are_named(measured, tmp_path):
    third = edited(
        measured, tmp_path, "provenance", lambda origin: origin["machine"].update(cpu="Other 9000")
    )
    assert "Other 9000" in merge(measured, "shards/1", "shards/2", third, out=tmp_path / "all").stdout
