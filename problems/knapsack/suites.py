"""The knapsack suites."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ..suite import Instance, suite
from .general_families import CASE_II, CASE_III
from .generator import RECIPES, Recipe, plant
from .problem import Knapsack

EXACT_METHODS = ("pir", "dir", "der", "dbr", "rusb", "sb", "mb", "mmb")
PAPER_SIZES = (50_000, 100_000, 200_000, 500_000, 1_000_000, 2_000_000)
#: Instances come in ten bands of interior share: band 3 has 30 to 40% of its items between their bounds.
BANDS = range(10)


def grid(
    recipes: Mapping[str, Recipe], sizes: Iterable[int], bands: Iterable[int] = BANDS, copies: int = 1
) -> Iterator[Instance]:
    """Instances named like `search-n50000-h30-0`: family, size, the band's least share in percent, copy."""
    for n in sizes:
        for family, recipe in recipes.items():
            for band in bands:
                for copy in range(copies):
                    name = f"{family}-n{n}-h{10 * band:02}-{copy}"
                    parameters = {"n": n, "interior_percent": 10 * band}
                    yield Instance(name, partial(_build, recipe, n, band), family, parameters)


def _build(recipe: Recipe, n: int, band: int, rng: np.random.Generator) -> Knapsack:
    return plant(recipe, n, (band + rng.random()) / 10, rng).problem


@suite(
    "knapsack",
    problem_type=Knapsack,
    algorithms=(*EXACT_METHODS, "zn", "newton", "auto"),
    gate_problems=("*-n50000-h[159]0-0",),
)
def knapsack(scale: str) -> Iterator[Instance]:
    """Resource allocation with one linear constraint: five families at ten interior shares."""
    if scale == "quick":
        # The larger size is there because some methods treat small problems in another way.
        return chain(grid(RECIPES, [5_000], bands=(1, 6, 9)), grid(RECIPES, [30_000], bands=(4,)))
    if scale == "standard":
        return grid(RECIPES, [50_000, 200_000])
    return grid(RECIPES, PAPER_SIZES, copies=10)


@suite(
    "knapsack-general", problem_type=Knapsack, algorithms=(*EXACT_METHODS, "auto"), gate_problems=("*-h40-0",)
)
def knapsack_general(scale: str) -> Iterator[Instance]:
    """Resource allocation where μ has no closed form (Case ii), or x(μ) has none either (Case iii)."""
    sizes, bands, copies = {
        "quick": ([500], (4,), 1),
        "standard": ([10_000], (0, 2, 4, 6, 8), 1),
        "paper": ([10_000, 50_000, 200_000], tuple(BANDS), 2),
    }[scale]
    for case, recipes in (("ii", CASE_II), ("iii", CASE_III)):
        for instance in grid(recipes, sizes, bands, copies):
            yield replace(instance, parameters={**instance.parameters, "case": case})
