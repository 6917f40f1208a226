"""One state, in the address, and everything follows it."""

import csv
import json
import re
from urllib.parse import urlencode

import numpy as np
import pytest
from page.reports import QP_SOLVERS, assert_draws, rows, sort_by, traces, write_page
from reporting.made import invoke, make_noisy_run, make_run

from rhotau.reports import views, write_report
from rhotau.reports.summary import conventions, headline, lead, noisy_wins, ranking_table
from rhotau.results import confidence_bands, data_profile, history_profile, open_run, performance_profile


def assert_ranks(page, profile):
    assert page.text_content("#headline") == headline(profile)
    assert page.text_content("#certainty") == " ".join([*lead(profile), *noisy_wins(profile)])
    assert rows(page, "#ranking") == ranking_table(profile).texts()


def test_a_tolerance_holds_throughout(visit, qp):
    page = visit(qp)
    assert "tolerance 1e-09" in page.text_content("h1")
    assert ["p00", "osqp", "iteration_limit"] in [row[:3] for row in rows(page, "#failures")]
    page.select_option("#tolerance", "1e-06")
    profile = performance_profile(qp.parent, where={"tolerance": 1e-6})
    assert_ranks(page, profile)
    assert_draws(page, profile)
    assert "tolerance 1e-06" in page.title() and "ε = 1e-06" in page.text_content("#solved")
    assert "1e-09" not in page.inner_text("header")
    assert [row[0] for row in rows(page, "#failures") if row[1] == "osqp"] == ["p59"]
    for kind in ("pairs", "nested", "residuals"):
        assert rows(page, f"#{kind}") == views.build(kind, profile).table.texts()
    assert rows(page, "#by-family") == views.build("groups", profile).table.texts()

    loose_only = ["p07", "highs", "wrong", "row 3 is violated"]
    assert loose_only not in rows(page, "#failures")
    page.select_option("#tolerance", "0.001")
    assert loose_only in rows(page, "#failures")


def test_a_criterion_brings_its_sentence_formula_and_failures(visit, qp):
    page = visit(qp)
    page.select_option("#criterion", "absolute")
    rule = open_run(qp.parent).levels()[-1].judged("absolute").criterion
    sentence, formula = page.locator("#solved p").all_text_contents()
    assert sentence == rule.sentence and rule.formula in formula
    assert_ranks(page, performance_profile(qp.parent, criterion="absolute"))
    failing = {(row[0], row[1]) for row in rows(page, "#failures")}
    assert ("p10", "piqp") in failing and ("p01", "clarabel") not in failing


def test_a_profile_of_evaluations_has_its_own_ranking(visit, nonlinear):
    page, profile = visit(nonlinear), performance_profile(nonlinear.parent)
    assert page.text_content("#headline").startswith("hasty ranks first")
    page.select_option("#cost", "evaluations")
    assert page.text_content("#headline").startswith("frugal ranks first")
    assert_ranks(page, performance_profile(nonlinear.parent, cost="evaluations"))
    page.select_option("#cost", "evaluations to accuracy 0.001")
    assert page.text_content("#headline").startswith("frugal ranks first")
    assert rows(page, "#ranking") == ranking_table(history_profile(profile, 1e-3)).texts()
    assert_draws(page, history_profile(profile, 1e-3))
    assert rows(page, "#not-solved") == [["stuck", "8"]]
    page.select_option("#view", label="Data profile")
    assert_draws(page, data_profile(profile, 1e-3))


def test_a_setting_of_qpbenchmark_has_its_own_unsolved_problems_and_failures(visit, data, tmp_path):
    table = data / "tables/qpbenchmark/maros_meszaros.csv"
    page = visit(write_report(performance_profile(table), tmp_path / "report.html"))
    profile = performance_profile(table, where={"settings": "high_accuracy"})
    unsolved = list(profile.costs.index[np.isinf(profile.costs).all(axis=1)])
    for keep in (
        lambda: page.select_option("#setting", "high_accuracy"),
        lambda: page.fill("#find", "high_acc"),
    ):
        page.click("#reset")
        assert "ranks 4 settings together" in page.text_content("#cautions")
        keep()
        assert not page.text_content("#cautions")
        assert "have no result count as unsolved: 76 for " in page.text_content("#unproven")
        assert "32 problems that no algorithm solved" in page.text_content("#conventions")
        assert page.text_content("#conventions") == " ".join(conventions(profile))
        assert [row[0] for row in rows(page, "#unsolved")] == unsolved
        failed = np.isinf(profile.results.costs).sum().sum()
        assert page.text_content("#section-failures .explanation") == f"{failed:,} failures."
        assert page.locator("#algorithms label:visible").count() == 14
    page.select_option("#setting", "high_accuracy")
    pens = page.evaluate("plot.data.filter(t => !t.meta).map(t => t.line.color + t.line.dash)")
    assert len(set(pens)) == 14


