import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from gate.repositories import CHECK, HELPER, MINE, UNTIMED, commit, edit, git, make_project, reasons, snapshot
from harness.support import HEAD

from rhotau.harness.cli import main

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture
def project(tmp_path):
    return make_project(tmp_path)


def test_a_docs_only_change_passes_and_the_work_tree_is_untouched(bench, project):
    (project / "README.md").write_text("Words.")
    before = snapshot(project)
    shown = bench(*UNTIMED).stdout
    assert "They are identical" in shown and "time was not compared" in shown and "unchanged" not in shown
    assert snapshot(project) == before


def test_a_changed_file_that_the_solver_may_read_is_not_called_identical(bench, project):
    (project / "settings.json").write_text("1")
    commit(project)
    (project / "settings.json").write_text("2")
    shown = bench(*UNTIMED).stdout
    assert "They are identical" not in shown and "settings.json" in shown


def test_a_large_slowdown_is_caught_with_no_budget(bench, project):
    edit(project / "toy.py", '"quick": 2', '"quick": 10')
    edit(project / "lib" / "helper.py", "PAUSE = 0.001", "PAUSE = 0.020")
    commit(project)
    edit(project / "lib" / "helper.py", "PAUSE = 0.020", "PAUSE = 0.060")
    assert ("mine", "slower") in reasons(bench(*CHECK, "--json", "--budget", 0, status=1))


@pytest.mark.slow
def test_timing_ends_once_a_family_is_slower(bench, project):
    edit(project / "mine.py", "helper.PAUSE", "0.02 * 1 ** (len(p.target) == 4)")
    commit(project)
    edit(
        project / "mine.py", "* 1 **", "* 4 **"
    )  # All families together lie at the threshold, and never settle.
    done = bench(*CHECK, "--threshold", "99%", "--repeats", 2, status=1)
    assert "Timing of mine ended once a slowdown was shown" in done.stdout


