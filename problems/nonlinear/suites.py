"""The suites of nonlinear problems."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args

from ..suite import Instance, suite
from . import cutest as s2mpj
from .generators import FAMILIES
from .more_wild import Form, cases
from .problem import Nonlinear

_COSTS = ("evaluations", "time")
#: For each scale of `cutest`, the most variables and constraints.
_CUTEST_SIZES = {"quick": (2, 1), "standard": (4, 10), "paper": (50, 200)}
_QUICK_CUTEST = 20
_LARGE = 500
#: One problem of each type whose functions are quick.
_QUICK_LARGE = ("ARWHEAD", "DIAGPQB", "DTOC1L", "DTOC5")
_NLP_SIZES = {"quick": (100,), "standard": (100, 10_000), "paper": (100, 10_000, 200_000)}

_Type = Literal["unconstrained", "bounded", "linear", "nonlinear", "constrained"]
_Sizes = Literal["default", "smallest", "largest", "all"]


@suite(
    "more-wild",
    problem_type=Nonlinear,
    algorithms=[f"scipy:method={method}" for method in ("Nelder-Mead", "Powell", "BFGS", "SLSQP")],
    tolerance=1e-5,
    repeats=1,
    costs=_COSTS,
)
def more_wild(scale: str, form: Form | None = None) -> Iterator[Instance]:
    """The 53 derivative-free problems of Moré and Wild: smooth, non-smooth and noisy."""
    forms = get_args(Form)[: {"quick": 1, "standard": 3}.get(scale)]
    for chosen in [form] if form else forms:
        for case in cases():
            if scale != "quick" or case.n <= 4:
                yield Instance(
                    f"{chosen}-{case.number:02}-{case.function}",
                    lambda rng, case=case, chosen=chosen: case.problem(chosen),  # type: ignore[misc]
                    chosen,
                    {"n": case.n},
                )


@suite(
    "cutest",
    problem_type=Nonlinear,
    algorithms=["scipy:method=SLSQP", "scipy:method=trust-constr", "ipopt"],
    time_limit=20,
    repeats=1,
    costs=_COSTS,
)
def cutest(
    scale: str,
    type: _Type | None = None,
    min_n: int = 1,
    max_n: int | None = None,
    max_m: int | None = None,
    sizes: _Sizes = "default",
) -> Iterator[Instance]:
    """CUTEst through S2MPJ, with derivatives, selected by type and size."""
    most_n, most_m = _CUTEST_SIZES[scale if max_n is None else "paper"]
    if max_n is not None and sizes != "default":
        most_m = max(most_m, 2 * max_n)
    most_n, most_m = (most_n if max_n is None else max_n), (most_m if max_m is None else max_m)
    chosen = _select(type, min_n, most_n, most_m, sizes)
    return map(_instance, chosen[:: max(1, len(chosen) // _QUICK_CUTEST) if scale == "quick" else 1])


@suite(
    "cutest-large",
    problem_type=Nonlinear,
    algorithms=["scipy:method=trust-constr", "ipopt"],
    time_limit=300,
    repeats=1,
    costs=_COSTS,
)
def cutest_large(scale: str, type: _Type | None = None) -> Iterator[Instance]:
    """CUTEst problems with 500 variables or more, and sparse derivatives."""
    if scale == "paper":
        return map(_instance, _select(type, _LARGE, math.inf, math.inf, "largest"))
    chosen = _select(type, _LARGE, 2 * _LARGE, math.inf, "smallest")
    return (_instance(each) for each in chosen if scale != "quick" or each.problem in _QUICK_LARGE)


def _select(
    type: _Type | None, least_n: int, most_n: float, most_m: float, sizes: _Sizes
) -> list[s2mpj.Listing]:
    types = {None: s2mpj.TYPES.values(), "constrained": ("linear", "nonlinear")}.get(type, (type,))
    part = {"smallest": slice(1), "largest": slice(-1, None)}.get(sizes, slice(None))
    chosen: list[s2mpj.Listing] = []
    for listed in s2mpj.listings():
        offered = sorted(listed[:1] if sizes == "default" else listed, key=lambda each: (each.n, each.m))
        chosen += [
            each
            for each in offered
            if each.type in types and least_n <= each.n <= most_n and each.m <= most_m
        ][part]
    return chosen


def _instance(listing: s2mpj.Listing) -> Instance:
    sizes = {"n": listing.n, "m": listing.m}
    return Instance(
        listing.name, lambda rng: s2mpj.load(listing.problem, listing.arguments), listing.type, sizes
    )


def _read(path: Path) -> Nonlinear:
    from ..formats.nl import read_nl

    return read_nl(path)


@suite(
    "nlp",
    problem_type=Nonlinear,
    algorithms=["ipopt", "scipy:method=trust-constr", "scipy:method=SLSQP"],
    costs=("time", "evaluations"),
    from_file=_read,
    suffixes=(".nl",),
)
def nlp(scale: str) -> Iterator[Instance]:
    """Generated sparse nonlinear programs, or your own AMPL .nl files."""
    for family, build in FAMILIES.items():
        for n in _NLP_SIZES[scale]:
            yield Instance(f"{family}-{n}", lambda rng, build=build, n=n: build(rng, n), family, {"n": n})  # type: ignore[misc]
