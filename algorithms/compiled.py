"""Numba kernels whose cached machine code can never be stale.

Numba's own cache watches only the file that defines a function, so an edit to a helper in another file leaves
the old code running. Here the cache is keyed on the content of that file and of all it imports relatively.
"""

import ast
import fcntl
import functools
import hashlib
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import caching

from ..problems.cache import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: Lets reductions vectorize. Full fastmath would also assume that no bound is infinite.
VECTORIZE = frozenset({"reassoc", "contract", "nsz", "arcp"})


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """`numba.njit` with the safe cache, NumPy's division rules and no GIL. `fastmath=VECTORIZE` is opt-in."""
    if isinstance(options.get("fastmath"), frozenset):
        options["fastmath"] = set(options["fastmath"])

    def compile_lazily(function: _Function) -> _Function:
        dispatcher = numba.njit(**({"error_model": "numpy", "nogil": True} | options))(function)
        if dispatcher is not function and _writable(_folder_for(Path(inspect.getfile(function)))):
            dispatcher._cache = _Cache(function)
        return cast(_Function, dispatcher)

    return compile_lazily if function is None else compile_lazily(function)


@functools.cache
def _relative_imports(path: Path) -> list[Path]:
    found = []
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for target in (base, *(base / alias.name for alias in node.names)):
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
def _writable(folder: Path) -> bool:
    """Without a writable cache, kernels still run: they compile in every process."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK)


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._folder = _folder_for(Path(file))
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return str(self._line)


class _CacheImplementation(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImplementation

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Numba numbers a function's data files from its index, with no lock: two processes that save
        # different signatures at once would each point at the other's machine code.
        folder = Path(self.cache_path)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with open(folder / "lock", "w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                super().save_overload(signature, compiled)
        except OSError:
            return  # A full disk costs a later recompilation, not this solve.
