import numpy as np
import pandas as pd
import pytest

from rhotau.harness.studies.feasibility import comparison, concurrency, presolving, tuning
from rhotau.harness.studies.feasibility.experiments import EXISTING, NEW, Outcomes
from rhotau.harness.studies.lab import Lab
from rhotau.results.analysis.portfolio import read_portfolio


def outcomes(new, existing):
    """Cells in which run k of a group's twelve ends at the distance that its function gives; 0 is solved."""
    rows = [
        (problem, f"{method}/{start}", method, start, distance_of(4 * start + k))
        for problem in comparison._PUBLISHED
        for methods, distance_of in ((NEW, new), (EXISTING, existing))
        for k, method in enumerate(methods)
        for start in range(3)
    ]
    return Outcomes(cells_of(rows))


def cells_of(rows):
    cells = pd.DataFrame(rows, columns=["problem", "algorithm", "method", "start", "max_distance"])
    distance = cells["max_distance"]
    return cells.assign(
        status=np.where(distance == 0, "solved", "iteration_limit"),
        cost=np.where(distance == 0, 100, np.inf),
        iterations=np.where(distance == 0, 100, 5000),
        sum_distance=distance,
        violated=np.ceil(distance),
    )


@pytest.mark.parametrize(("new", "verdict"), [(0.0, "holds"), (2.0, "does not hold")])
def test_the_comparisons_follow_the_data(new, verdict):
    test = outcomes(lambda k: new, lambda k: 1.0)
    assert (
        comparison.new_against_existing(test).verdict == comparison.solved_problems(test).verdict == verdict
    )


def test_the_published_distances_agree_with_themselves_and_not_with_others():
    cells = outcomes(lambda k: 1.0, lambda k: 1.0).cells
    published = cells.assign(max_distance=cells["problem"].map(comparison._PUBLISHED))
    assert comparison.four_cores(Outcomes(published)).verdict == "holds"
    assert comparison.four_cores(Outcomes(cells)).verdict == "does not hold"
    assert comparison.four_cores(Outcomes(cells, "Fewer starts.")).verdict == "undecided"


@pytest.mark.parametrize(
    ("initial", "verdicts"), [(1e4, ["holds", "does not hold"]), (0.5, ["does not hold", "holds"])]
)
def test_the_reductions_follow_the_data(initial, verdicts):
    before, after = outcomes(lambda k: initial, lambda k: initial), outcomes(lambda k: 2.0, lambda k: 2.0)
    assert [claim.verdict for claim in comparison.reductions(after, before)] == verdicts


@pytest.mark.parametrize(("poor_runs", "verdict"), [(2, "holds"), (11, "does not hold")])
def test_few_cores_suffice_only_if_good_runs_are_common(poor_runs, verdict):
    runs = outcomes(lambda k: 9.0 if k < poor_runs else 1.0, lambda k: 1.0).cells
    solved, unsolved = concurrency.curves(Outcomes(runs[runs["method"].isin(NEW)]))
    assert (solved.verdict, unsolved.verdict) == ("undecided", verdict)


def measured_as(distance, monkeypatch):
    def measure(lab, name, methods):
        rows = [(p, f"{m}/{s}", m, s, distance(m, s)) for p in "abc" for m in methods for s in range(3)]
        return Outcomes(cells_of(rows))

    monkeypatch.setattr(tuning, "measure", measure)


def test_step_back_is_judged_without_acceleration(monkeypatch):
    def distance(method, start):
        accelerated, step_back = "acceleration=none" not in method, "step_back=true" in method
        return 10 - 4 * accelerated - 2 * ("flexible=true" in method) + (step_back == accelerated)

    measured_as(distance, monkeypatch)
    flexible, side_effects, acceleration, step_back = tuning.options(None)
    assert flexible.verdict == acceleration.verdict == step_back.verdict == "holds"
    assert side_effects.verdict == "does not hold"
    assert "+1.00" in step_back.measured and "−1.00" in step_back.reason


@pytest.mark.parametrize(("at_origin", "verdict"), [(3.0, "holds"), (1.0, "does not hold")])
def test_the_best_random_start_meets_the_origin(at_origin, verdict, monkeypatch):
    measured_as(lambda method, start: (at_origin, 2.0, 4.0)[start], monkeypatch)
    assert tuning.starting_points(None).verdict == verdict


@pytest.mark.parametrize(
    ("best", "shortfall", "verdicts"),
    [
        (("none", 0, 1), "", ["holds", "holds", "holds"]),
        (("ba1", 0, 0), "", ["holds", "undecided", "does not hold"]),
        (("ba1", 0, 0), "Nine problems.", ["undecided"] * 3),
    ],
)
def test_the_best_sets_are_judged_only_on_all_problems(best, shortfall, verdicts):
    costs = {name: [10.0 if point == best else 100.0] * 3 for name, point in tuning.VARIANTS.items()}
    portfolio = read_portfolio(pd.DataFrame(costs, pd.Index(list("abc"), name="problem")).reset_index())
    assert [claim.verdict for claim in tuning.set_claims(portfolio, shortfall)] == verdicts


def test_the_uniform_sign_rule_finds_more_after_highs(data, tmp_path):
    table = presolving.uniform_sign(Lab("quick", tmp_path)).table.set_index("problem")
    assert {"adlittle", "finnis", "scorpion"} <= set(table.index)  # As in Table 8.7.
    assert (table["removed variables"] <= table["variables"]).all()
