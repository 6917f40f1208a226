import csv
import io
import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from reporting.made import AWKWARD, make_run

from rhotau.harness.cli import main
from rhotau.harness.studies.charts import plot_lines
from rhotau.reports import plot_profile, save_figure, write_report
from rhotau.reports.export import export_csv, export_json, export_perprof
from rhotau.reports.model import Panel
from rhotau.reports.render.escape import for_latex, for_markdown, printable
from rhotau.reports.render.layout import lay_out
from rhotau.reports.render.look import Look
from rhotau.reports.render.spreadsheet import write_csv
from rhotau.reports.run_files import write_run_files
from rhotau.reports.terminal import print_run_summary
from rhotau.results import performance_profile, read_results


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return make_run(tmp_path_factory.mktemp("run"), AWKWARD, problems=8)


def test_the_figure_draws_exact_steps_past_the_last_with_a_clear_legend_in_rank_order():
    ax = plot_profile(pd.DataFrame({"slow": [3, 40, np.inf], "fast": [1, 1, 1]}))
    fast, slow = ax.get_lines()
    assert slow.get_drawstyle() == "steps-post"
    assert slow.get_xydata().tolist() == [[1, 0], [3, 1 / 3], [40, 2 / 3], [ax.get_xlim()[1], 2 / 3]]
    assert ax.get_xlim()[1] > 40 and ax.xaxis.get_transform().base == 2
    assert (fast.get_color(), fast.get_linestyle()) != (slow.get_color(), slow.get_linestyle())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["fast", "slow"]
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())


def test_black_and_white_on_a_chosen_linear_range(run):
    ax = plot_profile(run, black_and_white=True, log=False, x_max=5, bands=True)
    assert (ax.get_xscale(), ax.get_xlim()) == ("linear", (1, 5))
    assert all(len(set(bytes.fromhex(line.get_color()[1:]))) == 1 for line in ax.get_lines())
    assert len(ax.collections) == len(AWKWARD)


def test_a_thinned_curve_lies_on_the_exact_one():
    profile = performance_profile(np.random.default_rng(0).lognormal(size=(5000, 2)))
    x, y = lay_out([Panel.of(profile)], Look(), 50).frames[0].strokes[0].line
    assert len(x) <= 52
    assert y.tolist() == [profile.rho(tau).iloc[0] for tau in x]


def test_names_stay_text_in_figures(run, tmp_path):
    lines = plot_lines({name: ([1, 2], [1, 2]) for name in AWKWARD}, x_label="x", y_label="y")
    for ax in (plot_profile(run), lines):
        assert set(AWKWARD) <= set(
            ElementTree.parse(save_figure(ax, tmp_path / "f.svg")).getroot().itertext()
        )


def test_names_stay_text_in_the_terminal_and_failures_are_counted(run, capsys):
    print_run_summary(run)
    printed = capsys.readouterr().out
    assert all(name in printed for name in AWKWARD)
    assert re.search(r"algorithm +wrong\n─+\n\$x\$ +2\n", printed)
    assert "Of 48 cells, 2 failed and 0 are missing" in printed
    assert printable("\x1b[2Ja\nb") == r"\x1b[2Ja b"


def test_names_stay_text_in_latex_markdown_and_spreadsheets():
    assert for_latex(r"a_b & 5% $x$ \def [1] -- τ 日") == (
        r"a\_b \& 5\% \$x\$ \textbackslash{}def {[}1{]} -{}- \ensuremath{\tau} {[}U+65E5{]}"
    )
    assert for_markdown("<b>|_x_|$") == r"\<b\>\|\_x\_\|\$"
    stream = io.StringIO()
    write_csv(stream, ["=1+1"], [["@x", "-1+2", "-1.5", -2.5, 3.0, np.nan]])
    assert stream.getvalue() == "'=1+1\n'@x,'-1+2,-1.5,-2.5,3,\n"


@pytest.mark.parametrize(
    "options",
    [{"finished": 0}, {"finished": 4}, {"algorithms": ["only"]}, {"status": "crashed"}],
    ids=["not started", "interrupted", "one algorithm", "nothing solved"],
)
def test_every_run_ends_with_its_files(tmp_path, options):
    run = make_run(tmp_path, problems=4, **options)
    names = ["results.csv", "profile.png", "profile.svg", "profile-iterations.png", "profile-iterations.svg"]
    assert [path.name for path in write_run_files(run)] == [*names, "report.html"]
    header, *rows = csv.reader((tmp_path / "results.csv").read_text().splitlines())
    assert header[:8] == [
        "problem",
        "algorithm",
        "status",
        "time",
        "iterations",
        "objective",
        "residual",
        "message",
    ]
    assert len(rows) == len(run.cells)
    assert performance_profile(run).results.costs.shape == (4, len(run.plan["algorithms"]))


