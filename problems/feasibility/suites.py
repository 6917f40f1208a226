"""The suites of linear systems."""

import functools
from collections.abc import Iterator

import numpy as np

from ..data.fetching import local_path
from ..data.manifest import Entry, entries
from ..program.reading import SUFFIXES, read_constraints
from ..suite import Instance, suite
from .generators import GENERATORS, Generator
from .system import LinearSystem

_QUICK_NETLIB = ("adlittle", "afiro", "boeing2", "israel", "recipe", "scagr7", "scsd1", "share2b")
_QUICK_INFEASIBLE = ("bgprtr", "box1", "forest6", "galenet", "itest6", "woodinfe")
_NONZEROS = {"quick": (4,), "standard": (5, 6), "paper": (5, 6, 7)}


@suite(
    "netlib",
    problem_type=LinearSystem,
    gate_problems=("bandm", "degen2", "fit1d", "grow15", "scsd8", "sctap3", "ship08s", "stair"),
    algorithms=(
        "auto",
        "cc-basic",
        "cc-dbmax",
        "cc-tuned-plain",
        "cc-tuned-gda",
        "highs-simplex",
        "highs-ipm",
    ),
    time_limit=20.0,
    repeats=1,
    costs=("time", "iterations"),
    from_file=read_constraints,
    suffixes=SUFFIXES,
)
def netlib(scale: str) -> Iterator[Instance]:
    """Find a feasible point of the Netlib LPs: the 86 of Brion (2018), or all 113 at the scale "paper"."""
    for entry in entries("netlib"):
        if {"quick": entry.name in _QUICK_NETLIB, "standard": bool(entry.split), "paper": True}[scale]:
            yield _public(entry, entry.split or "other")


@suite(
    "infeasible",
    problem_type=LinearSystem,
    gate_problems=("chemcom", "cplex1", "mondou2", "pang", "pilot4i", "vol1"),
    algorithms=("auto", "highs-simplex", "highs-ipm"),
    time_limit=20.0,
    from_file=read_constraints,
    suffixes=SUFFIXES,
)
def infeasible(scale: str) -> Iterator[Instance]:
    """Show that the 29 LPs of Chinneck (1993) have no feasible point."""
    for entry in entries("netlib-infeasible"):
        if scale != "quick" or entry.name in _QUICK_INFEASIBLE:
            yield _public(entry, "infeasible")


@suite(
    "feasibility-large",
    problem_type=LinearSystem,
    gate_problems=("*-1e5",),
    algorithms=("auto", "cc-dbmax", "highs-pdlp"),
    time_limit=120.0,
    repeats=1,
    from_file=read_constraints,
    suffixes=SUFFIXES,
)
def feasibility_large(scale: str) -> Iterator[Instance]:
    """Generated feasible systems with 1e5 to 1e7 nonzeros: inequalities, equations, flows and tomography."""
    for power in _NONZEROS[scale]:
        for family, generator in GENERATORS.items():
            build = functools.partial(_generate, generator, 10**power)
            yield Instance(f"{family}-1e{power}", build, family, {"n": 10**power})


def _public(entry: Entry, family: str) -> Instance:
    sizes = {"n": entry.nonzeros or 0, "rows": entry.rows or 0, "columns": entry.columns or 0}
    return Instance(entry.name, functools.partial(_read, entry.key), family, sizes, data=(entry.key,))


def _read(key: str, _: np.random.Generator) -> LinearSystem:
    return read_constraints(local_path(key))


def _generate(generator: Generator, nonzeros: int, rng: np.random.Generator) -> LinearSystem:
    return generator(nonzeros, rng)[0]
