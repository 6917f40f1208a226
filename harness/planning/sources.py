"""Clean copies of a project: its sources, without what earlier builds have left among them."""

import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

#: The sources of compiled code, and the files that fix the versions of its dependencies.
COMPILED = re.compile(
    r".*\.(c|cc|cpp|cxx|c\+\+|h|hh|hpp|hxx|inl|ipp|tpp|f|for|f77|f90|f95|f03|f08|pyx|pxd|pxi|rs|go|zig|cu|cuh|s|asm)"
    r"|(.*/)?(Cargo\.lock|go\.(mod|sum)|conan\.lock|conanfile\.(txt|py)|vcpkg\.json|Manifest\.toml|[^/]*\.wrap)",
    re.IGNORECASE,
)
#: The first bytes of ELF and Mach-O files, and of static libraries.
_BINARY_MARKS = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"!<ar")
#: CMake, Meson and Autoconf leave these in a folder that they have configured, with absolute paths in them.
_CONFIGURED = ("CMakeCache.txt", "build.ninja", "config.status")
#: Where setuptools, scikit-build, Cargo and `bench` write, beside the file that describes the project.
_OUTPUT_FOLDERS = ("build", "_skbuild", "dist", "target", "runs")
_PROJECT_FILES = ("pyproject.toml", "setup.py", "Cargo.toml")
#: Inside a git hook these point at the caller's repository and index.
GIT_VARIABLES = ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
#: A time in 2001, before that of any source.
_LONG_AGO = 1e9


def is_binary(path: Path) -> bool:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return file.read(4) in _BINARY_MARKS


def content_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_environment(folder: Path) -> bool:
    return os.path.exists(folder / "pyvenv.cfg") or os.path.isdir(folder / "conda-meta")


def without_build_output(root: Path, files: Iterable[Path], tracked: Collection[str]) -> list[Path]:
    """The files, relative to `root`, that lie in no build's folder. A folder with a `tracked` file is none."""
    files = list(files)
    marks = {file for file in files if file.name in _CONFIGURED and file.as_posix() not in tracked}
    outputs = {mark.parent for mark in marks} - {Path()}
    for folder in {folder for file in files for folder in file.parents}:
        in_project = any((root / folder.parent / name).is_file() for name in _PROJECT_FILES)
        if folder.name.endswith((".egg-info", "__pycache__")) or (
            folder.name in _OUTPUT_FOLDERS and in_project
        ):
            outputs.add(folder)
    outputs -= {folder for name in tracked for folder in Path(name).parents}
    return [file for file in files if file not in marks and outputs.isdisjoint(file.parents)]


def copy_files(root: Path, files: Iterable[Path], target: Path) -> None:
    """The times are kept, so that a generated file stays older than a source that was edited since."""
    target.mkdir(parents=True, exist_ok=True)
    for file in files:
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(root / file, target / file, follow_symlinks=False)


def age_binaries(root: Path) -> None:
    """Make every binary older than the sources, so that a build makes again those that it can."""
    for file in root.rglob("*"):
        if not file.is_symlink() and is_binary(file):
            os.utime(file, (_LONG_AGO, _LONG_AGO))


def project_files(folder: Path) -> list[Path]:
    """The sources of a project that need not be under git, relative to its folder."""
    tracked = set(tracked_in(folder))
    with_tracked = {folder / inner for name in tracked for inner in Path(name).parents}

    def walk(place: Path) -> Iterator[Path]:
        for inner in sorted(place.iterdir()):
            if inner.is_symlink() or inner.is_file():
                yield inner.relative_to(folder)
            elif inner.is_dir() and (inner in with_tracked or not _is_apart(inner)):
                yield from walk(inner)

    return without_build_output(folder, (file for file in walk(folder) if file.name != ".git"), tracked)


def _is_apart(folder: Path) -> bool:
    return folder.name.startswith(".") or is_environment(folder) or (folder / "run.sqlite").exists()


def tracked_in(folder: Path) -> list[str]:
    """The files below a folder that git tracks, relative to it."""
    variables = {name: value for name, value in os.environ.items() if name not in GIT_VARIABLES}
    try:
        command = ["git", "-C", str(folder), "ls-files", "-z", "--recurse-submodules"]
        listed = subprocess.run(command, env=variables, capture_output=True).stdout
    except OSError:
        return []
    return [os.fsdecode(name) for name in listed.split(b"\0") if name]


def surroundings(path: Path) -> Path:
    """The folder within which a project's relative paths are followed: its repository, or else its parent."""
    return next((up for up in path.parents if (up / ".git").exists()), path.parent)


def mirror(paths: Collection[Path], target: Path) -> dict[Path, Path]:
    """The place of each path's clean copy under `target`.

    The copies lie as the originals do, with links to their neighbours, so that `../src` leads where it did.
    """
    places = {path: target / path.relative_to(path.anchor) for path in paths}
    for path, place in sorted(places.items()):
        if path.is_dir() and not place.exists():
            copy_files(path, project_files(path), place)
            age_binaries(place)
        elif path.is_file():
            copy_files(path.parent, [Path(path.name)], place.parent)
        if (path / ".git").exists() and not (place / ".git").exists():
            (place / ".git").symlink_to(path / ".git")  # For a build that asks git for its version.
    for path, place in places.items():
        for up, own in zip(path.parents, place.parents, strict=False):
            if up.is_relative_to(surroundings(path)) and not any(map(up.is_relative_to, paths)):
                for neighbour in up.iterdir():
                    if not os.path.lexists(own / neighbour.name):
                        (own / neighbour.name).symlink_to(neighbour)
    for path, place in places.items():
        for link in [file for file in place.rglob("*") if file.is_symlink() and not file.exists()]:
            link.unlink()
            link.symlink_to((path / link.relative_to(place)).resolve())
    return places
