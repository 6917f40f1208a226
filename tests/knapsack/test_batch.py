import numpy as np
import pytest

from rhotau.algorithms import solve, solve_batch
from rhotau.problems import InputError, Knapsack
from rhotau.problems.knapsack.generator import RECIPES


def draw(family, m, n):
    rng = np.random.default_rng(0)
    arrays = {name: rng.uniform(*limits, (m, n)) for name, limits in RECIPES[family].ranges.items()}
    arrays |= {"lower": rng.uniform(0.1, 1, (m, n)), "upper": rng.uniform(1, 4, n)}
    inside = arrays["lower"] + rng.random((m, 1)) * (arrays["upper"] - arrays["lower"])
    return arrays, (arrays.get("a", 1) * inside).sum(axis=1)


@pytest.mark.parametrize("family", RECIPES)
@pytest.mark.parametrize("sense", ["==", "<="])
def test_each_row_is_its_own_problems_optimum(family, sense):
    arrays, b = draw(family, 1500, 19)
    b[::7] *= 100 if sense == "<=" else 1
    batch = solve_batch(family, b=b, sense=sense, **arrays)
    assert (batch.status == "solved").all()
    for row in range(0, len(batch), 50):
        own = {name: np.broadcast_to(values, batch.x.shape)[row] for name, values in arrays.items()}
        alone = solve(getattr(Knapsack, family)(**own, b=b[row], sense=sense), "mmb")
        np.testing.assert_allclose(batch.x[row], alone.x, rtol=1e-9)
        assert batch.dual[row] == pytest.approx(alone.dual, rel=1e-8, abs=1e-250)
        assert batch[row].status == "solved"


@pytest.mark.parametrize("family", ["quadratic", "stratified"])
def test_threads_and_warm_starts_change_nothing(family):
    arrays, b = draw(family, 10_001, 20)
    cold = solve_batch(family, b=b, **arrays)
    for options in ({"threads": 2}, {"mu0": cold.dual}, {"mu0": 5}, {"mu0": -cold.dual}):
        np.testing.assert_allclose(solve_batch(family, b=b, **arrays, **options).x, cold.x, rtol=1e-9)


def test_odd_rows_cost_only_themselves():
    w = [[1, 1], [1, 1], [0, 0], [0, 0]]
    lower = [[0], [0], [0], [-np.inf]]
    batch = solve_batch("quadratic", w=w, c=[1.5, 0.5], lower=lower, b=[2, -1, 2, 2])
    assert (
        list(batch.status)
        == [result.status for result in batch]
        == ["solved", "infeasible", "solved", "unbounded"]
    )
    np.testing.assert_array_equal(batch.x, [[1.5, 0.5], [np.nan] * 2, [2, 0], [np.nan] * 2])
    assert "0 or more" in batch[-3].message


def test_the_check_of_a_row_is_real():
    batch = solve_batch("sampling", c=[1, 4], b=[3, 6])
    np.testing.assert_allclose(batch.x, [[1, 2], [2, 4]])
    batch.x[1] = 3
    assert [result.status for result in batch] == ["solved", "wrong"]


def test_no_problems():
    assert solve_batch("sampling", c=np.empty((0, 3)), b=1).x.shape == (0, 3)


@pytest.mark.parametrize(
    ("family", "arguments", "message"),
    [
        ("samplin", {"c": [1]}, "Did you mean sampling"),
        ("sampling", {}, "needs the array c"),
        ("sampling", {"c": [1], "uper": 2}, "Did you mean upper"),
        ("sampling", {"c": [[1, 2], [3, -4]]}, r"in problem 1, c\[1\] is -4"),
        ("sampling", {"c": [[1, 2], [np.nan, 4]]}, r"in problem 1, c\[0\] is nan"),
        ("sampling", {"c": [[1, 2], [3]]}, "rows of one length"),
        ("sampling", {"c": np.ones((3, 2))}, r"c \(3, 2\), b \(2,\)"),
        ("sampling", {"c": np.ones((2, 2, 2))}, "one row per problem"),
        ("sampling", {"c": np.ones((2, 0))}, "at least one item"),
        ("sampling", {"c": [1], "mu0": [1, 2, 3]}, "mu0"),
        ("sampling", {"c": [1], "sense": ">="}, "sense"),
    ],
)
def test_bad_input_is_named(family, arguments, message):
    with pytest.raises(InputError, match=message):
        solve_batch(family, b=[1, 2], **arguments)
