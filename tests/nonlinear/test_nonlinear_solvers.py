"""Each solver against known minima, and the suites against their published values."""

import pickle
from typing import get_args

import numpy as np
import pytest
from scipy.optimize._minimize import MINIMIZE_METHODS

from rhotau.algorithms import solve
from rhotau.algorithms.nonlinear import nlopt, scipy
from rhotau.problems import InputError, Nonlinear
from rhotau.problems.nonlinear.more_wild import cases
from rhotau.problems.suite import find_suite

SCIPY = [f"scipy:method={name}" for name in get_args(scipy.Name)]
SOLVERS = [*SCIPY, *(f"nlopt:method={name}" for name in get_args(nlopt.Name)), "py-bobyqa", "ipopt"]
GENERAL = ("COBYLA", "COBYQA", "SLSQP", "trust-constr", "ipopt")
UNBOUNDED = ("=CG", "=BFGS", "Newton-CG", "dogleg", "trust-ncg", "trust-krylov", "trust-exact", "NEWUOA")


def require(solver):
    pytest.importorskip({"ipopt": "casadi", "py-bobyqa": "pybobyqa"}.get(solver, solver.partition(":")[0]))


def bowl(**more):
    """Its minimum is at (1, 2)."""
    return Nonlinear(
        lambda x: np.cosh(x - [1, 2]).sum(),
        [0.0, 0.5],
        lambda x: np.sinh(x - [1, 2]),
        hessian=lambda x: np.diag(np.cosh(x - [1, 2])),
        **more,
    )


def test_every_method_of_scipy_is_offered():
    assert {name.lower() for name in get_args(scipy.Name)} == set(MINIMIZE_METHODS)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_finds_the_minimum_or_declines(solver):
    require(solver)
    rows = {
        "constraints": lambda x: [x.sum(), x @ x],
        "jacobian": lambda x: [[1, 1], 2 * x],
        "constraint_hessian": lambda x, y: 2 * y[1] * np.eye(2),
        "constraint_lower": [2, -1],
        "constraint_upper": [2, 9],
    }
    for problem, best, able in [
        (bowl(), [1, 2], True),
        (bowl(lower=-3, upper=[0.5, 4]), [0.5, 2], not solver.endswith(UNBOUNDED)),
        (bowl(**rows), [0.5, 1.5], solver.endswith(GENERAL)),
    ]:
        result = solve(problem, solver, tolerance=1e-4)
        assert result.status == ("solved" if able else "unsupported"), result.message
        assert not able or result.x == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_is_stopped_at_the_budget(solver):
    require(solver)
    result = solve(bowl(budget=3), solver)
    assert (result.status, result.counts["evaluations"]) == ("iteration_limit", 3)
    assert result.objective == result.history[-1][1]


@pytest.mark.parametrize("solver", ["scipy", "nlopt", "py-bobyqa", "ipopt"])
def test_an_error_in_the_users_function_comes_through(solver):
    require(solver)
    with pytest.raises(ZeroDivisionError):
        solve(Nonlinear(lambda x: 1 / int(x[0] == 1), [1.0, 1.0], lambda x: np.ones(2)), solver)


@pytest.mark.parametrize(
    "label",
    [
        "scipy:method=BFGS:maxiter=1",
        "scipy:method=trust-constr:maxiter=1",
        "nlopt:maxeval=2",
        "py-bobyqa:maxfun=6",
        "ipopt:max_iter=1",
    ],
)
def test_native_options_reach_the_solver_and_unknown_ones_are_named(label):
    require(label.partition(":")[0])
    assert solve(bowl(), label).status == "iteration_limit"
    with pytest.raises(InputError, match="misspelt"):
        solve(bowl(), f"{label}:misspelt=1")


@pytest.mark.parametrize("label", ["scipy:method=Nelder-Mead:adaptive", "py-bobyqa:objfun_has_noise"])
def test_a_misspelt_false_is_not_taken_for_true(label):
    require(label.partition(":")[0])
    with pytest.raises(InputError, match="flase"):
        solve(bowl(), f"{label}=flase")


def test_ipopt_takes_yes_no_and_none_as_words():
    require("ipopt")
    label = "ipopt:accept_every_trial_step=yes:mehrotra_algorithm=no:nlp_scaling_method=none"
    assert solve(bowl(), label).status == "solved"


