"""The cache of the kernels' machine code.

Numba's own cache watches only the file that defines a function, so an edit to a helper in another file leaves
the old code running. This one is keyed on the content of that file and of all that it imports relatively.

Each signature has a file of its own, which carries a checksum and appears by a rename, so processes need no
lock. Whatever goes wrong here costs a compilation and nothing else.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import re
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from .cache import cache_folder

_KEPT_SECONDS = 30 * 24 * 3600
_KEPT_BYTES = 512 * 2**20
_CHECKSUM_BYTES = hashlib.sha256().digest_size
#: One at module level. Parsing the files would take longer than loading the kernels.
_RELATIVE_IMPORT = re.compile(r"(?m)^from *(\.+) *([\w.]*) +import *(\((?:#.*|[^)])*\)|(?:\\\n|.)*)")


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Stands in for the cache of one Numba dispatcher."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self._function = function
        self._options = {key: sorted(v) if isinstance(v, set) else v for key, v in options.items()}
        self._folder = _folder_for(Path(inspect.getfile(function)))

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            content = self._file(signature, context.codegen()).read_bytes()
            checksum, packed = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            # Damaged machine code can load without complaint, and then crash or compute something else.
            if hashlib.sha256(packed).digest() == checksum:
                stored_signature, parts = pickle.loads(packed)
                if stored_signature == signature:
                    _mark_used(self._folder)
                    _define_symbols(context)
                    return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        draft = self._folder / f"{uuid.uuid4().hex}.new"
        with contextlib.suppress(Exception):
            if compiled.lifted or compiled.library.has_dynamic_globals:
                return  # Such code holds addresses of this process.
            packed = serialize.dumps((signature, compiled._reduce()))
            if self._folder.is_file():
                self._folder.unlink()
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(packed).digest() + packed)
                draft.replace(self._file(signature, compiled.codegen))
            finally:
                draft.unlink(missing_ok=True)
            _prune(self._folder.parent)

    def _file(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        source = (function.__qualname__, function.__code__.co_firstlineno, function.__code__.co_code)
        tools = (numba.__version__, sys.implementation.cache_tag, codegen.magic_tuple())
        key = repr((function.__module__, source, self._options, signature, tools)).encode()
        digest = hashlib.sha256(key + serialize.dumps(enclosed)).hexdigest()
        return self._folder / f"{function.__name__.strip('<>')}-{digest[:20]}.nbc"


def _define_symbols(context: Any) -> None:
    """Set up what machine code links to. Numba's own cache loads the whole compiler, at ten times the cost."""
    from numba.core.runtime import rtsys
    from numba.cpython import hashing  # noqa: F401  (It defines the secrets of Python's hash.)

    rtsys.initialize(context)


@functools.cache
def _relative_imports(path: Path) -> list[Path]:
    found = []
    for dots, module, names in _RELATIVE_IMPORT.findall(path.read_text("utf-8-sig", "replace")):
        base = path.parents[len(dots) - 1].joinpath(*module.split("."))
        inside = re.findall(r"\w+", names) if base.is_dir() else []
        for target in (base, *(base / name for name in inside)):
            found += [target.with_suffix(".py"), target / "__init__.py"]
    return [file for file in found if file.is_file()]


@functools.cache
def _folder_for(path: Path) -> Path:
    sources = [path]
    for source in sources:
        sources += [file for file in dict.fromkeys(_relative_imports(source)) if file not in sources]
    digest = hashlib.sha256(b"\0".join(source.read_bytes() for source in sources))
    return cache_folder() / "kernels" / f"{path.stem}-{digest.hexdigest()[:20]}"


@functools.cache
def _mark_used(folder: Path) -> None:
    with contextlib.suppress(OSError):
        os.utime(folder)


@functools.cache
def _prune(kernels: Path) -> None:
    """Once in a process that adds code: remove what was long unused, and the least recent beyond the size limit."""
    room = _KEPT_BYTES
    folders = [(folder.stat().st_mtime, folder) for folder in kernels.iterdir() if folder.is_dir()]
    for used, folder in sorted(folders, reverse=True):
        with contextlib.suppress(OSError):
            room -= sum(file.stat().st_size for file in folder.iterdir())
        if room < 0 or time.time() - used > _KEPT_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
