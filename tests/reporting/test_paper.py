import base64
import itertools
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.text import Text
from reporting.made import AWKWARD, invoke, make_run

from rhotau import results
from rhotau.problems import Conic, IntegerProgram, Nonlinear, Program
from rhotau.reports import plot_profile, save_figure, views, write_report
from rhotau.reports.render.escape import for_latex, for_markdown, for_matplotlib
from rhotau.reports.render.latex import latex_table
from rhotau.reports.render.look import Look
from rhotau.reports.render.matplotlib import draw
from rhotau.reports.render.pgfplots import picture

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["scipy:method=Nelder-Mead", "scipy:method=trust-constr", "ipopt", "highs-qp", "piqp", "osqp@old"]
ARC = r"ARC ($\sigma_0=1$)"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return make_run(tmp_path_factory.mktemp("run"), NAMES, problems=70)


def compiled(folder, body, columns="twocolumn"):
    """The log of a document with this body."""
    packages = r"\usepackage{booktabs, longtable, pgfplots}\pgfplotsset{compat=1.16}"
    (folder / "d.tex").write_text(
        rf"\documentclass[{columns}]{{article}}{packages}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "d.tex"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    return (folder / "d.log").read_text(errors="replace")


@pytest.mark.parametrize(
    "kind", ["performance", "nested", "groups", "accuracy", "data", "scaling", "scatter"]
)
def test_at_one_column_no_words_are_clipped_or_overlap_and_the_panels_have_room(run, kind):
    axes = draw(views.build(kind, results.performance_profile(run)).panels, Look(size=(3.4, 2.4)))
    figure, legend = axes[0].figure, axes[0].get_legend()
    figure.set_dpi(300)
    figure.draw_without_rendering()
    texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]
    boxes = [text.get_window_extent() for text in texts]
    assert min(text.get_fontsize() for text in texts) >= 5.4
    assert all(figure.bbox.padded(0.5).contains(*corner) for box in boxes for corner in (box.min, box.max))
    assert not [
        (a, b) for a, b in itertools.combinations(boxes, 2) if a.padded(-0.5).overlaps(b.padded(-0.5))
    ]
    assert sum(ax.bbox.width * ax.bbox.height for ax in axes) > 0.25 * figure.bbox.width * figure.bbox.height
    for line in (line for ax in axes for line in ax.get_lines() if line.get_linestyle() != "None"):
        path = line.get_transform().transform_path(line.get_path())
        assert not path.intersects_bbox(legend.get_window_extent(), filled=False)


def test_a_label_may_hold_a_formula_but_a_name_stays_text(tmp_path):
    table = pd.DataFrame({"arc": [1, 2], "$x_1$": [2, 1]})
    ax = plot_profile(table, labels={"arc": ARC})
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {ARC, r"\$x_1\$"}
    for name, plain in (("r.tex", r"\$x\_1\$"), ("r.md", r"\$x\_1\$")):
        report = write_report(table, tmp_path / name, labels={"arc": ARC}).read_text()
        assert (
            ARC in report and plain in report and "$x_1$" not in report and r"\$\textbackslash" not in report
        )
    prices = "$5 or $6_a"
    assert [escape(prices, [prices]) for escape in (for_latex, for_markdown, for_matplotlib)] == [
        escape(prices) for escape in (for_latex, for_markdown, for_matplotlib)
    ]
    with pytest.raises(results.ResultsError, match=r"cannot set the formula in '\$\\ours\$'"):
        save_figure(plot_profile(table, labels={"arc": r"$\ours$"}), tmp_path / "f.png")


def test_latex_can_set_the_formula_of_every_criterion():
    texts = [
        own.sentence + own.formula
        for kind in (Program, IntegerProgram, Conic, Nonlinear)
        for own in kind.criteria
    ]
    assert texts and [text for text in map(for_latex, texts) if "U+" in text] == []


