import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest

from rhotau.results import ResultsError
from rhotau.results.analysis.portfolio import read_portfolio
from rhotau.results.analysis.portfolio_math import best_set, expected_best

TABLE_6_1 = pd.DataFrame(
    {
        "A1": [20, 100, 100, 20],
        "A2": [20, 20, 100, 100],
        "A3": [20, 100, 20, 100],
        "A4": [1000, 20, 20, 1000],
        "A5": [20, 1000, 1000, 20],
    },
    ["p1", "p2", "p3", "p4"],
)


def portfolio_of(*rows):
    columns = ["problem", "algorithm", "status", "time", "residual"]
    return read_portfolio(pd.DataFrame(rows, columns=columns))


def test_table_6_1_selects_the_two_that_are_worst_alone():
    portfolio = read_portfolio(TABLE_6_1)
    assert portfolio.best_set() == portfolio.best_set(size=2) == ["A4", "A5"]
    assert (portfolio.coverage(["A4", "A5"]), portfolio.coverage(["A1", "A2"])) == (1, 0.75)


@pytest.mark.parametrize("total", range(1, 9))
def test_formula_6_6_matches_enumeration(total):
    outcomes = np.random.default_rng(total).integers(1, 9, total).astype(float)
    for cores in range(1, total + 1):
        enumerated = np.mean([min(drawn) for drawn in itertools.combinations(outcomes, cores)])
        assert expected_best(outcomes, cores) == pytest.approx(enumerated)
    assert expected_best(outcomes, total + 5) == outcomes.min()


def test_formula_6_6_with_many_runs_and_infinite_outcomes():
    assert expected_best(np.arange(1.0, 3361), 1500) == pytest.approx(3361 / 1501)
    assert [expected_best(np.array([1, np.inf, 4]), p) for p in (1, 2, 3)] == [np.inf, pytest.approx(2), 1]


@pytest.mark.parametrize("seed", range(12))
def test_the_integer_program_matches_brute_force(seed):
    scores = np.random.default_rng(seed).random((4, 5, 7)) < 0.35
    share = (1, 0.8, 0.6)[seed % 3]
    needed = np.minimum(round(5 * share), scores.any(axis=2).sum(axis=1))

    def served(members):
        return scores[:, :, list(members)].any(axis=2).sum(axis=1)

    subsets = [members for size in range(8) for members in itertools.combinations(range(7), size)]
    best = min(
        (len(members), -served(members).sum()) for members in subsets if (served(members) >= needed).all()
    )
    found = np.flatnonzero(best_set(scores, share))
    assert (served(found) >= needed).all() and (len(found), -served(found).sum()) == best
    best_pair = max(served(members).sum() for members in subsets if len(members) == 2)
    assert served(np.flatnonzero(best_set(scores, share, 2))).sum() == best_pair


def test_scores_and_pairwise_scores():
    portfolio = portfolio_of(
        ("easy", "a", "solved", 10, 0),
        ("easy", "b", "solved", 19, 0),
        ("easy", "c", "solved", 20, 0),
        ("easy", "d", "iteration_limit", 1, 1e-4),
        ("hard", "a", "iteration_limit", 9, 3.0),
        ("hard", "b", "time_limit", 9, 2.9),
        ("hard", "c", "iteration_limit", 9, 2.0),
        ("hard", "d", "wrong", 1, 0.1),
        *(("hopeless", name, "crashed", None, None) for name in "abcd"),
    )
    assert portfolio.scores().to_numpy().tolist() == [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 0]]
    assert portfolio.best_set() == ["b"]
    pairwise = portfolio.pairwise()
    assert list(pairwise.loc["a"]) == pytest.approx([0, 0, 0, 2 / 3])
    assert np.array_equal(pairwise, -pairwise.T)
    two = portfolio.on_cores([2]).set_index("problem")
    assert list(two["solved"]) == [1, 0, 0]
    assert two.at["easy", "cost"] == pytest.approx((3 * 10 + 2 * 19 + 20) / 6)
    assert two.at["hard", "residual"] == pytest.approx((3 * 2 + 2 * 2.9 + 3) / 6)


def test_starts_are_grouped_and_options_compared():
    portfolio = portfolio_of(
        *(("p", f"m:fast=true:start=random:seed={k}", "solved", 1 if k else 9, 0) for k in range(5)),
        *(("p", f"m:fast=false:start=random:seed={k}", "solved", 3, 0) for k in range(5)),
        ("p", "other", "solved", 7, 0),
    )
    assert list(portfolio.costs["other"]) == [7] * 5
    assert portfolio.best_set(0.8) == ["m:fast=true"]
    assert portfolio.best_set(1) == ["m:fast=true", "m:fast=false"]
    assert portfolio.option_scores().to_numpy().tolist() == [["fast", "true", "false", 0.6]]


def test_a_quick_failure_is_not_a_gain():
    portfolio = portfolio_of(("p", "a", "solved", 10, 0), ("p", "b", "error", 0.1, None))
    assert portfolio.on_cores([1])[["solved", "cost"]].to_numpy().tolist() == [[0.5, 10]]


@pytest.mark.parametrize(
    "ask",
    [
        lambda portfolio: portfolio.best_set(0),
        lambda portfolio: portfolio.best_set(math.nan),
        lambda portfolio: portfolio.best_set(size=6),
        lambda portfolio: portfolio.on_cores([0]),
    ],
)
def test_bad_requests_are_refused(ask):
    with pytest.raises(ResultsError):
        ask(read_portfolio(TABLE_6_1))


def test_the_command_on_a_table(bench, tmp_path):
    TABLE_6_1.to_csv(tmp_path / "table.csv", index_label="problem")
    document = json.loads(bench("portfolio", "table.csv", "--json", "--cores", 5).stdout)
    assert document["best_sets"] == [{"share": 1, "size": 2, "coverage": 1, "methods": ["A4", "A5"]}]
    assert [row["cost"] for row in document["cores"] if row["cores"] == 5] == [20] * 4
    assert "80" in bench("portfolio", "table.csv", "--share", 80, status=2).stderr


def test_the_command_on_a_run_of_another_suite(bench):
    options = ["--scale", "quick", "--algorithms", "dbr,mb", "--problems", "quadratic*", "--repeats", 1]
    bench("run", "--suite", "knapsack", *options, "--out", "run")
    printed = bench("portfolio", "run").stdout
    assert all(part in printed for part in ("dbr", "Best minimum sets", "Pairwise scores", "speed-up"))
