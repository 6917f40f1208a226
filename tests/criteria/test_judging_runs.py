"""A run under one criterion, judged again by the others."""

import numpy as np
import pytest

from rhotau.harness import run
from rhotau.results import ResultsError, open_run

PLUGIN = """
import time
import numpy as np
from rhotau.algorithms import Solution, algorithm
from rhotau.problems import Instance, LinearSystem, Program, suite

@suite("lines", problem_type=Program)
def lines(scale):
    for side in (1.0, 1e4):
        yield Instance(f"b{side:g}", lambda rng, side=side: Program(LinearSystem([[1.0]], row_lower=side), c=[1.0]))

def convert(problem):
    time.sleep(0.03)
    return problem.constraints.row_lower

@algorithm("off", solves=Program, prepare=convert, margin=10)
def off(side, by: float = 0.0, y: float = 1.0, status: str = "solved", tolerance: float = 0.0):
    return Solution(
        side + by, status, dual=[y] if y else None, counts={"asked": tolerance, "absolute_gap": -1},
        solve_time=0.25, provenance={"version": "7", "options": {"eps": np.float64(tolerance)}},
    )
"""
LABELS = ["off", "off:by=2e-5", "off:by=1", "off:y=0", "off:y=-1000", "off:by=1:status=feasible"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("criteria")
    (folder / "lines.py").write_text(PLUGIN)
    options = {"plugins": [folder / "lines.py"], "algorithms": LABELS, "repeats": 1, "keep_solutions": True}
    for name in ("strict", "absolute"):
        run("lines", criterion=name, out=folder / name, **options)
    return {name: open_run(folder / name) for name in ("strict", "absolute")}


def statuses(judged, problem):
    return judged.cells.query("problem == @problem")["status"].tolist()


def test_judging_again_gives_the_verdicts_of_a_run_under_that_criterion(runs):
    again = runs["strict"].judged("absolute")
    assert statuses(runs["absolute"], "b1") == [
        "solved",
        "inaccurate",
        "wrong",
        "unverified",
        "wrong",
        "feasible",
    ]
    assert again.cells["status"].tolist() == runs["absolute"].cells["status"].tolist()
    assert again.criterion.sentence == runs["absolute"].criterion.sentence
    assert statuses(again, "b10000")[1:3] == ["inaccurate", "inaccurate"]
    assert statuses(runs["absolute"].judged("relative:1e-3"), "b10000")[:3] == ["solved"] * 3


def test_claimed_takes_the_solvers_word_and_counts_what_the_check_refuses(runs):
    claimed = runs["absolute"].judged("claimed")
    assert set(claimed.cells["status"]) == {"solved", "feasible"}
    assert any("refuse 8 of the solvers' 12 claims" in note for note in claimed.notes)
    assert "own claims" in claimed.criterion.sentence


def test_a_criterion_that_was_not_stored_is_refused(runs):
    for stored, asked in (("absolute", "strict"), ("strict", "strict:1e-3"), ("strict", "miplib")):
        with pytest.raises(ResultsError, match=asked.partition(":")[0]):
            runs[stored].judged(asked)


def test_a_count_keeps_its_column_and_cannot_stand_in_for_a_measure(runs):
    cells = runs["absolute"].cells
    assert (cells["absolute_gap"] == -1).all() and cells["check_absolute_gap"].max() > 1
    assert "check_absolute_gap" in runs["absolute"].criterion.measures


def test_the_margin_is_stated_and_applies_only_to_the_strict_check(runs):
    assert runs["strict"].cells["asked"].tolist() == pytest.approx([1e-7] * 12, abs=0)
    assert (runs["absolute"].cells["asked"] == 1e-6).all()
    assert any("margin: off 10" in note for note in runs["strict"].notes)
    assert runs["absolute"].provenance["contestants"]["off"]["solver"] == {
        "version": "7",
        "options": {"eps": 1e-6},
    }


def test_prepare_is_not_charged_and_is_shown(runs):
    cells = runs["absolute"].cells
    assert (cells["prepare_time"] >= 0.03).all() and cells["time"].median() < 0.015
    assert (cells["solve_time"] == 0.25).all()


def test_solutions_are_kept(runs):
    kept = runs["absolute"].solution("b10000", "off:by=1")
    assert np.array_equal(kept["x"], [10001]) and np.array_equal(kept["y"], [1])
