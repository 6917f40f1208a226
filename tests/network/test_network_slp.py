import numpy as np
import pytest
import scipy.sparse

from rhotau.algorithms import solve
from rhotau.algorithms.forms import Model
from rhotau.algorithms.network.successive import SuccessiveLP
from rhotau.problems import NetworkQP
from rhotau.problems.network.generators import random_network


def example():
    """Section 4.3. The first LP has a tie, which the paper breaks toward (2, 1); so does the 1e-6 here."""
    A = scipy.sparse.csr_array([[1.0, 1], [1, -1], [-1, 3]])
    rows = np.full(3, -np.inf), np.array([3.0, 1, 4])
    return SuccessiveLP(
        Model(A, *rows, np.zeros(2), np.full(2, np.inf), np.array([-2 - 1e-6, -2]), 2 * scipy.sparse.eye(2))
    )


@pytest.mark.parametrize(("steps", "x"), [(1, (1.2, 0.6)), (2, (0.88, 0.80)), (3, (0.96, 1.02))])
def test_the_iterates_of_section_4_3(steps, x):
    found = example().solve(np.zeros(2), tolerance=0, stop="decrease", max_iterations=steps)
    assert found.x == pytest.approx(x, abs=0.005)


def test_the_changed_constraint_of_section_4_4():
    method = example()
    method.solve(np.zeros(2), tolerance=0, stop="decrease", max_iterations=3)
    method.lp.update(row_upper=[3, 1, 0])
    found = method.solve(None, tolerance=1e-9, stop="gap", max_iterations=2)
    assert found.status == "solved" and found.x == pytest.approx((1.2, 0.4), abs=1e-5)


def test_the_gap_rule_bounds_the_error_and_the_papers_rule_does_not():
    network = random_network(np.random.default_rng(0), 100)
    optimum = solve(network, "piqp").objective
    for start in ("zero", "vertex"):
        proved = solve(network, "slp", stop="gap", start=start, tolerance=1e-3)
        assert proved.status == "solved" and proved.objective == pytest.approx(optimum, rel=1e-3)
    hasty = solve(network, "slp", tolerance=1e-5)
    assert hasty.status == "wrong" and hasty.objective != pytest.approx(optimum, rel=1e-5)
    cut = solve(network, "slp", stop="gap", max_iterations=5)
    assert cut.status == "iteration_limit" and "gap is still" in cut.message


def test_an_unbounded_lp_does_not_make_the_qp_unbounded():
    result = solve(NetworkQP([[1, -1]], [1, 0], [0, -4], -np.inf, np.inf), "slp")
    assert result.status == "solved" and result.objective == pytest.approx(-4)


def test_the_linearized_problem_claims_no_optimum():
    result = solve(NetworkQP([[1, -1]], [1, 0], [0, -4], 0, 3), "linearized")
    assert result.status == "iteration_limit" and result.objective == pytest.approx(9 - 12)
