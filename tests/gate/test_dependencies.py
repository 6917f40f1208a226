"""A changed lock or environment file takes effect on both sides, or stops the check."""

import shutil
import subprocess

import pytest
from gate.repositories import UNTIMED, commit, make_project, reasons
from gate.wheels import write_wheel

from rhotau.harness.gate.dependencies import Packages, without_effect
from rhotau.harness.gate.trees import Tree
from rhotau.harness.planning.installing import uv_program

LOCK = '[[package]]\nname = "tiny"\nversion = "{}"\nsource = {{ registry = "wheels" }}\n'
FROM_GIT = '[[package]]\nname = "tiny"\nversion = "1"\nsource = {{ git = "somewhere#{}" }}\n'
OWN = '[[package]]\nname = "mine"\nversion = "{}"\nsource = {{ editable = "." }}\n'
PROJECT = '[project]\nname = "mine"\nversion = "0"\nrequires-python = ">=3.11"\ndependencies = ["tiny{}"]\n'
PLUGIN = """import tiny
@algorithm("mine", solves=Echo)
def mine(p):
    return Solution(p.target, iterations={1: 100, 2: 170}[tiny.VERSION])
"""


def stops(folder, name, texts, ran, built=(False, False)):
    """`ran` is the version of tiny that each side loaded, and `built` whether its own build installed it."""
    sides = []
    for side, text, version, own in zip(("old", "new"), texts, ran, built, strict=True):
        root, venv = folder / side / "tree", folder / side / "venv"
        (root / name).parent.mkdir(parents=True)
        (root / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        if own:
            info = venv / "lib/python3/site-packages" / f"tiny-{version}.dist-info"
            info.mkdir(parents=True)
            (info / "METADATA").write_text(f"Name: tiny\nVersion: {version}\n")
        sides.append(Packages(Tree(side, folder, root, {}, venv), {"tiny": str(version)}))
    return bool(list(without_effect(*sides, [name])))


BUMPS = [
    ("uv.lock", [LOCK.format(1), LOCK.format(2)]),
    ("python/poetry.lock", [LOCK.format(1), LOCK.format(2)]),
    ("pylock.toml", [LOCK.format(k).replace("[package]", "[packages]") for k in (1, 2)]),
    ("Pipfile.lock", ['{"_meta": {}, "default": {"tiny": {"version": "==%d"}}}' % k for k in (1, 2)]),  # noqa: UP031
    ("requirements.txt", ["Tiny<2\n", "Tiny>=2  # faster\n"]),
    ("requirements.txt", ["tiny<2\n", "tiny<3\n"]),
    ("requirements/base.txt", [f"tiny=={k} \\\r\n  --hash=sha256:0{k}\r\n".encode("utf-16") for k in (1, 2)]),
    ("pyproject.toml", [PROJECT.format("~=1.0"), PROJECT.format("~=2.0")]),
    ("pyproject.toml", [f'[tool.poetry.dependencies]\ntiny = "^{k}"' for k in (1, 2)]),
    ("setup.py", [f"setup(install_requires=['tiny=={k}'])" for k in (1, 2)]),
    ("setup.cfg", [f"[options]\ninstall_requires =\n  tiny=={k}" for k in (1, 2)]),
    ("environment.yml", [f"dependencies:\n  - tiny={k}\n" for k in (1, 2)]),
    ("uv.lock", ["<<<<<<< one", "<<<<<<< other"]),
]


@pytest.mark.parametrize(("name", "texts"), BUMPS)
def test_a_bump_stops_the_check_unless_each_side_has_its_own_version(tmp_path, name, texts):
    assert stops(tmp_path / "a", name, texts, ran=(1, 1)) and stops(tmp_path / "b", name, texts, ran=(2, 2))
    assert not stops(tmp_path / "c", name, texts, ran=(1, 2), built=(True, True))


@pytest.mark.parametrize(
    ("name", "texts", "built", "expected"),
    [
        ("uv.lock", [FROM_GIT.format("abc"), FROM_GIT.format("def")], True, True),
        (".python-version", ["3.11", "3.13"], True, True),
        ("requirements.txt", ["tiny\nabsent-blas==1", "tiny\nabsent-blas==2"], False, True),
        ("requirements-docs.txt", ["absent-theme==1", "absent-theme==2"], True, False),
        ("requirements.txt", ["tiny==1", "# The solver.\ntiny == 1"], False, False),
        ("requirements.txt", ["tiny>=0.5", "tiny>=1\nabsent; os_name == 'none'"], False, False),
        ("uv.lock", [OWN.format(1) + LOCK.format(1), OWN.format(2) + LOCK.format(1)], False, False),
        (
            "pyproject.toml",
            [PROJECT.format("==1"), PROJECT.format("==1") + "[tool.ruff]\nfix = true"],
            False,
            False,
        ),
    ],
)
def test_with_the_same_packages_only_a_change_that_could_matter_stops(tmp_path, name, texts, built, expected):
    assert stops(tmp_path, name, texts, ran=(1, 1), built=(built, built)) == expected


@pytest.fixture
def wheels(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("wheels")
    for version in (1, 2):
        write_wheel(folder, version)
    monkeypatch.setenv("UV_OFFLINE", "1")
    return folder


def test_a_bump_in_uvs_lock_is_measured_by_uv_sync(bench, tmp_path, wheels):
    def lock(*more):
        subprocess.run([uv_program(), "lock", "-q", *more], cwd=tmp_path, check=True)

    settings = f'[tool.uv]\nno-index = true\nfind-links = ["{wheels}"]\n'
    make_project(tmp_path, PLUGIN, {"pyproject.toml": PROJECT.format("") + settings})
    lock("--upgrade-package", "tiny==1")
    commit(tmp_path)
    lock("--upgrade")
    done = bench(*UNTIMED, "--build", "uv sync --locked", "--json", status=1)
    assert reasons(done) == {("mine", "more iterations")} and not (tmp_path / ".venv").exists()
    shared = f"uv pip install --no-index {wheels}/tiny-1-py3-none-any.whl"
    assert "uv.lock changes tiny, but both sides ran 1" in bench(*UNTIMED, "--build", shared, status=2).stderr


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("poetry"), reason="needs Poetry")
def test_a_bump_in_poetrys_lock_is_measured_by_poetry_install(bench, tmp_path):
    def lock(version):
        needed = f'python = ">=3.11"\ntiny = {{ path = "{write_wheel(tmp_path, version).name}" }}\n'
        head = "[tool.poetry]\npackage-mode = false\n[tool.poetry.dependencies]\n"
        (tmp_path / "pyproject.toml").write_text(head + needed)
        subprocess.run(["env", "POETRY_VIRTUALENVS_CREATE=false", "poetry", "lock"], cwd=tmp_path, check=True)

    lock(1)
    make_project(tmp_path, PLUGIN, {})
    lock(2)
    assert reasons(bench(*UNTIMED, "--build", "poetry install", "--json", status=1)) == {
        ("mine", "more iterations")
    }


def test_an_old_side_that_lacks_a_module_everywhere_is_a_broken_build(bench, tmp_path):
    lazy = PLUGIN.replace("import tiny\n", "").replace("    return", "    import tiny\n    return")
    make_project(tmp_path, lazy, {})
    (tmp_path / "tiny.py").write_text("VERSION = 2\n")
    assert "the old side is not built whole" in bench(*UNTIMED, status=2).stderr
