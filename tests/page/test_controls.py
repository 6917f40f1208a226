"""What readers look for on the report page, and the page on a phone, by keyboard, in the dark and on paper."""

import csv
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from page.reports import QP_SOLVERS, assert_draws, rows, sort_by, traces, write_page
from reporting.made import AWKWARD, make_run

from rhotau.reports import views, write_report
from rhotau.reports.model import Axis, Panel, Series, View
from rhotau.reports.table import Table
from rhotau.results import performance_profile


def saved(page, holder, form):
    with page.expect_download() as download:
        page.locator(f"{holder} .save").get_by_text(form, exact=True).first.click()
    return download.value.path()


def test_the_present_figure_and_table_are_saved(visit, qp):
    page = visit(qp, "hide=osqp&tolerance=1e-6&sort.results=-highs")
    words = "".join(ElementTree.parse(saved(page, "#section-profile", "SVG")).getroot().itertext())
    assert "piqp" in words and "ratio to the best time" in words and "osqp" not in words
    assert saved(page, "#section-versus", "PNG").read_bytes().startswith(b"\x89PNG")

    header, *lines = csv.reader(saved(page, "#results", "CSV").read_text().splitlines())
    costs = (
        performance_profile(qp.parent, where={"tolerance": 1e-6}).costs["highs"].sort_values(ascending=False)
    )
    assert sorted(header) == ["clarabel", "highs", "piqp", "problem"]
    assert [line[0] for line in lines] == list(costs.index)
    first, *others = (line[header.index("highs")] for line in lines)
    assert first == "time_limit" and list(map(float, others)) == costs.tolist()[1:]


