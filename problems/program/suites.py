"""The suites `lp`, `qp` and `miplib2017-lp`: public programs, solved to optimality."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from ..data.fetching import local_path
from ..data.manifest import Entry, entries
from ..suite import Instance, suite
from .problem import Program
from .reading import LINEAR_SUFFIXES, SUFFIXES, read_program, read_relaxation

_QUICK_LPS = ("afiro", "recipe", "sc50a", "sc50b")
_QUICK_RELAXATIONS = ("neos859080", "p200x1188c", "sp150x300d")
_QUICK_QPS = ("hs118", "hs21", "hs35", "hs52", "lotschd", "zecevic2")
#: The standard scale of `qp` has the problems with at most this many rows and columns together.
_STANDARD_QP_SIZE = 5000


def _build(entry: Entry, _: np.random.Generator) -> Program:
    return read_program(local_path(entry.key), entry.optimum)


def _build_relaxation(entry: Entry, _: np.random.Generator) -> Program:
    return read_relaxation(local_path(entry.key))


def _instance(entry: Entry, build: Callable[[Entry, np.random.Generator], Program] = _build) -> Instance:
    return Instance(
        entry.name, functools.partial(build, entry), entry.key.partition("/")[0], entry.sizes, [entry.key]
    )


@suite(
    "lp",
    problem_type=Program,
    # OSQP would spend the whole limit on nine in ten of these problems, so it runs only when it is named.
    algorithms=("highs-simplex", "highs-ipm", "highs-pdlp", "clarabel", "piqp", "clp", "clp:method=dual"),
    time_limit=2.0,
    repeats=1,
    from_file=read_program,
    suffixes=LINEAR_SUFFIXES,
    gate_problems=("bandm", "degen2", "fit1d", "grow15", "scsd8", "sctap3", "ship08s", "stair"),
)
def lp(scale: str) -> Iterator[Instance]:
    """Netlib's linear programs, solved to their published optima."""
    for entry in entries("netlib"):
        if {"quick": entry.name in _QUICK_LPS, "standard": bool(entry.split)}.get(scale, True):
            yield _instance(entry)


@suite(
    "qp",
    problem_type=Program,
    algorithms=("piqp", "clarabel", "osqp", "highs-qp", "clp", "slp"),
    time_limit=2.0,
    repeats=1,
    from_file=read_program,
    suffixes=SUFFIXES,
    gate_problems=("aug3dcqp", "cont-050", "cvxqp2_m", "dual3", "mosarqp2", "primal4", "qscsd8", "qstair"),
)
def qp(scale: str) -> Iterator[Instance]:
    """The convex quadratic programs of Maros and Mészáros, solved to their published optima."""
    for entry in entries("maros-meszaros"):
        is_small = (entry.rows or 0) + (entry.columns or 0) <= _STANDARD_QP_SIZE
        if {"quick": entry.name in _QUICK_QPS, "standard": is_small}.get(scale, True):
            yield _instance(entry)


@suite(
    "miplib2017-lp",
    problem_type=Program,
    algorithms=("highs-simplex", "highs-ipm", "highs-pdlp", "clarabel", "piqp"),
    time_limit=5.0,
    repeats=1,
    from_file=read_relaxation,
    suffixes=LINEAR_SUFFIXES,
    gate_problems=("b1c1s1", "bppc4-08", "csched007", "csched008", "mc11", "uct-subprob"),
)
def miplib2017_lp(scale: str) -> Iterator[Instance]:
    """The LP relaxations of MIPLIB 2017's benchmark set, or of your own integer programs."""
    for entry in entries("miplib2017"):
        # Sizes are listed for the smallest problems only.
        if {"quick": entry.name in _QUICK_RELAXATIONS, "standard": bool(entry.sizes)}.get(scale, True):
            yield _instance(entry, _build_relaxation)
