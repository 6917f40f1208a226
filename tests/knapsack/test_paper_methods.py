"""Each method is the one that it is named after: its iterates and its operation counts say so."""

from functools import partial

import numpy as np
import pytest

from rhotau.algorithms import solve
from rhotau.algorithms.knapsack import dbr, der, pir, rusb, sb
from rhotau.algorithms.knapsack import dir as dual_implicit
from rhotau.algorithms.knapsack.subproblem.breakpoints import bisect_by_medians
from rhotau.algorithms.knapsack.subproblem.frame import set_up
from rhotau.algorithms.knapsack.subproblem.ordering import quicksort, select
from rhotau.algorithms.knapsack.subproblem.relaxation import relax
from rhotau.problems import InputError, Knapsack
from rhotau.problems.knapsack.generator import RECIPES, planted
from rhotau.problems.knapsack.suites import EXACT_METHODS

EXAMPLE = Knapsack.quadratic(w=[8, 1, 1], c=[0, 2, 2], a=[1, 1, 2], b=4, lower=[0.5, 0.5, 0], upper=[2, 3, 1])
RELAXATIONS = {"pir": pir, "dir": dual_implicit, "der": der, "dbr": dbr}
SEARCHES = {name: partial(relax, evaluate=module.evaluate) for name, module in RELAXATIONS.items()} | {
    "sb": sb.search,
    "rusb": rusb.search,
    "mb": partial(bisect_by_medians, set_aside=False),
    "mmb": partial(bisect_by_medians, set_aside=True),
}
N = 5000


def iterates(problem, method):
    """Each μ, and δ − b there."""
    sub = set_up(problem, primal=method == "pir")
    SEARCHES[method](sub)
    return np.array([(sub.price(step.level), step.surplus) for step in sub.iterates])


def instance(family="quadratic", share=0.3):
    return planted(family, N, share, np.random.default_rng(11)).problem


def x_at(problem, mu):
    return np.clip((problem.c - mu * problem.a) / problem.w, problem.lower, problem.upper)


@pytest.mark.parametrize("method", [*EXACT_METHODS, "zn"])
def test_the_answer_of_examples_2_and_3(method):
    result = solve(EXAMPLE, method)
    assert result.status == "solved"
    assert result.x == pytest.approx([0.5, 1.5, 1]) and result.dual == pytest.approx(0.5)


@pytest.mark.parametrize("method", RELAXATIONS)
def test_the_steps_of_example_2(method):
    # x̂ = (−2, 66, 50) / 41, so ∇ = 1/2 + 2/41 and Δ = 2 · 9/41.
    assert iterates(EXAMPLE, method) == pytest.approx(np.array([[16 / 41, 45 / 82 - 18 / 41], [0.5, 0]]))


def test_the_breakpoints_of_example_3():
    sub = set_up(EXAMPLE)
    assert sub.price(sub.low) == pytest.approx([-4, 1.5, 1])
    assert sub.price(sub.high) == pytest.approx([-16, -1, 0.5])
    used = [4 + sub.use(sub.level(mu)[0]) - sub.budget for mu in (-16, -4, -1, 0.5)]
    assert used == pytest.approx([7, 5.5, 5.5, 4])


@pytest.mark.parametrize("method", RELAXATIONS)
def test_relaxation_follows_bitran_and_hax(method):
    p = instance()
    free, budget, expected = np.ones(N, bool), p.b, []
    while True:
        mu = ((p.a * p.c / p.w)[free].sum() - budget) / (p.a**2 / p.w)[free].sum()
        expected.append(mu)
        x = x_at(p, mu)
        surplus = (p.a * x)[free].sum() - budget
        pegged = free & (x == (p.lower if surplus > 0 else p.upper))
        if not pegged.any():
            break
        free, budget = free & ~pegged, budget - (p.a * x)[pegged].sum()
    assert iterates(p, method)[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["sb", "mb", "mmb"])
