import ast
import graphlib
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
MAY_IMPORT = {
    "problems": {"results"},
    "algorithms": {"problems"},
    "harness": {"problems", "algorithms", "reports", "results"},
    "reports": {"results"},
    "results": set(),
}


def imported(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["rhotau", *file.parents[node.level - 1].relative_to(CHECKOUT).parts] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    names = {name for file in (CHECKOUT / package).rglob("*.py") for name in imported(file)}
    used = {name.split(".")[1] for name in names if name.startswith("rhotau.")}
    assert used - {package} == MAY_IMPORT[package]


def test_problems_take_only_the_handling_of_text_from_results():
    names = {name for file in (CHECKOUT / "problems").rglob("*.py") for name in imported(file)}
    assert {name.split(".")[2] for name in names if name.startswith("rhotau.results")} == {"errors", "text"}
    names = {name for file in (CHECKOUT / "results/text").glob("*.py") for name in imported(file)}
    outside = {
        name for name in names if not name.startswith(("rhotau.results.text", "rhotau.results.errors"))
    }
    assert {name.split(".")[0] for name in outside} <= sys.stdlib_module_names


def test_the_worker_imports_no_other_folder_of_the_harness():
    files = [*(CHECKOUT / "harness" / "worker").glob("*.py"), CHECKOUT / "harness" / "protocol.py"]
    names = {name for file in files for name in imported(file)}
    used = {name.split(".")[2] for name in names if name.startswith("rhotau.harness.")}
    assert used == {"worker", "protocol"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_every_public_name_exists(package):
    module = importlib.import_module(f"rhotau.{package}")
    assert module.__all__ and all(callable(getattr(module, name)) for name in module.__all__)


def test_bench_profile_loads_no_solver(tmp_path):
    (tmp_path / "times.csv").write_text("problem,a,b\np,1,2\nq,3,1\n")
    script = (
        "import sys; from rhotau.harness.cli import main; "
        "main(['profile', 'times.csv', '--out', 'p.png'], standalone_mode=False); "
        "assert not {'numba', 'highspy', 'cvxpy', 'osqp', 'piqp', 'rhotau.algorithms'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and (tmp_path / "p.png").exists(), done.stderr


def test_the_modules_of_problems_import_each_other_in_no_circle():
    files = [file for file in (CHECKOUT / "problems").rglob("*.py") if file.stem != "__init__"]
    modules = {
        ".".join(["rhotau", *file.relative_to(CHECKOUT).with_suffix("").parts]): file for file in files
    }
    graph = {
        module: {part for name in imported(file) for part in (name, name.rpartition(".")[0])} & set(modules)
        for module, file in modules.items()
    }
    assert "rhotau.problems.check.claims" in graph["rhotau.problems.program.problem"]
    graphlib.TopologicalSorter(graph).prepare()
