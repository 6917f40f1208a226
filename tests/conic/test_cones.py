import clarabel
import numpy as np
import pytest
from scipy import sparse

from rhotau.problems import Cones, Conic, InputError
from rhotau.problems.linear.cones import pack, unpack

EACH_KIND = {
    "linear": Cones(zero=3, nonnegative=5),
    "second_order": Cones(second_order=[1, 2, 3, 3, 4, 9]),
    "semidefinite": Cones(semidefinite=[1, 2, 3, 6]),
    "exponential": Cones(exponential=40),
    "power": Cones(power=np.linspace(0.05, 0.95, 40)),
}


def projection_by_clarabel(cones, v):
    """min ½‖s − v‖² over the cone, by an interior-point method."""
    identity = sparse.eye_array(v.size)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    problem = Conic(-identity, np.zeros(v.size), -v, cones, identity)
    return np.array(clarabel.DefaultSolver(*problem.clarabel_form(), settings).solve().x)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cones", EACH_KIND.values(), ids=EACH_KIND)
def test_distances_are_those_of_an_independent_projection(cones, seed):
    v = np.random.default_rng(seed).normal(size=cones.size)
    theirs = v - projection_by_clarabel(cones, v)
    assert cones.excess(v).vector == pytest.approx(theirs, abs=2e-4)
    assert np.linalg.norm(cones.excess(v).vector) == pytest.approx(np.linalg.norm(theirs), rel=2e-6)
    assert cones.excess(v, dual=True).vector == pytest.approx(-projection_by_clarabel(cones, -v), abs=2e-4)


@pytest.mark.parametrize("kind", ["exponential", "power"])
def test_a_projection_is_exact_over_many_orders_of_magnitude(kind):
    """v = p + d is the projection's own split when p is on the boundary and d is an outward normal there."""
    rng, count = np.random.default_rng(0), 4000
    if kind == "exponential":
        cones, rho, ones = Cones(exponential=count), rng.uniform(-30, 30, count), np.ones(count)
        point = np.column_stack([rho, ones, np.exp(rho)])
        normal = np.column_stack([ones, 1 - rho, -np.exp(-rho)])
    else:
        alpha, (x, y) = rng.uniform(0.02, 0.98, count), 10 ** rng.uniform(-8, 8, (2, count))
        cones, z = Cones(power=alpha), x**alpha * y ** (1 - alpha)
        point = np.column_stack([x, y, z])
        normal = np.column_stack([-alpha * z / x, (alpha - 1) * z / y, np.ones(count)])
    point, normal = (
        part / np.linalg.norm(part, axis=1, keepdims=True) * 10 ** rng.uniform(-6, 6, (count, 1))
        for part in (point, normal)
    )
    scale = np.abs(point + normal).max(axis=1, keepdims=True)
    found = cones.excess((point + normal).ravel()).vector.reshape(-1, 3)
    assert np.abs((found - normal) / scale).max() < 1e-12


@pytest.mark.parametrize(
    "cones", [Cones(exponential=27), Cones(power=[0.3] * 27)], ids=["exponential", "power"]
)
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_points_with_zeros_are_projected_at_any_scale(cones, scale):
    v = (np.indices((3, 3, 3)).reshape(3, -1).T - 1.0).ravel()
    assert cones.excess(v * scale).vector / scale == pytest.approx(
        v - projection_by_clarabel(cones, v), abs=2e-3
    )


def test_the_depth_is_the_most_negative_eigenvalue():
    assert Cones(second_order=[3]).excess(np.array([1.0, 3, 4])).depth == 4
    assert Cones(semidefinite=[2]).excess(pack(np.array([[1.0, 3], [3, 1]]))).depth == pytest.approx(2)


def test_a_matrix_is_packed_by_the_columns_of_its_lower_triangle():
    matrix = np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, 6]])
    assert pack(matrix) == pytest.approx([1, 2 * 2**0.5, 3 * 2**0.5, 4, 5 * 2**0.5, 6])
    assert unpack(pack(matrix), 3) == pytest.approx(matrix)


@pytest.mark.parametrize(
    "given", [{"zero": -1}, {"nonnegative": 1.5}, {"second_order": 3}, {"semidefinite": [0]}, {"power": [1]}]
)
def test_a_bad_size_is_named(given):
    with pytest.raises(InputError, match=next(iter(given))):
        Cones(**given)
