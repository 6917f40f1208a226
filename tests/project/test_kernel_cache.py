import os
import subprocess
import sys


def test_machine_code_is_reused_until_an_imported_file_changes(tmp_path):
    header = "from rhotau.algorithms.compiled import kernel\n"
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack" / "outer.py").write_text(
        header + "from .inner import g\n@kernel\ndef f():\n    return g()\n"
    )

    def run(value, cache=tmp_path / "cache"):
        (tmp_path / "pack" / "inner.py").write_text(header + f"@kernel\ndef g():\n    return {value}\n")
        script = "from pack.outer import f; print(f(), len(f.stats.cache_hits))"
        environment = os.environ | {"RHOTAU_CACHE": str(cache)}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment
        ).split()

    assert [run(1), run(1), run(2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
    (tmp_path / "a file").touch()
    assert run(2, cache=tmp_path / "a file" / "cache") == [b"2", b"0"]
