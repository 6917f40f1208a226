"""Read a network in the form that PROMAPS exports: a folder of dense matrices, one to a file."""

import re
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..text import COMPRESSED_SUFFIXES, read_text
from .problem import NetworkQP

_PARTS = ("A", "F", "c", "x_L", "x_U")


def read_promaps(folder: Path) -> NetworkQP:
    """A.txt is A, F.txt the diagonal matrix of h, c.txt is b, and x_L.txt and x_U.txt are the bounds."""
    paths = _find_parts(Path(folder))
    A, F = (_read_array(paths[part], 2) for part in _PARTS[:2])
    b, lower, upper = (_read_array(paths[part], 1) for part in _PARTS[2:])
    arcs = A.shape[1]
    for part, array in zip(_PARTS[1:], (F, b, lower, upper), strict=True):
        if set(array.shape) != {arcs}:
            raise InputError(f"{paths[part]} has shape {array.shape}, but {paths['A'].name} has {arcs} arcs")
    rows, columns = np.nonzero(F)
    for row, column in zip(rows, columns, strict=True):
        if row != column:
            raise InputError(
                f"{paths['F']}: entry ({row}, {column}) is {F[row, column]}, but F must be diagonal"
            )
    try:
        # Adding zero turns the files' −0 into 0.
        return NetworkQP(A, np.diag(F) + 0.0, b + 0.0, lower + 0.0, upper + 0.0)
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None


def _find_parts(folder: Path) -> dict[str, Path]:
    try:
        present = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}") from None
    paths = {}
    for part in _PARTS:
        names = (f"{part}.txt{suffix}".lower() for suffix in ("", *COMPRESSED_SUFFIXES))
        path = next((present[name] for name in names if name in present), None)
        if path is None:
            needed = ", ".join(f"{part}.txt" for part in _PARTS)
            raise InputError(f"{folder} has no {part}.txt: a PROMAPS folder holds {needed}")
        paths[part] = path
    return paths


def _read_array(path: Path, dimensions: int) -> Floats:
    """The sizes, one to a line, then the rows. Where `;` or a tab separates, a comma is a decimal mark."""
    text = read_text(path)
    text = text.replace(",", "." if ";" in text or "\t" in text else " ")
    split = ((number, re.findall(r'[^;\s"]+', line)) for number, line in enumerate(text.split("\n"), 1))
    lines = [(number, fields) for number, fields in split if fields]
    sizes = lines[:dimensions]
    if len(sizes) < dimensions or not all(len(fields) == 1 and fields[0].isdecimal() for _, fields in sizes):
        what = "numbers of rows and columns, one to a line" if dimensions == 2 else "length, on a line alone"
        raise InputError(f"{path} must begin with its {what}")
    shape = tuple(int(fields[0][:18]) for _, fields in sizes)
    rows = []
    for number, fields in lines[dimensions:]:
        if dimensions == 2 and len(fields) != shape[1]:
            raise InputError(
                f"{path}, line {number}: {len(fields)} entries, but there are {shape[1]} columns"
            )
        try:
            rows.append(np.array(fields, dtype=np.float64))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {str(error)[:100]}") from None
    values = np.concatenate([np.empty(0), *rows])
    found = len(rows) if dimensions == 2 else len(values)
    if found != shape[0]:
        raise InputError(
            f"{path} declares {shape[0]} {'rows' if dimensions == 2 else 'entries'}, but has {found}"
        )
    return values.reshape(shape)
