import numpy as np
import pytest
from feasibility.random_systems import is_feasible, random_system

from rhotau.algorithms import solve
from rhotau.algorithms.feasibility.presolve.reduction import PAPER_RULES, presolve
from rhotau.algorithms.feasibility.presolve.rules import Rule
from rhotau.algorithms.feasibility.presolve.wrapper import solve_presolved
from rhotau.problems import LinearSystem, Solution, Status
from rhotau.problems.check.certificates import proves_infeasible

INF = np.inf


def test_a_singleton_row_becomes_bounds():
    left = presolve(LinearSystem([[-2, 0], [1, 1]], [-6, 0], [2, 0]), Rule.SINGLETON_ROWS)
    assert left.rows.tolist() == [1]
    assert (left.system.lower[0], left.system.upper[0]) == (-1, 3)


def test_a_fixed_variable_moves_into_the_sides():
    left = presolve(LinearSystem([[2, 1, 1]], 1, 10, [3, 0, 0], [3, 9, 9]), Rule.FIXED_VARIABLES)
    assert (left.system.row_lower[0], left.system.row_upper[0]) == (-5, 4)
    assert left.postsolve(np.array([1.0, 2.0])).tolist() == [3, 1, 2]


def test_a_forcing_row_fixes_its_variables():
    left = presolve(LinearSystem([[1, -2]], row_upper=-7, lower=1, upper=4), Rule.FORCING_ROWS)
    assert left.rows.size == 0
    assert left.system.lower.tolist() == left.system.upper.tolist() == [1, 4]


def test_tightening_imposes_implied_bounds_and_drops_implied_sides():
    system = LinearSystem([[1, 2]], -5, 8, lower=[0, 1])
    left = presolve(system, Rule.TIGHTENING | Rule.IMPLIED_SIDES).system
    assert left.upper.tolist() == [6, 4]
    assert (left.row_lower[0], left.row_upper[0]) == (-INF, 8)


@pytest.mark.parametrize(("upper", "sides"), [(INF, [1]), (1e10, [1]), (9, [1, 5])])
def test_a_uniform_sign_column_goes_to_its_bound_or_takes_its_rows_with_it(upper, sides):
    system = LinearSystem([[1, 0], [-1, -1]], row_upper=[1, -4], upper=[INF, upper])
    left = presolve(system, Rule.UNIFORM_SIGN, passes=1)
    assert left.columns.tolist() == [0] and left.system.row_upper.tolist() == sides
    assert system.distances(left.postsolve(np.array([-2.0]))).max() == 0


def test_a_singleton_column_is_a_slack_but_not_in_the_paper():
    system = LinearSystem([[1, 1, 1], [1, -1, 0]], [4, 0], [4, 0], [-9, -9, 0], [9, 9, 1])
    assert presolve(system).columns.size == 3
    left = presolve(system, Rule.SINGLETON_COLUMNS).system
    assert (left.row_lower[0], left.row_upper[0]) == (3, 4)


def test_rounding_in_a_side_is_no_conflict():
    left = presolve(LinearSystem([[0.1, 0.2, -0.3]], 0, 0, lower=1, upper=1))
    assert left.conflict is None and left.system.A.shape == (0, 0)


@pytest.mark.parametrize("rules", [*Rule, PAPER_RULES, ~Rule(0)], ids=int)
def test_points_and_certificates_carry_back_to_the_original(rules):
    for seed in range(60):
        system = random_system(seed, spoil=seed % 2)
        left = presolve(system, rules)
        if left.conflict is not None:
            assert proves_infeasible(system, left.certificate(left.conflict))
            continue
        found = solve(left.system, presolve=False, tolerance=1e-8)
        if found.status == "solved":
            assert system.distances(left.postsolve(found.x)).max() <= 1e-8
        else:
            assert not is_feasible(system)


def test_a_point_that_fails_on_the_original_is_handed_back_to_the_method():
    system = LinearSystem([[1, 1, 1], [1, -1, 0]], [4, 0], [4, 0], [-INF, -INF, 2], [INF, INF, 2])
    calls = []

    def method(given, x, tolerance, spent):
        calls.append((x.size, spent))
        return Solution(
            np.array([1.0, 1.0, 2.0]) if given is system else x, iterations=3, counts={"steps": 1}
        )

    found = solve_presolved(system, method, np.zeros(3), 1e-5)
    assert calls == [(2, 0), (3, 3)]
    assert (found.x.tolist(), found.iterations, found.counts) == ([1, 1, 2], 6, {"steps": 2})


def test_a_conflict_within_the_tolerance_is_reported_only_if_no_point_is_found():
    system = LinearSystem([[1, 1]], row_lower=2 + 1e-7, lower=0, upper=1)
    assert solve(system).status == "solved"
    assert solve(system, tolerance=1e-9).status == "infeasible"
    gives_up = solve_presolved(
        system, lambda _, x, *__: Solution(x, Status.ITERATION_LIMIT), np.zeros(2), 1e-5
    )
    assert gives_up.status == "infeasible" and proves_infeasible(system, gives_up.dual)
