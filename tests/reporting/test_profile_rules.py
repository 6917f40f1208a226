import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rhotau.results import ResultsError, performance_profile

COSTS = st.one_of(st.integers(1, 5).map(float), st.floats(1e-6, 1e6), st.sampled_from([math.inf, math.nan]))
TABLES = arrays(float, st.tuples(st.integers(1, 8), st.integers(1, 4)), elements=COSTS)
TAUS = (1, 1.5, 2, 3, 100, 1e13)


def shares(profile):
    return {tau: profile.rho(tau).to_dict() for tau in TAUS}


@given(TABLES)
@example(np.array([[1, 1], [1, 2], [0.5, 1], [np.nan, 2]]))
def test_a_profile_is_the_definition_never_falls_and_ends_at_the_solved_share(table):
    profile = performance_profile(table)
    for a in range(table.shape[1]):
        name = f"algorithm {a + 1}"
        ratios = [row[a] / min(filter(math.isfinite, row)) for row in table if math.isfinite(row[a])]
        for tau in TAUS:
            assert profile.rho(tau)[name] == sum(ratio <= tau * (1 + 1e-15) for ratio in ratios) / len(table)
        x, y = profile.steps(name)
        assert (np.diff(x) > 0).all() and (np.diff(y) > 0).all()
        assert (y[-1] if len(y) else 0) == profile.rho(math.inf)[name] == len(ratios) / len(table)


@given(TABLES, st.randoms(), st.floats(1e-6, 1e6))
def test_a_profile_is_unchanged_by_reordering_rows_or_scaling_a_problem(table, random, factor):
    profile = performance_profile(table)
    rows = [(f"p{p}", f"algorithm {a + 1}", cost) for (p, a), cost in np.ndenumerate(table)]
    random.shuffle(rows)
    reordered = performance_profile(pd.DataFrame(rows, columns=["problem", "solver", "time"]))
    assert shares(reordered) == shares(profile)
    assert reordered.algorithms == profile.algorithms
    scaled = table.copy()
    scaled[random.randrange(len(table))] *= factor
    assert shares(performance_profile(scaled)) == shares(profile)


def test_ties_all_win_and_unsolved_problems_stay():
    table = [[1, 1, np.nan], [np.inf, np.inf, np.inf], [0.07, 0.01, np.inf], [np.nan, 3, np.inf]]
    profile = performance_profile(table, algorithms=["a", "b", "never"])
    assert profile.summary()[["solved", "wins"]].T.to_dict("list") == {
        "b": [3, 3],
        "a": [2, 1],
        "never": [0, 0],
    }
    assert profile.rho(7).to_dict() == {"b": 0.75, "a": 0.5, "never": 0}


def test_zeros_are_raised_to_a_floor_and_still_win():
    table = pd.DataFrame({"a": [0, 0, 4], "b": [0, 2, 2]})
    profile = performance_profile(table)
    assert profile.floor == 1
    assert profile.values.to_dict("list") == {"a": [1, 1, 2], "b": [1, 2, 1]}
    assert performance_profile(table, floor=4).rho(1).tolist() == [1, 1]
    assert performance_profile(table * 0).rho(1).tolist() == [1, 1]


def test_the_mean_counts_a_failure_at_the_limit_or_above_every_success():
    table = pd.DataFrame({"a": [2, 8], "b": [2, 50]})
    means = performance_profile(table, fail_at=50, shift=1).summary()["shifted_geomean"]
    assert means.tolist() == pytest.approx([math.sqrt(3 * 9) - 1, math.sqrt(3 * 51) - 1])
    assert performance_profile(table.replace(50, np.inf)).penalty == 16


def test_the_shift_follows_the_scale_of_the_data():
    table = np.array([[2.0, 5], [30, 90], [400, 500]])
    seconds, microseconds = performance_profile(table), performance_profile(table * 1e-6)
    assert microseconds.summary()["relative"].tolist() == pytest.approx(
        seconds.summary()["relative"].tolist()
    )


def test_frames_are_read_whatever_their_index():
    long = pd.DataFrame({"problem": list("ppqq"), "solver": list("abab"), "time": [1, 2, 6, 3]})
    wide = long.pivot(index="problem", columns="solver", values="time")
    unnamed = wide.rename_axis(None)
    for frame in (long, long.set_index(["problem", "solver"]), wide, unnamed, unnamed.reset_index()):
        assert performance_profile(frame).values.to_dict() == {"a": {"p": 1, "q": 2}, "b": {"p": 2, "q": 1}}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ([[1, -2]], {}, "negative cost"),
        ([[1, -np.inf]], {}, "negative cost"),
        (np.empty((0, 2)), {}, "empty"),
        ([1, 2], {}, "shape"),
        ([[1, 2]], {"algorithms": ["a"]}, "2 columns"),
        ([[1, 2]], {"floor": 0}, "floor"),
        ([[1, 2]], {"shift": -1}, "shift"),
        ([[1, 2]], {"fail_at": math.nan}, "positive"),
    ],
)
def test_bad_arrays_are_refused(table, options, message):
    with pytest.raises(ResultsError, match=message):
        performance_profile(table, **options)
