"""The suites `mip` and `miplib2017`."""

import functools
from collections.abc import Iterator

import numpy as np

from ...results.text.solu import KnownOptimum
from ..data.fetching import local_path
from ..data.manifest import Entry, entries
from ..program.reading import LINEAR_SUFFIXES
from ..suite import Instance, suite
from . import generators
from .problem import IntegerProgram
from .reading import read_integer_program

_GENERATED = {
    "knapsack": (generators.multidimensional_knapsack, (12, 20)),
    "cover": (generators.set_cover, (20, 40)),
    "facilities": (generators.facility_location, (5, 8)),
    "lots": (generators.lot_sizing, (8, 14)),
}
#: The standard scale has the problems with at most this many nonzeros, less five on which every solver would
#: spend the whole time limit. One such problem, markshare1, stays for the sake of gaps and primal integrals.
_STANDARD_NONZEROS = 2000
_TOO_HARD = ("markshare2", "mas74", "mas76", "noswot", "pk1")
_QUICK_2017 = ("neos859080", "p200x1188c", "sp150x300d")
#: Small problems of which most are solved within seconds. The whole set is meant for a limit of hours.
_STANDARD_2017 = (
    *_QUICK_2017,
    *("beasleyC3", "binkar10_1", "enlight_hard", "exp-1-500-5-5", "markshare_4_0", "mik-250-20-75-4"),
    *("neos-3381206-awhea", "neos-911970", "neos17", "pg"),
)
#: Most of the catalogue's values have eight digits or more, some of them cut and not rounded.
_CATALOGUE_ROUNDING = 5e-8


def _build(entry: Entry, _: np.random.Generator) -> IntegerProgram:
    if entry.status:
        return read_integer_program(local_path(entry.key), KnownOptimum(entry.status))
    value = entry.best if entry.optimum is None else entry.optimum
    rounding = entry.rounding or _CATALOGUE_ROUNDING * abs(value or 0.0)
    known = KnownOptimum("feasible" if entry.optimum is None else "optimal", value, entry.optimum, rounding)
    return read_integer_program(local_path(entry.key), known)


def _instance(entry: Entry) -> Instance:
    family = entry.key.partition("/")[0]
    return Instance(entry.name, functools.partial(_build, entry), family, entry.sizes, [entry.key])


@suite(
    "mip",
    problem_type=IntegerProgram,
    algorithms=("highs", "scip", "cbc", "glpk"),
    time_limit=10.0,
    repeats=1,
    costs=("time", "nodes"),
    from_file=read_integer_program,
    suffixes=LINEAR_SUFFIXES,
)
def mip(scale: str) -> Iterator[Instance]:
    """The integer programs of MIPLIB 3, solved to proven optimality. The quick scale is generated."""
    if scale == "quick":
        for family, (generate, sizes) in _GENERATED.items():
            for size in sizes:
                yield Instance(f"{family}-{size}", functools.partial(generate, size), family)
        return
    for entry in entries("miplib3"):
        if scale != "standard" or (
            (entry.nonzeros or 0) <= _STANDARD_NONZEROS and entry.name not in _TOO_HARD
        ):
            yield _instance(entry)


@suite(
    "miplib2017",
    problem_type=IntegerProgram,
    algorithms=("highs", "scip"),
    time_limit=10.0,
    repeats=1,
    costs=("time", "nodes"),
    from_file=read_integer_program,
    suffixes=LINEAR_SUFFIXES,
    gate_problems=_QUICK_2017,
)
def miplib2017(scale: str) -> Iterator[Instance]:
    """The benchmark set of MIPLIB 2017, against the values of its .solu file."""
    for entry in entries("miplib2017"):
        if entry.name in {"quick": _QUICK_2017, "standard": _STANDARD_2017}.get(scale, [entry.name]):
            yield _instance(entry)
