import hashlib
import json
import os
import shutil
import stat
import tomllib
import zipfile

import pytest
from gate.wheels import write_wheel
from harness.support import rows, write_plugin

from rhotau.harness.archive import zipped
from rhotau.harness.archive.zipped import Manifest, unpack, write_archive
from rhotau.problems.errors import InputError

PLUGIN = """from pathlib import Path
@algorithm("mine", solves=Echo)
def mine(p, extra: int = 0):
    import tiny
    from parts.steps import STEPS
    tuned = int(Path(__file__).with_name("tuned.dat").read_text())
    return Solution(p.target, iterations=STEPS + tuned + extra + tiny.VERSION)
"""


def test_an_archive_reruns_in_a_fresh_environment_after_its_folder_is_deleted(bench, tmp_path):
    project = tmp_path / "project"
    files = {
        "parts/__init__.py": "",
        "parts/steps.py": "STEPS = 1000",
        "tuned.dat": "200",
        "my data/a, b.txt": "1 2",
    }
    for name, text in files.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(text)
    chosen = (
        "--problems",
        "p1",
        "--problems",
        "my data",
        "--algorithms",
        "right,mine:extra=30@old",
        "--seed",
        5,
    )
    variables = {"RHOTAU_CACHE": str(project / "cache"), "PIP_NO_INDEX": "1"}
    selection = (*write_plugin(project, PLUGIN), *chosen, "--env", f"old={write_wheel(project, 4)}")
    bench("run", *selection, "--out", "run", cwd=project, env=variables)
    packing = ("archive", "run", "--out", tmp_path / "run.zip", "--include", "tuned.dat")
    assert "parts/steps.py" in bench(*packing, cwd=project).stdout
    (project / "parts/steps.py").write_text("STEPS = 0")
    assert "steps.py has changed since the run" in bench(*packing, cwd=project, status=2).stderr
    first = rows(project / "run")
    shutil.rmtree(project)

    variables["RHOTAU_CACHE"] = str(tmp_path / "fresh")
    done = bench("run", "--from-archive", "run.zip", "--out", "again", env=variables)
    assert "runs the archive's code" in done.stderr and "4 of 4 cells have the status" in done.stdout
    same = ("status", "iterations", "objective", "family")
    before, now = (
        {key: [row[name] for name in same] for key, row in own.items()}
        for own in (first, rows(tmp_path / "again"))
    )
    assert now == before and now["a, b", "mine:extra=30@old"][:2] == ["solved", "1234"]
    unpacked = tmp_path / "again" / "archive"
    assert (
        "numpy==" in (unpacked / "requirements.txt").read_text()
        and (unpacked / "run" / "report.html").is_file()
    )
    assert "tiny==4" in tomllib.loads((unpacked / "bench.toml").read_text())["env"]["old"]


def test_a_rerun_names_a_program_that_was_not_packed_and_has_changed(bench, tmp_path):
    (project := tmp_path / "project").mkdir()
    program = shutil.copy(shutil.which("true"), tmp_path / "true")
    plugin = f"""import subprocess
@algorithm("mine", solves=Echo)
def mine(p):
    subprocess.run([{str(program)!r}], check=True)
    return Solution(p.target)
"""
    selection = (*write_plugin(project, plugin), "--problems", "p1", "--algorithms", "mine")
    bench("run", *selection, "--out", "run", cwd=project)
    assert "which is not packed" in bench("archive", "run", "--out", tmp_path / "run.zip", cwd=project).stderr
    program.write_bytes(program.read_bytes() + b"rebuilt")
    done = bench("run", "--from-archive", "run.zip", "--out", "again")
    assert "not the binaries that the archive measured: true.\n" in done.stdout


def written(path, members, listed=None, **tables):
    """A zip of `members`, whose manifest lists them unless `listed` is given."""
    members = {"bench.toml": b"", **members}
    hashes = {
        getattr(name, "filename", name): hashlib.sha256(own).hexdigest() for name, own in members.items()
    }
    manifest = {"rhotau_archive": 1, "rhotau": {}, "packages": {}, "data": {}, "search": {}}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("archive.json", json.dumps(manifest | {"files": hashes | (listed or {})} | tables))
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def member(name, mode=stat.S_IFREG | 0o644, method=zipfile.ZIP_STORED):
    info = zipfile.ZipInfo(name)
    info.external_attr, info.compress_type = mode << 16, method
    return info


@pytest.mark.parametrize(
    ("members", "more", "words"),
    [
        ({"../beside.txt": b""}, {}, "no place inside"),
        ({"a\\..\\b": b""}, {}, "no place inside"),
        ({}, {"search": {"PATH": "files:.."}}, "no place inside"),
        ({member("link", stat.S_IFLNK | 0o777): b"bench.toml"}, {}, "is a link"),
        ({member("a", method=zipfile.ZIP_BZIP2): b""}, {}, "deflate"),
        ({"a": b"", "a/b": b""}, {}, "the same place"),
        ({"a": b"edited"}, {"listed": {"a": "0" * 64}}, "does not have its hash"),
        ({}, {"listed": {"gone": ""}}, "lacks gone"),
        ({"zeros": bytes(2000)}, {}, "limits of an archive"),
        ({}, {"rhotau_archive": 2}, "newer rhotau"),
        ({}, {"packages": [1]}, "not the manifest"),
    ],
)
def test_a_bad_archive_is_refused_and_nothing_is_written(tmp_path, monkeypatch, members, more, words):
    monkeypatch.setattr(zipped, "_MOST_BYTES", 1000)
    with pytest.raises(InputError, match=words):
        unpack(written(tmp_path / "bad.zip", members, **more), tmp_path / "archive")
    assert os.listdir(tmp_path) == ["bad.zip"]


def test_an_absolute_name_and_a_cut_file_are_refused(tmp_path):
    path = written(tmp_path / "bad.zip", {str(tmp_path / "absolute"): b""})
    with pytest.raises(InputError, match="no place inside"):
        unpack(path, tmp_path / "archive")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="not a zip file"):
        unpack(path, tmp_path / "archive")


def test_one_that_was_zipped_again_unpacks_and_an_edited_copy_is_not_reused(tmp_path):
    (program := tmp_path / "solver").touch(0o755)
    write_archive(
        tmp_path / "a.zip", Manifest({}, {}, {}, {}), {"bench.toml": b"seed = 1", "files/solver": program}
    )
    unpack(tmp_path / "a.zip", tmp_path / "first")
    (tmp_path / "first" / ".DS_Store").touch()
    again = tmp_path / shutil.make_archive(tmp_path / "b", "zip", tmp_path, "first")
    for _ in range(2):
        unpack(again, tmp_path / "second")
    assert sorted(os.listdir(tmp_path / "second")) == ["archive.json", "bench.toml", "files"]
    assert os.access(tmp_path / "second" / "files" / "solver", os.X_OK)
    (tmp_path / "second" / "bench.toml").write_text("seed = 2")
    with pytest.raises(InputError, match="another --out"):
        unpack(again, tmp_path / "second")