def test_with_an_algorithm_hidden_the_interval_and_undecided_stay(visit, qp):
    page = visit(qp, "tolerance=1e-6&problems=p2")
    page.get_by_role("checkbox", name="highs").uncheck()
    assert "(95% interval " in page.text_content("#certainty") and "undecided" in page.text_content(
        "#certainty"
    )
    chosen = {"algorithms": ["piqp", "clarabel", "osqp"], "problems": "p2*", "where": {"tolerance": 1e-6}}
    assert_ranks(page, performance_profile(qp.parent, **chosen))


def test_back_a_reload_and_a_link_give_the_same_view(visit, qp, tmp_path):
    def view(page):
        controls = "[...document.querySelectorAll('input, select')].map(c => [c.value, c.checked])"
        curves = traces(page)
        page.evaluate("undrawn.forEach(plot => paint(plot))")
        return page.evaluate(controls), page.inner_text("main"), curves

    page = visit(qp)
    opening = view(page)
    page.locator("#filter").press_sequentially("p1")
    filtered = view(page)
    page.get_by_role("checkbox", name="osqp").uncheck()
    page.get_by_role("checkbox", name="svm").uncheck()
    page.select_option("#cost", "iterations")
    page.select_option("#view", "budget")
    page.check("#virtual")
    sort_by(page, "#results", "highs")
    chosen, link = view(page), page.url
    assert len({opening[1], filtered[1], chosen[1]}) == 3

    (tmp_path / "elsewhere.html").write_text("<link rel=icon href=data:,>")
    page.goto((tmp_path / "elsewhere.html").as_uri())
    page.go_back()
    assert view(page) == chosen
    page.reload()
    assert view(page) == chosen == view(visit(qp, link.partition("#")[2], new_tab=True))
    page.bring_to_front()
    for _ in range(6):
        page.go_back()
    assert view(page) == filtered
    page.go_back()
    assert view(page) == opening


def test_the_top_says_what_counts_as_unsolved_without_having_failed(visit, tmp_path):
    table = tmp_path / "times.csv"
    lines = ["p,a,1,solved", "q,a,1,solved", "r,a,1,unverified", "p,b,2,solved", "q,b,2,unsupported"]
    table.write_text("\n".join(["problem,algorithm,time,status", *lines]))
    page = visit(write_report(performance_profile(table), tmp_path / "report.html"))
    assert page.text_content("#unproven") == (
        "Problems that have no result count as unsolved: 1 for b. "
        "Problems that were declined count as unsolved: 1 for b. "
        "Problems that have an unverified answer count as unsolved: 1 for a."
    )
    assert page.text_content("#conventions") == " ".join(conventions(performance_profile(table)))
    page.fill("#filter", "p")
    assert not page.text_content("#unproven")
    page.fill("#filter", "none such")
    assert page.text_content("h1").endswith("by time, 0 of 3 problems")


def test_an_address_that_asks_for_what_the_report_lacks_is_named(visit, qp):
    page = visit(qp, "tolerance=1e-12&hide=<b>mosek&limit=x&figure=constructor&sort.ranking=nothing")
    assert "tolerance 1e-12, algorithm <b>mosek" in page.text_content("#cautions")
    assert_ranks(page, performance_profile(qp.parent))


def test_time_brackets_follow_the_selection_and_sorted_rows_keep_their_bracket(visit, search):
    def expected(**chosen):
        table = views.build("brackets", performance_profile(search.parent, **chosen)).table
        return [[str(cell.value) for cell in row] for row in table.cells()]

    page = visit(search)
    assert rows(page, "#brackets") == expected()
    sort_by(page, "#brackets", "time (s)")
    sort_by(page, "#brackets", "time (s)")
    after = rows(page, "#brackets")
    assert sorted(after) == sorted(expected()) and [row[0] for row in after] == [row[0] for row in expected()]
    assert {row[2] for row in after[::3]} == {"glpk"}

    page = visit(search, "hide=scip&problems=m0")
    assert rows(page, "#brackets") == expected(algorithms=["cbc", "glpk"], problems="m0*")
    page.click("#reset")
    assert any("time limit" in row[3] and "gap 0.05" in row[3] for row in rows(page, "#failures"))
    page.select_option("#problem", "m03")
    assert page.text_content("#section-convergence h2") == "Convergence on m03"
    assert [name for name, *_ in traces(page, "#section-convergence .plot")] == ["scip", "cbc", "glpk"]


def test_an_unticked_algorithm_keeps_its_place_and_the_focus(visit, qp):
    page = visit(qp)
    order, box = (
        page.locator("#algorithms label").all_text_contents(),
        page.locator("#algorithms input").first,
    )
    box.focus()
    page.keyboard.press("Space")
    assert not box.is_checked() and order[0] not in [row[0] for row in rows(page, "#ranking")]
    assert page.locator("#algorithms label").all_text_contents() == order
    assert box.evaluate("box => box === document.activeElement")
    page.click("#none")
    assert "at least one" in page.text_content("#headline")
    page.click("#all")
    page.click("#drop")
    assert_ranks(page, performance_profile(qp.parent, algorithms=order[1:]))


