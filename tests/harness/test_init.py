import json
import os
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

from rhotau import algorithms, problems
from rhotau.algorithms import registry
from rhotau.algorithms.starters import starters
from rhotau.harness.cli import main
from rhotau.harness.cli.check import command as check
from rhotau.harness.starter import writing
from rhotau.problems.suite import all_suites

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


@pytest.fixture
def init(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, ["init", *arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


def workflow_steps():
    steps = yaml.safe_load(Path(writing.WORKFLOW).read_text())["jobs"]["check"]["steps"]
    return {step.get("name", step.get("uses", "").partition("@")[0]): step for step in steps}


def workflow_check():
    return check.make_context(
        "check", shlex.split(workflow_steps()["Check"]["run"].splitlines()[-1])[2:]
    ).params


def test_every_built_in_type_has_a_starter(init):
    assert set(starters()) == {suite.problem_type.kind for suite in all_suites().values()} - {""}
    assert all(kind in init("--help") for kind in starters())
    assert "knapsack" in init("knapsak", status=2)


@pytest.mark.parametrize("language", ["python", pytest.param("c", marks=needs_compiler)])
@pytest.mark.parametrize("kind", starters())
def test_the_solver_solves_the_problems(init, monkeypatch, kind, language):
    init(kind, "--language", language)
    if language == "c":
        subprocess.run(["make", "-C", "solver", "CFLAGS=-Wall -Werror"], check=True, capture_output=True)
    registry._load_built_in(kind)
    monkeypatch.setattr(registry, "_algorithms", dict(registry._algorithms))
    monkeypatch.setattr(problems, "suite", lambda *_, **__: lambda function: function)
    runpy.run_path(os.path.abspath("my_solver.py"))
    for number, instance in enumerate(list(runpy.run_path("my_problems.py")["my_problems"]("quick"))[::2]):
        problem = instance.build(np.random.default_rng(number))
        result = algorithms.solve(problem, "mine")
        assert result.status == "solved", result.message
    for peer in writing.starter_of(kind).peers:
        assert peer.partition(":")[0] in registry.algorithms_for(type(problem))


@pytest.mark.parametrize("name", ["bench.toml", "solver", ".github"])
def test_nothing_is_written_if_a_file_is_in_the_way(init, name):
    Path(name).write_text("mine")
    assert name in init("program", "--language", "c", status=2)
    assert os.listdir() == [name] and Path(name).read_text() == "mine"


def test_the_workflow_installs_this_rhotau_and_fetches_the_history(init, monkeypatch):
    origin = {"url": "https://example.org/rhotau.git", "vcs_info": {"vcs": "git", "commit_id": "abc123"}}
    installed = SimpleNamespace(read_text=lambda _: json.dumps(origin))
    monkeypatch.setattr(writing.metadata, "distribution", lambda _: installed)
    assert "COMMIT" not in init("knapsack")
    steps = workflow_steps()
    assert steps["Install"]["run"] == "pip install 'rhotau @ git+https://example.org/rhotau.git@abc123'\n"
    assert steps["actions/checkout"]["with"]["fetch-depth"] == 0
    assert steps["actions/cache"]["with"]["key"].startswith("rhotau-${{ runner.os }}")
    assert (workflow_check()["against"], workflow_check()["build"]) == ("$AGAINST", None)


def test_within_a_repository_the_gate_builds_from_its_top(init, monkeypatch):
    for folder in (".git", "my bench"):
        Path(folder).mkdir()
    Path("requirements.txt").touch()
    monkeypatch.chdir("my bench")
    assert "only at the top" in init("knapsack", "--language", "c")
    assert workflow_check()["build"] == "uv pip install -r requirements.txt && make -C 'my bench/solver'"
    assert workflow_check()["config"] == Path("my bench/bench.toml")


@needs_compiler
def test_the_printed_commands_gate_a_solver_in_c(init, bench, monkeypatch):
    lines = init("feasibility", "--language", "c").splitlines()
    make, run, *git, gate = (shlex.split(line) for line in lines if line.startswith("  "))
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.org")
    for command in (make, *git):
        subprocess.run(command, check=True, capture_output=True)
    assert run == ["bench", "run"]
    source = Path("solver/solver.c")
    source.write_text(source.read_text().replace("+= longest", "+= 0.5 * longest"))
    assert "more iterations" in bench(*gate[1:], "--untimed", status=1).stdout
