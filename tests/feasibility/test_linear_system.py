import pickle

import numpy as np
import pytest
from feasibility.random_systems import is_feasible, random_system
from scipy import sparse

from rhotau.problems import InputError, LinearSystem, Solution
from rhotau.problems.check.certificates import proves_infeasible
from rhotau.problems.judge import judge

INF = np.inf


def verdict(system, x=None, **claim):
    return judge(system, Solution(x, **claim), 1e-5)


@pytest.mark.parametrize(
    "form", [list, np.asfortranarray, sparse.coo_matrix, sparse.csc_array, sparse.lil_array]
)
def test_any_form_of_matrix_is_held_as_read_only_csr(form):
    system = pickle.loads(pickle.dumps(LinearSystem(form([[1, 0, 2], [0, 0, 3]]), 0, [1, 2], upper=5)))
    assert system.A.format == "csr" and system.A.indices.dtype == np.int32
    assert system.A.toarray().tolist() == [[1, 0, 2], [0, 0, 3]]
    assert system.lower.tolist() == [-INF] * 3 and system.row_lower.tolist() == [0, 0]
    for array in (system.A.data, system.A.indices, system.A.indptr, system.row_upper, system.upper):
        assert not array.flags.writeable


def test_duplicates_are_summed_and_zeros_dropped_in_a_copy():
    given = sparse.csr_array(([2.0, 1.0, 3.0, 0.0], [1, 0, 1, 2], [0, 4]), shape=(1, 3))
    A = LinearSystem(given).A
    assert (A.indices.tolist(), A.data.tolist()) == ([0, 1], [1, 5])
    assert given.data.tolist() == [2, 1, 3, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2],), "must be a matrix"),
        (([[1, 2], [3]],), "real numbers"),
        (([[1j]],), "complex"),
        (([[1, 0], [0, np.nan]],), r"A\[1, 1\] is nan"),
        ((sparse.csr_array(([1.0], [7], [0, 1]), shape=(1, 2)),), "not a valid sparse matrix"),
        ((sparse.coo_array((2**31, 1)),), "the limit is"),
        (([[1, 2]], [0, 0]), "row_lower has length 2, but 1"),
        (([[1, 2]], 3, 2), r"row_lower\[0\] = 3.0 is above"),
        (([[1, 2]], 0, 1, [0, np.nan]), r"lower\[1\] is nan"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        LinearSystem(*arguments)


def test_the_measures_are_euclidean_distances_to_rows_and_bounds():
    system = LinearSystem([[3, 4], [1, 0], [0, 0]], [10, -INF, -1], [INF, 7, 1], lower=[-INF, 0.5])
    found = verdict(system, [0, 0])
    assert found.status == "wrong" and "row 0" in found.message
    assert found.measures.items() >= {"max_distance": 2, "sum_distance": 2.5, "violated": 2}.items()
    assert "x[1] is out of bounds" in verdict(system, [4, 0.49]).message
    assert verdict(system, [4, 0.5 - 9e-6]).status == "solved"


@pytest.mark.parametrize("size", [1e-200, 1e-9, 1.0, 1e9, 1e200])
def test_the_scale_of_a_row_changes_nothing(size):
    system = LinearSystem([[3 * size, 4 * size]], row_upper=0)
    assert verdict(system, [0, 1.2e-5]).status == "solved"
    assert verdict(system, [0, 1.3e-5]).status == "wrong"


def test_a_violated_empty_row_and_an_overflow_fail():
    assert verdict(LinearSystem([[0.0]], row_lower=1), [0]).status == "wrong"
    assert verdict(LinearSystem([[10, -10]], 1, 2), [1e308, 1e308]).status == "wrong"


def test_rounding_at_a_huge_point_does_not_hide_a_violation():
    system = LinearSystem([[1, 1, -1]], 0, 0)
    assert verdict(system, [1e20, 1000, 1e20]).status == "wrong"
    assert verdict(LinearSystem([[1, 1, -1]], 1000, 1000), [1e20, 1000, 1e20]).status == "solved"


def test_a_certificate_is_verified_and_not_believed():
    A = [[1, 1], [1, 1]]
    apart, touching = LinearSystem(A, [2, -INF], [INF, 1]), LinearSystem(A, [1, -INF], [INF, 1])
    y = np.array([-1.0, 1.0])
    assert proves_infeasible(apart, y) and not proves_infeasible(touching, y)
    assert not proves_infeasible(apart, np.array([-1.0, 0.999]))
    assert proves_infeasible(apart, y, tolerance=0.35) and not proves_infeasible(apart, y, tolerance=0.36)
    for dual in (y, -y, 1e308 * y, 0 * y, [np.nan, 1], [1], "text", None):
        assert verdict(apart, status="infeasible", dual=dual).status == "infeasible"
        assert verdict(touching, status="infeasible", dual=dual).status == "wrong"


@pytest.mark.parametrize("tilt", [1e-6, 1e-9, 1e-10])
def test_nearly_parallel_rows_that_meet_far_away_are_not_infeasible(tilt):
    system = LinearSystem([[1, -1], [1, -1 - tilt]], [1, -INF], [INF, 0])
    assert verdict(system, status="infeasible", dual=[-1, 1]).status == "wrong"


def test_a_bare_claim_of_infeasibility_stands_exactly_when_it_is_true():
    systems = [random_system(seed, spoil=True) for seed in range(100)]
    truth = [is_feasible(system) for system in systems]
    assert 20 < sum(truth) < 80
    assert [verdict(system, status="infeasible").status == "wrong" for system in systems] == truth


def test_distances_take_a_list_whose_terms_cancel():
    assert list(LinearSystem([[1, 1]], row_lower=2**0.5).distances([1e12, -1e12])) == [1, 0, 0]
