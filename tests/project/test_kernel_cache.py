import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from numba.core import caching, compiler

from rhotau.problems import kernel_cache

HEADER = "from rhotau.algorithms.compiled import kernel\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import a kernel as a new process would. Gives its value, and whether its code came from the cache."""
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack" / "outer.py").write_text(
        HEADER + "from .inner import g\n@kernel\ndef f(x):\n    return x * g()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("RHOTAU_CACHE", str(tmp_path / "cache"))

    def run(value=1, x=1):
        (tmp_path / "pack" / "inner.py").write_text(HEADER + f"@kernel\ndef g():\n    return {value}\n")
        for remembered in (kernel_cache._folder_for, kernel_cache._mark_used, kernel_cache._prune):
            remembered.cache_clear()
        try:
            f = importlib.import_module("pack.outer").f
            return f(x), bool(f.stats.cache_hits)
        finally:
            for name in ("pack", "pack.outer", "pack.inner"):
                sys.modules.pop(name, None)

    return run


def test_machine_code_is_reused_until_an_imported_file_changes(run):
    assert [run(1), run(1), run(2)] == [(1, False), (1, True), (2, False)]
    assert [run(2, x=0.25), run(2, x=0.25), run(2)] == [(0.5, False), (0.5, True), (2, True)]


@pytest.mark.parametrize(
    "source",
    [
        "from .b import g",
        "from . import a, b as c",
        "from . import (  # (two)\n a,\n b)",
        "from . import a, \\\n b",
    ],
)
def test_each_form_of_relative_import_is_followed(tmp_path, source):
    (tmp_path / "b.py").touch()
    (tmp_path / "outer.py").write_text(source, "utf-8-sig")
    assert kernel_cache._relative_imports(tmp_path / "outer.py") == [tmp_path / "b.py"]


@pytest.mark.slow
def test_a_fresh_process_runs_cached_code_without_the_compiler(tmp_path):
    (tmp_path / "own.py").write_text(
        HEADER + "import sys, numpy as np\n@kernel\ndef f(text):\n    return hash(text), np.ones(3).sum()\n"
        "assert f('some words') == (hash('some words'), 3)\nprint('numba.np.polynomial' in sys.modules)"
    )
    command, variables = [sys.executable, tmp_path / "own.py"], os.environ | {"RHOTAU_CACHE": str(tmp_path)}
    assert [subprocess.check_output(command, env=variables).strip() for _ in range(2)] == [b"True", b"False"]


def flip_one_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[:-100], flip_one_bit])
def test_a_damaged_cache_heals(run, tmp_path, damage):
    run()
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(1, False), (1, True)]


def test_a_read_only_cache_is_used(run, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    run()
    for owner, name in ((Path, "write_bytes"), (Path, "mkdir"), (os, "utime")):
        monkeypatch.setattr(owner, name, refuse)  # Permissions would not stop root.
    assert [run(), run(2), run(2)] == [(1, True), (2, False), (2, False)]


def test_a_cache_that_cannot_exist_only_costs_compilation(run, tmp_path):
    (tmp_path / "cache").touch()
    assert [run(), run()] == [(1, False), (1, False)]


def test_what_is_long_unused_or_beyond_the_size_limit_is_pruned(run, tmp_path, monkeypatch):
    run()
    kernels = tmp_path / "cache" / "kernels"
    (used,) = kernels.glob("outer-*")
    os.utime(used, (0, 0))
    assert run() == (1, True)
    monkeypatch.setattr(kernel_cache, "_KEPT_BYTES", 1_000_000)
    for name, days, size in (("recent", 1, 600_000), ("surplus", 2, 600_000)):
        (kernels / name).mkdir()
        (kernels / name / "code").write_bytes(bytes(size))
        os.utime(kernels / name, (time.time() - days * 86400,) * 2)
    run(2)
    assert used.exists() and (kernels / "recent").exists() and not (kernels / "surplus").exists()
    os.utime(kernels / "recent", (time.time() - 31 * 86400,) * 2)
    run(3)
    assert used.exists() and not (kernels / "recent").exists()


def test_kernels_run_if_numbas_private_parts_change(run, monkeypatch):
    run()
    monkeypatch.delattr(compiler.CompileResult, "_rebuild")
    monkeypatch.delattr(compiler.CompileResult, "_reduce")
    assert run() == (1, False)
    monkeypatch.delattr(caching, "NullCache")
    monkeypatch.delitem(sys.modules, kernel_cache.__name__)
    assert run() == (1, False)
