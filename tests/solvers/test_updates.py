import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from rhotau.algorithms.forms import Model
from rhotau.algorithms.solvers.clarabel import Clarabel
from rhotau.algorithms.solvers.highs import Highs
from rhotau.algorithms.solvers.osqp import Osqp
from rhotau.algorithms.solvers.piqp import Piqp
from rhotau.algorithms.solvers.qpalm import Qpalm
from rhotau.algorithms.solvers.solver import Request
from rhotau.problems import InputError, Status

INF = np.inf
every_adapter = pytest.mark.parametrize("adapter", [Highs, Osqp, Piqp, Clarabel, Qpalm])


def model(A, row_lower, row_upper, lower, upper, c, Q=None):
    vectors = (np.array(v, float) for v in (row_lower, row_upper, lower, upper, c))
    return Model(sparse.csr_array(np.array(A, float)), *vectors, Q and sparse.csr_array(np.array(Q, float)))


def coupled():
    """On x + y = 2 the objective is x² − 5x + 4, least at x = 2.5; the second row is free."""
    return model([[1, 1], [1, -1]], [2, -INF], [2, INF], [-9, -INF], [9, INF], [-3, 0], [[2, 1], [1, 2]])


def random_lp(size):
    rng = np.random.default_rng(0)
    A = sparse.random_array((size, 2 * size), density=0.05, rng=rng, format="csr")
    b = A @ rng.random(2 * size)
    return Model(A, b, b, np.zeros(2 * size), np.ones(2 * size), rng.normal(size=2 * size))


@every_adapter
def test_off_diagonals_and_the_factor_half_arrive(adapter):
    found = adapter(coupled()).solve()
    assert found.status is Status.SOLVED
    assert found.x == pytest.approx([2.5, -0.5], abs=1e-5)
    assert found.dual == pytest.approx([1.5, 0], abs=1e-5)


@every_adapter
def test_multipliers_are_positive_at_a_lower_side_and_negative_at_an_upper(adapter):
    found = adapter(model([[1, 0], [0, 1]], [1, -5], [INF, 3], [-INF] * 2, [INF] * 2, [2, -7])).solve()
    assert found.dual == pytest.approx([2, -7], abs=1e-5)


@every_adapter
@pytest.mark.parametrize(
    ("change", "x"),
    [
        ({"c": np.array([-1.0, 99, 0, 99])[::2]}, [1.5, 0.5]),
        ({"upper": [1, INF]}, [1, 1]),
        ({"lower": [0, -INF], "upper": [0, INF]}, [0, 2]),
        ({"lower": [-9, 0.25]}, [1.75, 0.25]),
        ({"row_lower": [4, -INF], "row_upper": [4, INF]}, [3.5, 0.5]),
        ({"row_upper": [2, 0]}, [1, 1]),
        ({"row_lower": [-INF, -INF]}, [2, -1]),
    ],
)
def test_an_update_is_solved_and_can_be_undone(adapter, change, x):
    solver = adapter(coupled())
    first = solver.solve()
    solver.update(**change)
    assert solver.solve().x == pytest.approx(x, abs=1e-5)
    assert first.x == pytest.approx([2.5, -0.5], abs=1e-5)
    solver.update(**{name: getattr(coupled(), name) for name in change})
    assert solver.solve().x == pytest.approx([2.5, -0.5], abs=1e-5)


@every_adapter
def test_an_array_changed_in_place_can_be_passed_again(adapter):
    problem = coupled()
    solver = adapter(problem)
    for limit in (2, 1):
        problem.upper[0] = limit
        solver.update(upper=problem.upper)
        assert solver.solve().x[0] == pytest.approx(limit, abs=1e-5)


@every_adapter
def test_crossed_bounds_are_refused(adapter):
    with pytest.raises(InputError, match=r"lower\[0\] = 10"):
        adapter(coupled()).update(lower=[10, 0])


@pytest.mark.parametrize("adapter", [type("WithRays", (Highs,), {"rays": True}), Osqp, Piqp, Clarabel, Qpalm])
def test_infeasible_and_unbounded_give_a_ray(adapter):
    found = adapter(model([[1, 1], [1, 1]], [3, -INF], [INF, 1], [-INF] * 2, [INF] * 2, [0, 0])).solve()
    assert (found.status, found.x) == (Status.INFEASIBLE, None)
    assert found.dual / found.dual[0] == pytest.approx([1, -1], abs=1e-3)
    assert found.dual[0] > 0
    found = adapter(model([[1, -1]], [0], [0], [0, 0], [INF] * 2, [-1, 0])).solve()
    assert found.status is Status.UNBOUNDED
    assert found.dual / abs(found.dual[0]) == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize("adapter", [Highs, Osqp, Clarabel, Qpalm])
def test_the_time_limit_stops_a_solve(adapter):
    assert adapter(random_lp(200), Request(time_limit=1e-6)).solve().status is Status.TIME_LIMIT


def test_highs_gets_a_fresh_time_limit_for_each_solve():
    solver = Highs(random_lp(100))
    solver.solve()
    spent = solver.highs.getRunTime()
    solver.time_limit = 5.0
    solver.solve()
    assert spent > 0
    assert solver.highs.getOptionValue("time_limit")[1] == pytest.approx(spent + 5.0, abs=1e-9)


def test_pdlp_does_not_stop_at_the_next_tick_of_the_second(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1000.9)
    solver = Highs(random_lp(20), Request(time_limit=1.0), solver="pdlp")
    solver.solve()
    assert solver.highs.getOptionValue("time_limit")[1] == pytest.approx(2.0, abs=0.01)


def test_highs_return_codes_are_raised():
    with pytest.raises(ValueError, match="option solver='simplx'"):
        Highs(coupled(), solver="simplx")
    with pytest.raises(ValueError, match="Hessian"):
        Highs(replace(coupled(), Q=1e30 * coupled().Q), large_matrix_value=1e15).solve()


def test_highs_regularization_does_not_move_the_optimum_of_a_small_objective():
    small = replace(coupled(), Q=1e-6 * coupled().Q, c=1e-6 * coupled().c)
    found = Highs(small).solve()
    assert found.x == pytest.approx([2.5, -0.5], abs=1e-5)
    assert found.dual[0] == pytest.approx(1.5e-6, rel=1e-4)


def test_highs_keeps_small_entries():
    found = Highs(model([[1e-10, 1]], [-INF], [1], [1e9, 0], [1e9, INF], [0, -1])).solve()
    assert found.x[1] == pytest.approx(0.9)


def test_highs_threads_can_change_between_solves():
    assert [Highs(random_lp(20), threads=count).solve().status for count in (1, 2, 1)] == [Status.SOLVED] * 3


def test_osqp_polishing_is_silent(capfd):
    found = Osqp(model([[1]], [-5], [5], [-INF], [INF], [-1], [[1]])).solve()
    assert found.x == pytest.approx([1])
    assert capfd.readouterr().out == ""


def test_osqp_in_threads_leaves_stdout_alone():
    before = sys.stdout
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: Osqp(random_lp(30), max_iter=500).solve(), range(12)))
    assert sys.stdout is before


def test_a_limit_hit_near_the_end_is_no_claim_of_success():
    needed = Clarabel(random_lp(50)).solve().iterations
    found = Clarabel(random_lp(50), max_iter=needed - 1).solve()
    assert (found.status, found.message) == (Status.ITERATION_LIMIT, "Clarabel: AlmostSolved")