@pytest.mark.parametrize("command", ["check --against HEAD", "history a..b", "bisect --good a"])
def test_a_fault_of_the_harness_is_no_regression(monkeypatch, tmp_path, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rhotau.harness.gate.request.Request.builder", lambda _: 1 / 0)
    done = CliRunner().invoke(main, [*command.split(), "--suite", "knapsack"])
    assert done.exit_code == 2 and "Traceback" in done.stderr and "ZeroDivisionError" in done.stderr


def test_more_work_behind_a_cache_is_slower(bench, project):
    edit(project / "toy.py", '"quick": 2', '"quick": 10')
    edit(project / "lib" / "helper.py", "PAUSE = 0.001", "PAUSE = 0.020")
    commit(project)
    edit(project / "mine.py", "time.sleep(helper.PAUSE)", "work(p.target.tobytes())")
    edit(
        project / "mine.py",
        "from lib",
        "import functools\nwork = functools.cache(lambda _: time.sleep(0.06))\nfrom lib",
    )
    done = bench(*CHECK, "--json", "--budget", 0, status=1)
    assert ("mine", "slower") in reasons(done) and "first solves" in done.stdout


def test_a_slowdown_of_every_third_solve_is_caught(bench, project):
    edit(project / "toy.py", '"quick": 2', '"quick": 12')
    edit(project / "mine.py", "time.sleep(helper.PAUSE)", "time.sleep(next(pauses))")
    edit(project / "mine.py", "from lib", "import itertools\npauses = itertools.cycle([0.002] * 3)\nfrom lib")
    commit(project)
    edit(project / "mine.py", "[0.002] * 3", "[0.002, 0.002, 0.02]")
    done = bench(*CHECK, "--json", "--repeats", 7, "--threshold", "50%", status=1)
    assert ("mine", "slower") in reasons(done) and "of the times are means" in done.stdout


def test_one_slow_problem_of_forty_fails_and_memory_is_reported(bench, project):
    edit(project / "toy.py", '"quick": 2', '"quick": 40')
    edit(project / "toy.py", "size = 3 + number % 2", "size = 3 + (number == 7) + 2 * (number == 9)")
    edit(project / "toy.py", 'f"size{size}"', '"all"')
    work = (
        "time.sleep(0.004 + 0.000 * (len(p.target) == 4)); np.ones(1 * 5000000 * (len(p.target) == 5)).sum()"
    )
    edit(project / "mine.py", "time.sleep(helper.PAUSE)", work)
    commit(project)
    edit(project / "mine.py", "0.000 *", "0.016 *")
    edit(project / "mine.py", "(1 *", "(3 *")
    record = json.loads(bench(*CHECK, "--json", "--budget", 0, "--threshold", "25%", status=1).stdout)
    (finding,) = record["findings"]
    confirmed = {name for name, timing in finding["slow_problems"].items() if timing["speed"] == "slower"}
    assert confirmed - {"p9"} == {"p7"}
    assert (
        finding["memory_ratio"] == pytest.approx(3, rel=0.1)
        and "peak memory of mine grew" in record["headline"]
    )


def test_an_uncommitted_slowdown_in_a_helper_is_caught(bench, project):
    subprocess.run([sys.executable, "-m", "compileall", "-q", "."], cwd=project, check=True)
    edit(project / "lib" / "helper.py", "PAUSE = 0.001", "PAUSE = 0.050")
    done = bench(*CHECK, "--json", "--budget", 200, status=1)
    assert reasons(done) == {("mine", "slower")}
    assert "These differ: lib/helper.py." in done.stdout


def test_more_iterations_and_a_removed_problem_fail(bench, project):
    edit(project / "lib" / "helper.py", "STEPS = 10", "STEPS = 20")
    edit(project / "toy.py", '"quick": 2', '"quick": 1')
    assert reasons(bench(*UNTIMED, "--json", status=1)) == {
        ("mine", "more iterations"),
        ("mine", "1 missing"),
    }


def test_an_edit_to_a_cached_kernels_helper_is_seen(bench, project):
    kernel = "import numba\n@numba.njit(cache=True)\n"
    (project / "inner.py").write_text(kernel + "def shift(x):\n    return x + 0\n")
    outer = "from inner import shift\n" + kernel + "def outer(x):\n    return shift(x)\n"
    (project / "mine.py").write_text(
        HEAD + outer + MINE.replace("p.target + helper.OFF", "np.array([outer(t) for t in p.target])")
    )
    commit(project)
    subprocess.run([sys.executable, "-c", "import mine; mine.outer(1.0)"], cwd=project, check=True)
    edit(project / "inner.py", "x + 0", "x + 1")
    assert reasons(bench(*UNTIMED, "--json", status=1)) == {("mine", "1 wrong")}


def test_the_new_checker_judges_both_sides_on_the_new_instances(bench, project):
    edit(project / "lib" / "helper.py", "OFF = 0", "OFF = 1")
    edit(project / "toy.py", ".max())", ".max() * 0)")
    commit(project)
    edit(project / "lib" / "helper.py", "OFF = 1", "OFF = 0")
    edit(project / "toy.py", ".max() * 0)", ".max())")
    edit(project / "toy.py", "rng.random(size)", "rng.random(size + 5)")
    record = json.loads(bench(*UNTIMED, "--json").stdout)
    assert [(change["old"], change["new"]) for f in record["findings"] for change in f["fixed"]] == [
        ("wrong", "solved")
    ] * 2


def test_an_algorithm_that_disappears_or_stops_importing_fails(bench, project):
    edit(project / "mine.py", '"mine"', '"ours"')
    assert reasons(bench(*UNTIMED, "--json", status=1)) == {("mine", "1 missing")}
    (project / "mine.py").write_text(HEAD + "import absent_solver\n" + MINE)
    assert reasons(bench(*UNTIMED, "--plugin", "toy.py", "--json", status=1)) == {("mine", "1 newly failing")}


def test_an_installed_copy_does_not_stand_in(bench, project, tmp_path_factory):
    site = tmp_path_factory.mktemp("environment") / "site-packages"
    shutil.copytree(project / "lib", site / "lib")
    (project / "python").mkdir()
    git(project, "mv", "lib", "python")
    commit(project)
    edit(project / "python" / "lib" / "helper.py", "OFF = 0", "OFF = 1")
    assert "not from its own tree" in bench(*UNTIMED, env={"PYTHONPATH": str(site)}, status=2).stderr
    mended = {"PYTHONPATH": f"{site}:{project / 'python'}"}
    assert reasons(bench(*UNTIMED, "--json", env=mended, status=1)) == {("mine", "1 wrong")}


def test_what_cannot_be_measured_exits_2_with_the_mend(bench, project, tmp_path_factory):
    assert "git fetch" in bench(*UNTIMED, "--against", "nowhere", status=2).stderr
    assert "Did you mean mine" in bench(*UNTIMED, "--algorithms", "mnie", status=2).stderr

    (project / ".gitignore").write_text("generated.py\n")
    (project / "generated.py").touch()
    (project / "mine.py").write_text(HEAD + "import generated\n" + MINE)
    commit(project)
    assert "the old side does not import" in bench(*UNTIMED, status=2).stderr
    bench(*UNTIMED, "--build", "touch generated.py")

    clone = tmp_path_factory.mktemp("shallow")
    git(clone, "clone", "-q", "--depth", "1", project.as_uri(), ".")
    assert "fetch-depth: 0" in bench(*UNTIMED, "--against", "HEAD~1", cwd=clone, status=2).stderr
    shutil.rmtree(clone / ".git")
    assert "inside the git repository" in bench(*UNTIMED, cwd=clone, status=2).stderr


def test_a_failure_for_want_of_an_ignored_file_is_not_called_fixed(bench, tmp_path):
    plugin = MINE.replace("helper.OFF", 'float(open("tuned/off.txt").read())')
    make_project(tmp_path, plugin, {"lib/helper.py": HELPER, "tuned/off.txt": "0", ".gitignore": "tuned\n"})
    assert "for want of tuned, which git ignores" in bench(*UNTIMED, status=2).stderr


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("rng.random(size)", "rng.random(size) * (1 // (size - 4))"),
        (".max())", ".max() + 0 // (len(self.target) - 4))"),
    ],
    ids=["generator", "check"],
)
def test_a_change_that_breaks_a_problem_does_not_pass(bench, project, old, new):
    edit(project / "toy.py", old, new)
    assert "p1 could not be compared" in bench(*UNTIMED, status=2).stderr


