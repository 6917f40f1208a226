"""A version of the user's code in a folder, and the settings that make a worker use that one alone."""

import functools
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ...problems.cache import cache_folder
from ..planning.sources import content_hash, is_environment
from ..protocol import Plugin
from ..running.workers import WorkerSettings, installed_homes
from ..worker.plugins import is_library

#: The packages of rhotau that are under test in its own repository. All versions are timed by the running harness.
UNDER_TEST = ("problems", "algorithms")
_is_environment = functools.cache(is_environment)
#: Variables that name the user's own places, even when those lie in the repository.
_UNMOVED = (
    "HOME",
    "PWD",
    "OLDPWD",
    "TMPDIR",
    "_",
    "VIRTUAL_ENV",
    "CONDA_",
    "GIT_",
    "RHOTAU_",
    "XDG_",
    "PIP_",
    "UV_",
)


def is_rhotau(root: Path) -> bool:
    return all((root / file).is_file() for file in ("algorithms/registry.py", "harness/protocol.py"))


def _worker_sources(harness: Path) -> dict[str, str]:
    files = [harness / "protocol.py", *harness.glob("worker/*.py")]
    return hashes(harness, (file.relative_to(harness) for file in files))


def hashes(root: Path, files: Iterable[Path]) -> dict[str, str]:
    return {file.as_posix(): content_hash(root / file) for file in files if (root / file).is_file()}


def is_in_environment(path: Path, repository: Path) -> bool:
    """Whether a path in the repository belongs to a Python environment that is kept there."""
    inner = path.relative_to(repository)
    return is_library(inner) or any(
        _is_environment(repository / part) for part in (inner, *inner.parents)[:-1]
    )


@dataclass(frozen=True, eq=False)
class Tree:
    """`root` stands for `repository`. `sources` has the hash of each tracked file, and a built tree has a `venv`.

    `absent` names the submodules that its commit has, but that could not be laid out.
    """

    name: str
    repository: Path
    root: Path
    sources: Mapping[str, str]
    venv: Path | None = None
    absent: tuple[str, ...] = ()

    @property
    def python(self) -> Path:
        return self.venv / "bin" / "python" if self.venv else Path(sys.executable)

    @functools.cached_property
    def is_other_release(self) -> bool:
        """Whether it is a revision of rhotau that was written for other workers than the running ones."""
        running = installed_homes()["harness"]
        return is_rhotau(self.repository) and _worker_sources(self.root / "harness") != _worker_sources(
            running
        )

    def in_work_tree(self, path: Path) -> bool:
        return path.is_relative_to(self.repository) and not is_in_environment(path, self.repository)

    def counterpart(self, path: Path) -> Path:
        """Where a path of the work tree lies in this tree. Any other stays."""
        return self.root / path.relative_to(self.repository) if self.in_work_tree(path) else path

    def lacking(self, plugins: Iterable[Path]) -> list[Path]:
        """The work tree's plugins that this tree does not have, relative to the repository."""
        own = (plugin for plugin in plugins if self.in_work_tree(plugin) and plugin.is_file())
        return [file.relative_to(self.repository) for file in own if not self.counterpart(file).is_file()]

    def variables(self) -> dict[str, str]:
        """The environment variables that point into the work tree, pointed at this tree."""
        moved = {}
        for name, value in os.environ.items():
            entries = value.split(os.pathsep)
            own = [self._moved(entry) for entry in entries]
            if own == entries or any(
                name == key or (key[1:].endswith("_") and name.startswith(key)) for key in _UNMOVED
            ):
                continue
            if name.endswith("PATH") and (name == "PATH" or "LIBRARY" in name):
                # The work tree's folder stays behind its counterpart, so that a use of it is seen and named.
                moved[name] = os.pathsep.join(dict.fromkeys([*own, *entries]))
            elif name.endswith("PATH") or all(map(os.path.exists, own)):
                moved[name] = os.pathsep.join(own)
        if self.venv:
            path = moved.get("PATH", os.environ.get("PATH", os.defpath))
            moved |= {"PATH": f"{self.python.parent}{os.pathsep}{path}", "VIRTUAL_ENV": str(self.venv)}
        return moved

    def _moved(self, entry: str) -> str:
        path = Path(os.path.realpath(entry)) if os.path.isabs(entry) else None
        return str(self.counterpart(path)) if path and self.counterpart(path) != path else entry

    def settings(self, base: WorkerSettings) -> WorkerSettings:
        plugins: list[Plugin] = []
        for plugin in base.plugins:
            moved = self.counterpart(plugin) if isinstance(plugin, Path) else plugin
            if isinstance(moved, str) or moved.is_file():
                plugins.append(moved)
        # PYTHONPATH and editable installs point into the work tree; the usual roots cover a copy in site-packages.
        pointed = [Path(entry).resolve() for entry in sys.path if entry and Path(entry).is_dir()]
        roots = [self.counterpart(path) for path in pointed if self.in_work_tree(path)]
        homes, variables = dict(base.homes), self.variables()
        if self.is_other_release:
            plugins.insert(0, f"{__package__}.other_release")
            # Its machine code names its modules, so it must not lie among that of the usual ones.
            variables |= {
                "RHOTAU_UNDER_TEST": str(self.root),
                "RHOTAU_CACHE": str(cache_folder().absolute() / "other-releases"),
            }
        elif is_rhotau(self.repository):
            homes |= {name: self.root / name for name in UNDER_TEST}
        else:
            roots += [self.root, self.root / "src"]
        folder = self.counterpart(Path.cwd().resolve())
        return replace(
            base,
            python=self.python,
            plugins=tuple(plugins),
            homes=homes,
            search_path=tuple(map(str, [*self.installed_by_build(), *roots])),
            from_source=(self.root, self.repository),
            folder=folder if folder.is_dir() else self.root,
            environment={**base.environment, **variables},
        )

    def installed_by_build(self) -> list[Path]:
        """This comes before the tree, where a package's sources lie without their compiled parts."""
        return list(self.venv.glob("lib/python*/site-packages")) if self.venv else []
