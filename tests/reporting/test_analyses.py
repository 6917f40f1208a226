from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd
import pytest
from reporting.made import make_run
from scipy import stats

from rhotau import results
from rhotau.results import ResultsError, performance_profile


def test_nested_profiles_rank_the_second_against_the_third():
    """Beside a, c looks better than b at small τ, though b beats it on three problems of five."""
    table = pd.DataFrame({"a": [2, 1, 1, 1, 2], "b": [1.5, 1.2, 4, 5, 5], "c": [1, 2, 2, 20, 20]})
    waves = results.nested_profiles(performance_profile(table))
    assert list(waves) == ["All algorithms", "Without a"]
    assert waves["All algorithms"].rho(1).to_dict() == {"a": 0.8, "b": 0, "c": 0.2}
    assert waves["Without a"].rho(1).to_dict() == {"b": 0.6, "c": 0.4}


def test_bands_agree_with_resampling_the_problems():
    generator = np.random.default_rng(0)
    profile = performance_profile(generator.lognormal(size=(60, 2)))
    lower, upper = results.confidence_bands(profile, [1, 2, 5])
    draws = generator.choice(profile.values["algorithm 1"], (20_000, 60))
    for tau in (1, 2, 5):
        expected = np.quantile((draws <= tau).mean(axis=1), [0.025, 0.975])
        found = [band.loc[tau, "algorithm 1"] for band in (lower, upper)]
        assert found == pytest.approx(expected, abs=1.01 / 60)


@pytest.mark.parametrize("problems", [12, 2500])
def test_a_pair_agrees_with_scipy(problems):
    logs = np.random.default_rng(3).normal([0, 2.5 / problems**0.5], 1, (problems, 2))
    profile = performance_profile(np.exp(logs), shift=0)
    pair = results.pairwise(profile).iloc[0]
    d = np.log(profile.costs[pair["second"]] / profile.costs[pair["first"]]).to_numpy()
    test = stats.ttest_1samp(d, 0)
    assert pair["p_value"] == pytest.approx(test.pvalue)
    assert np.log([pair["low"], pair["high"]]) == pytest.approx(tuple(test.confidence_interval()))
    assert (pair["better"], pair["worse"]) == ((d > 0).sum(), (d < 0).sum())


def test_the_verdict_is_that_of_the_interval_and_equal_algorithms_seldom_differ():
    generator, alarms = np.random.default_rng(0), 0
    for _ in range(200):
        count = generator.integers(2, 40)
        costs = generator.lognormal(0, 2, (count, 1)) * generator.lognormal(0, 0.5, (count, 3))
        costs[generator.random(costs.shape) < 0.05] = inf
        pairs = results.pairwise(costs)
        assert pairs["significant"].equals(pairs["low"] > 1) and pairs["significant"].equals(
            pairs["p_value"] < 0.05
        )
        assert ((pairs["low"] <= pairs["ratio"]) & (pairs["ratio"] <= pairs["high"])).all()
        alarms += pairs["significant"].any()
    assert alarms <= 14


@pytest.mark.parametrize(("differing", "significant"), [(0, False), (1, False), (5, False), (8, True)])
def test_a_few_failures_among_ties_are_no_more_than_a_sign_test_makes_of_them(differing, significant):
    costs = np.ones((100, 2))
    costs[:differing, 1] = inf
    assert results.pairwise(costs)["significant"].item() == significant


def test_only_real_differences_are_significant_even_among_many_pairs():
    table = np.random.default_rng(0).lognormal(0, 0.3, (60, 40))
    table[:, 0] /= 3
    table[:, 2] = table[:, 1]
    pairs = results.pairwise(performance_profile(table))
    assert len(pairs) == 40 * 39 / 2
    assert pairs["significant"].tolist() == (pairs["first"] == "algorithm 1").tolist()


def test_virtual_algorithms_and_budgets():
    profile = performance_profile(pd.DataFrame({"a": [1, 8, inf], "b": [4, 2, 5]}))
    both = results.with_virtual(profile)
    assert both.costs["virtual best"].tolist() == [1, 2, 5]
    assert both.costs["virtual worst"].tolist() == [4, 8, inf]
    assert both.values["a"].equals(profile.values["a"])
    assert results.budget_curves(profile).share(4).to_dict() == {"a": 1 / 3, "b": 2 / 3}


def test_scaling_finds_the_exponents_and_breakdowns_split_the_problems():
    n = np.arange(1, 41) * 100
    table = pd.DataFrame(
        {"n": n, "linear": 3.0 * n, "square": np.where(n < 3500, 1e-3 * n**2, inf), "never": inf}
    )
    profile = performance_profile(table)
    fits = results.scaling(profile).fits
    assert fits.loc["linear", ["exponent", "factor"]].tolist() == pytest.approx([1, 3])
    assert fits.loc["square", ["exponent", "unsolved"]].tolist() == pytest.approx([2, 6])
    assert np.isnan(fits.loc["never", "exponent"])
    parts = results.breakdown(profile, "n")
    assert {title: part.algorithms[0] for title, part in parts.items()} == {
        "n: 100 to 1,000": "square",
        "n: 1,100 to 2,000": "square",
        "n: 2,100 to 3,000": "square",
        "n: 3,100 to 4,000": "linear",
    }
    with pytest.raises(ResultsError, match="They have: n"):
        results.breakdown(profile, "family")


def test_accuracy_counts_a_stopped_solve_but_never_a_wrong_one():
    rows = [
        ("p", "a", "solved", 1e-9, 10),
        ("p", "b", "iteration_limit", 1e-4, 11),
        ("p", "c", "wrong", 1e-5, 0),
    ]
    table = pd.DataFrame(rows, columns=["problem", "algorithm", "status", "residual", "objective"]).assign(
        time=1
    )
    profile = performance_profile(table)
    assert results.accuracy_profile(profile).values.loc["p"].to_dict() == {"a": 1e-9, "b": 1e-4, "c": inf}
    assert results.accuracy_profile(profile, "objective").values.loc["p"].tolist() == [1e-16, 0.1, inf]
    with pytest.raises(ResultsError, match="no convergence histories"):
        results.data_profile(profile)


def test_data_profile_worked_by_hand(tmp_path):
    """With f₀ = 110, f_L = 10 and tolerance 0.1, the target is 20."""
    values = {"fast": [110, 20, 10], "slow": [110, 21, 19], "flaky": [110, 50, 21]}
    points = [("p1", name, 2001 * k, f) for name, history in values.items() for k, f in enumerate(history)]
    histories = pd.DataFrame(points, columns=["problem", "algorithm", "work", "value"])
    profile = performance_profile(replace(make_run(tmp_path), histories=histories))
    assert results.data_profile(profile, 0.1).values.to_dict("index") == {
        "p1": {"fast": 1, "slow": 2, "flaky": inf}
    }
    assert results.data_profile(profile, 0.1, size=None).values.loc["p1", "slow"] == 4002
