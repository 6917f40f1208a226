"""The first code that a worker runs: it decides which sources the worker can load.

Run as `python start.py CHANNEL_FD SHARED_FD LAYOUT_JSON`. The layout names the folder of each of rhotau's
packages, so that no other installed copy can stand in; those of the few packages that the worker needs and
another environment may lack; the folders whose byte code is not to be trusted; the folder that keeps the user's
sources as they first were; and whether installed packages go before the user's files.
"""

import contextlib
import gc
import hashlib
import importlib
import json
import os
import sys
from importlib import machinery, util
from types import CodeType
from typing import Any


class _Homes:
    def __init__(self, homes: dict[str, str]) -> None:
        self._homes = homes

    def find_spec(self, name: str, *_: Any) -> machinery.ModuleSpec | None:
        if name == "rhotau":
            return machinery.ModuleSpec(name, None, is_package=True)
        if name not in self._homes:
            return None
        file = os.path.join(self._homes[name], "__init__.py")
        return util.spec_from_file_location(name, file, submodule_search_locations=[self._homes[name]])


class _InstalledFirst:
    """Finds what this environment has installed, so that a checkout beside a plugin cannot stand in for it."""

    def __init__(self) -> None:
        inherited = {os.path.abspath(entry) for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep)}
        self._path = [entry for entry in sys.path if entry not in inherited or entry.endswith("-packages")]
        # Editable installs add finders after Python's own.
        self._editable = sys.meta_path[sys.meta_path.index(machinery.PathFinder) + 1 :]

    def find_spec(self, name: str, *_: Any) -> machinery.ModuleSpec | None:
        if "." in name or name in sys.stdlib_module_names:
            return None
        spec = machinery.PathFinder.find_spec(name, self._path)
        if spec and spec.origin:
            return spec
        found = (finder.find_spec(name, None) for finder in self._editable if hasattr(finder, "find_spec"))
        return next(filter(None, found), None)


class _FirstSources:
    """Keeps the user's files as the first worker read them, so that an edit does not reach a later worker."""

    def __init__(self, folder: str, homes: list[str]) -> None:
        self._folder = folder
        self._others = _prefixes([*homes, os.path.dirname(os.__file__)])
        self._seen: set[str] = set()
        with open(os.path.join(folder, "began"), "a") as mark:
            self._began = os.fstat(mark.fileno()).st_mtime_ns

    def if_edited(self, path: str) -> bytes | None:
        """The earlier source. A file that a solver generates or reloads is taken as it is."""
        if path.startswith(self._others) or "-packages" + os.sep in path or path in self._seen:
            return None
        self._seen.add(path)
        kept = os.path.join(self._folder, hashlib.sha256(os.fsencode(path)).hexdigest()[:16] + ".source")
        with contextlib.suppress(OSError):
            source = _read(path)
            if os.path.exists(kept):
                return None if (first := _read(kept)) == source else first
            if os.stat(path).st_mtime_ns <= self._began:
                with open(draft := f"{kept}.{os.getpid()}", "wb") as file:
                    file.write(source)
                os.replace(draft, kept)
        return None


def _read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def _prefixes(folders: list[str]) -> tuple[str, ...]:
    return tuple(os.path.join(folder, "") for folder in folders)


def _choose_sources(folders: list[str], first_sources: _FirstSources) -> None:
    """Python takes a .pyc as current if the source has the same size and second. In `folders`, read the source."""
    prefixes, cached_code = _prefixes(folders), machinery.SourceFileLoader.get_code

    def get_code(loader: machinery.SourceFileLoader, name: str) -> CodeType | None:
        source = first_sources.if_edited(loader.path)
        if source is None and loader.path.startswith(prefixes) and "-packages" + os.sep not in loader.path:
            source = loader.get_data(loader.path)
        if source is None:
            return cached_code(loader, name)
        return compile(source, loader.path, "exec", dont_inherit=True)

    machinery.SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]


if __name__ == "__main__":
    layout = json.loads(sys.argv[3])
    if layout["installed_first"]:
        sys.meta_path.insert(sys.meta_path.index(machinery.PathFinder), _InstalledFirst())
    sys.meta_path.insert(0, _Homes(layout["homes"]))
    sys.meta_path.append(_Homes(layout["spares"]))
    _choose_sources(layout["from_source"], _FirstSources(layout["kept"], list(layout["homes"].values())))
    channel, shared = map(int, sys.argv[1:3])
    del sys.argv[1:]
    gc.disable()  # Collections would take a quarter of the time of these imports.
    serve = importlib.import_module("rhotau.harness.worker.serve").serve
    gc.enable()
    serve(channel, shared)
