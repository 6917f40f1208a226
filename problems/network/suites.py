"""The suite `contingency`, and the instances of the experiments in Halle (2013)."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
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


def _random(arcs: int, beta: int) -> Instance:
    return _sweep("random", f"random-{arcs}", arcs, beta, lambda rng: random_network(rng, arcs))


def _grid(nodes: int, arcs: int, beta: int) -> Instance:
    return _sweep("grid", f"grid-{arcs}", arcs, beta, lambda rng: grid_network(rng, nodes, arcs))


def _single_outages(path: Path) -> Contingency:
    return Contingency(read_network(path), 1)


@suite(
    "contingency",
    problem_type=Contingency,
    algorithms=("auto", "piqp", "osqp", "highs", "cClp", "nClp", "cSlp:stop=gap:max_iterations=100"),
    gate_problems=("promaps-small-b1", "matpower-case118-b1", "random-100-b1", "grid-36-b2", "grid-18-b3"),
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


#: Appendix B.3 as its listing runs, with free rows; as its text says, with flow conserved; and grid-like.
_FAMILIES: dict[str, Callable[..., NetworkQP]] = {
    "listed": functools.partial(random_network, as_listed=True),
    "conserved": random_network,
    "grid": lambda rng, arcs: grid_network(rng, 7 * arcs // 20, arcs),
}


def _draws(scale: str, *, standard: int, paper: int, quick: int = 1) -> range:
    return range({"quick": quick, "standard": standard, "paper": paper}[scale])


def _drawn_sweep(family: str, arcs: int, beta: int, draw: int) -> Instance:
    """A draw is the same network at every β and in every experiment, so that they can be compared in pairs."""

    def build(_: np.random.Generator) -> NetworkQP:
        return _FAMILIES[family](np.random.default_rng([arcs, draw]), arcs)

    sweep = _sweep(family, f"{family}-{arcs}-{draw}", arcs, beta, build)
    return replace(sweep, parameters={**sweep.parameters, "draw": draw})


@_study_suite("contingency-density", problem_type=NetworkQP)
def densities(scale: str) -> Iterator[Instance]:
    """Figure 4.1: 70 nodes and 200 arcs, by the shares of zeros in h and in b."""
    shares = {"quick": (0, 90), "standard": (0, 30, 60, 90), "paper": range(0, 100, 10)}[scale]
    for family, standard in (("listed", 40), ("conserved", 5)):
        for in_h, in_b in itertools.product(shares, shares):
            build = functools.partial(
                _FAMILIES[family], arcs=200, nodes=70, h_zeros=in_h / 100, b_zeros=in_b / 100
            )
            for draw in _draws(scale, standard=standard, paper=100):
                yield Instance(
                    f"{family}-h{in_h}-b{in_b}-{draw}", build, family, {"h_zeros": in_h, "b_zeros": in_b}
                )


@_study_suite("contingency-tolerance", problem_type=Contingency)
def tolerances(scale: str) -> Iterator[Instance]:
    """Experiment 1: `small`."""
    yield _grid(7, 20, 1) if scale == "quick" else _promaps("small", 2 if scale == "paper" else 1)


@_study_suite("contingency-iterations", problem_type=NetworkQP)
def iterations(scale: str) -> Iterator[Instance]:
    """Table 7.2: random networks of 50 arcs."""
    for family in ("listed", "conserved"):
        for draw in _draws(scale, standard=10, paper=10):
            yield Instance(
                f"{family}-50-{draw}", functools.partial(_FAMILIES[family], arcs=50), family, {"n": 50}
            )


@_study_suite("contingency-real", problem_type=Contingency)
def real(scale: str) -> Iterator[Instance]:
    """Experiment 2: the real instances. A generated grid of its size stands in for `vlarge`."""
    if scale == "quick":
        yield from (_grid(10, 30, 1), _grid(20, 60, 1))
        return
    yield from (_promaps("small", 1), _promaps("large", 1))
    if scale == "paper":
        yield _grid(*VLARGE, 1)


@_study_suite("contingency-linear", problem_type=NetworkQP)
def linear(scale: str) -> Iterator[Instance]:
    """Table 6.1: the real instances without their quadratic terms."""

    def without_losses(sweep: Instance, rng: np.random.Generator) -> NetworkQP:
        problem = sweep.build(rng)
        assert isinstance(problem, Contingency)
        network = problem.network
        return NetworkQP(network.A, np.zeros(network.arcs), network.b, network.lower, network.upper)

    for sweep in itertools.islice(real(scale), 2):
        build = functools.partial(without_losses, sweep)
        yield Instance(
            sweep.name.removesuffix("-b1"), build, sweep.family, {"n": sweep.parameters["n"]}, sweep.data
        )


@_study_suite("contingency-size", problem_type=Contingency)
def sizes(scale: str) -> Iterator[Instance]:
    """Experiment 3: growing n with β = 1."""
    for arcs in {"quick": (20, 40), "standard": (100, 200), "paper": range(100, 2001, 100)}[scale]:
        for family, draw in itertools.product(_FAMILIES, _draws(scale, standard=3, paper=10)):
            yield _drawn_sweep(family, arcs, 1, draw)


@_study_suite("contingency-depth", problem_type=Contingency)
def depths(scale: str) -> Iterator[Instance]:
    """Experiment 4: growing β with n = 50."""
    for beta in range(1, 3 if scale == "quick" else 6):
        for family, draw in itertools.product(_FAMILIES, _draws(scale, standard=3, paper=10)):
            yield _drawn_sweep(family, 14 if scale == "quick" else 50, beta, draw)


@_study_suite("contingency-idle", problem_type=Contingency)
def idle(scale: str) -> Iterator[Instance]:
    """Table 7.5: many draws of Experiment 4 as listed, with β = 1."""
    for draw in _draws(scale, quick=3, standard=200, paper=1000):
        yield _drawn_sweep("listed", 14 if scale == "quick" else 50, 1, draw)
