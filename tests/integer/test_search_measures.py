import math

import numpy as np
import pandas as pd
import pytest

from rhotau.reports import views
from rhotau.results import ResultsError, performance_profile
from rhotau.results.analysis.brackets import affected, brackets
from rhotau.results.analysis.primal import primal_integral, with_primal_integrals
from rhotau.results.analysis.variability import seed_pairs, seed_spread
from rhotau.results.store.writer import Cell, Sample, Store

CELLS = pd.DataFrame(
    [
        ["easy", "a", "solved", 0.5, 0, 3],
        ["easy", "b", "solved", 0.5, 0, 3],
        ["hard for a", "a", "solved", 15, 300, 9],
        ["hard for a", "b", "solved", 0, 0, 9],
        ["hard for b", "a", "solved", 3, 10, 5],
        ["hard for b", "b", "wrong", 0.1, 1, 1],
        ["open", "a", "time_limit", 64, 70, 7],
        ["open", "b", "time_limit", 63, 90, 8],
        ["pending", "a", "solved", 1, 1, 1],
        ["easy", "absent", "unsupported", math.nan, math.nan, math.nan],
    ],
    columns=["problem", "algorithm", "status", "time", "nodes", "iterations"],
)


def test_brackets_by_hand():
    table = brackets(CELLS, 63).set_index(["subset", "algorithm"])
    sizes = table["instances"].xs("a", level="algorithm").to_dict()
    assert sizes == {"all": 4, "[0, 63]": 3, "[1, 63]": 2, "[10, 63]": 2, "solved by all": 2}
    # (16 · 4)^½ − 1 and (1 · 64)^½ − 1; the nodes are those of the one instance that both solved.
    assert table.loc["[10, 63]"].to_numpy().ravel() == pytest.approx([2, 2, 7, 300, 2, 1, 7, 0])
    assert table.loc[("solved by all", "a"), "nodes"] == pytest.approx(100)


def test_affected_instances_leave_out_those_that_nobody_finished():
    assert affected(CELLS)[lambda flags: flags].index.tolist() == ["hard for a", "hard for b"]


@pytest.mark.parametrize(
    ("times", "values", "best", "integral"),
    [
        ([], [], 10, 60),
        ([1, 3], [20, 10], 10, 2),
        ([2, 90], [-5, -10], -10, 2 + 58 / 2),
        ([1, 2], [5, -10], -10, 2),
        ([1, 2], [3, 1e-13], 0, 2),
    ],
)
def test_the_primal_integral_by_hand(times, values, best, integral):
    assert primal_integral(np.array(times), np.array(values), best, 60) == pytest.approx(integral)


def test_all_cells_of_a_problem_are_measured_against_the_best_of_the_run():
    stored = {"evidence:sign": [-1, -1, None], "evidence:reached": [10, 5, None], "best_known": [8, 8, None]}
    cells = pd.DataFrame(
        {"problem": "p", "algorithm": [*"abc"], "incumbents": [1, 1, None], "time": [4, 61, 61], **stored}
    )
    cells["status"] = ["solved", "time_limit", "crashed"]
    histories = pd.DataFrame({"problem": "p", "algorithm": [*"ab"], "work": [3, 2], "value": [10, 5]})
    assert with_primal_integrals(cells, histories, 60)["primal_integral"].tolist() == [3, 2 + 58 / 2, 60]
    lost = with_primal_integrals(cells, histories[:1], 60)["primal_integral"]
    assert lost.isna().tolist() == [False, True, False]


def test_the_convergence_of_a_maximum_is_its_primal_gap(tmp_path):
    counts = {"incumbents": 2, "evidence:sign": -1, "evidence:reached": 10}
    with Store(tmp_path / "run") as store:
        store.create({"suite": "mip", "algorithms": ["a"], "time_limit": 60}, {}, [("p", "f", {})])
        store.add(Cell("p", "a", "solved", samples=[Sample(4.0)], counts=counts, history=[(1, 5), (3, 10)]))
    profile = performance_profile(tmp_path / "run")
    (series,) = views.build("convergence", profile, problem="p").panels[0].series
    seconds, gaps = series.x, series.y
    assert seconds.tolist() == [0, 1, 3, 4] and gaps == pytest.approx([1, 0.5, 0, 0], abs=1e-6)
    with pytest.raises(ResultsError, match="no common start"):
        views.build("data", profile)


def seeded_times(rng, factor):
    index = pd.MultiIndex.from_product([range(12), range(3)], names=["problem", "seed"])
    level, spread = (
        np.repeat(values, 3)[:, None] for values in (rng.normal(1, 2, 12), rng.exponential(0.3, 12))
    )
    return pd.DataFrame(np.exp(level + spread * rng.standard_t(4, (36, 2))) * [1, factor], index, ["a", "b"])


def test_seeds_alone_seldom_set_two_algorithms_apart_and_a_real_difference_does():
    rng = np.random.default_rng(0)
    assert sum(seed_pairs(seeded_times(rng, 1), 1)["beyond_seeds"][0] for _ in range(200)) <= 10
    slower = seed_pairs(seeded_times(rng, 3), 1).iloc[0]
    assert (slower["second"], slower["beyond_seeds"]) == ("b", True) and 1 < slower["low"] < 3 < slower[
        "high"
    ]


def test_the_spread_names_the_most_erratic_problem():
    index = pd.MultiIndex.from_product([["calm", "erratic"], [0, 1]], names=["problem", "seed"])
    spread = seed_spread(pd.DataFrame({"a": [1, 1, 4, 16]}, index), 0).loc["a"]
    assert spread.tolist() == [pytest.approx(2), pytest.approx(4), 2.5, 4, "erratic"]
