import itertools

import numpy as np
import pytest
from consensus import dense
from consensus.systems import planted

from rhotau.algorithms import solve
from rhotau.algorithms.feasibility.consensus import composed, tangents
from rhotau.algorithms.feasibility.consensus.constraints import unit_constraints
from rhotau.algorithms.feasibility.consensus.driver import prepare
from rhotau.algorithms.feasibility.consensus.iteration import Progress, iterate
from rhotau.algorithms.feasibility.consensus.relaxation import expansion, step_back
from rhotau.algorithms.options import expand_grid, parse_options
from rhotau.algorithms.registry import find_algorithm
from rhotau.problems import LinearSystem

# Section 5.5 of Brion (2018). The third example's first two right-hand sides are misprinted as 8.
EXAMPLES = {
    1: ([[-0.2, -1], [-0.2, 1], [1, 0]], [0, 0, 5], [-4, -0.5]),
    2: ([[0.5, -1], [-1, 1], [1, 0]], [0, 0, 5], [-4, -3]),
    3: ([[16, -8, -1], [-16, -8, -1], [0, 8, -1], [0, 0, 1]], [-8, -8, 0, 5], [0, 0.5, 2]),
}
# The 17 printed counts that follow from the text.
COUNTS = {
    1: {"basic": 348, "dbmax": 347, "maud": 347, "tuda": 65, "gda": 65},
    2: {"basic": 524, "fdfar": 273, "dbavg": 524, "dbmax": 524, "maud": 524, "tuda": 524},
    3: {"basic": 2038, "fdfar": 1096, "dbavg": 1242, "dbmax": 626, "ba": 1106, "maud": 1381},
}


@pytest.mark.parametrize(("example", "method"), [(k, method) for k in COUNTS for method in COUNTS[k]])
def test_the_published_iteration_counts(example, method):
    A, b, x0 = EXAMPLES[example]
    system = LinearSystem(A, row_upper=b)
    result = solve(system, f"cc-{method}", x0=x0, tolerance=1e-6, max_iterations=5000, presolve=False)
    assert (result.status, result.iterations) == ("solved", COUNTS[example][method])


@pytest.mark.parametrize("seed", range(4))
def test_all_168_variants_follow_the_dense_standard_form(seed):
    system = planted(seed)
    x0 = np.random.default_rng(seed).uniform(-20, 20, 9)
    for acceleration, direction, weights in itertools.product(dense.EXPONENTS, range(4), range(3)):
        variant = composed.compose(acceleration=acceleration, direction=direction, weights=weights)
        setup, work = prepare(system, variant, x0, 1e-6)
        iterate(setup, work, Progress(0, 1e-6), 16)
        expected = dense.point_after(16, system, x0, acceleration, direction, weights)
        assert abs(work.x - expected).max() <= 1e-6 * abs(expected).max(), (acceleration, direction, weights)


def test_the_grid_has_168_different_variants_and_holds_table_9_1():
    entry = find_algorithm(LinearSystem, "cc")
    labels = expand_grid(entry, "cc:acceleration=*:direction=*:weights=*")
    variants = {composed.compose(**parse_options(entry, label)) for label in labels}
    assert len(labels) == len(variants) == 168
    named = {composed.tuned_plain(), composed.tuned_level(), composed.tuned_tuda(), composed.tuned_gda()}
    assert len(named & variants) == 4


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("dense_columns", [0, 1, 3])
def test_tangent_factors_match_the_full_matrix(monkeypatch, listed, dense_columns):
    if not listed:
        monkeypatch.setattr(tangents, "PAIRS_ALWAYS_LISTED", 0)
        monkeypatch.setattr(tangents, "PAIRS_PER_NONZERO", 0)
    rng = np.random.default_rng(dense_columns)
    A = rng.normal(size=(60, 25)) * (rng.random((60, 25)) < 0.15)
    A[np.arange(60), rng.integers(25, size=60)] = 1
    A[:, :dense_columns] = 3 * rng.normal(size=(60, dense_columns))
    normals = unit_constraints(LinearSystem(A), with_bounds=False).normals
    angles = tangents.prepare_angles(normals, 25)
    assert angles.listed == listed
    for share in (0.1, 0.5, 1):
        pull, g = rng.normal(size=60) * (rng.random(60) < share), np.zeros(60)
        violated = np.flatnonzero(pull).astype(np.uint32)
        tangents.find_tangents(normals, angles, pull, violated, g)
        vectors = (A * pull[:, None])[violated]
        expected = dense.tangents(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
        np.testing.assert_allclose(np.minimum(g[violated], 1e6), np.minimum(expected, 1e6), rtol=1e-6)


# Distances before and after a movement: B is met 0.8 of the way along it, and C left behind at 0.6.
GROUPS = {"A": (3, 1), "B": (-4, 1), "C": (3, -2), "D": (1, 2)}
TABLE_5_1 = {"BC": -0.3, "BCD": -0.7, "CD": -0.7, "A": 0, "AD": -0.5, "AC": 0, "ACD": -0.5, "AB": -0.1}
TABLE_5_1 |= {"ABD": -0.5, "ABC": -0.1, "ABCD": -0.5}


@pytest.mark.parametrize("groups", TABLE_5_1)
def test_step_back_follows_table_5_1(groups):
    constraints = unit_constraints(LinearSystem(np.eye(len(groups)), row_upper=0), with_bounds=False)
    before, after = np.array([GROUPS[name] for name in groups], dtype=float).T.copy()
    assert step_back(constraints, before, after, 1e-6, 1e-6) == pytest.approx(TABLE_5_1[groups], abs=1e-6)


@pytest.mark.parametrize(
    ("after", "multiple"),
    [
        ([0, 0], 0),  # All satisfied.
        ([12, 15], 0),  # All worse.
        ([8, 9], (4 + 9) / 2),  # The mean of the coefficients (5.7).
        ([8, 10.05], 4),  # One insignificantly worse.
        ([8, 11, 0], 0),  # Over a tenth satisfied.
        ([1, 21], 0),  # One over twice as violated.
        ([9.9, 15], 0),  # Worse on average.
        ([5, 12.5], 1),  # 1 / (1.4 − 1), capped.
        ([1, 12.5], 1 / 4.4),
    ],
)
def test_expansion_follows_the_prose_of_section_5_7_2(after, multiple):
    size = len(after)
    constraints = unit_constraints(LinearSystem(np.eye(size), row_upper=0), with_bounds=False)
    pull, violated = np.full(size, -10.0), np.arange(size, dtype=np.uint32)
    assert expansion(constraints, pull, violated, np.array(after, float), 1e-6, 1e-6) == pytest.approx(
        multiple
    )
