"""Read a linear or quadratic program from a file."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..feasibility.system import LinearSystem
from ..formats.draft import Draft, located
from ..formats.lp import read_lp
from ..formats.mps import read_mps
from ..text import format_suffix, with_compressed
from .problem import Program

FORMATS = {".mps": read_mps, ".qps": read_mps, ".lp": read_lp}
SUFFIXES, LINEAR_SUFFIXES = with_compressed(*FORMATS), with_compressed(".mps", ".lp")


def read_program(path: Path, optimum: float | None = None) -> Program:
    """An MPS, QPS or LP file, whose optimal value may be known."""
    return program_of(_continuous_draft(path), path, optimum)


def read_relaxation(path: Path) -> Program:
    """The file's program without integrality and sets. The bounds of a semi-continuous variable take in 0."""
    draft = read_draft(path)
    switched = list(draft.discrete.semicontinuous)
    draft.lower[switched] = np.minimum(draft.lower[switched], 0.0)
    draft.upper[switched] = np.maximum(draft.upper[switched], 0.0)
    return program_of(draft, path)


def program_of(draft: Draft, path: Path, optimum: float | None = None) -> Program:
    try:
        problem = Program(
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
    # A relaxation is not what the file states, so an outside program must not be given that.
    vars(problem)["source"] = None if draft.discrete.line else path.absolute()
    return problem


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
    if format_suffix(path) not in FORMATS:
        raise InputError(f"cannot tell the format of {path}: its name must end in {', '.join(FORMATS)}")
    with located(path) as notes:
        draft = FORMATS[format_suffix(path)](path)
        notes += draft.notes
    return draft
