"""Contestants in environments of their own. Only the tests of another Python and of real solvers download."""

import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from gate.repositories import commit, snapshot
from gate.wheels import write_wheel
from harness.support import write_plugin

from rhotau.harness import run
from rhotau.harness.planning.environments import make_request, parse_environments, split_label
from rhotau.harness.planning.experiment import make_experiment
from rhotau.harness.planning.installing import build_environment
from rhotau.harness.planning.needs import packages_needed
from rhotau.problems.errors import InputError
from rhotau.results.store.run import open_run

USES_TINY = """
import tiny
@algorithm("mine", solves=Echo)
def mine(p):
    return Solution(p.target + (tiny.VERSION == 3), iterations=tiny.VERSION)
"""


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    """Versions 1 to 3 of the package `tiny`, where uv finds them, and an empty cache of environments."""
    folder = tmp_path_factory.mktemp("wheels")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "PIP_FIND_LINKS": folder,
            "PIP_NO_INDEX": 1,
            "RHOTAU_CACHE": folder / "cache",
        }.items():
            patch.setenv(name, str(value))
        yield {version: write_wheel(folder, version) for version in (1, 2, 3)}


def test_versions_of_a_package_meet_in_one_run_under_one_judge(wheels, bench, tmp_path):
    (tmp_path / "new.txt").write_text("# the next release\r\ntiny==2\r\n", encoding="utf-8-sig")
    venv = build_environment(make_request([str(wheels[3])])).parents[1]
    options = ["--env", "old=tiny==1", "--env", "new=new.txt", "--env", f"broken={venv}"]
    options += ["--algorithms", "right,mine@old,mine@new,mine@broken", "--scale", "quick", "--out", "out"]
    done = bench("run", *write_plugin(tmp_path, USES_TINY), *options)
    cells = open_run(tmp_path / "out").cells
    assert list(cells["status"]) == ["solved", "solved", "solved", "wrong"] * 2
    assert list(cells["iterations"][1:4]) == [1, 2, 3]
    assert cells["objective"][:3].nunique() == 1
    assert "mine@new ran with tiny 2; mine@old ran with tiny 1" in done.stdout
    assert "Warning" not in done.stderr
    assert "versions of mine@old" in (tmp_path / "out" / "report.html").read_text()
    with pytest.raises(metadata.PackageNotFoundError):
        metadata.version("tiny")


def test_a_checkout_does_not_stand_in_for_an_environments_package(wheels, tmp_path, monkeypatch):
    write_plugin(tmp_path, USES_TINY)
    (tmp_path / "tiny.py").write_text("VERSION = 9")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    options = {"plugins": tmp_path / "mine.py", "env": {"old": "tiny==1"}, "algorithms": "mine,mine@old"}
    assert list(run("echo", **options, problems="p0", out=tmp_path / "out")["iterations"]) == [9, 1]
    assert "mine@old also loaded the installed tiny 1" in open_run(tmp_path / "out").notes[0]


def test_a_run_keeps_its_environments_and_refuses_one_that_has_changed(wheels, tmp_path):
    write_plugin(tmp_path, USES_TINY)
    listed, out = tmp_path / "requirements.txt", tmp_path / "out"
    listed.write_text("tiny==1\n")
    plugins = [tmp_path / "toy.py", tmp_path / "mine.py"]
    run("echo", plugins=plugins, env={"old": listed}, algorithms="mine@old", problems="p0", out=out)
    assert list(run(extend=True, problems="p1", out=out)["iterations"]) == [1, 1]
    listed.write_text("tiny==2\n")
    with pytest.raises(InputError, match="tiny was 1 in environment old, now 2"):
        run(extend=True, problems="p2", out=out)


def test_an_environment_is_built_once(wheels):
    builds = []
    request = make_request(["tiny<2"])
    assert build_environment(request, builds.append) == build_environment(request, builds.append)
    assert len(builds) == 1


def test_a_machine_that_lacks_the_users_files_builds_from_those_that_were_sent(wheels, tmp_path):
    wheel, listed = write_wheel(tmp_path, 4), tmp_path / "requirements.txt"
    listed.write_text(f"./{wheel.name}\n")
    request = make_request([str(listed)])
    wheel.unlink()
    listed.unlink()
    command = [build_environment(request), "-c", "import tiny; print(tiny.VERSION)"]
    assert subprocess.check_output(command, text=True) == "4\n"


