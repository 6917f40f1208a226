import numpy as np
import pytest
from feasibility.random_systems import is_feasible, random_system
from scipy import sparse

from rhotau.algorithms import solve
from rhotau.algorithms.feasibility.projection import iteration, rounds
from rhotau.algorithms.feasibility.projection.alternative import AlternativeSearch
from rhotau.algorithms.feasibility.projection.lbfgs import apply_inverse_hessian
from rhotau.problems import InputError, LinearSystem
from rhotau.problems.check.certificates import proves_infeasible
from rhotau.problems.feasibility.generators import GENERATORS
from rhotau.problems.suite import find_suite


@pytest.fixture(scope="module")
def system():
    return GENERATORS["equations"](3000, np.random.default_rng(0))[0]


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("decades", [0, 3])
def test_feasible_systems_are_solved_in_any_units(presolve, decades):
    for seed in range(150):
        assert solve(random_system(seed, decades=decades), presolve=presolve).status == "solved", seed


@pytest.mark.parametrize("presolve", [False, True])
def test_infeasible_systems_come_with_a_certificate(presolve):
    for seed in range(100):
        system = random_system(seed, spoil=True)
        found = solve(system, presolve=presolve)
        assert found.status == ("solved" if is_feasible(system) else "infeasible"), seed
        assert found.status == "solved" or proves_infeasible(system, found.dual)


@pytest.mark.filterwarnings("ignore:.*greenbea")
@pytest.mark.parametrize("vast", [np.inf, 1e20])
def test_the_infeasible_lps_of_netlib_are_proved_by_a_certificate_of_its_own(data, vast):
    suite, unproved = find_suite("infeasible"), []
    for instance in suite.instances("standard"):
        given = suite.build(instance, 0)
        bounds = np.clip([given.lower, given.upper], -vast, vast)
        system = LinearSystem(given.A, given.row_lower, given.row_upper, *bounds)
        found = solve(system)
        assert found.iterations <= 5000
        if found.status != "infeasible" or not proves_infeasible(system, found.dual):
            unproved.append((instance.name, found.status))
    assert unproved == [("cplex2", "solved")]


def test_the_alternative_proves_just_the_infeasible_systems():
    for seed in range(40):
        system = random_system(seed, spoil=True)
        ray = np.ones(system.A.shape[0])
        proof, cost = AlternativeSearch(system, 1e-7, 1000, np.inf).attempt(ray, 5000)
        assert (proof is None) == is_feasible(system) and cost <= 1000, seed


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (2, 0), (2, 3)])
def test_systems_with_no_entries(shape, presolve):
    assert solve(LinearSystem(np.zeros(shape), -1, 1, 2, 3), presolve=presolve).status == "solved"
    if shape[0]:
        assert solve(LinearSystem(np.zeros(shape), 1, 2), presolve=presolve).status == "infeasible"


def test_the_direction_is_that_of_dense_bfgs():
    rng = np.random.default_rng(0)
    steps, diagonal, v = rng.normal(size=(5, 6)), rng.uniform(1, 2, 6), rng.normal(size=6)
    changes = steps * rng.uniform(1, 9, 6)
    H = np.diag(diagonal) * (steps[4] @ changes[4]) / (changes[4] ** 2 @ diagonal)
    for s, y in zip(steps[2:], changes[2:], strict=True):
        V = np.eye(6) - np.outer(y, s) / (s @ y)
        H = V.T @ H @ V + np.outer(s, s) / (s @ y)
    expected, ring = H @ v, [3, 4, 2]
    apply_inverse_hessian(v, diagonal, steps[ring], changes[ring], (steps * changes).sum(axis=1)[ring], 5)
    assert v == pytest.approx(expected)


@pytest.mark.parametrize("limit", [0, 1, 6, 12, 40, 400])
def test_no_more_than_two_products_go_to_an_iteration(system, limit, monkeypatch):
    products = []

    def count(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: products.append(name) or function(*given))

    monkeypatch.setattr(rounds, "run_round", iteration.run_round.py_func)
    for name in ("multiply", "pull_back", "precondition"):
        count(iteration, name)
    count(rounds, "multiply")
    count(sparse.csr_array, "__matmul__")
    count(sparse.csc_array, "__matmul__")
    found = solve(system, presolve=False, max_iterations=limit, tolerance=0)
    assert 0.9 * limit - 8 <= found.iterations <= limit
    assert 1.5 * found.iterations - 8 <= len(products) <= 2 * found.iterations


def test_at_a_limit_the_best_point_is_returned(system):
    history = []
    found = solve(system, presolve=False, max_iterations=40, history=history)
    work, errors = np.transpose(history)
    assert found.status == "iteration_limit" and found.residual == pytest.approx(errors.min())
    assert (np.diff(work) > 0).all() and work[-1] == found.iterations
    assert solve(system, time_limit=0).status == "time_limit"


def test_starts_and_tolerances(system):
    first = solve(system, tolerance=1e-10)
    assert first.status == "solved"
    assert solve(system, x0=first.x, presolve=False).iterations == 1
    one, same, other = (solve(system, start="random", seed=seed) for seed in (1, 1, 2))
    assert one.status == other.status == "solved"
    assert np.array_equal(one.x, same.x) and not np.allclose(one.x, other.x)


@pytest.mark.parametrize("option", [{"memory": 0}, {"memory": 10**9}, {"max_iterations": -1}, {"x0": [1]}])
def test_bad_options_are_named(system, option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(system, **option)
