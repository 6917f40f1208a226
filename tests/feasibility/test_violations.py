from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from rhotau.problems import LinearSystem
from rhotau.problems.check.violations import violations
from rhotau.problems.linear.sums import dot, row_sums
from rhotau.problems.linear.units import natural_units

INF = np.inf


def feasible(system, x, **more):
    return violations(system, np.array(x, float), 1e-6, **more).largest <= 1e-6


@pytest.mark.parametrize("decades", [0, 10, 100])
def test_row_sums_agree_with_exact_arithmetic(decades):
    rng = np.random.default_rng(decades)
    A = (
        rng.normal(size=(60, 8))
        * 10.0 ** rng.uniform(-decades, decades, (60, 8))
        * (rng.random((60, 8)) < 0.6)
    )
    A[0], x = 0, rng.normal(size=8)
    offset = -(A @ x)
    exact = [
        float(sum(Fraction(a) * Fraction(v) for a, v in zip([*row, b], [*x, 1], strict=True)))
        for row, b in zip(A, offset, strict=True)
    ]
    assert np.count_nonzero(exact) > 40
    assert row_sums(sparse.csr_array(A), x, offset) == pytest.approx(exact, rel=1e-12, abs=0)
    assert dot(np.array([1e60, 1, -1e60]), np.ones(3)) == 1


@pytest.mark.parametrize("scale", [1e-10, 1, 1e12])
@pytest.mark.parametrize("y_upper", [0, 1])
def test_a_big_m_hides_nothing_at_any_scale_of_its_row(scale, y_upper):
    system = LinearSystem([[scale, -1e9 * scale]], row_upper=0, lower=0, upper=[500, y_upper])
    assert feasible(system, [0, 0])
    assert not feasible(system, [500, 0])
    assert not feasible(system, [500, 1e-15])
    assert feasible(system, [500, 5e-7]) == bool(y_upper)


def test_the_noise_of_an_interior_method_passes_in_any_units():
    A, x = np.array([[1, 1, 0, 0], [0, 1, -1, 0], [0, 0, 3, -1.0]]), np.array([5, 1e-10, 3e-10, -1e-10])
    for unit in (1e-12, 1e-5, 1):
        system = LinearSystem(A, [5 * unit, 0, 0], [5 * unit, 0, 0], lower=0)
        assert feasible(system, unit * x)
        assert not feasible(system, unit * (x + np.array([0, 0, 0, 1e-2])))


def test_reach_keeps_inflated_terms_from_hiding_an_excess():
    system = LinearSystem([[1, -1]], row_lower=1)
    assert feasible(system, [1e9, 1e9]) and not feasible(system, [1e9, 1e9], reach=1.0)


def test_units_follow_a_rescaling():
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(5, 7)), rng.normal(size=5)
    rows, columns = 10.0 ** rng.uniform(-10, 10, 5), 10.0 ** rng.uniform(-10, 10, 7)
    plain = natural_units(LinearSystem(A, b, b, upper=3))
    scaled = natural_units(LinearSystem(rows[:, None] * A / columns, rows * b, rows * b, upper=3 * columns))
    assert scaled[0] / rows == pytest.approx(plain[0]) and scaled[1] / columns == pytest.approx(plain[1])


def test_the_worst_violation_is_named_in_the_units_of_the_problem():
    system = LinearSystem([[1, -1e9]], row_upper=0, lower=0, upper=[500, 0])
    for x, words in (
        ([5, 0], "row 0 is violated by 5, relative to 5"),
        ([-2, 0], "flow is out of bounds by 2, relative to 1"),
    ):
        x = np.array(x, float)
        assert violations(system, x, 1e-6).describe(["flow", "open"]) == words
