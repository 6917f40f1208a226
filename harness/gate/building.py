"""Lay out and build one version of the user's code, in a tree and a virtual environment of its own."""

import contextlib
import fcntl
import hashlib
import importlib.util
import json
import os
import re
import shlex
import shutil
import signal
import site
import sys
import sysconfig
import venv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ...problems.cache import cache_folder
from ...problems.errors import InputError
from ..planning.installing import uv_program
from ..planning.pruning import prune
from ..planning.sources import GIT_VARIABLES, age_binaries, copy_files, tracked_in, without_build_output
from ..planning.supervised import run_supervised
from ..running.progress import note
from . import revision
from .trees import Tree, hashes, is_in_environment

_OUTPUT_LINES = 20
_UNUSED_DAYS = 30
#: A cached build is used only while these are as they were, and any that its command names.
_BUILD_VARIABLES = re.compile(r"CC|CXX|FC|\w*FLAGS|(CMAKE|CARGO|SKBUILD)_\w+")
#: A build that ends by one of these, as for want of memory, says nothing about its commit.
_OUTSIDE_SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
_COMPILERS = ("cc", "c++", "gcc", "clang", "gfortran", "rustc", "nvcc")


class Broken(InputError):
    """A version does not build, or its code does not import."""


class Interrupted(InputError):
    """A build was ended from outside."""


@dataclass(frozen=True)
class Builder:
    """`command` is the user's shell command that builds a tree, if one is needed."""

    repository: Path
    command: str | None

    def commit(self, sha: str, name: str, folder: Path, locks: Sequence[int] = ()) -> Tree:
        root = folder / "tree"
        absent = revision.lay_out(self.repository, sha, root)
        self._mend_links(root)
        tree = self._tree(name, folder, hashes(root, (file.relative_to(root) for file in root.rglob("*"))))
        self._build(tree, sha, locks)
        return replace(tree, absent=tuple(absent))

    def work_tree(self, folder: Path) -> Tree:
        """It is used where it lies, unless it must be built: then a copy is, so that nothing in it changes."""
        repository = self.repository
        sources = hashes(repository, map(Path, tracked_in(repository)))
        if not self.command:
            return Tree("the work tree", repository, repository, sources)
        tree = self._tree("the work tree", folder, sources)
        files = without_build_output(repository, revision.work_tree_files(repository), sources)
        copy_files(
            repository, (f for f in files if not is_in_environment(repository / f, repository)), tree.root
        )
        self._mend_links(tree.root)
        self._build(tree, revision.resolve(repository, "HEAD"))
        return tree

    def is_cached(self, sha: str) -> bool:
        return (self._cache_of(sha) / "built").exists()

    def _cache_of(self, sha: str) -> Path:
        return cache_folder().resolve() / "builds" / f"{sha[:12]}-{self._key()}"

    @contextlib.contextmanager
    def cached(self, sha: str) -> Iterator[Tree]:
        """A commit's build from the cache, made first if it is not there. A failed build is not kept."""
        folder = self._cache_of(sha)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with open(f"{folder}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
            if not (folder / "built").exists():
                fcntl.flock(lock, fcntl.LOCK_EX)
                prune(folder.parent.glob("*/built"), _UNUSED_DAYS)
            if not (folder / "built").exists():
                shutil.rmtree(folder, ignore_errors=True)
                try:
                    tree = self.commit(sha, sha[:10], folder, [lock.fileno()])
                    (folder / "building").write_text(json.dumps([tree.sources, tree.absent]))
                    (folder / "building").rename(folder / "built")
                except BaseException:
                    shutil.rmtree(folder, ignore_errors=True)
                    raise
            (folder / "built").touch()
            fcntl.flock(lock, fcntl.LOCK_SH)
            sources, absent = json.loads((folder / "built").read_text())
            yield replace(self._tree(sha[:10], folder, sources), absent=tuple(absent))

    def _tree(self, name: str, folder: Path, sources: Mapping[str, str]) -> Tree:
        return Tree(
            name, self.repository, folder / "tree", sources, folder / "venv" if self.command else None
        )

    def _mend_links(self, root: Path) -> None:
        """A link into the work tree leads into this tree, and one that leaves the repository keeps its target."""
        for link in [file for file in root.rglob("*") if file.is_symlink()]:
            given = os.readlink(link)
            target = Path(os.path.normpath(self.repository / link.parent.relative_to(root) / given))
            if not target.is_relative_to(self.repository):
                target = Path(os.path.realpath(target))
            elif not os.path.isabs(given):
                continue
            if target.is_relative_to(self.repository):
                own = root / target.relative_to(self.repository)
                # What git ignores, such as a large data set, is only in the work tree.
                target = Path(os.path.relpath(own, link.parent)) if os.path.lexists(own) else target
            link.unlink()
            link.symlink_to(target)

    def _key(self) -> str:
        facts: list[object] = [self.repository, self.command, revision.submodule_sources(self.repository)]
        if self.command:
            named = re.findall(r"\$\{?(\w+)", self.command)
            facts += [
                sys.executable,
                sys.version,
                _installed(),
                sorted(
                    item
                    for item in os.environ.items()
                    if _BUILD_VARIABLES.fullmatch(item[0]) or item[0] in named
                ),
            ]
            facts += [os.stat(path).st_mtime_ns for name in _COMPILERS if (path := shutil.which(name))]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]

    def _build(self, tree: Tree, sha: str, locks: Sequence[int] = ()) -> None:
        if not (self.command and tree.venv):
            return
        note(f"Building {tree.name}")
        age_binaries(tree.root)
        revision.lend_history(self.repository, sha, tree.root)
        _create_environment(tree.venv)
        # These send pip and uv to the side's environment, by whatever path they are called. Poetry follows VIRTUAL_ENV.
        own = {"PIP_PYTHON": tree.python, "UV_PYTHON": tree.python, "UV_PROJECT_ENVIRONMENT": tree.venv}
        dropped = (*GIT_VARIABLES, "CONDA_PREFIX", "PIP_USER", "PIP_TARGET", "PIP_PREFIX", "UV_SYSTEM_PYTHON")
        variables = {**os.environ, **tree.variables(), "PWD": tree.root, **own}
        before = _installed()
        status, printed = run_supervised(
            ["/bin/sh", "-c", _command_for(tree, self.command)],
            tree.root,
            {key: str(value) for key, value in variables.items() if key not in dropped},
            locks,
        )
        if changed := sorted({name for name, _ in set(before) ^ set(_installed())}):
            raise InputError(
                f"--build changed {changed[0]} in your own environment, {sys.prefix}: reinstall that package.\n"
                "Call plain `pip` or `python` in the command. They belong to the side that is being built."
            )
        if status:
            for line in printed.splitlines()[-_OUTPUT_LINES:]:
                note(f"  {line}")
            # A shell reports a signal as 128 more than its number.
            if killed := [own for own in _OUTSIDE_SIGNALS if status in (-own, 128 + own)]:
                raise Interrupted(
                    f"--build was ended by {killed[0].name} in {tree.name}: run the command again"
                )
            raise Broken(f"--build exited with status {status} in {tree.name}")
        _show_user_packages(tree.venv)  # The build may have made its environment anew.
        _refuse_installed_work_tree(tree, tree.venv)


