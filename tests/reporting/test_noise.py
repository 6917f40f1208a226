import numpy as np
import pandas as pd
import pytest
from reporting.made import make_noisy_run, store_cells, timed
from scipy import stats

from rhotau.reports.summary import lead, noisy_wins
from rhotau.results import confidence_bands, pairwise, performance_profile, with_virtual


def repeated(samples, **options):
    """The profile of an array of problems × algorithms × samples, as a table with repeated rows."""
    rows = [(f"p{p}", "abc"[a], time) for (p, a, _), time in np.ndenumerate(samples)]
    return performance_profile(pd.DataFrame(rows, columns=["problem", "algorithm", "time"]), **options)


def test_a_win_is_within_the_noise_if_the_samples_overlap(tmp_path):
    cells = [
        *(timed("clear", "a", 1, 1.1, 1.2), timed("clear", "b", 1.3, 1.4, 9)),
        *(timed("close", "a", 1, 1.1, 1.35), timed("close", "b", 1.3, 1.4, 1.5)),
        *(timed("alone", "a", 1, 1, 1, status="wrong"), timed("alone", "b", 0.5, 2, 3)),
        *(timed("exact tie", "a", 2, 2, 2), timed("exact tie", "b", 2, 2, 2)),
    ]
    profile = performance_profile(store_cells(tmp_path, cells))
    assert profile.wins_within_noise().to_dict() == {"a": 1, "b": 0}
    assert noisy_wins(profile)[0].endswith(": 1 of 5 (a 1 of 3).")
    assert with_virtual(profile).wins_within_noise()[lambda wins: wins > 0].to_dict() == {"a": 1}
    assert profile.among(["a"]).wins_within_noise().tolist() == [0]


def test_nothing_is_said_of_noise_without_samples():
    profile = repeated(np.ones((3, 2, 1)))
    assert profile.wins_within_noise() is None and noisy_wins(profile) == []


@pytest.mark.parametrize("count", [2, 7, 8, 30, 1500])
def test_the_range_of_many_samples_is_the_interval_of_their_median(count):
    noise = repeated(np.arange(1.0, count + 1).reshape(1, 1, -1)).noise
    rank = max(1, int(stats.binom.ppf(0.05, count, 0.5)))
    assert (noise.low.item(), noise.high.item()) == (rank, count + 1 - rank)


@pytest.mark.parametrize("problems", [40, 2100])
def test_a_lead_of_a_tenth_of_a_percent_is_no_finding_beside_a_spread_of_18(problems):
    medians = np.random.default_rng(0).lognormal(size=(problems, 1, 1)) * np.array([[1], [1.001]])
    steady, noisy = (repeated(medians * np.array([1 - half, 1, 1 + half])) for half in (1e-6, 0.09))
    sure, unsure = (pairwise(profile).iloc[0] for profile in (steady, noisy))
    assert sure.ratio == unsure.ratio and sure.significant and not unsure.significant
    assert unsure.low < 1 < sure.low <= sure.high < unsure.high
    assert "undecided" in lead(noisy)[0] and "undecided" not in lead(steady)[0]
    assert [band["a"].item() for band in confidence_bands(steady, 1)] == [1, 1]
    lower, upper = confidence_bands(noisy, 1)
    assert (lower.to_numpy() < 0.5).all() and (upper.to_numpy() > 0.5).all()
    assert [band["b"].item() for band in confidence_bands(noisy, 1.25)] == [1, 1]


def test_bands_hold_the_curve_of_a_second_measurement_of_the_same_problems():
    generator = np.random.default_rng(0)
    true = generator.lognormal([[0], [0.1], [0.5]], 0.1, (50, 3, 1))
    first, *again = (repeated(true * generator.lognormal(0, 0.1, (50, 3, 3))) for _ in range(11))
    taus = [1, 1.1, 1.3, 1.6]
    lower, upper = confidence_bands(first, taus)
    shares = [pd.DataFrame([other.rho(tau) for tau in taus], taus)[lower.columns] for other in again]
    assert np.mean([(lower <= share) & (share <= upper) for share in shares]) >= 0.95
    widest_without_noise = np.ptp(stats.binom.interval(0.95, 50, 0.5)) / 50
    assert (upper - lower).max(axis=None) < 2 * widest_without_noise


@pytest.mark.parametrize("problems", [60, 2500])
def test_the_interval_is_that_of_the_ratio_in_the_ranking(problems):
    generator = np.random.default_rng(1)
    costs = generator.lognormal(0, 2, (problems, 1)) * generator.lognormal([0, 1], 0.5, (problems, 2))
    profile = performance_profile(costs, shift=3)
    pair = pairwise(profile).iloc[0]

    def ratio(first, second, axis=-1):
        return (stats.gmean(second + 3, axis) - 3) / (stats.gmean(first + 3, axis) - 3)

    assert pair.ratio == pytest.approx(ratio(*costs.T)) == profile.summary()["relative"].iloc[1]
    low, high = stats.bootstrap(
        tuple(costs.T), ratio, paired=True, n_resamples=1500, method="percentile", rng=0
    ).confidence_interval
    assert [pair.low, pair.high] == pytest.approx([low, high], abs=0.08 * (high - low))


def test_an_interval_does_not_depend_on_how_many_pairs_are_shown(tmp_path):
    profile = performance_profile(make_noisy_run(tmp_path))
    columns = ["ratio", "low", "high"]
    assert pairwise(profile, best=2).loc[0, columns].equals(pairwise(profile).loc[0, columns])


def test_noise_counts_once_and_equal_algorithms_still_differ_at_most_one_time_in_twenty():
    generator, found = np.random.default_rng(4), []
    for _ in range(60):
        times = generator.lognormal(0, 0.3, (12, 2, 1)) * generator.lognormal(0, 0.3, (12, 2, 3))
        profile = repeated(times, shift=0)
        pair = pairwise(profile).iloc[0]
        low, high = stats.ttest_rel(*np.log(profile.costs.to_numpy()).T[::-1]).confidence_interval()
        found.append((pair.significant, np.log(pair.high / pair.low) / (high - low)))
    alarms, widths = np.array(found).T
    assert np.median(widths) == pytest.approx(1) and widths.min() > 1 - 1e-9
    assert alarms.sum() <= stats.binom.ppf(0.99, 60, 0.05)


@pytest.mark.parametrize(("factor", "significant"), [(1, False), (0.8, False), (3, True)])
def test_no_difference_rests_on_missing_results(factor, significant):
    times = np.random.default_rng(5).lognormal(size=40)
    rows = [(f"p{p}", "all", time) for p, time in enumerate(times)]
    rows += [(f"p{p}", "half", factor * time) for p, time in enumerate(times[:20])]
    profile = performance_profile(pd.DataFrame(rows, columns=["problem", "algorithm", "time"]), fail_at=1000)
    pair = pairwise(profile).iloc[0]
    assert pair.ratio > 10 and pair.low <= 1.01 * factor and pair.ratio < pair.high
    assert pair.significant == significant == (pair.p_value < 0.05) == ("undecided" not in lead(profile)[0])