def test_a_shallow_submodule_is_named(bench, project, tmp_path_factory):
    inner = tmp_path_factory.mktemp("inner")
    first = commit(inner)
    commit(inner, "A second version")
    git(project, "clone", "-q", "--depth", "1", inner.as_uri(), "inner")
    git(project, "update-index", "--add", "--cacheinfo", f"160000,{first},inner")
    git(project, "commit", "-q", "-m", "Add a submodule")
    assert "the shallow submodule inner lacks" in bench(*UNTIMED, status=2).stderr


def test_rhotaus_own_kernels_are_checked_from_the_work_tree(bench, tmp_path):
    for package in ("problems", "algorithms", "harness"):
        shutil.copytree(CHECKOUT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    folder = tmp_path / "algorithms" / "knapsack"
    kernel = "from ..compiled import kernel\n@kernel\n"
    (folder / "inner.py").write_text(kernel + "def steps():\n    return 10\n")
    (folder / "probe.py").write_text(
        "from dataclasses import replace\nfrom ...problems import Knapsack\nfrom ..registry import algorithm\n"
        f"from .general import solve_general\nfrom .inner import steps\n{kernel}def outer():\n    return steps()\n"
        '@algorithm("probe", solves=Knapsack)\n'
        "def probe(problem):\n    return replace(solve_general(problem), iterations=outer())\n"
    )
    commit(tmp_path)
    edit(folder / "inner.py", "10", "20")
    chosen = ("--suite", "knapsack", "--algorithms", "probe", "--problems", "quadratic*")
    done = bench("check", "--against", "HEAD", *chosen, "--untimed", "--json", status=1)
    assert reasons(done) == {("probe", "more iterations")}
    assert "These differ: algorithms/knapsack/inner.py." in done.stdout


@pytest.mark.parametrize("release", ["a7a2a1f", pytest.param("e76b738", marks=pytest.mark.slow)])
def test_rhotau_is_checked_against_its_earlier_releases(bench, data, release):
    if subprocess.run(["git", "cat-file", "-e", release], cwd=CHECKOUT, capture_output=True).returncode:
        pytest.skip("the clone lacks that release")
    chosen = ("--suite", "qp", "--algorithms", "piqp", "--problems", "hs21", "--iteration-slack", "100%")
    done = bench("check", "--against", release, *chosen, "--untimed", "--json", cwd=CHECKOUT)
    record = json.loads(done.stdout)
    assert record["findings"][0]["compared"] == 1 and "through an adapter" in " ".join(record["notes"])
