import math

import numpy as np
import pytest
from scipy import stats

from rhotau.results.comparison.sequential import LOOKS, SequentialTest
from rhotau.results.comparison.timing import Speed, judge_times

FAMILIES = {f"{family}{number}": family for family in "vwxyz" for number in range(2)}
PAIRS = [(problem, algorithm) for problem in FAMILIES for algorithm in "ab"]


def simulate(seed, slowdown=lambda algorithm, family: 1.0, layout=0.02, rounds=40):
    """Each process has its own bias for each algorithm, each time its noise, and some a burst on top."""
    rng = np.random.default_rng(seed)
    test = SequentialTest(PAIRS, FAMILIES, 0.05)
    while test.wanted() and test.rounds < rounds:
        bias = {algorithm: rng.normal(0, layout, 2) for algorithm in "ab"}
        drift = rng.lognormal(0, 0.3)
        times = {}
        for problem, algorithm in sorted(test.wanted()):
            bursts = (rng.random(2) < 0.02) * rng.exponential(0.3, 2)
            old, new = drift * np.exp(bias[algorithm] + rng.normal(0, 0.02, 2) + bursts)
            times[problem, algorithm] = (old, new * slowdown(algorithm, FAMILIES[problem]))
        test.add_round(times)
    return test


def slower(test):
    return {group for group, timing in test.timings().items() if timing.speed is Speed.SLOWER}


def test_identical_code_raises_no_alarm_and_the_intervals_cover():
    tests = [simulate(seed) for seed in range(100)]
    assert sum(bool(slower(test)) for test in tests) <= 1
    missed = sum(any(not t.low <= 1 <= t.high for t in test.timings().values()) for test in tests)
    assert missed <= 5


def test_a_tenth_slower_is_caught_and_only_that_algorithm_is_named():
    found = [
        slower(simulate(seed, lambda algorithm, _: 1.1 if algorithm == "b" else 1)) for seed in range(40)
    ]
    assert sum({algorithm for algorithm, _ in groups} == {"b"} for groups in found) >= 39


def test_one_slow_family_is_not_averaged_away():
    def factor(algorithm, family):
        return 1 if algorithm == "b" else 1.3 if family == "x" else 1.3**-0.25

    for seed in range(10):
        assert slower(simulate(seed, factor)) == {("a", "x")}


def test_noise_is_inconclusive_and_keeps_the_sampling_going():
    noisy, calm = simulate(0, layout=0.5, rounds=1000), simulate(0, layout=0.001)
    assert {timing.speed for timing in noisy.timings().values()} == {Speed.INCONCLUSIVE}
    assert {timing.speed for timing in calm.timings().values()} == {Speed.UNCHANGED}
    assert calm.rounds < noisy.rounds == LOOKS[-1]


@pytest.mark.parametrize("rounds", [0, 1, 2])
def test_too_few_rounds_decide_nothing(rounds):
    timings = simulate(0, lambda *_: 5.0, rounds=rounds).timings()
    assert {timing.speed for timing in timings.values()} == {Speed.INCONCLUSIVE}


def test_a_cell_that_starts_failing_drops_out():
    test = SequentialTest([("p", "a"), ("q", "a")], {"p": "f", "q": "f"}, 0.05)
    test.add_round({("p", "a"): (1, 0.5), ("q", "a"): (1, 100)})
    while test.wanted():
        test.add_round({("p", "a"): (1, 0.5)})
    assert test.timings()["a", "f"].speed is Speed.FASTER
    assert test.timings()["a", "f"].ratio == pytest.approx(0.5)


def test_intervals_agree_with_scipy():
    values = np.random.default_rng(0).normal(0.1, 0.05, 20)
    few = judge_times(list(values[:6]), 1.0, 0.05, 0.01)
    assert np.log([few.low, few.high]) == pytest.approx(
        stats.ttest_1samp(values[:6], 0).confidence_interval(0.99)
    )
    many = judge_times(list(values), 1.0, 0.05, 0.01)
    yuen = stats.ttest_ind(values, np.zeros(20), equal_var=False, trim=0.1).confidence_interval(0.99)
    assert (math.log(many.low), math.log(many.high)) == pytest.approx(yuen)