def test_breakpoint_methods_bisect_all_breakpoints(method):
    p = instance()
    points = np.sort([*((p.c - p.w * p.lower) / p.a), *((p.c - p.w * p.upper) / p.a)])[::-1]
    expected = []
    while points.size:
        middle = points.size // 2
        expected.append(points[middle])
        points = points[:middle] if p.a @ x_at(p, points[middle]) > p.b else points[middle + 1 :]
    assert iterates(p, method)[:, 0] == pytest.approx(expected)


def test_rusb_visits_only_lower_breakpoints_and_sorts_in_every_round():
    p = instance()
    lower_points = (p.c - p.w * p.lower) / p.a
    assert all(np.abs(lower_points - mu).min() < 1e-12 for mu, _ in iterates(p, "rusb"))
    counts = solve(p, "rusb").counts
    assert counts["rounds"] > 2 and counts["sorted"] > 2 * N
    open_above = solve(Knapsack.quadratic(w=p.w, c=p.c, a=p.a, b=p.b, lower=p.lower), "rusb").counts
    assert (open_above["rounds"], open_above["sorted"]) == (1, N)


@pytest.mark.parametrize("family", RECIPES)
def test_operation_counts_tell_the_methods_apart(family):
    counts = {method: solve(instance(family), method).counts for method in EXACT_METHODS}
    work = {method: counted["evaluations"] for method, counted in counts.items()}
    assert counts["pir"]["breakpoints"] == 0 and counts["dir"]["breakpoints"] == 2 * N
    assert work["dir"] < work["pir"] == work["der"]
    assert "explicit_steps" not in counts["dir"] and "implicit_steps" not in counts["der"]
    assert counts["dbr"]["explicit_steps"] > 0 and counts["dbr"]["implicit_steps"] > 0
    assert counts["sb"]["sorted"] == 2 * N and "sorted" not in counts["mb"]
    assert 3 * N < counts["mb"]["selected"] == counts["mmb"]["selected"] <= 4 * N
    assert work["mmb"] < 0.7 * work["mb"] and work["mb"] == work["sb"]


def test_zn_takes_one_sided_newton_steps_from_the_mean_breakpoint():
    p = instance()
    mu, expected = np.mean([(p.c - p.w * bound) / p.a for bound in (p.lower, p.upper)]), []
    while not expected or expected[-1] >= 0.1 / N:
        x = x_at(p, mu)
        psi = p.b - p.a @ x
        expected.append(abs(psi) / p.b)
        mu -= psi / (p.a**2 / p.w)[x < p.upper if psi > 0 else x > p.lower].sum()
    history = []
    loose = solve(p, "zn", loose=True, history=history)
    assert [error for _, error in history] == pytest.approx(expected)
    assert loose.status == "wrong" and solve(p, "zn", loose=True, tolerance=0.1 / N).status == "solved"
    assert solve(p, "zn").iterations > loose.iterations


@pytest.mark.parametrize("family", RECIPES)
def test_zn_converges_on_every_family_or_admits_failure(family):
    assert solve(instance(family), "zn").status == "solved"
    stopped = solve(instance(family), "zn", max_iterations=2)
    assert (stopped.status, stopped.counts["starts"]) == ("iteration_limit", 3)
    with pytest.raises(InputError, match="max_iterations"):
        solve(EXAMPLE, "zn", max_iterations=0)


@pytest.mark.parametrize("n", [0, 1, 13, 30_000])
def test_sorting_and_selection_on_hostile_orders(n):
    rng, ramp = np.random.default_rng(n), np.arange(float(n))
    for points in (
        rng.normal(size=n),
        ramp,
        -ramp,
        0 * ramp,
        ramp % 3,
        ramp % 29,
        np.minimum(ramp, n - ramp),
    ):
        expected, ordered = np.sort(points), points.copy()
        quicksort(ordered)
        assert np.array_equal(ordered, expected)
        for k in {0, n // 2, n - 1} if n else ():
            parted = points.copy()
            select(parted, k)
            assert parted[: k + 1].max() == parted[k] == expected[k] == parted[k:].min()
            assert np.array_equal(np.sort(parted), expected)