def test_a_requirement_that_cannot_be_met_is_named_and_nothing_is_kept(wheels):
    kept = set(wheels[1].parent.glob("cache/environments/*/"))
    with pytest.raises(InputError, match="tiny==9"):
        build_environment(make_request(["tiny==9"]))
    assert set(wheels[1].parent.glob("cache/environments/*/")) == kept


def test_the_users_own_environment_is_never_changed(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    before = set(tmp_path.rglob("*"))
    with pytest.raises(InputError, match="has no numpy and no scipy, and is never changed"):
        build_environment(make_request([str(tmp_path)]))
    assert set(tmp_path.rglob("*")) == before


def test_a_built_in_algorithm_is_unsupported_in_an_environment_without_its_solver(wheels, tmp_path):
    venv = build_environment(make_request([str(wheels[3])])).parents[1]
    (tmp_path / "small.lp").write_text("min\n obj: x\nst\n c: x >= 1\nend\n")
    options = {"env": {"bare": venv}, "algorithms": "osqp@bare", "problems": tmp_path / "small.lp"}
    cells = run("lp", **options, out=tmp_path / "out")
    assert cells["status"][0] == "unsupported" and "osqp" in cells["message"][0]


def test_a_built_environment_gets_the_solvers_of_its_contestants():
    assert "osqp" in packages_needed("qp", "osqp") and "piqp" not in packages_needed("qp", "osqp")
    assert "numba" in packages_needed("knapsack", "dbr")


def another_python():
    """One that a worker can run on, of another minor version."""
    for minor in {12, 13, 11} - {sys.version_info.minor}:
        folders = [*os.get_exec_path(), *Path.home().glob(f".pyenv/versions/3.{minor}.*/bin")]
        for python in filter(Path.exists, (Path(folder, f"python3.{minor}") for folder in folders)):
            if subprocess.run([python, "-V"], capture_output=True).returncode == 0:
                return python, minor
    (pytest.fail if os.environ.get("RHOTAU_TEST_ALL") else pytest.skip)("there is no other Python")


def test_two_pythons_meet_in_one_run_and_a_problem_of_code_keeps_its_hooks(tmp_path, monkeypatch):
    for name in ("PIP_FIND_LINKS", "PIP_NO_INDEX"):
        monkeypatch.delenv(name, raising=False)
    python, minor = another_python()
    (tmp_path / "mine.py").write_text("""
import sys
import zipfile
import numpy as np
from rhotau.algorithms import Solution, algorithm
from rhotau.problems import Instance, Nonlinear, suite

@suite("bowl", problem_type=Nonlinear)
def bowl(scale):
    def build(rng):
        centre = rng.random(3)
        return Nonlinear(lambda x: ((x - centre) ** 2).sum(), np.zeros(3), gradient=lambda x: 2 * (x - centre))
    yield Instance("bowl", build)

@algorithm("newton", solves=Nonlinear)
def newton(p):
    x = p.x0 - p.gradient(p.x0) / 2
    return Solution(x, iterations=sys.version_info.minor, counts={"f": p.f(p.x0), "end": p.f(x)})
""")
    options = {"plugins": tmp_path / "mine.py", "env": {"other": python}, "algorithms": "newton,newton@other"}
    cells = run("bowl", **options, out=tmp_path / "out")
    assert list(cells["status"]) == ["solved"] * 2, list(cells["message"])
    assert list(cells["iterations"]) == [sys.version_info.minor, minor]
    assert cells["f"][0] == cells["f"][1] and list(cells["evaluations"]) == [2, 2]
    assert f"newton@other ran with python 3.{minor}." in open_run(tmp_path / "out").notes[0]


@pytest.mark.parametrize("built", ["libanswer.so", "answer"])
def test_resuming_notices_a_rebuilt_library_or_program(tmp_path, needs, built):
    def build(number):
        source = f"int answer(void) {{ return {number}; }} int main(void) {{ return answer(); }}"
        flags = ["-shared", "-fPIC"] * built.endswith(".so")
        command = [needs("cc"), *flags, "-x", "c", "-", "-o", tmp_path / built]
        subprocess.run(command, input=source, text=True, check=True)

    call = "ctypes.CDLL(FILE).answer()" if built.endswith(".so") else "os.system(FILE) >> 8"
    body = f"import ctypes\nFILE = {str(tmp_path / built)!r}\n@algorithm('native', solves=Echo)\n"
    write_plugin(tmp_path, f"{body}def native(p):\n    return Solution(p.target, iterations={call})\n")
    options = {
        "plugins": tmp_path / "mine.py",
        "algorithms": "native",
        "problems": "p0",
        "out": tmp_path / "out",
    }
    build(7)
    assert list(run("echo", **options)["iterations"]) == [7]
    build(8)
    with pytest.raises(InputError, match=f"{built} has changed"):
        run("echo", **options)


def test_a_config_file_names_environments_and_a_flag_replaces_one(tmp_path):
    (tmp_path / "pins.txt").touch()
    (tmp_path / "bench.toml").write_text('[env]\nold = "osqp<1"\nnext = ["python3.13", "pins.txt"]\n')
    experiment = make_experiment({"env": ["old=osqp==0.6.3"]}, tmp_path / "bench.toml")
    assert experiment.env == {"old": ("osqp==0.6.3",), "next": ("python3.13", str(tmp_path / "pins.txt"))}
    request = make_request(experiment.env["next"])
    assert (request.python, request.requirements) == ("python3.13", (str(tmp_path / "pins.txt"),))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("osqp==0.6", "needs a name before the value"),
        ("osqp>=1", "needs a name before the value"),
        ("a b=osqp", "cannot be named"),
        ("old=", "must be a requirement or a path"),
        ("old=./absent", "does not exist"),
        ("old=absent.txt", "does not exist"),
    ],
)
def test_a_bad_environment_is_named(text, words):
    with pytest.raises(InputError, match=words):
        parse_environments(text)


