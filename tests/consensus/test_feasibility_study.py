import numpy as np
import pandas as pd
import pytest

from rhotau.harness.studies.feasibility import comparison, concurrency, presolving
from rhotau.harness.studies.feasibility.experiments import EXISTING, NEW
from rhotau.harness.studies.lab import Lab


def outcomes(new, existing):
    """Cells in which run k of a group's twelve ends at the distance that its function gives; 0 is solved."""
    rows = [
        (problem, f"{method}/{start}", method, start, distance_of(4 * start + k))
        for problem in ("bnl1", "shell", "standata")
        for methods, distance_of in ((NEW, new), (EXISTING, existing))
        for k, method in enumerate(methods)
        for start in range(3)
    ]
    cells = pd.DataFrame(rows, columns=["problem", "algorithm", "method", "start", "max_distance"])
    distance = cells["max_distance"]
    return cells.assign(
        status=np.where(distance == 0, "solved", "iteration_limit"),
        cost=np.where(distance == 0, 100, np.inf),
        iterations=np.where(distance == 0, 100, 5000),
        sum_distance=distance,
        violated=np.ceil(distance),
        time=1 + distance,
    )


@pytest.mark.parametrize(("new", "existing"), [(0.0, 1.0), (1.0, 0.0), (1.0, 1.0)])
def test_the_comparisons_follow_the_data(new, existing):
    cells = outcomes(lambda k: new, lambda k: existing)
    performance, time = comparison.new_against_existing(cells)
    assert performance.holds == comparison.solved_problems(cells).holds == (new < existing)
    assert time.holds == (new > existing)
    assert comparison.four_cores(cells).holds == (new == 1)  # The published distances are near 0.8.


@pytest.mark.parametrize(("initial", "holds"), [(100.0, [True, False]), (0.5, [False, True])])
def test_the_reductions_follow_the_data(initial, holds):
    before, after = outcomes(lambda k: initial, lambda k: initial), outcomes(lambda k: 2.0, lambda k: 2.0)
    assert [claim.holds for claim in comparison.reductions(after, before)] == holds


@pytest.mark.parametrize(("poor_runs", "holds"), [(2, True), (11, False)])
def test_few_cores_suffice_only_if_good_runs_are_common(poor_runs, holds):
    solved, unsolved = concurrency.curves(outcomes(lambda k: 9.0 if k < poor_runs else 1.0, lambda k: 1.0))
    assert (solved.holds, unsolved.holds) == (None, holds)


def test_the_uniform_sign_rule_finds_more_after_highs(data, tmp_path):
    table = presolving.uniform_sign(Lab("quick", tmp_path)).table.set_index("problem")
    assert {"adlittle", "finnis", "scorpion"} <= set(table.index)  # As in Table 8.7.
    assert (table["removed variables"] <= table["variables"]).all()