def test_every_analysis_takes_a_run_its_folder_or_its_frame(tmp_path):
    run = make_run(tmp_path, problems=8)

    def numbers(source):
        return [
            results.performance_profile(source).summary(),
            results.pairwise(source),
            results.scaling(source).fits,
            results.confidence_bands(source, [1, 2])[0],
            results.breakdown(source)["family: a"].values,
            results.nested_profiles(source, 1)["All algorithms"].values,
            *(
                make(source).values
                for make in (results.data_profile, results.history_profile, results.with_virtual)
            ),
            *(make(source).values for make in (results.accuracy_profile, results.budget_curves)),
        ]

    expected = numbers(results.performance_profile(run))
    for source in (run.folder, run.cells):
        assert all(own.equals(other) for own, other in zip(numbers(source), expected, strict=True))


def test_a_view_is_one_file_and_appears_in_every_medium(tmp_path, monkeypatch):
    (tmp_path / "totals.py").write_text(
        "from rhotau.reports.model import Axis, Panel, Series, View\n"
        "from rhotau.reports.table import Table\n"
        "PLACE = 1\n"
        "def build(profile):\n"
        "    sums = profile.costs.cumsum()\n"
        "    lines = [Series(name, profile.costs[name].to_numpy(), sums[name].to_numpy()) for name in sums]\n"
        "    table = Table(['algorithm', 'grand total'], list(sums.iloc[-1].items()))\n"
        "    return View('totals', 'Totals', '', table, [Panel(Axis('own'), Axis('running total'), lines)])\n"
    )
    monkeypatch.setattr(views, "__path__", [*views.__path__, str(tmp_path)])
    monkeypatch.delitem(sys.modules, "rhotau.harness.cli.profile", raising=False)
    source = tmp_path / "t.csv"
    source.write_text("problem,a,b\np,1,2\nq,3,5\n")
    figures, reports = (
        [tmp_path / name for name in own.split()] for own in ("f.svg f.tex", "r.md r.tex r.html")
    )
    assert (
        "grand total"
        in invoke("profile", source, "--kind", "totals", *(f"--out={path}" for path in figures)).stdout
    )
    invoke("report", source, *(f"--out={path}" for path in reports))
    assert all("running total" in path.read_text() for path in [*figures, *reports[1:]])
    assert all("grand total" in path.read_text() for path in reports)


@pytest.mark.parametrize("columns", [pytest.param("onecolumn", marks=pytest.mark.slow), "twocolumn"])
def test_awkward_tables_and_figures_fit_the_page(tmp_path, needs, columns):
    needs("pdflatex")
    names = [*AWKWARD, "W" * 40, "scipy:method=L-BFGS-B:maxcor=20:ftol=1e-12@environment", "日本語"]
    profile = results.performance_profile(make_run(tmp_path / "run", names, problems=5))
    tables = [
        views.build("summary", profile, columns=own).table
        for own in (None, "solved,mean,interval,residual,failures")
    ]
    appendix = views.build("problems", profile, columns="n,time,iterations,residual,status").table
    parts = [*map(latex_table, tables), picture(views.build("groups", profile).panels, Look())]
    assert r"\begin{table}" in parts[0]
    assert "Overfull" not in compiled(
        tmp_path, "\n\n".join([*parts, latex_table(appendix, long=True)]), columns
    )


def test_the_sample_paper_compiles_with_no_overfull_box(run, tmp_path, needs):
    needs("pdflatex")
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(
        ["sh", EXAMPLES / "paper/make.sh", run.folder, tmp_path], env=os.environ | path, check=True
    )
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert "Output written on paper.pdf" in log and "Overfull" not in log and "undefined" not in log
    assert r"\begin{table}" in (tmp_path / "summary.tex").read_text()


def test_a_notebook_shows_its_pictures_in_a_real_kernel(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(EXAMPLES / "notebook.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("plot_profile(cells).figure"))
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    pictures = [
        [
            base64.b64decode(each.data["image/png"])
            for each in cell.outputs
            if "image/png" in each.get("data", {})
        ]
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]
    assert list(map(len, pictures)) == [0, 0, 1, 1, 1, 1]
    assert all(own[0].startswith(b"\x89PNG") and len(own[0]) > 20_000 for own in pictures[2:])
    assert len({own[0] for own in pictures[2:]}) == 4