def test_a_confirmed_claim_of_infeasibility_counts_as_solved(tmp_path):
    run = make_run(tmp_path, problems=2, status="infeasible")
    for source in (run, run.cells):
        assert performance_profile(source).summary()["solved"].tolist() == [2, 2, 2]


def test_exports_read_back_to_the_same_costs(run, tmp_path):
    profile = performance_profile(run)
    for export in (export_csv, export_json):
        with open(tmp_path / "exported", "w") as stream:
            export({None: profile.results}, stream)
        assert read_results(tmp_path / "exported").costs.equals(profile.results.costs)
    assert len(json.loads((tmp_path / "exported").read_text())["runs"][0]["samples"]) == 48
    assert read_results(export_perprof(profile, tmp_path)).costs.equals(profile.costs)


def test_markdown_and_latex_reports(tmp_path):
    table = pd.DataFrame({"n": [1, 2], "a_b & 5%": [1, 2], "$x$": [2, np.inf]})
    markdown = write_report(table, tmp_path / "r.md").read_text()
    assert r"a\_b \& 5% ranks first: it solved 2 of 2 problems" in markdown
    figures = re.findall(r"!\[.*\]\((.*)\)", markdown)
    assert len(figures) == 5 and all((tmp_path / figure).is_file() for figure in figures)
    latex = write_report(table, tmp_path / "r.tex").read_text()
    assert r"\addlegendentry{a\_b \& 5\%}" in latex and r"\$x\$ & 1 & 0 & 50.0\%" in latex
    assert sorted(re.findall(r"\\begin(\{\w+\})", latex)) == sorted(re.findall(r"\\end(\{\w+\})", latex))


def test_profile_command_writes_each_format(bench, run, tmp_path):
    starts = {
        "f.png": b"\x89PNG",
        "f.pdf": b"%PDF",
        "f.tex": b"% Needs",
        "t.tex": b"% Needs",
        "t.md": b"| round",
    }
    options = [part for name in starts for part in ("--out" if name[0] == "f" else "--table", name)]
    done = bench(
        "profile", run.folder, "--kind", "nested", "--cost", "iterations", "--where", "n<=4000", *options
    )
    assert "5 problems, by iterations" in done.stdout and "Nested profiles" in done.stdout
    assert all((tmp_path / name).read_bytes().startswith(start) for name, start in starts.items())


@pytest.mark.parametrize(
    ("options", "printed", "drawn"),
    [
        ("--kind budget --virtual", "virtual worst", "budget of time (s)"),
        ("--kind accuracy --error history", "Share within", "least recorded error"),
        ("--kind data --tolerance 0.1", "Data profile", "share solved to 0.1"),
        ("--kind scaling --black-and-white", "standard error", "_hidden (slope"),
        ("--by FAMILY --highlight 2", "By family", "4 more"),
    ],
)
def test_each_analysis_is_printed_and_drawn(run, tmp_path, options, printed, drawn):
    figures = ["--out", str(tmp_path / "f.svg"), "--out", str(tmp_path / "f.tex")]
    done = CliRunner().invoke(
        main, ["profile", str(run.folder), *options.split(), *figures], catch_exceptions=False
    )
    assert printed in done.stdout
    assert drawn in (tmp_path / "f.svg").read_text()
    assert for_latex(drawn) in (tmp_path / "f.tex").read_text()


def test_report_and_export_commands(bench, tmp_path):
    (tmp_path / "times.csv").write_text("problem,a,b\np,1,2\nq,3,fail\n")
    bench("report", "times.csv")
    assert "a ranks first: it solved 2 of 2 problems" in (tmp_path / "report.html").read_text()
    exported = bench("export", "times.csv", "--algorithms", "b").stdout
    assert exported == "problem,algorithm,status,cost\np,b,solved,2\nq,b,failed,\n"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("problem,a\np,-1\n", ["profile"], "line 2"),
        ("", ["profile"], "empty"),
        ("problem,a\np,1\n", ["export", "--out", "./times.csv"], "would be overwritten"),
        ("problem,a\np,1\n", ["profile", "--tau", "0.5"], "at least 1"),
    ],
)
def test_bad_input_exits_2_and_is_left_alone(bench, tmp_path, text, arguments, message):
    (tmp_path / "times.csv").write_text(text)
    assert message in bench(*arguments, "times.csv", status=2).stderr
    assert (tmp_path / "times.csv").read_text() == text


def test_the_store_loads_no_heavy_library():
    code = (
        "import sys, rhotau.reports, rhotau.results.store; print({'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
