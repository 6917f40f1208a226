"""What a worker has really used: Python files, shared libraries, programs, and the versions of packages."""

import contextlib
import ctypes
import functools
import math
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ..protocol import Usage
from .plugins import is_library, loaded_files

_LOADER_LINE = re.compile(r"(calling init|initialize program): (.+)")
#: The worker itself imports these.
_OWN_PACKAGES = {
    "rhotau",
    "_virtualenv",
    "cloudpickle",
    "lazy_loader",
    "platformdirs",
    "psutil",
    "xxhash",
    "_distutils_hack",
}


def stop_reports(_: object) -> None:
    """Spare this worker the reading of its usage, where another with the same code has reported it."""
    UsageLog.is_wanted = False


class UsageLog:
    is_wanted = True

    def __init__(self) -> None:
        self._programs: set[Path] = set()
        self._their_libraries: set[Path] = set()
        self._commands: set[str] = set()
        self._reported: object = None
        self._since = math.inf
        self._loader_log = os.path.join(tempfile.gettempdir(), "rhotau-loader")
        self._watch_subprocesses()

    def _watch_subprocesses(self) -> None:
        # An audit hook would see the same, but would slow every call of `id` and `open`.
        start = subprocess.Popen.__init__

        @functools.wraps(start)
        def noted(process: Any, *arguments: Any, **options: Any) -> None:
            start(process, *arguments, **options)
            with contextlib.suppress(Exception):
                self._note_command(process.args, options)

        subprocess.Popen.__init__ = noted  # type: ignore[method-assign, assignment]

    def _note_command(self, command: Any, options: dict[str, Any]) -> None:
        given = [command] if isinstance(command, str | bytes | os.PathLike) else command
        words = [os.fsdecode(word) for word in given]
        if options.get("shell"):
            words = words[0].split()
        name = os.fsdecode(options.get("executable") or words[0])
        # An interpreter's script is the program, as much as the interpreter is.
        scripts = [word for word in words[1:] if word.endswith((".py", ".jl", ".jar", ".R", ".sh", ".js"))]
        if (key := f"{name} {scripts}") not in self._commands:
            self._commands.add(key)
            folder = options.get("cwd") or "."
            self._note_program(os.path.join(folder, name) if os.sep in name else name, options.get("env"))
            self._programs.update(filter(Path.is_file, (Path(folder, word).absolute() for word in scripts)))

    def _note_program(self, name: str, variables: Any = None) -> None:
        if found := shutil.which(name, path=(variables or os.environ).get("PATH")):
            self._programs.add(Path(os.path.abspath(found)))

    @contextlib.contextmanager
    def tracing_programs(self) -> Iterator[None]:
        """Have glibc's loader log each program that is started, by whatever means, and its libraries."""
        variables = {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": self._loader_log}
        if variables.keys() & os.environ.keys():
            variables = {}
        os.environ.update(variables)
        self._since = min(self._since, time.time())
        try:
            yield
        finally:
            for name in variables:
                os.environ.pop(name, None)
            log = Path(self._loader_log)
            for file in log.parent.glob(f"{log.name}.*"):
                for event, name in _LOADER_LINE.findall(os.fsdecode(file.read_bytes())):
                    if event == "calling init":
                        self._their_libraries.add(Path(os.path.abspath(name)))
                    else:
                        self._note_program(name)
                file.unlink()

    def news(self, library_bytes: int) -> Usage | None:
        """All that was used, if there may be more than at the last call. `library_bytes` grows with each library."""
        size = (len(sys.modules), len(self._programs), len(self._their_libraries), library_bytes)
        if size == self._reported or not self.is_wanted:
            return None
        usage = self.read()
        self._reported = (len(sys.modules), *size[1:])
        return usage

    def read(self) -> Usage:
        modules = loaded_files()
        packages = {name for name, file in modules.items() if "." not in name and is_library(file)}
        packages = {name for name in packages if not name.startswith("__editable__")}
        libraries = {*_loaded_libraries(), *filter(Path.is_file, self._their_libraries)}
        versions = versions_of(packages - _OWN_PACKAGES - sys.stdlib_module_names)
        return Usage(modules, frozenset(libraries), frozenset(self._programs), versions, self._since)


def _loaded_libraries() -> set[Path]:
    if sys.platform == "darwin":
        loader = ctypes.CDLL(None)
        loader._dyld_get_image_name.restype = ctypes.c_char_p
        images = (loader._dyld_get_image_name(index) for index in range(loader._dyld_image_count()))
        return {Path(os.fsdecode(name)) for name in images if name and os.path.isfile(name)}
    try:
        lines = os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines()
    except OSError:
        return set()
    rows = (line.removesuffix(" (deleted)").split(None, 5) for line in lines)
    # A library may have any name. Of what is mapped for execution, only the interpreter is not one.
    mapped = {row[5] for row in rows if len(row) == 6 and "x" in row[1] and os.path.isfile(row[5])}
    return set(map(Path, mapped - {os.path.realpath(sys.executable)}))


def versions_of(names: Iterable[str]) -> dict[str, str]:
    """The version of Python, and of each installed distribution that has, or holds a module of, such a name."""
    found = filter(None, map(_distribution, sorted({"numpy", "scipy", *names} - {"python"})))
    return {"python": platform.python_version(), **dict(found)}


@functools.cache
def _distribution(name: str) -> tuple[str, str] | None:
    from importlib import metadata

    with contextlib.suppress(metadata.PackageNotFoundError):
        return name, metadata.version(name)
    for distribution, files in _records():
        if f"\n{name}/" in files or f"\n{name}." in files:
            return distribution.name, distribution.version
    return None


@functools.cache
def _records() -> list[tuple[Any, str]]:
    """Each distribution with the list of its files, each of which follows a line break."""
    from importlib import metadata

    return [(own, "\n" + (own.read_text("RECORD") or "")) for own in metadata.distributions()]
