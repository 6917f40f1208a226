"""The paragraph on the set-up says what was done, and nothing else."""

from dataclasses import replace

import numpy as np
import pandas as pd
from reporting.made import store_cells, timed

from rhotau.reports import views
from rhotau.results import performance_profile


def paragraph(data, **reading):
    return views.build("setup", performance_profile(data, **reading)).explanation


def two_solvers(folder):
    return store_cells(folder, [timed("p", "ant", 1), timed("p", "bee", 2)], suite="qp", scale="standard")


def test_it_repeats_what_the_run_notes(tmp_path, monkeypatch):
    monkeypatch.setattr("rhotau.results.store.run.thread_notes", lambda *_: ["bee used 4 cores."])
    text = paragraph(two_solvers(tmp_path).folder)
    assert "limited to 1 thread" in text and "bee used 4 cores." in text and "of the suite qp. " in text


def test_it_names_only_the_versions_of_those_compared_and_whose_commit(tmp_path):
    provenance = {
        "contestants": {name: {"solver": {"version": "1.0"}} for name in ("ant", "bee")},
        "packages": {"rhotau": "0.1"},
        "commit": "abc",
    }
    run = replace(two_solvers(tmp_path), provenance=provenance)
    text = paragraph(run, algorithms=["ant"])
    assert "ant 1.0" in text and "bee" not in text and "Our code was at commit abc" in text
    assert "rhotau was at commit abc" in paragraph(
        replace(run, provenance=provenance | {"rhotau": {"commit": "abc"}})
    )


def test_separate_runs_are_not_said_to_have_taken_turns(tmp_path):
    runs = [store_cells(tmp_path / name, [timed("p", name, 1)]).folder for name in ("ant", "bee")]
    assert "took turns" not in paragraph(runs) and "2 runs, which were timed apart" in paragraph(runs)


def test_results_that_are_missing_are_named_in_the_paragraph_and_under_the_summary():
    rows = [("p", "ant", 1), ("p", "ant", 2), ("q", "ant", 4), ("p", "bee", 3)]
    profile = performance_profile(pd.DataFrame(rows, columns=["problem", "algorithm", "time"]))
    text, said = paragraph(profile), "Problems that have no result count as unsolved: 1 for bee."
    assert said in text and said in views.build("summary", profile).table.notes
    assert "counted as 8, twice the largest" in text and "their median" in text
    assert "twice" not in paragraph(np.array([[1, np.inf]]), fail_at=10)


def test_a_run_that_counts_evaluations_has_a_budget_and_local_minima(tmp_path):
    cells = [timed("p", "ant", 1, counts={"start_value": 1.0, "evaluations": 5})]
    assert "budget of evaluations" in paragraph(store_cells(tmp_path / "nonlinear", cells))
    assert "budget" not in paragraph(two_solvers(tmp_path / "qp"))
