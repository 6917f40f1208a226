"""Points that pass a test of the gradient only through the problem's units, and right points in any units."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares, rosen, rosen_der

from rhotau.algorithms import Solution, solve
from rhotau.problems import Nonlinear
from rhotau.problems.check.budget import auditing
from rhotau.problems.judge import judge


def status(problem, x):
    return judge(problem, Solution(np.array(x, dtype=float)), 1e-6).status


def budget(total):
    weights = np.array([1.0, 2, 3])
    problem = Nonlinear(
        lambda x: -weights @ np.log(x),
        np.full(3, total / 3),
        lambda x: -weights / x,
        lower=1,
        constraints=np.sum,
        jacobian=lambda x: np.ones(3),
        constraint_lower=total,
        constraint_upper=total,
    )
    return problem, total * weights / 6, [problem.x0, total * np.array([0.2, 0.3, 0.5])]


def arrhenius():
    heat = 8.314 * np.array([300, 320, 340, 360, 380, 400.0])

    def residuals(p):
        return p[0] * np.exp(-p[1] / heat) - [0.0197, 0.0686, 0.212, 0.558, 1.32, 2.99]

    def jacobian(p):
        return (np.exp(-p[1] / heat) * [np.ones(6), -p[0] / heat]).T

    best = least_squares(
        residuals, [1e6, 4.5e4], jacobian, x_scale=[1e6, 1e4], xtol=1e-15, ftol=1e-15, gtol=None
    )
    return (
        Nonlinear.least_squares(residuals, [1e6, 4.5e4], jacobian),
        best.x,
        [[1000008.38752083, 42446.72403245]],
    )


def tiny():
    problem = Nonlinear(
        lambda x: (x[0] - 2e-8) ** 2 + 1e-16 * (x[1] - 5) ** 2,
        [1e-8, 1.0],
        lambda x: np.array([2 * (x[0] - 2e-8), 2e-16 * (x[1] - 5)]),
    )
    return problem, [2e-8, 5], [[2e-8, 1], [2e-8, 4.9]]


def plateau():
    years, people = np.linspace(1900, 2020, 7), np.array([33, 55, 86, 128, 172, 213, 245]) * 1e6

    def share(p):
        return 0.5 + 0.5 * np.tanh(0.5 * p[1] * (years - p[2]))

    def jacobian(p):
        slope = p[0] * share(p) * (1 - share(p))
        return np.c_[share(p), slope * (years - p[2]), -slope * p[1]]

    problem = Nonlinear.least_squares(lambda p: p[0] * share(p) - people, [2e8, 0.02, 1950], jacobian)
    best = least_squares(problem.residuals, problem.x0, jacobian, x_scale=problem.x0, xtol=1e-15, ftol=1e-15)
    return problem, best.x, [[people.mean(), 8.8e14, -2.5e11]]


def far_start():
    return Nonlinear(rosen, [1e3, -1e3], rosen_der), [1, 1], [[0.5, 0.25], [0, 0], [-1, 1]]


def saddle():
    problem = Nonlinear(
        lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2, [2, 0], lambda x: [2 * x[0], 4 * x[1] * (x[1] ** 2 - 1)]
    )
    return problem, [0, 1], [[0, 0]]


def top_of_a_circle():
    problem = Nonlinear(
        lambda x: x.sum(),
        [2, 0.5],
        lambda x: np.ones(2),
        constraints=lambda x: x @ x,
        jacobian=lambda x: 2 * x,
        constraint_lower=2,
        constraint_upper=2,
    )
    return problem, [-1, -1], [[1, 1], [-1.4, -0.2]]


def box():
    problem = Nonlinear(lambda x: (x - 3) @ (x - 3), [0.5, 0.5], lambda x: 2 * (x - 3), lower=0, upper=[1, 5])
    return problem, [1, 3], [[0, 3], [0.9, 3], [1, 5], [3, 3]]


def flat_below_the_start():
    """Its gradient underflows at x = 60, where f is lower than at the start."""
    problem = Nonlinear(
        lambda x: (np.exp(-(x[0] ** 2)) - 0.3) ** 2,
        [0.1],
        lambda x: -4 * x * np.exp(-(x**2)) * (np.exp(-(x**2)) - 0.3),
    )
    return problem, [np.sqrt(-np.log(0.3))], [[60]]


CASES = {
    **{f"budget {total:g}": budget(total) for total in (1e6, 1e9)},
    **{
        case.__name__: case()
        for case in (arrhenius, tiny, plateau, far_start, saddle, top_of_a_circle, box, flat_below_the_start)
    },
}


def rescaled(problem, units, factor):
    """The same problem in the variables x / units, with the objective times `factor`."""
    rows = {}
    if problem.m:
        rows = {
            "constraints": lambda x: problem.constraints(x * units),
            "jacobian": lambda x: problem.jacobian(x * units) * units,
            "constraint_lower": problem.constraint_lower,
            "constraint_upper": problem.constraint_upper,
        }
    return Nonlinear(
        lambda x: factor * problem.f(x * units),
        problem.x0 / units,
        lambda x: factor * units * problem.gradient(x * units),
        lower=problem.lower / units,
        upper=problem.upper / units,
        **rows,
    )


@pytest.mark.parametrize("name", CASES)
def test_only_the_minimum_is_solved_whatever_the_check_is_told(name):
    problem, best, others = CASES[name]
    for posed in (problem, replace(problem, best_known=problem.f(np.array(best)))):
        assert status(posed, best) == "solved"
        assert "solved" not in [status(posed, x) for x in others]


@pytest.mark.parametrize("name", CASES)
def test_rescaling_turns_no_false_point_into_a_solved_one_and_no_minimum_into_a_wrong_one(name):
    (problem, best, others), rng = CASES[name], np.random.default_rng(0)
    for _ in range(6):
        units = 10.0 ** rng.uniform(-10, 10, problem.n)
        posed = rescaled(problem, units, 10.0 ** rng.uniform(-20, 20))
        assert status(posed, best / units) == "solved", units
        assert "solved" not in [status(posed, x / units) for x in others], units


@pytest.mark.parametrize("name", ["budget 1e+09", "arrhenius", "tiny", "plateau"])
@pytest.mark.parametrize("solver", ["auto", "scipy:method=trust-constr"])
def test_a_solver_is_solved_only_at_the_minimum(name, solver):
    problem, best, _ = CASES[name]
    result = solve(replace(problem, budget=60), solver)
    assert result.status != "solved" or result.x == pytest.approx(best, rel=1e-2)


@pytest.mark.parametrize(("known", "expected"), [(None, "unverified"), (4.02, "solved")])
def test_the_minimum_of_a_lasso_is_never_wrong(known, expected):
    centre = np.array([3, 0.2, -2])
    problem = Nonlinear(
        lambda x: (x - centre) @ (x - centre) / 2 + np.abs(x).sum(),
        np.ones(3),
        lambda x: x - centre + np.sign(x),
        best_known=known,
    )
    assert solve(problem).status == status(problem, [2, 0, -1]) == expected
    assert status(problem, [2.1, 0, -1]) == "wrong"


def test_a_gradient_does_not_make_a_worse_local_minimum_the_best():
    problem = Nonlinear(lambda x: np.cos(x[0]) + x[0] / 10, [2.0], lambda x: 0.1 - np.sin(x))
    here = [np.pi - np.arcsin(0.1)]
    known = replace(problem, best_known=problem.f(np.subtract(here, 2 * np.pi)))
    assert status(problem, here) == "solved"
    assert status(known, here) == status(known.configured(derivatives=False), here) == "unverified"


@pytest.mark.parametrize(("n", "lower"), [(3, -np.inf), (4, -np.inf), (3, 0), (4, 0)])
@pytest.mark.parametrize("target", [1, -1])
def test_a_saddle_that_is_level_along_each_axis_is_not_solved(n, lower, target):
    """The last variable is at its minimum, so a line that moves it rises."""

    def jacobian(x):
        return [[np.delete(x[:n], j).prod() for j in range(n)] + [0], np.eye(n + 1)[n]]

    start = 2 * np.eye(n + 1)[n]
    problem = Nonlinear.least_squares(
        lambda x: [x[:n].prod() - target, x[n] - 2], start, jacobian, lower=lower
    )
    assert status(problem, start) == ("solved" if target < lower else "unverified")


def test_the_multiplier_of_a_slack_constraint_hides_no_saddle():
    ball = {"constraints": lambda x: x @ x, "jacobian": lambda x: 2 * x, "constraint_upper": 3}
    problem = Nonlinear(np.prod, np.zeros(3), lambda x: np.roll(x, 1) * np.roll(x, 2), **ball)
    assert judge(problem, Solution(np.zeros(3), dual=np.array([-1e-9])), 1e-6).status == "unverified"


def test_a_rate_that_has_run_far_out_on_a_plateau_is_not_solved():
    t = np.linspace(100, 800, 8)
    y = 240 * (1 - np.exp(-5e-4 * t))
    problem = Nonlinear.least_squares(
        lambda p: p[0] * (1 - np.exp(-p[1] * t)) - y,
        [500, 1e-4],
        lambda p: np.c_[1 - np.exp(-p[1] * t), p[0] * t * np.exp(-p[1] * t)],
    )
    assert {status(problem, [y.mean(), rate]) for rate in (10, 1e5, 1e10)} == {"unverified"}
    assert status(problem, [240, 5e-4]) == "solved"


def test_two_variables_that_have_run_far_out_in_proportion_are_not_solved():
    t = np.linspace(50, 125, 8)
    y = 0.005 * np.exp(6000 / (t + 345))

    def jacobian(p):
        return (np.exp(p[1] / (t + p[2])) * [np.ones(8), p[0] / (t + p[2]), -p[0] * p[1] / (t + p[2]) ** 2]).T

    problem = Nonlinear.least_squares(
        lambda p: p[0] * np.exp(p[1] / (t + p[2])) - y, [2, 4e5, 2.5e4], jacobian
    )
    for size in (1e10, 1e12):
        assert status(problem, [y.mean() * np.exp(0.1), size, -10 * size]) in ("unverified", "wrong")
    assert status(problem, [0.005, 6000, 345]) == "solved"


def test_a_start_that_is_the_minimum_is_solved():
    assert status(Nonlinear(rosen, [1 + 1e-10, 1], rosen_der), [1 + 1e-10, 1]) == "solved"


@pytest.mark.parametrize("power", [2, 4, 6])
def test_a_minimum_at_zero_needs_no_relative_accuracy(power):
    problem = Nonlinear(lambda x: (x**power).sum(), [1, -2], lambda x: power * x ** (power - 1))
    assert solve(problem, "scipy:method=BFGS").status == "solved"


def test_an_audit_without_time_says_so():
    with auditing(0):
        result = judge(Nonlinear(rosen, [-1.2, 1], rosen_der), Solution(np.ones(2)), 1e-6)
        assert status(Nonlinear(rosen, [-1.2, 1]), [1, 1]) == "unverified"
    assert (result.status, result.basis) == ("solved", "not audited")
