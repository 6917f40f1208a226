"""The suites `sdp`, `conic` and `conic-generated`."""

import functools
from collections.abc import Collection, Iterator

import numpy as np

from ..data.fetching import local_path
from ..data.manifest import Entry, entries
from ..suite import Instance, suite
from ..text import with_compressed
from . import generators
from .problem import Conic
from .reading import SUFFIXES, read_conic

_QUICK_SDPS = ("control1", "infd1", "infp1", "qap5", "theta1", "truss1", "truss4")
_QUICK_CONIC = ("beck751", "bss1", "demb761", "gptest", "rijc787", "sambal")
#: The standard scale of `sdp` has the problems with at most this many rows, which a matrix of order 100 fills.
#: Clarabel factors a dense matrix of that many rows in each iteration.
_STANDARD_SDP_ROWS = 5200
#: For each family, its sizes at the scales quick, standard and paper.
_GENERATED = {
    "portfolio": (generators.portfolio, (20, 50), (100, 300, 1000), (100, 300, 1000, 3000)),
    "logistic": (generators.logistic, (30, 80), (100, 400, 1600), (100, 400, 1600, 6400, 25600)),
    "maxcut": (generators.max_cut, (8, 15), (15, 30, 50), (15, 30, 50, 80, 120)),
    "control": (generators.control, (5, 15), (20, 100, 500), (20, 100, 500, 2500, 10000)),
}


def _build(entry: Entry, _: np.random.Generator) -> Conic:
    problem = read_conic(local_path(entry.key))
    vars(problem).update(optimum=entry.optimum, optimum_rounding=entry.rounding or 0.0)
    return problem


def _public(data_set: str, scale: str, quick: Collection[str], most_rows: float) -> Iterator[Instance]:
    for entry in entries(data_set):
        is_small = entry.rows is not None and entry.rows <= most_rows
        if {"quick": entry.name in quick, "standard": is_small}.get(scale, True):
            yield Instance(
                entry.name, functools.partial(_build, entry), entry.family, entry.sizes, [entry.key]
            )


@suite(
    "sdp",
    problem_type=Conic,
    algorithms=("clarabel", "scs", "csdp"),
    time_limit=3.0,
    repeats=1,
    from_file=read_conic,
    suffixes=with_compressed(".dat-s", ".sdpa"),
    gate_problems=("control2", "qap5", "truss2", "truss3", "truss6", "truss7"),
)
def sdp(scale: str, relax: bool = False) -> Iterator[Instance]:
    """The semidefinite programs of SDPLIB. `relax` lets your own files have integer variables."""
    return _public("sdplib", scale, _QUICK_SDPS, _STANDARD_SDP_ROWS)


@suite(
    "conic",
    problem_type=Conic,
    algorithms=("clarabel", "scs"),
    time_limit=5.0,
    repeats=1,
    from_file=read_conic,
    suffixes=SUFFIXES,
    gate_problems=("car", "chainsing_1000_3", "fiac81a", "gp_dave_1", "jha88", "nql30"),
)
def conic(scale: str, relax: bool = False) -> Iterator[Instance]:
    """CBLIB's second-order, exponential and power cone programs. `relax` lets files have integer variables."""
    return _public("cblib", scale, _QUICK_CONIC, np.inf)


@suite(
    "conic-generated",
    problem_type=Conic,
    algorithms=("clarabel", "scs"),
    time_limit=10.0,
    gate_problems=(
        "portfolio-100",
        "portfolio-300",
        "logistic-100",
        "logistic-400",
        "maxcut-30",
        "control-100",
    ),
)
def conic_generated(scale: str) -> Iterator[Instance]:
    """Portfolios, logistic regressions, max-cut bounds and control problems. It needs no download."""
    for family, (generate, quick, standard, paper) in _GENERATED.items():
        for size in {"quick": quick, "standard": standard}.get(scale, paper):
            yield Instance(f"{family}-{size}", functools.partial(generate, size), family, {"n": size})
