"""Read a linear or quadratic program from a file."""

import warnings
from pathlib import Path

from ..errors import InputError
from ..feasibility.system import LinearSystem
from ..formats.draft import Draft, LineError
from ..formats.lp import parse_lp
from ..formats.mps import parse_mps
from ..text import COMPRESSED_SUFFIXES, format_suffix, read_text
from .problem import Program

FORMATS = {".mps": parse_mps, ".qps": parse_mps, ".lp": parse_lp}
SUFFIXES = tuple(suffix + packed for suffix in FORMATS for packed in ("", *COMPRESSED_SUFFIXES))
LINEAR_SUFFIXES = tuple(suffix for suffix in SUFFIXES if not suffix.startswith(".qps"))


def read_program(path: Path, optimum: float | None = None) -> Program:
    """An MPS, QPS or LP file, whose optimal value may be known."""
    return program_of(_continuous_draft(path), path, optimum)


def program_of(draft: Draft, path: Path, optimum: float | None = None) -> Program:
    try:
        return Program(
            system_of(draft),
            draft.c,
            draft.Q,
            constant=draft.constant,
            maximize=draft.maximize,
            optimum=optimum,
            names=draft.names,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_constraints(path: Path) -> LinearSystem:
    """The rows and bounds of an MPS, QPS or LP file, whatever its objective."""
    return system_of(_continuous_draft(path))


def system_of(draft: Draft) -> LinearSystem:
    return LinearSystem(draft.A, draft.row_lower, draft.row_upper, draft.lower, draft.upper)


def _continuous_draft(path: Path) -> Draft:
    draft = read_draft(path)
    if draft.discrete.line:
        raise InputError(
            f"{path}, line {draft.discrete.line}: this makes it an integer program, "
            "but only continuous variables are supported here: use --suite mip"
        )
    return draft


def read_draft(path: Path) -> Draft:
    """What the file says, with a warning for each of its notes."""
    text = read_text(path)
    if format_suffix(path) not in FORMATS:
        raise InputError(f"cannot tell the format of {path}: its name must end in {', '.join(FORMATS)}")
    if not text or text.isspace():
        raise InputError(f"{path} is empty")
    try:
        draft = FORMATS[format_suffix(path)](text)
    except LineError as fault:
        raise InputError(f"{path}, line {fault.line}: {fault}") from None
    for line, note in sorted(draft.notes):
        warnings.warn(f"{path}, line {line}: {note}", stacklevel=3)
    return draft
