"""Fast hashes of problems and answers, to notice a changed input and to skip checking one answer twice."""

import dataclasses
import functools
import hashlib
import types
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from ...algorithms.solving import as_claim

_fast_hash: Callable[[], Any]
try:
    from xxhash import xxh3_128 as _fast_hash
except ImportError:  # Another environment need not have it.
    _fast_hash = hashlib.sha256

PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic)
_MAX_DEPTH = 12
#: The bytes of an array up to which comparing is cheaper than hashing.
_SMALL = 2048
_PLAIN_DTYPES = {np.dtype(kind): np.dtype(kind).str for kind in (float, int, bool, np.float32, np.int32)}


def _leaves(value: Any, into_code: bool = False, depth: int = 0) -> Iterator[Any]:
    if isinstance(value, (*PLAIN, np.ndarray)) or depth > _MAX_DEPTH:
        yield value
        return
    parts: Any
    if isinstance(value, list | tuple):
        parts = value
    elif isinstance(value, Mapping):
        parts = value.items()
    elif hasattr(value, "indptr"):  # A sparse matrix also caches flags, which are not its content.
        parts = (value.shape, value.indptr, value.indices, value.data)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        parts = [getattr(value, field.name, None) for field in dataclasses.fields(value)]
    elif into_code and isinstance(value, types.FunctionType):
        parts = [value.__defaults__, *(_content(cell) for cell in value.__closure__ or ())]
    elif into_code and isinstance(value, functools.partial):
        parts = (value.func, value.args, value.keywords)
    elif depth == 0 and hasattr(value, "__dict__"):
        parts = list(vars(value).values())
    else:
        yield value
        return
    yield len(parts)
    for part in parts:
        yield from _leaves(part, into_code, depth + 1)


def _content(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def fingerprint(value: object, portable: bool = False) -> tuple[int, bool]:
    """A hash of the numbers and text in `value`, and whether it holds nothing else.

    A `portable` hash is the same in every environment, and takes in the data that closures hold.
    """
    digest, complete = hashlib.sha256() if portable else _fast_hash(), True
    for leaf in _leaves(value, into_code=portable):
        if isinstance(leaf, PLAIN):
            digest.update(f"{leaf.item() if isinstance(leaf, np.generic) else leaf!r},".encode())
        elif type(leaf) is np.ndarray and leaf.dtype.kind in "biufcSU":
            digest.update(f"{leaf.dtype.str}{leaf.shape}".encode())
            digest.update(np.ascontiguousarray(leaf).data)
        else:
            complete = False
    return int.from_bytes(digest.digest()), complete


def answer_key(returned: object) -> Hashable | None:
    """Equal for two answers that need only one check, or None if that cannot be told. Timings do not count."""
    if type(returned) is np.ndarray:
        return _key(returned)
    parts = dict(vars(as_claim(returned)))
    counts = parts.pop("counts")
    for name in ("setup_time", "solve_time", "provenance"):
        parts.pop(name, None)
    if type(counts) is not dict:
        return None
    kept = (part for name, value in counts.items() if "time" not in str(name) for part in (name, value))
    key = (*map(_key, parts.values()), *map(_key, kept))
    return None if None in key else key


def _key(value: object) -> Hashable | None:
    if type(value) is np.ndarray and value.nbytes <= _SMALL and (dtype := _PLAIN_DTYPES.get(value.dtype)):
        return dtype, value.shape, value.tobytes()
    if isinstance(value, PLAIN):
        return (type(value).__name__, value)
    digest, complete = fingerprint([value])
    return digest if complete else None


def freeze(value: object) -> None:
    for leaf in _leaves(value):
        if isinstance(leaf, np.ndarray):
            leaf.flags.writeable = False
