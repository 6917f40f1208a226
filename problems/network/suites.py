"""The suite `contingency`, and the instances of the experiments in Halle (2013)."""

import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..data.fetching import local_path
from ..suite import Instance, suite
from .contingency import Contingency
from .files import read_network
from .generators import LARGE, SMALL, VLARGE, grid_network, random_network
from .problem import NetworkQP

_Builder = Callable[[np.random.Generator], NetworkQP]
_PROMAPS_ARCS = {"small": SMALL[1], "large": LARGE[1]}
#: The arcs of each case's transport model.
_CASE_ARCS = {
    "case24_ieee_rts": 88,
    "case30_ieee": 68,
    "case118_ieee": 339,
    "case300_ieee": 679,
    "case500_goc": 1180,
}


def _sweep(
    family: str, name: str, arcs: int, beta: int, build: _Builder, data: Sequence[str] = ()
) -> Instance:
    parameters = {"n": arcs, "beta": beta}
    return Instance(f"{name}-b{beta}", lambda rng: Contingency(build(rng), beta), family, parameters, data)


def _public(family: str, name: str, key: str, arcs: int, beta: int) -> Instance:
    return _sweep(family, f"{family}-{name}", arcs, beta, lambda _: read_network(local_path(key)), [key])


def _promaps(name: str, beta: int) -> Instance:
    return _public("promaps", name, f"promaps/{name}", _PROMAPS_ARCS[name], beta)


def _case(name: str, beta: int) -> Instance:
    return _public("matpower", name.partition("_")[0], f"grids/pglib_opf_{name}", _CASE_ARCS[name], beta)


def _random(arcs: int, beta: int, draw: str = "") -> Instance:
    return _sweep("random", f"random-{arcs}{draw}", arcs, beta, lambda rng: random_network(rng, arcs))


def _grid(nodes: int, arcs: int, beta: int, draw: str = "") -> Instance:
    return _sweep("grid", f"grid-{arcs}{draw}", arcs, beta, lambda rng: grid_network(rng, nodes, arcs))


def _single_outages(path: Path) -> Contingency:
    return Contingency(read_network(path), 1)


@suite(
    "contingency",
    problem_type=Contingency,
    algorithms=("auto", "piqp", "osqp", "highs", "cClp", "nClp", "cSlp:stop=gap:max_iterations=100"),
    time_limit=15.0,
    from_file=_single_outages,
    suffixes=(".m",),
)
def contingency(scale: str) -> Iterator[Instance]:
    """Network QPs, each solved for every set of up to β failed arcs (Halle 2013)."""
    if scale == "quick":
        yield from (_random(30, 1), _grid(10, 30, 1), _grid(5, 14, 2))
        return
    yield from (_promaps("small", 1), _promaps("large", 1))
    yield from (_case("case24_ieee_rts", 1), _case("case30_ieee", 1), _case("case118_ieee", 1))
    yield from (_random(100, 1), _random(30, 2))
    yield from (_grid(*SMALL, 1), _grid(12, 36, 2), _grid(6, 18, 3))
    if scale == "paper":
        yield from (_promaps("small", 2), _case("case300_ieee", 1), _case("case500_goc", 1))
        yield from (_random(arcs, 1) for arcs in (200, 500, 1000, 1500, 2000))
        yield from (_random(50, beta) for beta in range(1, 6))
        yield from (_grid(*LARGE, 1), _grid(*VLARGE, 1))


_study_suite = functools.partial(suite, repeats=1, listed=False)


def _draws(scale: str, *, standard: int, paper: int) -> list[str]:
    return [f"-{draw}" for draw in range({"quick": 1, "standard": standard, "paper": paper}[scale])]


@_study_suite("contingency-density", problem_type=NetworkQP)
def densities(scale: str) -> Iterator[Instance]:
    """Figure 4.1: 70 nodes and 200 arcs, by the shares of zeros in h and in b."""
    shares = {"quick": (0, 80), "standard": (0, 30, 60, 90), "paper": range(0, 100, 10)}[scale]
    for in_h in shares:
        for in_b in shares:
            build = functools.partial(
                random_network, arcs=200, nodes=70, h_zeros=in_h / 100, b_zeros=in_b / 100
            )
            for draw in _draws(scale, standard=10, paper=100):
                yield Instance(f"h{in_h}-b{in_b}{draw}", build, parameters={"h_zeros": in_h, "b_zeros": in_b})


@_study_suite("contingency-tolerance", problem_type=Contingency)
def tolerances(scale: str) -> Iterator[Instance]:
    """Experiment 1: `small`."""
    yield _grid(7, 20, 1) if scale == "quick" else _promaps("small", 2 if scale == "paper" else 1)


@_study_suite("contingency-iterations", problem_type=NetworkQP)
def iterations(scale: str) -> Iterator[Instance]:
    """Table 7.2: random networks of 50 arcs."""
    for draw in _draws(scale, standard=10, paper=10):
        yield Instance(f"random-50{draw}", functools.partial(random_network, arcs=50), parameters={"n": 50})


@_study_suite("contingency-real", problem_type=Contingency)
def real(scale: str) -> Iterator[Instance]:
    """Experiment 2: the real instances. A generated grid of its size stands in for `vlarge`."""
    if scale == "quick":
        yield from (_grid(10, 30, 1), _grid(20, 60, 1))
        return
    yield from (_promaps("small", 1), _promaps("large", 1))
    if scale == "paper":
        yield _grid(*VLARGE, 1)


@_study_suite("contingency-size", problem_type=Contingency)
def sizes(scale: str) -> Iterator[Instance]:
    """Experiment 3: growing n with β = 1, on the paper's random networks and on grid-like ones."""
    for arcs in {"quick": (20, 40), "standard": (100, 200, 400), "paper": range(100, 2001, 100)}[scale]:
        for draw in _draws(scale, standard=2, paper=10):
            yield from (_random(arcs, 1, draw), _grid(7 * arcs // 20, arcs, 1, draw))


@_study_suite("contingency-depth", problem_type=Contingency)
def depths(scale: str) -> Iterator[Instance]:
    """Experiment 4: growing β with n = 50, on the paper's random networks and on grid-like ones."""
    arcs = 14 if scale == "quick" else 50
    for beta in range(1, 3 if scale == "quick" else 6):
        for draw in _draws(scale, standard=2, paper=10):
            yield from (_random(arcs, beta, draw), _grid(7 * arcs // 20, arcs, beta, draw))