def _command_for(tree: Tree, command: str) -> str:
    """The command with the user's Python, and each path into the work tree, replaced by the tree's own."""
    logical = os.environ.get("PWD", "")
    homes = {str(tree.repository)}
    homes |= {
        str(up)
        for up in (Path(logical), *Path(logical).parents)
        if up.is_absolute() and up.resolve() == tree.repository
    }

    def moved(found: re.Match[str]) -> str:
        inner = found[1] or ""
        return f"{tree.root}{inner}" if tree.in_work_tree(Path(f"{tree.repository}{inner}")) else found[0]

    paths = rf"(?<![\w.-])(?:{'|'.join(map(re.escape, homes))})(/[^\s\"';:&|)]*)?(?![\w.+-])"
    parts = (re.sub(paths, moved, part) for part in command.split(sys.executable))
    return shlex.quote(str(tree.python)).join(parts)


def _refuse_installed_work_tree(tree: Tree, environment: Path) -> None:
    """An installer records the folder that a package came from (PEP 610)."""
    for record in environment.glob("lib/python*/site-packages/*.dist-info/direct_url.json"):
        origin = json.loads(record.read_bytes())
        folder = Path(unquote(urlsplit(origin.get("url", "")).path)).resolve()
        if "dir_info" in origin and tree.in_work_tree(folder) and not folder.is_relative_to(tree.root):
            raise InputError(
                f"--build installed {folder} for {tree.name}, and not that side's own copy.\n"
                "Name it by a relative path, also in a requirements file."
            )


def _site_folders() -> list[str]:
    folders = [*[site.getusersitepackages()] * bool(site.ENABLE_USER_SITE), *site.getsitepackages()]
    return [folder for folder in folders if os.path.isdir(folder)]


def _installed() -> list[tuple[str, int]]:
    """What the user's environment holds, and when each part was installed."""
    entries = (entry for folder in _site_folders() for entry in os.scandir(folder))
    kinds = ("-info", ".pth", ".egg-link", ".egg")
    return sorted((entry.name, entry.stat().st_mtime_ns) for entry in entries if entry.name.endswith(kinds))


def _create_environment(folder: Path) -> None:
    has_pip = importlib.util.find_spec("pip") is not None
    venv.create(folder, symlinks=True, with_pip=not has_pip)
    _show_user_packages(folder)
    for name in ("pip", "pip3") * has_pip:
        script = folder / "bin" / name
        script.write_text(f'#!/bin/sh\nexec {shlex.quote(str(folder / "bin" / "python"))} -m pip "$@"\n')
        script.chmod(0o755)
    if not shutil.which("uv"):
        with contextlib.suppress(InputError):
            (folder / "bin" / "uv").symlink_to(uv_program())


def _show_user_packages(environment: Path) -> None:
    """Put the user's packages behind whatever the build installs. Those of another Python would not load."""
    places = {"base": str(environment), "platbase": str(environment)}
    packages = Path(sysconfig.get_path("purelib", "venv", places))
    if packages.is_dir():
        # Python reads these files in the order of their names, and this one must come last.
        lines = (f"import site; site.addsitedir({path!a})\n" for path in _site_folders())
        (packages / "~user-environment.pth").write_text("".join(lines))