def test_awkward_names_stay_text_on_the_page_in_csv_and_in_latex(visit, needs, tmp_path):
    names = [*AWKWARD, "</script>%{x}", "λ--中"]
    run = make_run(tmp_path, names)
    page = visit(write_page(tmp_path))
    assert_draws(page, performance_profile(run))
    page.hover("#plot", force=True)
    page.wait_for_selector(".hoverlayer .legend")
    assert all(name in page.text_content("#plot .hoverlayer") for name in names)
    assert rows(page, "#failures")[0] == ["p0", "$x$", "wrong", "bound <b>3</b> is violated"]
    assert ["machine", "cpu: <i>cpu</i>"] in rows(page, "#provenance")
    listed = [line[0] for line in csv.reader(saved(page, "#ranking", "CSV").read_text().splitlines())]
    assert set(listed[1:]) == {"'=1+1" if name == "=1+1" else name for name in names}

    tables = "\n".join(
        saved(page, table, "LaTeX").read_text() for table in ("#ranking", "#results", "#pairs")
    )
    assert r"a\_b \& 5\%" in tables and r"\textbf{" in tables
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "tables.tex").write_text(f"{start}\n{tables}\\end{{document}}")
    command = [needs("pdflatex"), "-halt-on-error", "-no-shell-escape", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout


def test_two_algorithms_have_a_scatter_plot_and_ratios_that_start_with_the_worst_loss(visit, qp):
    page, costs = visit(qp), performance_profile(qp.parent).costs
    page.select_option("#first", "highs")
    page.select_option("#second", "piqp")
    ratios = (costs["highs"] / costs["piqp"]).sort_values(ascending=False)
    assert [row[0] for row in rows(page, "#versus")] == list(ratios.index[:50])
    sort_by(page, "#versus", "ratio")
    assert rows(page, "#versus")[0][0] == ratios.idxmin()

    ((_, x, y),) = traces(page, "#section-versus .plot")
    assert (x[:59], y[:59]) == (costs["piqp"].tolist()[:59], costs["highs"].tolist()[:59])
    page.locator("#section-versus .points path").last.hover(force=True)
    page.wait_for_selector("#section-versus .hovertext")
    assert page.text_content("#section-versus .hovertext") == "p59highs: time_limitpiqp: time_limit"
    page.select_option("#first", "piqp")
    assert page.input_value("#second") == "highs"


def test_unsolved_problems_reasons_units_and_every_stored_cost_are_there(visit, qp):
    page = visit(qp)
    assert rows(page, "#unsolved") == [["p59", "4 time_limit"]]
    reasons = {(row[0], row[1]): row[3] for row in rows(page, "#failures")}
    assert all(reasons.values()) and "iterations 4,000" in reasons["p00", "osqp"]
    costs = ["time (s)", "iterations", "cpu_time (s)", "solve_time (s)", "factorizations"]
    assert page.locator("#cost option").all_text_contents() == costs
    for part in ("h1", "#section-ranking", "#section-results .explanation", "#versus thead"):
        assert "time (s)" in page.text_content(part)
    assert "each unsolved cell as 10 s" in page.text_content("#conventions")


def test_a_long_table_pages_and_sorts_as_a_whole_by_keyboard(visit, qp):
    page, times = visit(qp), performance_profile(qp.parent).costs["highs"]
    page.locator("#results thead").get_by_role("button", name="highs").press("Enter")
    order = list(times.sort_values().index)
    assert [row[0] for row in rows(page, "#results")] == order[:50]
    later = page.locator("#results").get_by_role("button", name="next")
    later.press("Enter")
    assert [row[0] for row in rows(page, "#results")] == order[50:] and "51 to 60 of 60" in page.text_content(
        "#results"
    )
    assert later.evaluate("button => button === document.activeElement")
    page.focus("#second")
    page.keyboard.press("ArrowDown")
    assert "second=" in page.url and page.evaluate("document.activeElement.id") == "second"


def test_a_figure_out_of_sight_waits_for_a_pause_and_then_follows(visit, qp):
    page = visit(qp)
    waits = """() => {
      scrollTo(0, 0);
      change({ first: "highs", second: "osqp" });
      const plot = document.querySelector("#section-versus .plot");
      return new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(undrawn.has(plot)))));
    }"""
    assert page.evaluate(waits)
    page.wait_for_function("() => !undrawn.size")
    assert page.text_content("#section-versus .xtitle") == "osqp: time (s)"


def test_the_axis_follows_its_controls(visit, qp):
    page = visit(qp)
    page.uncheck("#log")
    page.fill("#limit", "3")
    page.uncheck("#bands")
    page.check("#virtual")
    assert page.evaluate("[plot.layout.xaxis.type, plot.layout.xaxis.range]") == ["linear", [1, 3]]
    assert not traces(page, meta="band")
    assert {name for name, *_ in traces(page)} == {*QP_SOLVERS, "virtual best", "virtual worst"}


def test_a_new_view_appears_with_no_edit_of_the_page(visit, tmp_path, monkeypatch):
    panel = Panel(Axis("n"), Axis("luck", "log"), [Series("a", np.array([1.0, 2]), np.array([3.0, 4]))])
    view = View("luck", "Luck", "Who had it.", Table(["algorithm", "luck"], [["a", 0.12345]]), [panel])
    monkeypatch.setattr(views, "reported", lambda profile, skip: [view])
    page = visit(write_report(performance_profile([[1, 2]], algorithms=["a", "b"]), tmp_path / "report.html"))
    assert rows(page, "#luck") == [["a", "0.123"]]
    assert traces(page, "#section-luck .plot") == [["a", [1, 2], [3, 4]]]


def test_168_algorithms_fit_a_phone_and_problem_names_stay_in_view(visit, tmp_path):
    names = [f"cc:acceleration=level:direction=maximum:weights={number}" for number in range(168)]
    profile = performance_profile(np.random.default_rng(0).lognormal(size=(12, 168)), algorithms=names)
    page = visit(write_report(profile, tmp_path / "report.html"), width=375)
    assert_draws(page, profile)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("#plot").bounding_box()["height"] >= 300
    page.locator("#results").scroll_into_view_if_needed()
    # A wide table is laid out a frame after it comes into sight, and cannot scroll before.
    page.wait_for_function(
        "holder => { holder.scrollLeft = 3000; return holder.scrollLeft }",
        arg=page.query_selector("#results .scroll"),
    )
    name, other = (page.locator("#results td").nth(k).bounding_box() for k in (0, 1))
    assert 0 <= name["x"] < 20 and name["width"] < 375 / 2 and other["x"] < -2000
    page.set_viewport_size({"width": 1200, "height": 900})
    assert page.eval_on_selector("#versus .scroll", "holder => holder.scrollWidth <= holder.clientWidth")


def test_dark_mode_is_dark_and_print_is_light_and_fits_the_paper(visit, qp):
    def lightness(selector, part):
        colour = page.eval_on_selector(selector, f"node => getComputedStyle(node).{part}")
        return np.mean([float(value) for value in colour[4:-1].split(",")])

    page = visit(qp, "hide=osqp")
    page.emulate_media(color_scheme="dark")
    assert lightness("body", "backgroundColor") < 40 < 200 < lightness("#headline", "color")
    assert "invert" in page.eval_on_selector("#plot", "plot => getComputedStyle(plot).filter")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert lightness("body", "backgroundColor") == 255
    assert page.is_hidden("#controls") and "3 of 4 algorithms" in page.text_content("h1")
    assert page.locator("#algorithms label:visible").count() == 3
    widths = page.eval_on_selector_all(
        "table, .main-svg", "all => all.map(e => e.getBoundingClientRect().width)"
    )
    assert max(widths) == pytest.approx(680, abs=2)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
