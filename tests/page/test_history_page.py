"""The page of a history."""

from dataclasses import replace

import numpy as np
import pytest
from page.reports import rows, traces

from rhotau.reports.gate.history import write_history
from rhotau.results.comparison.findings import Policy
from rhotau.results.comparison.groups import Case
from rhotau.results.comparison.history import Commit, trace
from rhotau.results.comparison.side import Record, Side
from rhotau.results.comparison.turns import Turns


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Of six commits the third does not build, and the fourth is 1.4 times slower."""
    subjects = ["Start", "Tidy", "Break the build", "Allow <b>wider</b> inputs", "Rename", "Release"]
    span = [Commit(str(k) * 40, (), "2025-01-01", "", subject) for k, subject in enumerate(subjects)]
    commits, truth, rng = [*span[:2], *span[3:]], [1, 1, 1.4, 1.4, 1.4], np.random.default_rng(0)
    plan, cases = {"suite": "made", "tolerance": 1e-6}, {"p": Case("p", "f")}
    sides = [Side(commit.sha, plan, cases, {("p", "a"): Record("solved")}) for commit in commits]
    rounds = [{("p", "a"): [time * rng.lognormal(0, 0.02) for time in truth]} for _ in range(10)]
    made = trace(commits, {span[2]: "make failed"}, [Turns(sides, rounds)], Policy())
    folder = tmp_path_factory.mktemp("history")
    write_history(replace(made, span=span), folder)
    return folder / "history.html"


def test_the_culprit_has_one_size_and_interval_and_a_skipped_commit_its_place(visit, history):
    page = visit(history)
    ((commit, *_, ratio, interval, verdict),) = rows(page, "#steps")
    assert (commit, verdict) == ("3333333", "slower") and float(ratio[:-1]) == pytest.approx(1.4, rel=0.03)
    headline = page.text_content("#headline")
    assert headline.startswith("3333333 (Allow <b>wider</b> inputs)")
    assert f"{ratio} the time ({interval})" in headline and "may also lie in 2222222" in headline

    assert [row[-1] for row in rows(page, "#commits")] == ["measured"] * 2 + ["skipped"] + ["measured"] * 3
    ((_, x, y),) = traces(page, ".plot")
    plot = page.eval_on_selector(".plot", "plot => [plot.data[0], plot.layout.shapes]")
    line, (stripe,) = plot
    assert x == [0, 1, 3, 4, 5] and stripe["x0"] < 2 < stripe["x1"]
    assert f"{ratio} the commit before ({interval})" in line["text"][2]
    low, high = map(float, interval.split(" to "))
    bar = (y[2] + line["error_y"]["array"][2]) / (y[2] - line["error_y"]["arrayminus"][2])
    assert bar == pytest.approx(high / low, rel=2e-3)


def test_on_a_phone_the_chart_is_tall_and_nothing_overflows(visit, history):
    page = visit(history, width=375)
    traces(page, ".plot")
    assert page.locator(".main-svg").first.bounding_box()["height"] >= 300
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