def test_a_view_that_cannot_follow_is_folded_away_under_a_label(visit, qp):
    page = visit(qp)
    assert page.is_hidden("#unfollowed") and len(rows(page, "#scaling")) == 4
    page.get_by_role("checkbox", name="osqp").uncheck()
    assert "osqp" not in [row[0] for row in rows(page, "#scaling")]
    page.fill("#filter", "p1")
    assert not page.locator("#scaling").count()
    assert "for all algorithms and problems" in page.text_content("#unfollowed summary")
    chosen = performance_profile(qp.parent, problems="p1*", algorithms=["piqp", "clarabel", "highs"])
    assert_draws(page, views.build("accuracy", chosen).panels[0].curves, "#section-accuracy .plot")
    page.click("#unfollowed summary")
    page.wait_for_selector("#all-scaling")
    assert len(rows(page, "#all-scaling")) == 4
    page.click("#unfollowed summary")


@pytest.mark.parametrize("report", ["qp", "search"])
def test_random_states_agree_with_bench_profile(visit, request, report, tmp_path):
    path, rng = request.getfixturevalue(report), np.random.default_rng(6)
    page, run = visit(path), open_run(path.parent)

    def choose(menu):
        values = page.eval_on_selector_all(f"#{menu} option", "options => options.map(o => o.value)")
        return str(rng.choice(values))

    for _ in range(10 if report == "qp" else 4):
        state = {menu: choose(menu) for menu in ("tolerance", "criterion", "cost")}
        names, problems = rng.permutation(run.plan["algorithms"]), rng.permutation(run.problems["problem"])
        count, kept = rng.integers(2, len(names) + 1), problems[: rng.integers(3, len(problems) + 1)]
        address = urlencode(state | {"hide": names[count:], "problems": ",".join(kept)}, doseq=True)
        visit(path, address)

        flags = ["--cost", state["cost"], "--criterion", state["criterion"], "--problems", ",".join(kept)]
        flags += ["--algorithms", ",".join(names[:count])]
        flags += ["--where", f"tolerance={state['tolerance']}"] * bool(state["tolerance"])
        terminal = invoke(
            "profile", path.parent, *flags, "--kind", "pairs", "--table", tmp_path / "pairs.csv"
        )
        ranking = json.loads(invoke("profile", path.parent, *flags, "--json").stdout)["algorithms"]
        shown = rows(page, "#ranking")
        assert [row[:3] for row in shown] == [
            [name, str(own["solved"]), str(own["wins"])] for name, own in ranking.items()
        ]
        means = page.evaluate("selection.profile.ranking.map(entry => entry.mean)")
        assert means == pytest.approx([own["shifted_geomean"] for own in ranking.values()], rel=1e-12)
        pairs = list(csv.reader((tmp_path / "pairs.csv").read_text().splitlines()))[1:]
        assert [row[:4] + row[5:] for row in rows(page, "#pairs")] == [row[:4] + row[5:] for row in pairs]
        printed = " ".join(terminal.output.split())
        for part in ("#certainty", "#conventions"):
            for sentence in re.sub(r" s(?=[,.])", "", page.text_content(part)).split(". "):
                assert sentence in printed, address


def test_bands_a_given_shift_and_labels_are_as_in_python(visit, tmp_path):
    run = make_noisy_run(tmp_path)
    page = visit(
        write_report(performance_profile(run, shift=0.5), tmp_path / "a.html", labels={"bee": "Bee"})
    )
    page.get_by_role("checkbox", name="ant").uncheck()
    profile = performance_profile(run, shift=0.5, algorithms=["bee", "cat"])
    assert page.text_content("#certainty").replace("Bee", "bee") == " ".join(
        lead(profile) + noisy_wins(profile)
    )
    bands = traces(page, meta="band")
    assert [name for name, *_ in bands] == ["Bee", "Bee", "cat", "cat"]
    for place, (name, x, y) in enumerate(bands):
        assert y == pytest.approx(confidence_bands(profile, x)[place % 2][name.lower()].tolist(), abs=1e-12)


def test_warnings_come_first_and_an_unfinished_run_is_ranked_as_in_python(visit, tmp_path, monkeypatch):
    run = make_run(tmp_path, list(QP_SOLVERS), finished=42)
    monkeypatch.setattr(type(performance_profile(run).results), "warnings", ["The machine was busy."])
    page = visit(write_page(tmp_path))
    first, second, third = page.locator("header p").all_text_contents()[:3]
    assert first == "The machine was busy." and "unfinished" in second and "ranks first" in third
    assert " failed so far." in page.text_content("#conventions")
    assert_ranks(page, performance_profile(run))
