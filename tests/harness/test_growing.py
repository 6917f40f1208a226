"""Runs that grow. The command runs in this process and draws nothing, which keeps these tests quick."""

import os
import socket
import sys

import pytest
from click.testing import CliRunner
from harness.support import TOY, write_plugin

import rhotau.harness.cli.run
from rhotau.harness.cli import main
from rhotau.harness.running.progress import ProgressBar
from rhotau.results import open_run, performance_profile

QUICK = ("--scale", "quick", "--repeats", 1)
MINE = '@algorithm("mine", solves=Echo)\ndef mine(p):\n    return p.target\n'


@pytest.fixture
def run(tmp_path, monkeypatch):
    """`bench run --out out`. Gives the stored run, or what was said if `status` is not 0."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rhotau.harness.cli.run, "show", lambda folder: None)

    def run(*arguments, status=0, out="out"):
        done = CliRunner().invoke(main, ["run", *map(str, arguments), "--out", out], catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.stderr if status else open_run(out)

    return run


@pytest.fixture
def interrupted(run, monkeypatch):
    """Run, and press Ctrl-C once the first cell is stored."""

    def press(bar, *loading):
        raise KeyboardInterrupt

    def interrupted(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(ProgressBar, "advance", press)
            run(*arguments, status=130)
        return open_run("out")

    return interrupted


def times(stored):
    return stored.cells.set_index(stored.keys)["time"].dropna().to_dict()


def test_a_resume_minds_neither_the_order_nor_the_hosts_name(run, interrupted, monkeypatch):
    before = interrupted(*TOY, *QUICK, "--algorithms", "right,right:off=0")
    monkeypatch.setattr(socket, "gethostname", lambda: "another-node")
    monkeypatch.setattr("rhotau.harness.running.turns._host", socket.gethostname)
    after = run(*TOY, *QUICK, "--algorithms", "right:off=0,right")
    assert len(before.cells) == 1 and len(after.cells) == 4 and times(before).items() < times(after).items()
    assert after.plan["algorithms"] == ["right", "right:off=0"]
    assert (after.cells["host"] == "another-node").sum() == 3
    assert "sitting" not in after.cells and after.notes == ()
    assert "Add --extend" in run(*TOY, *QUICK, "--algorithms", "right,right:off=0|1", status=2)


def test_extending_keeps_the_old_cells_and_measures_the_drift(run, tmp_path, monkeypatch):
    body = MINE.replace("mine", "paced").replace("return", 'time.sleep(float(os.environ["PACE"])); return')
    first = (*write_plugin(tmp_path, body), "--algorithms", "paced", "--problems", "p[01]", "--repeats", 1)
    monkeypatch.setenv("PACE", "0.005")
    before = run(*first)
    write_plugin(tmp_path, MINE, "newer.py")
    (tmp_path / "own.txt").write_text("1 2\n")
    monkeypatch.setenv("PACE", "0.1")
    after = run("--extend", "--plugin", "newer.py", "--problems", "p1,p4,own.txt")
    assert list(after.problems["problem"]) == ["p0", "p1", "p4", "own"] and after.pending.empty
    assert list(after.cells["algorithm"]) == ["paced", "mine"] * 4
    assert list(after.cells["sitting"]) == [1, 2, 1, 2, 2, 2, 2, 2]
    assert times(before).items() < times(after).items()
    assert after.drift.set_index(after.keys)["time_before"].to_dict() == times(before)
    assert (after.drift["time"] >= 0.1).all()
    (note,) = after.notes
    ratio = (after.drift["time"] / after.drift["time_before"]).prod() ** 0.5
    assert "timed apart from the earlier cells on 2 problems" in note and f"{ratio:.2f}× as long" in note
    assert note in performance_profile(after).results.notes

    assert times(run(*first)) == times(after)
    (tmp_path / "own.txt").write_text("1 3\n")
    assert "own.txt has changed" in run("--extend", status=2)


def test_an_extension_cannot_change_the_rest_of_the_plan(run):
    assert "holds no run.sqlite" in run("--extend", status=2) and not os.path.exists("out")
    run(*TOY, *QUICK, "--seeds", 2)
    for arguments, words in (
        (("--extend", "--time-limit", 600, "--seed", 1), "seed was 0, now 1; time limit was 60.0, now 600.0"),
        (("--extend", "--seeds", 1), "seeds was 2, now 1"),
        (("--retry", "time_limit", "--time-limit", 1), "time limit was 60.0, now 1.0"),
        (("--retry", "error", "--algorithms", "rigth"), "Did you mean right"),
        (("--retry", "timelimit"), "time_limit"),
    ):
        assert words in run(*arguments, status=2)
    assert len(open_run("out").sittings) == 1


def test_a_plugin_may_gain_an_algorithm_but_not_change_one(run, tmp_path):
    (project := tmp_path / "project").mkdir()
    run(*write_plugin(project, MINE), *QUICK, out="project/out")
    project = project.rename(tmp_path / "moved")
    more = MINE.replace("mine", "other")
    for body in (
        MINE.replace("target", "target + 0") + more,
        f"{MINE}Echo.check = None\n{more}",
        f"{MINE}x = 1",
    ):
        write_plugin(project, body)
        assert "mine.py has changed" in run(
            "--extend", "--algorithms", "right:off=1", out="moved/out", status=2
        )
    write_plugin(project, f"import math\n{MINE}{more}")
    assert run("--extend", "--algorithms", "other", out="moved/out").plan["algorithms"][-2:] == [
        "mine",
        "other",
    ]


def test_a_retry_keeps_the_earlier_attempts_and_resumes(run, interrupted):
    before = run(*TOY, *QUICK, "--algorithms", "right,right:pause=0.12|0.16", "--time-limit", 0.1)
    assert list(before.cells["status"]) == ["solved", "time_limit", "time_limit"] * 2
    retry = ("--retry", "time_limit", "--algorithms", "right:pause=0.16", "--time-limit", 0.14)
    assert len(interrupted(*retry).attempts) == 1
    assert list(run(*retry).attempts["problem"]) == ["p0", "p1"]
    assert any(
        "2 cells of right:pause=0.12 stopped at a lower time limit" in own for own in open_run("out").notes
    )

    after = run("--retry", "time_limit", "--time-limit", 600)
    assert set(after.cells["status"]) == {"solved"} and after.plan["time_limit"] == 600
    assert list(after.cells["sitting"]) == [1, 4, 4] * 2 and len(after.samples) == 6
    assert sorted(after.attempts["sitting"]) == [1, 1, 1, 1, 2, 3]
    assert set(after.attempts["status"]) == {"time_limit"} and all(map(len, after.attempts["samples"]))
    assert not any("lower time limit" in note for note in after.notes)


def test_an_edited_algorithm_is_retried_whole_or_not_at_all(run, interrupted, tmp_path):
    command = (*write_plugin(tmp_path, MINE.replace("p.target", "p.target + (len(p.target) == 3)")), *QUICK)
    assert list(run(*command, "--algorithms", "mine").cells["status"]) == ["wrong", "solved"]
    write_plugin(tmp_path, MINE)
    said = run("--retry", "wrong", status=2)
    assert "mine.py has changed" in said and "--retry all --algorithms mine " in said
    assert len(interrupted("--retry", "all").cells) == 1  # The cell of the old code has gone at once.
    after = run("--retry", "all")
    assert list(after.cells["status"]) == ["solved"] * 2 and list(after.attempts["sitting"]) == [1, 1]
    with open(tmp_path / "toy.py", "a") as suite:
        suite.write("Echo.check = None\n")
    assert "toy.py has changed" in run("--retry", "all", status=2)


@pytest.mark.slow
def test_a_run_keeps_its_environments_as_it_grows(run):
    run(
        *TOY,
        *QUICK,
        "--problems",
        "p0",
        "--env",
        f"a={sys.executable}",
        "--algorithms",
        "right:off=1,right:off=1@a",
    )
    run("--extend", "--env", f"b={sys.executable}", "--algorithms", "right@b", "--problems", "p1")
    after = run("--retry", "wrong", "--algorithms", "right@a")
    assert list(after.cells["algorithm"]) == ["right:off=1", "right:off=1@a", "right@b"] * 2
    assert list(after.cells["status"]) == ["wrong", "wrong", "solved"] * 2
    assert list(after.cells["sitting"]) == [1, 3, 2, 2, 3, 2]
    assert after.provenance["contestants"]["right@b"]["environment"] == "b"


SEEDED = """
@algorithm("seeded", solves=Echo)
def seeded(p, seed=None, tolerance=None):
    print(seed, tolerance)
    return Solution(p.target + tolerance / 2, iterations=seed, counts={"first": p.target[0]})
