"""Pack problems and answers for another process, which may have another version of NumPy."""

import io
import pickle
import sys
import types
from typing import Any

import cloudpickle
import numpy as np

from ...problems.problem import Problem
from ...problems.solution import Solution, Status
from ..protocol import Packed
from .plugins import is_from_library

_PORTABLE_PACKAGES = {"rhotau", "numpy", "scipy", "cloudpickle", *sys.stdlib_module_names}


class NotPlainData(Exception):
    """The value holds code, or an object of a library that may keep part of its state in the process."""


def reduce_problem(value: object) -> Any:
    """A built-in problem is restored from its attributes, without the cost of validating them again."""
    if (
        isinstance(value, Problem)
        and type(value).__module__.startswith("rhotau.")
        and hasattr(value, "__dict__")
    ):
        return _blank, (type(value),), vars(value), None, None, _fill
    return None


def _blank(kind: type) -> object:
    return object.__new__(kind)


def _fill(value: object, attributes: dict[str, Any]) -> None:
    vars(value).update(attributes)


def _array(buffer: Any, dtype: str, shape: tuple[int, ...], transposed: bool) -> Any:
    array = np.frombuffer(buffer, dtype).reshape(shape)
    return array.T if transposed else array


def _scalar(data: bytes, dtype: str) -> Any:
    return np.frombuffer(data, dtype)[0]


#: These are in nearly every answer, and cloudpickle is slow to find out that they can be imported.
_BY_NAME = set(map(id, (Solution, Status, _array, _scalar, getattr)))


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    plain_only = False

    def reducer_override(self, value: Any) -> Any:
        if id(value) in _BY_NAME:
            return NotImplemented
        # NumPy's own pickles name modules that NumPy 2 has moved.
        if type(value) is np.ndarray and value.dtype.kind in "biufcSU" and value.itemsize:
            transposed = value.flags.f_contiguous and not value.flags.c_contiguous
            rows = value.T if transposed else value
            # What can be written to may be written to before it is sent.
            flat = rows.flatten() if value.flags.writeable else rows.ravel()
            return _array, (
                pickle.PickleBuffer(flat.view(np.uint8).data),
                value.dtype.str,
                rows.shape,
                transposed,
            )
        if isinstance(value, np.number | np.bool_):
            return _scalar, (value.tobytes(), value.dtype.str)
        if self.plain_only and _is_foreign(value):
            raise NotPlainData
        return reduce_problem(value) or super().reducer_override(value)


def _is_foreign(value: object) -> bool:
    kind = type(value)
    portable = kind.__module__.partition(".")[0] in _PORTABLE_PACKAGES
    return kind is types.CodeType or (not portable and is_from_library(kind.__module__))


def pack(value: object, plain_only: bool = False) -> Packed:
    """With `plain_only`, raises NotPlainData for what another process had better build for itself."""
    file, buffers = io.BytesIO(), list[pickle.PickleBuffer]()
    packer = _Packer(file, protocol=5, buffer_callback=buffers.append)
    packer.plain_only = plain_only
    packer.dump(value)
    return Packed(file.getvalue(), buffers)


def unpack(packed: Packed) -> Any:
    return pickle.loads(packed.data, buffers=packed.buffers)
