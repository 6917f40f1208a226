"""The time per problem of `solve_batch` on 100,000 problems of 20 items, validation of the input included."""

import sys
from functools import partial

import numpy as np
from timing import report, side_by_side

from rhotau.algorithms import solve_batch
from rhotau.problems.knapsack.generator import RECIPES

PROBLEMS, ITEMS = 100_000, 20


def microseconds_each(family):
    rng, recipe = np.random.default_rng(0), RECIPES[family]
    ranges = {**recipe.ranges, "lower": recipe.lower, "upper": recipe.upper}
    arrays = {name: rng.uniform(*limits, (PROBLEMS, ITEMS)) for name, limits in ranges.items()}
    lower, upper = arrays["lower"], np.maximum(arrays["lower"], arrays["upper"], out=arrays["upper"])
    b = (arrays.get("a", 1) * (lower + rng.random((PROBLEMS, 1)) * (upper - lower))).sum(axis=1)
    run = partial(solve_batch, family, b=b, **arrays)
    batch = run()
    assert (batch.status == "solved").all()
    assert all(batch[row].status == "solved" for row in range(0, PROBLEMS, 100))
    return side_by_side({"batch": run})["batch"] / PROBLEMS * 1e6


if __name__ == "__main__":
    met = [report(f"{family}: µs per problem", microseconds_each(family), at_most=2) for family in RECIPES]
    sys.exit(0 if all(met) else 1)
