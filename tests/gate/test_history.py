import json
import math

import numpy as np
import pytest
from gate.repositories import MINE, SELECTION, commit, edit, git, make_project

from rhotau.results.comparison.findings import Policy
from rhotau.results.comparison.groups import Case
from rhotau.results.comparison.history import Commit, trace
from rhotau.results.comparison.side import Record, Side
from rhotau.results.comparison.turns import Turns


@pytest.fixture
def run(bench, tmp_path_factory):
    cache = {"RHOTAU_CACHE": str(tmp_path_factory.mktemp("cache"))}
    return lambda *arguments: json.loads(bench(*arguments, *SELECTION, "--json", env=cache).stdout)


def change(folder, old, new, subject="A change"):
    edit(folder / "lib" / "helper.py", old, new)
    return commit(folder, subject)


def test_a_history_marks_a_step_skips_a_broken_commit_and_grows(run, tmp_path, tmp_path_factory):
    first, out = git(make_project(tmp_path), "rev-parse", "HEAD"), tmp_path_factory.mktemp("out")
    broken = change(tmp_path, "OFF = 0", "OFF = (")
    slower = change(tmp_path, "OFF = (", "OFF = 0; PAUSE = 0.02; ", "<script>Slow down")
    history = ("history", f"{first}..HEAD", "--out", out, "--budget", 0, "--threshold", "100%")
    record = run(*history)
    assert record["skipped"] == [broken] and {step["commit"] for step in record["steps"]} == {slower}
    longer = change(tmp_path, "STEPS = 10", "STEPS = 21")
    record = run(*history)
    assert "1 new commits, and 1 earlier" in record["notes"][-1]
    points = record["series"][0]["points"]
    assert [point["commit"] for point in points] == [first, slower, longer]
    assert [point["iterations"] for point in points] == pytest.approx([1, 1, 2]) and points[2]["time"] > 2
    assert "0 new commits" in run(*history)["notes"][-1]
    assert "&lt;script&gt;Slow down" in (out / "history.html").read_text()
    assert (out / "history.png").read_bytes().startswith(b"\x89PNG")


def test_sets_from_unlike_machines_join_into_one_curve_whose_intervals_cover():
    truth = [1.0, 1.0, 1.0, 1.3, 1.3, 1.31, 1.32, 1.33, 1.34]
    commits = [Commit(str(k), (), "", "", "") for k in range(len(truth))]
    covered = 0
    for seed in range(40):
        rng, sets = np.random.default_rng(seed), []
        for places, speed in ((range(5), 1.0), (range(4, 9), 7.0)):
            plan, cases = {"suite": "made", "tolerance": 1e-6}, {"p": Case("p", "f")}
            sides = [Side(str(k), plan, cases, {("p", "a"): Record("solved")}) for k in places]
            rounds = [
                {("p", "a"): [speed * truth[k] * rng.lognormal(0, 0.02) for k in places]} for _ in range(10)
            ]
            sets.append(Turns(sides, rounds))
        history = trace(commits, {}, sets, Policy())
        assert [bool(step.regressed) for step in history.changes] == [k == 3 for k in range(1, 9)]
        last = history.points["a", "f"][-1]
        assert math.log(last.high / last.low) < 0.15
        covered += last.low <= truth[-1] <= last.high
    assert covered >= 36


@pytest.mark.slow
def test_bisection_enters_a_merge(run, tmp_path):
    good = git(make_project(tmp_path), "rev-parse", "HEAD")
    change(tmp_path, "OFF = 0", "OFF = (")
    change(tmp_path, "OFF = (", "OFF = 0")
    git(tmp_path, "checkout", "-q", "-b", "side")
    culprit = change(tmp_path, "OFF = 0", "OFF = 1")
    commit(tmp_path)
    git(tmp_path, "checkout", "-q", "-")
    git(tmp_path, "merge", "-q", "--no-ff", "-m", "Merge", "side")
    assert run("bisect", "--good", good, "--untimed")["culprit"] == culprit
    unchanged = run("bisect", "--good", good, "--bad", "HEAD^1", "--untimed")
    assert unchanged["culprit"] is None and unchanged["suspects"] == []


def test_a_commit_after_a_broken_one_is_not_blamed_alone(run, tmp_path):
    good = git(make_project(tmp_path), "rev-parse", "HEAD")
    broken = change(tmp_path, "OFF = 0", "OFF = (")
    slower = change(tmp_path, "OFF = (", "OFF = 0; PAUSE = 0.03; ")
    record = run("bisect", "--good", good, "--budget", 0)
    assert (record["culprit"], record["skipped"], record["suspects"]) == (None, [broken], [broken, slower])


def test_a_new_commit_that_solves_nothing_is_a_step_without_a_time():
    cases, plan = {"p": Case("p", "all")}, {"suite": "s", "tolerance": 1e-6}
    sides = [
        Side(str(k), plan, cases, {("p", "a"): Record(status)})
        for k, status in enumerate(["solved", "wrong"])
    ]
    commits = [Commit(str(k), (), "", "", "") for k in range(2)]
    history = trace(commits, {}, [Turns(sides, [])], Policy())
    assert history.changes[0].regressed and [point.solved for point in history.points["a", "all"]] == [1, 0]


def test_an_untimed_history_blames_no_outside_kill_retries_a_fluke_and_lends_its_builds(
    bench, tmp_path_factory
):
    project, notes = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("notes")
    mishaps = f"""    for name in os.listdir({str(notes)!r}) * ("NEW" in vars(helper)):
        if name in ("kill", "raise"):
            os.remove(os.path.join({str(notes)!r}, name))
            os.kill(os.getpid(), 9) if name == "kill" else 1 / 0
"""
    make_project(project, MINE.replace("    time.sleep", mishaps + "    time.sleep"))
    change(project, "STEPS = 10", "STEPS = NEW = 10")
    options = (*SELECTION, "--untimed", "--json", "--build", f"echo >> {notes}/builds")
    place = {"cwd": project, "env": {"RHOTAU_CACHE": str(notes / "cache")}}

    def steps(*more):
        record = json.loads(bench("history", "HEAD~1..HEAD", *options, *more, **place).stdout)
        assert [(point["iterations"], point["time"]) for point in record["series"][0]["points"]] == [
            (1, None)
        ] * 2
        return [step["regressions"] for step in record["steps"]]

    (notes / "raise").touch()
    assert steps() == [["1 newly failing"]]
    (notes / "kill").touch()
    assert steps("--retry") == [] and not (notes / "kill").exists()
    bench("check", "--against", "HEAD~1", *options, **place)
    assert (notes / "builds").read_text() == "\n" * 3