def test_an_at_sign_in_an_option_is_not_an_environment():
    assert split_label("mine:host=a@b", ["old"]) == ("mine:host=a@b", "")
    assert split_label("mine:host=a@b@old", ["old"]) == ("mine:host=a@b", "old")


def test_adapters_work_on_their_solvers_previous_release(tmp_path, monkeypatch):
    for name in ("PIP_FIND_LINKS", "PIP_NO_INDEX"):
        monkeypatch.delenv(name, raising=False)
    text = "min\n obj: x + y + [ 2 x^2 + 2 y^2 ] / 2\nst\n c: x + y >= 2\nend\n"
    (tmp_path / "small.lp").write_text(text)
    old = {"old": ["osqp==0.6.7.post3", "piqp==0.6.4", "clarabel==0.10.0"]}
    algorithms = "osqp,osqp@old,piqp@old,clarabel@old,osqp:rho=0.5:polishing=false@old"
    cells = run("qp", env=old, algorithms=algorithms, problems=tmp_path / "small.lp", out=tmp_path / "out")
    assert list(cells["status"]) == ["solved"] * 5, list(cells["message"])
    assert list(cells["objective"]) == pytest.approx([4] * 5, rel=1e-5)
    assert any("osqp@old ran with osqp 0.6.7.post3" in note for note in open_run(tmp_path / "out").notes)


BACKEND = """import pathlib, runpy
def build_wheel(folder, *_, **__):
    # As setuptools does, it keeps what it finds in build/, whatever has happened to a header.
    built = pathlib.Path("build/version")
    built.parent.mkdir(exist_ok=True)
    if not built.exists():
        built.write_text(pathlib.Path("../version.h").read_text())
    return runpy.run_path("wheels.py")["write_wheel"](pathlib.Path(folder), int(built.read_text())).name
"""


@pytest.mark.parametrize("through_a_file", [False, True])
def test_a_project_is_built_from_a_clean_copy_and_again_after_an_edit_to_a_header(
    wheels, tmp_path, through_a_file
):
    project = tmp_path / "python"
    (project / "build").mkdir(parents=True)
    (project / "backend.py").write_text(BACKEND)
    shutil.copy(Path(__file__).parents[1] / "gate" / "wheels.py", project)
    (project / "pyproject.toml").write_text(
        '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    )
    (tmp_path / "version.h").write_text("1")
    (tmp_path / "list.txt").write_text("./python\n")
    commit(tmp_path)
    (project / "build" / "version").write_text("9")
    for version in "12":
        (tmp_path / "version.h").write_text(version)
        before = snapshot(tmp_path)
        python = build_environment(make_request([str(tmp_path / "list.txt" if through_a_file else project)]))
        assert (
            subprocess.check_output([python, "-c", "import tiny; print(tiny.VERSION)"], text=True).strip()
            == version
        )
        assert snapshot(tmp_path) == before
