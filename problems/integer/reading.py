"""Read an integer program from an MPS or LP file, with what a `.solu` file beside it says of its optimum."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...results.errors import ResultsError
from ...results.text.solu import KnownOptimum, instance_key, read_solu
from ..errors import InputError
from ..formats.draft import Draft
from ..program.problem import Program
from ..program.reading import program_of, read_draft, read_relaxation, system_of
from .problem import IntegerProgram


def read_model(path: Path, relax: bool = False) -> Program | IntegerProgram:
    """Whichever of the two the file states, or with `relax` a `Program` in either case."""
    if relax:
        return read_relaxation(path)
    draft = read_draft(path)
    return integer_program_of(draft, path) if draft.discrete.line else program_of(draft, path)


def read_integer_program(path: Path, known: KnownOptimum | None = None) -> IntegerProgram:
    """A file with no discrete variable gives a program with no integer one."""
    return integer_program_of(read_draft(path), path, known)


def integer_program_of(
    draft: Draft, path: Path, known: KnownOptimum | None = None, *, feasible: bool = False
) -> IntegerProgram:
    """With `feasible`, the objective is left out."""
    if feasible:
        draft, known = replace(draft, c=0 * draft.c, Q=None, constant=0.0), KnownOptimum("unknown")
    if draft.Q is not None and draft.Q.count_nonzero():
        raise InputError(f"{path}: a quadratic objective is not supported in an integer program")
    discrete, (integer, semicontinuous) = draft.discrete, np.zeros((2, len(draft.names)), bool)
    integer[np.asarray(discrete.integer)] = semicontinuous[list(discrete.semicontinuous)] = True
    known = known or _listed(path)
    try:
        problem = IntegerProgram(
            system_of(draft),
            draft.c,
            integer,
            semicontinuous=semicontinuous,
            sos=[(ordered.type, ordered.columns()) for ordered in discrete.sets],
            constant=draft.constant,
            maximize=draft.maximize,
            optimum=known,
            names=draft.names,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    vars(problem)["source"] = None if feasible else path.absolute()
    return problem


def _listed(path: Path) -> KnownOptimum | None:
    found: dict[KnownOptimum, Path] = {}
    for solu in sorted(path.parent.glob("[!.]*.[sS][oO][lL][uU]")):
        try:
            entry = read_solu(solu).get(instance_key(path.name))
        except ResultsError as error:
            raise InputError(str(error)) from None
        if entry and entry != KnownOptimum("unknown"):
            found[entry] = solu
    if len(found) > 1:
        raise InputError(f"{' and '.join(map(str, found.values()))} differ on {path.name}: keep one of them")
    return next(iter(found), None)
