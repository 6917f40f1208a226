"""Unfinished runs, seeds, tolerances and conflicts, from the store to each form of report."""

import json

import numpy as np
import pytest
from reporting.made import invoke, store_cells, timed

from rhotau.problems import Evidence
from rhotau.results import (
    ResultsError,
    accuracy_profile,
    data_profile,
    performance_profile,
    read_portfolio,
)


def every_form(folder):
    """What each way of reporting a run says."""
    for name in ("r.html", "r.md", "r.tex"):
        yield invoke("report", folder, "--out", folder / name).stdout
        yield (folder / name).read_text()
    yield invoke("profile", folder, "--json").stderr
    yield invoke("portfolio", folder).stderr


def test_pending_cells_are_not_failures_and_every_report_says_so(tmp_path):
    cells = [timed("p", "ant", 2), timed("p", "bee", 1), timed("q", "ant", 1)]
    run = store_cells(tmp_path, cells, ["p", "q", "r"], algorithms=["ant", "bee", "new"])
    profile = performance_profile(run)
    assert profile.costs.to_dict() == {"bee": {"p": 1}, "ant": {"p": 2}}
    assert profile.results.failures().empty and read_portfolio(run).costs.shape == (1, 2)
    assert len(performance_profile(run, algorithms="ant").costs) == 2
    assert all("unfinished, with 6 cells pending" in text for text in every_form(tmp_path))
    assert not any("0 are missing" in text for text in every_form(tmp_path))
    assert "covers 1 of 3 problems. Not ranked yet: new." in invoke("profile", tmp_path).stdout
    assert json.loads(invoke("profile", tmp_path, "--json").stdout)["pending"] == 6
    invoke("export", tmp_path, "--out", tmp_path / "exported.csv")
    assert performance_profile(tmp_path / "exported.csv").costs.equals(profile.costs)


def test_every_report_names_a_contradiction_and_can_leave_it_out(tmp_path):
    values = {("disputed", "ant"): 1, ("disputed", "bee"): 2, ("plain", "ant"): 1, ("plain", "bee"): 1}
    cells = [timed(*key, 1, objective=f, counts=Evidence(f, f).as_measures()) for key, f in values.items()]
    store_cells(tmp_path, cells)
    *reports, portfolio = every_form(tmp_path)
    assert all("contradict each other on 1 problem: disputed" in text for text in (*reports, portfolio))
    assert all("bee reached 2, but ant reached 1" in text for text in reports)
    kept = json.loads(invoke("profile", tmp_path, "--json", "--drop-conflicts").stdout)
    assert kept["problems"] == 1 and kept["conflicts"][0]["problem"] == "disputed"
    assert "contradict" not in invoke("profile", tmp_path, "--problems", "plain").stdout


def test_seeds_are_repetitions_of_one_problem(tmp_path):
    times = {"ant": [1, 2, 9], "bee": [3, 4, 5]}
    cells = [
        timed("p", name, time, time, seed=seed) for name in times for seed, time in enumerate(times[name])
    ]
    statuses = enumerate(["time_limit", "wrong", "solved"])
    cells += [timed("p", "cat", 1, status=status, seed=seed) for seed, status in statuses]
    run = store_cells(tmp_path, cells, seed=0, seeds=3)
    profile = performance_profile(run)
    assert profile.costs.loc["p"].to_dict() == {"ant": 2, "bee": 4, "cat": np.inf}
    assert profile.wins_within_noise()["ant"] == 1
    assert any("cat: 1 time_limit; cat: 1 wrong" in note for note in profile.results.notes)
    one = performance_profile(run, where={"seed": 2})
    assert one.costs.loc["p"].to_dict() == {"cat": 1, "bee": 5, "ant": 9}
    assert one.noise.low[0, 2] == 9


def test_each_tolerance_has_its_own_profile_and_conflicts(tmp_path):
    def cell(name, tolerance, time, f):
        evidence = Evidence(f + tolerance, f - tolerance).as_measures()
        return timed("p", name, time, tolerance=tolerance, objective=f, counts=evidence)

    cells = [
        cell("ant", 0.1, 1, 1),
        cell("bee", 0.1, 2, 1.01),
        cell("ant", 1e-9, 8, 1),
        cell("bee", 1e-9, 3, 1.01),
    ]
    run = store_cells(tmp_path, cells, tolerance=1e-9, tolerances=[0.1, 1e-9])
    tight, loose = performance_profile(run), performance_profile(run, where={"tolerance": "1e-1"})
    assert (tight.algorithms, loose.algorithms) == (["bee", "ant"], ["ant", "bee"])
    assert (len(tight.results.conflicts), len(loose.results.conflicts)) == (1, 0)
    assert "--where tolerance=" in tight.results.notes[0]
    with pytest.raises(ResultsError, match="one tolerance"):
        performance_profile(run, where={"tolerance": "<1"})
    first, second = invoke("report", tmp_path).stdout.split("At tolerance 1e-09:")
    assert "At tolerance 0.1:" in first and "ratio of bee to ant is 2.00" in first
    assert "contradict" in second and "contradict" not in first
    page = (tmp_path / "report.html").read_text()
    assert "bee ranks first" in page and '"name": "0.1"' in page and '"name": "1e-09"' in page
    assert "tolerance 0.1" in (tmp_path / "profile-tolerance-0.1.svg").read_text()


def test_a_failure_is_shown_with_its_log(tmp_path):
    failed = timed("p", "bee", status="crashed", message="signal 11", facts={"log": "logs/p/bee.log"})
    store_cells(tmp_path, [timed("p", "ant", 1, facts={"log": "logs/p/ant.log"}), failed])
    assert f"signal 11\n    its output is in {tmp_path}/logs/p/bee.log" in invoke("profile", tmp_path).stdout


@pytest.mark.parametrize("status", ["unverified", "crashed", "error", "wrong", "unsupported"])
def test_an_answer_that_was_not_confirmed_counts_in_no_analysis(tmp_path, status):
    exact = {"residual": 0.0, "objective": 0.0, "history": [(0, 1), (1, 0)]}
    cells = [timed("p", "ant", 2, **exact), timed("p", "bee", 1, status=status, **exact)]
    profile = performance_profile(store_cells(tmp_path, cells))
    errors = (accuracy_profile(profile, error) for error in ("residual", "objective", "history"))
    for curves in (profile, data_profile(profile), *errors):
        assert curves.share(np.inf)[lambda share: share > 0].to_dict() == {"ant": 1}
    assert read_portfolio(tmp_path).scores().sum().to_dict() == {"ant": 1, "bee": 0}
    assert list(profile.results.failures()) == [status]


def test_a_crashed_solve_in_a_table_is_not_exact(tmp_path):
    rows = ["p1,ant,solved,1,1e-6", "p2,ant,solved,1,1e-6", "p1,bee,solved,1,1e-3", "p2,bee,crashed,1,0"]
    (tmp_path / "t.csv").write_text("\n".join(["problem,solver,status,time,error", *rows]))
    printed = invoke("profile", tmp_path / "t.csv", "--kind", "accuracy", "--error", "error").stdout
    assert ["bee", "0.0%", "0.0%", "0.0%", "50.0%"] in map(str.split, printed.splitlines())


def test_an_option_of_zero_is_not_taken_for_no_option(tmp_path):
    store_cells(tmp_path, [timed("p", "ant", 1), timed("p", "bee", 2)])
    assert "whole runs" in invoke("export", tmp_path, "--format", "baseline", "--shift", 0, status=2).output
