import time
import tracemalloc

import numpy as np
import pytest
from consensus.systems import contradictory, planted
from scipy import sparse

from rhotau.algorithms import solve
from rhotau.algorithms.feasibility.start import starting_point
from rhotau.algorithms.registry import algorithms_for
from rhotau.problems import InputError, LinearSystem, read

METHODS = sorted(name for name in algorithms_for(LinearSystem) if name.partition("-")[0] == "cc")


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_claims_on_feasible_systems_are_true(method, presolve):
    statuses = []
    for seed in range(20):
        system = planted(seed)
        result = solve(system, method, presolve=presolve, start="random", seed=seed)
        A, x = system.A.toarray(), result.x
        norms = np.linalg.norm(A, axis=1).clip(min=1e-300)
        rows = np.maximum(system.row_lower - A @ x, A @ x - system.row_upper) / norms
        within = max(rows.max(), (system.lower - x).max(), (x - system.upper).max()) <= 1e-5
        assert result.status == ("solved" if within else "iteration_limit")
        statuses.append(result.status)
    assert statuses.count("solved") >= 10


@pytest.mark.parametrize("scale", [1e9, 1e11])
def test_rounding_far_from_the_origin_makes_no_false_claim(scale):
    for system in map(planted, range(60)):
        limits = (system.row_lower, system.row_upper, system.lower, system.upper)
        far = LinearSystem(system.A, *(scale * limit for limit in limits))
        for method in ("cc-basic:presolve=false", "cc-tuned-plain"):
            assert solve(far, method).status in ("solved", "iteration_limit")


@pytest.mark.parametrize("name", ["afiro", "beaconfd", "boeing2", "recipe", "scorpion", "vtp-base"])
def test_no_false_claim_on_netlib(data, name):
    system = read(next((data / "netlib").glob(f"{name}*.mps.gz"))).constraints
    statuses = {solve(system, method, max_iterations=1000).status for method in METHODS}
    assert statuses <= ({"solved"} if name == "afiro" else {"solved", "iteration_limit"})


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_system_gives_a_finite_best_point(method):
    for system in (contradictory(), LinearSystem([[1, 1], [2, 2]], [-np.inf, 4], [1, np.inf])):
        result = solve(system, method, presolve=False, x0=np.full(system.A.shape[1], 0.9), max_iterations=500)
        assert result.status == "iteration_limit"
        assert 0.1 < result.residual < 1


@pytest.mark.parametrize("method", ["cc-basic", "cc-tuned-gda"])
@pytest.mark.parametrize(
    ("system", "status"),
    [
        (LinearSystem(np.zeros((0, 2)), lower=1), "solved"),
        (LinearSystem(np.zeros((2, 0)), -1, 1), "solved"),
        (LinearSystem([[0, 0], [1, 1]], [-1, 3], [1, 3]), "solved"),
        (LinearSystem([[0, 0], [1, 1]], [1, 3], [1, 3]), "iteration_limit"),
        (LinearSystem([[1e200, 1e200], [1e-200, -1e-200]], [1e200, 0], [1e200, 0]), "solved"),
    ],
)
def test_degenerate_systems(method, system, status):
    assert solve(system, method, presolve=False).status == status


def test_existing_methods_reset_onto_bounds_unless_told_not_to():
    system = LinearSystem([[1, 1]], 4, 4, 0, [1, 9])
    assert solve(system, "cc-basic", presolve=False, max_iterations=2).x == pytest.approx([1, 2])
    assert solve(system, "cc-basic:bounds=constraints", presolve=False, max_iterations=2).x == pytest.approx(
        [2, 2]
    )


def test_the_history_is_thin_and_leaves_the_run_as_it_was():
    history = []
    plain = solve(contradictory(), "cc-tuned-gda", presolve=False)
    watched = solve(contradictory(), "cc-tuned-gda", presolve=False, history=history)
    assert np.array_equal(plain.x, watched.x)
    work, distance = np.array(history).T
    assert 20 < len(history) < 500
    assert (np.diff(work) > 0).all() and (np.diff(distance) <= 0).all()
    assert history[-1] == (plain.iterations, pytest.approx(plain.residual))


def test_the_time_limit_returns_the_best_point():
    solve(contradictory(), "cc-basic")
    started = time.perf_counter()
    result = solve(contradictory(), "cc-basic", max_iterations=10**15, time_limit=0.1)
    assert result.status == "time_limit" and result.residual < 2
    assert time.perf_counter() - started < 10


def test_a_dense_column_costs_memory_in_proportion_to_the_nonzeros():
    rng = np.random.default_rng(0)
    rows = 50_000
    A = sparse.hstack([rng.normal(size=(rows, 1)), sparse.eye_array(rows)], format="csr")
    system = LinearSystem(A, 1, 1, -10, 10)
    solve(contradictory(), "cc-gda")
    tracemalloc.start()
    result = solve(system, "cc-gda", presolve=False, max_iterations=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.iterations == 3 and peak < 400 * A.nnz


def test_starting_points_keep_to_the_bounds():
    lower, upper = [-np.inf, 0, 50, 500, -np.inf, -3, 7], [np.inf, 1, np.inf, np.inf, -200, 0, 7]
    system = LinearSystem(np.ones((1, 7)), lower=lower, upper=upper)
    assert list(starting_point(system, None, "origin", 0)) == [0, 0, 50, 500, -200, 0, 7]
    points = np.array([starting_point(system, None, "random", seed) for seed in range(300)])
    low, high = np.array([0, 0, 50, 500, -300, -3, 7]), np.array([100, 1, 100, 600, -200, 0, 7])
    assert (low <= points).all() and (points <= high).all()
    assert (np.ptp(points, axis=0) >= 0.9 * (high - low)).all()
    assert np.array_equal(starting_point(system, None, "random", 5), points[5])


def test_the_start_is_not_changed():
    x0 = np.full(9, 50.0)
    solve(planted(0), "cc-basic", x0=x0, presolve=False)
    assert (x0 == 50).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": [1, 2]}, "x0 has length 2"),
        ({"x0": [1, np.nan, 2]}, r"x0\[1\] is nan"),
        ({"max_iterations": -1}, "max_iterations"),
        ({"start": "random", "seed": -1}, "seed"),
        ({"start": "middle"}, "origin or random"),
        ({"acceleration": "gda5"}, "gda4"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(contradictory(), "cc", **options)
