"""The gate on a C library, a C program, an extension built by pip, and a pinned package."""

import os
import site
import subprocess

import pytest
from gate.repositories import CHECK, UNTIMED, commit, edit, make_project, reasons, snapshot
from gate.wheels import write_wheel

SOLVER = """#include <unistd.h>
#define OFF 0.0
#define PAUSE 10000
double offset(void) { usleep(PAUSE); return OFF; }
"""
MAIN = '#include <stdio.h>\ndouble offset(void);\nint main(void) { printf("%f", offset()); }\n'
MAKEFILE = """all: out/libsolver.so out/solver
out/libsolver.so: solver.c
\tmkdir -p out && cc -shared -fPIC solver.c -o $@
out/solver: solver.c main.c
\tmkdir -p out && cc solver.c main.c -o $@
"""
FILES = {"solver.c": SOLVER, "main.c": MAIN, "Makefile": MAKEFILE, ".gitignore": "out/\n"}
PLUGIN = '@algorithm("mine", solves=Echo)\ndef mine(p):\n    return p.target + offset()\n'
LIBRARY = "import ctypes\noffset = ctypes.CDLL({}).offset\noffset.restype = ctypes.c_double\n" + PLUGIN
BESIDE = LIBRARY.format('os.path.join(os.path.dirname(__file__), "out/libsolver.so")')
SEARCHED = LIBRARY.format('"libsolver.so"')
PROGRAM = 'import subprocess\noffset = lambda: float(subprocess.check_output(["solver"]))\n' + PLUGIN
WRONG = {("mine", "1 wrong")}


def built_then_spoiled(folder, plugin):
    """The work tree's binaries are those of the old code: make was forgotten."""
    make_project(folder, plugin, FILES)
    subprocess.run(["make", "-s"], cwd=folder, check=True)
    edit(folder / "solver.c", "OFF 0.0", "OFF 1.0")


def searching(folder):
    return {"LD_LIBRARY_PATH": str(folder), "PATH": f"{folder}:{os.environ['PATH']}"}


def test_both_sides_are_built_and_the_work_tree_is_untouched(bench, tmp_path):
    built_then_spoiled(tmp_path, BESIDE)
    before = snapshot(tmp_path)
    done = bench(*UNTIMED, "--build", "make", "--json", status=1)
    assert reasons(done) == WRONG and "These differ: out/libsolver.so." in done.stdout
    assert snapshot(tmp_path) == before


def test_slower_c_code_is_caught(bench, tmp_path):
    make_project(tmp_path, BESIDE, FILES)
    edit(tmp_path / "solver.c", "PAUSE 10000", "PAUSE 50000")
    assert reasons(bench(*CHECK, "--build", "make", "--json", "--budget", 0, status=1)) == {
        ("mine", "slower")
    }


@pytest.mark.parametrize("plugin", [SEARCHED, PROGRAM], ids=["library", "program"])
def test_a_search_path_into_the_work_tree_leads_to_each_sides_own(bench, tmp_path, plugin):
    built_then_spoiled(tmp_path, plugin)
    variables = searching(tmp_path / "out")
    assert reasons(bench(*UNTIMED, "--build", "make", "--json", env=variables, status=1)) == WRONG
    assert "not from its own tree" in bench(*UNTIMED, env=variables, status=2).stderr


@pytest.mark.parametrize("plugin", [SEARCHED, PROGRAM], ids=["library", "program"])
def test_an_installed_binary_does_not_stand_in(bench, tmp_path, tmp_path_factory, plugin):
    built_then_spoiled(tmp_path, plugin)
    installed = (tmp_path / "out").rename(tmp_path_factory.mktemp("installed") / "out")
    shown = bench(*UNTIMED, "--build", "make", env=searching(installed), status=2).stderr
    assert "compiled sources differ (solver.c)" in shown


def test_a_committed_binary_that_was_not_rebuilt_is_noticed(bench, tmp_path):
    make_project(tmp_path, BESIDE, FILES | {".gitignore": ""})
    subprocess.run(["make", "-s"], cwd=tmp_path, check=True)
    commit(tmp_path)
    edit(tmp_path / "solver.c", "OFF 0.0", "OFF 1.0")
    assert "the same binaries" in bench(*UNTIMED, status=2).stderr
    assert "They are identical" not in bench(*UNTIMED, "--allow-same-binaries").stdout
    assert reasons(bench(*UNTIMED, "--build", "make", "--json", status=1)) == WRONG


EXTENSION = """#include <Python.h>
static PyObject *offset(PyObject *self, PyObject *none) { return PyFloat_FromDouble(0.0); }
static PyMethodDef methods[] = {{"offset", offset, METH_NOARGS, ""}, {NULL}};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "_core", "", -1, methods};
PyMODINIT_FUNC PyInit__core(void) { return PyModule_Create(&module); }
"""
SETUP = """from setuptools import Extension, setup
setup(name="gated", version="1", packages=["gated"], ext_modules=[Extension("gated._core", ["core.c"])])
"""


@pytest.mark.parametrize("target", [pytest.param(".", marks=pytest.mark.slow), "-e ."])
def test_an_extension_is_built_by_pip_for_each_side_alone(bench, tmp_path, target):
    files = {"core.c": EXTENSION, "setup.py": SETUP, "gated/__init__.py": "from ._core import offset\n"}
    make_project(tmp_path, "from gated import offset\n" + PLUGIN, files)
    edit(tmp_path / "core.c", "(0.0)", "(1.0)")
    build = f"pip install --no-index --no-build-isolation {target}"
    assert reasons(bench(*UNTIMED, "--build", build, "--json", status=1)) == WRONG
    assert not [name for name in os.listdir(site.getsitepackages()[0]) if "gated" in name]


def test_a_dependency_bump_is_gated(bench, tmp_path, tmp_path_factory):
    wheels = tmp_path_factory.mktemp("wheels")
    for version in (0, 1):
        write_wheel(wheels, version)
    make_project(
        tmp_path, "import tiny\noffset = lambda: tiny.VERSION\n" + PLUGIN, {"requirements.txt": "tiny<1\n"}
    )
    edit(tmp_path / "requirements.txt", "<1", "<2")
    build = f"uv pip install --no-index --find-links {wheels} -r requirements.txt"
    done = bench(*UNTIMED, "--build", build, "--json", status=1)
    assert reasons(done) == WRONG and "tiny 0 \\u2192 1" in done.stdout
