import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness.support import HEAD, HERE

CHECKOUT = Path(__file__).parents[2]
MINE = """from lib import helper
@algorithm("mine", solves=Echo)
def mine(p):
    time.sleep(helper.PAUSE)
    return Solution(p.target + helper.OFF, iterations=helper.STEPS)
"""
HELPER = "PAUSE = 0.001\nOFF = 0\nSTEPS = 10\n"
CHECK = ("check", "--against", "HEAD", "--suite", "echo", "--plugin", "mine.py", "--algorithms", "mine")
UNTIMED = (*CHECK, "--budget", 0)


def git(folder, *arguments):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    return subprocess.run(
        ["git", *identity, *arguments], cwd=folder, check=True, capture_output=True, text=True
    ).stdout


def commit(folder):
    git(folder, "init", "-q")
    git(folder, "add", "-A")
    git(folder, "commit", "-q", "-m", "A version")


def edit(file, old, new):
    """Same size and same time: the edit that Python's byte code cache misses."""
    before = file.stat()
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def reasons(done):
    return {
        (f["algorithm"], reason) for f in json.loads(done.stdout)["findings"] for reason in f["regressions"]
    }


@pytest.fixture
def project(tmp_path):
    shutil.copy(HERE / "toy.py", tmp_path)
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "__init__.py").touch()
    (tmp_path / "lib" / "helper.py").write_text(HELPER)
    (tmp_path / "mine.py").write_text(HEAD + MINE)
    commit(tmp_path)
    return tmp_path


def test_a_docs_only_change_passes_and_the_work_tree_is_untouched(bench, project):
    (project / "README.md").write_text("Words.")

    def snapshot():
        return {
            file: (file.read_bytes(), file.stat().st_mtime_ns)
            for file in project.rglob("*")
            if file.is_file()
        }

    before = snapshot()
    shown = bench(*UNTIMED).stdout
    assert "They are identical" in shown and "inconclusive" in shown and "unchanged" not in shown
    assert snapshot() == before
    bench(*UNTIMED, "--fail-inconclusive", status=1)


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
    assert "2 problems are built differently" in " ".join(record["notes"])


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
    done = bench("check", "--against", "HEAD", *chosen, "--budget", 0, "--json", status=1)
    assert reasons(done) == {("probe", "more iterations")}
    assert "These differ: algorithms/knapsack/inner.py." in done.stdout