"""


def test_seeds_and_tolerances_give_a_row_each_and_can_be_added_to(run, tmp_path):
    (tmp_path / "own.txt").write_text("1 2\n")
    chosen = ("--algorithms", "seeded,right:off=1e-5", "--problems", "p0,own.txt", "--seed", 7)
    run(*write_plugin(tmp_path, SEEDED), *QUICK, *chosen, "--seeds", 2, "--tolerance", "1e-6,1e-3")
    stored = run("--extend", "--seeds", 3, "--tolerance", "1e-9")
    assert stored.keys == ["problem", "algorithm", "seed", "tolerance"] and len(stored.cells) == 2 * 2 * 3 * 3
    seeded = stored.cells[stored.cells["algorithm"] == "seeded"]
    assert list(seeded["iterations"]) == list(seeded["seed"]) == [7, 7, 7, 8, 8, 8, 9, 9, 9] * 2
    assert list(seeded["residual"]) == pytest.approx(list(seeded["tolerance"] / 2), rel=1e-3)
    assert list(seeded.groupby("problem")["first"].nunique()) == [3, 3]
    assert seeded.query("problem == 'own' and seed == 7")["first"].tolist() == [1, 1, 1]
    for cell in seeded.itertuples():
        log = stored.folder / stored.facts["log"][cell.Index]
        assert log.read_text().startswith(f"{cell.seed} {cell.tolerance}\n")
    profiles = [performance_profile(level) for level in stored.levels()]
    assert [list(own.summary()["solved"].sort_index()) for own in profiles] == [[2, 2], [0, 2], [0, 2]]


def test_a_cell_whose_worker_was_told_to_end_is_measured_again(run, tmp_path):
    body = MINE.replace(
        "return", f"return os.kill(os.getpid(), 15) if os.path.exists('{tmp_path}/ending') else"
    )
    command = (*write_plugin(tmp_path, body), *QUICK, "--problems", "p0")
    (tmp_path / "ending").touch()
    assert list(run(*command).cells["status"]) == ["solved", "crashed"]
    (tmp_path / "ending").unlink()
    after = run(*command)
    assert list(after.cells["status"]) == ["solved", "solved"] and list(after.attempts["status"]) == [
        "crashed"
    ]