def test_ipopt_is_not_in_error_for_detecting_an_infeasible_problem():
    require("ipopt")
    problem = bowl(constraints=lambda x: x @ x, jacobian=lambda x: 2 * x, constraint_upper=-1)
    result = solve(problem, "ipopt")
    assert result.status == "unverified"
    assert result.message.startswith("claimed infeasible")


def test_the_problems_of_more_and_wild_start_at_the_published_values(data):
    forms = {"smooth": "smooth", "nondiff": "nonsmooth", "wild3": "noisy"}
    suite = find_suite("more-wild")
    built = {
        instance.name[: len(instance.family) + 3]: suite.build(instance, 0)
        for instance in suite.instances("standard")
    }
    table, compared = cases(), 0
    for line in (data / "more-wild" / "testout.dat").read_text().splitlines():
        number, form, n, m, value, sines, *slopes = line.split()
        if form in forms and int(number) <= 53:
            problem, case = built[f"{forms[form]}-{int(number):02}"], table[int(number) - 1]
            x, residuals = problem.x0, case.residuals(problem.x0)
            assert (problem.n, len(residuals), f"{problem.f(x):.5e}") == (int(n), int(m), value)
            assert abs(np.sin(residuals).sum()) == pytest.approx(float(sines), rel=1e-5, abs=1e-5)
            if slopes:  # The file has the norm of JᵀF, which tests the function beside the start too.
                steps = np.diag(1e-6 * np.maximum(np.abs(x), 1e-2))
                gradient = [(problem.f(x + step) - problem.f(x - step)) / (4 * step.max()) for step in steps]
                assert np.linalg.norm(gradient) == pytest.approx(float(slopes[0]), rel=1e-4)
            compared += 1
    assert compared == len(built) == 3 * 53


def test_the_least_known_values_are_those_of_more_garbow_and_hillstrom():
    published = {
        1: 36,
        13: 48.9842,
        15: 8.21487e-3,
        17: 3.07505e-4,
        18: 87.9458,
        19: 2.28767e-3,
        21: 1.39976e-6,
    }
    published |= {
        23: 4.72238e-10,
        26: 124.362,
        27: 85822.2,
        31: 3.51687e-3,
        33: 6.50395e-3,
        36: 5.46489e-5,
        37: 4.01377e-2,
    }
    least = {case.number: case.best["smooth"] for case in cases() if case.number in published}
    assert least == pytest.approx(published, rel=1e-5, abs=0)


def test_the_stochastic_form_scatters_round_the_smooth_one():
    problem, rng = cases()[6].problem("stochastic"), np.random.default_rng(0)
    ratios = np.array([problem.noise(problem.x0, 24.2, rng) for _ in range(200)]) / 24.2
    assert 0.999**2 <= ratios.min() < 0.999 and 1.001 < ratios.max() <= 1.001**2


def test_cutest_is_selected_by_type_and_size_and_solved_to_the_published_value():
    pytest.importorskip("optiprofiler")
    suite = find_suite("cutest:type=nonlinear:min_n=4:max_n=4")
    instances = {instance.name: instance for instance in suite.instances("standard")}
    assert {(instance.family, instance.parameters["n"]) for instance in instances.values()} == {
        ("nonlinear", 4)
    }
    problem = pickle.loads(pickle.dumps(suite.build(instances["HS71"], 0)))
    for solver in ("scipy:method=SLSQP", "scipy:method=trust-constr"):
        result = solve(problem, solver)
        assert result.status == "solved" and result.objective == pytest.approx(17.0140173)


def test_cutest_has_other_sizes_and_no_faulty_problems():
    pytest.importorskip("optiprofiler")
    assert not {"DANWOODLS", "MISRA1CLS"} & {each.name for each in find_suite("cutest").instances("paper")}
    assert min(each.parameters["n"] for each in find_suite("cutest-large").instances("standard")) >= 500
    suite = find_suite("cutest:sizes=all:min_n=29:max_n=29")
    instance = next(each for each in suite.instances("standard") if each.name.startswith("DTOC4"))
    problem = pickle.loads(pickle.dumps(suite.build(instance, 0)))
    assert (problem.n, problem.m) == (29, instance.parameters["m"])
    suite = find_suite("cutest:sizes=largest:type=unconstrained:max_n=100")
    (instance,) = (each for each in suite.instances("standard") if each.name.startswith("ARWHEAD"))
    assert (instance.name, suite.build(instance, 0).n) == ("ARWHEAD_100", 100)
