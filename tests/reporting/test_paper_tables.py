import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from reporting.made import invoke, make_run, store_cells, timed
from scipy.stats import gmean

from rhotau.reports.table import Marked, Percent, Table, span
from rhotau.results import open_run, performance_profile
from rhotau.results.store.writer import Store

TIMES = "problem,n,ant,bee\np,1,1.5,20\nq,2,300,timeout\nr,4,0.25,0.125\ns,8,fail,timeout\n"


@pytest.fixture
def times(tmp_path):
    (tmp_path / "t.csv").write_text(TIMES)
    return tmp_path / "t.csv"


def written(source, name, *flags):
    out = source.parent / name
    invoke("table", source, *flags, "--out", out)
    return pd.read_csv(out) if name.endswith(".csv") else out.read_text()


def search(problem, algorithm, time, status, points, gap, nodes, **more):
    """A solve of a minimum, with the seconds and values of its points."""
    counts = {"nodes": nodes, "gap": gap, "incumbents": len(points), "first_solution_time": points[0][0]}
    counts |= {"evidence:sign": 1, "evidence:reached": points[-1][1]}
    return timed(
        problem,
        algorithm,
        time,
        status=status,
        objective=points[-1][1],
        counts=counts,
        history=points,
        **more,
    )


@pytest.fixture
def searches(tmp_path):
    cells = [
        search("easy", "a", 0.5, "solved", [(0.1, 20), (0.3, 10)], 0, 44),
        search("easy", "b", 0.2, "solved", [(0.1, 20), (0.2, 10)], 0, 21),
        search("hard", "a", 3, "solved", [(1, 20), (3, 10)], 0, 300),
        search("hard", "b", 10, "time_limit", [(1, 40), (2, 20)], 0.6, 900),
    ]
    return store_cells(tmp_path / "run", cells).folder


def test_the_summary_has_the_numbers_of_the_ranking(times):
    table = written(
        times, "s.csv", "--fail-at", "1000", "--columns", "solved,within:2,mean,relative,failures"
    )
    means = [gmean(np.array(own) + 1) - 1 for own in ([1.5, 300, 0.25, 1000], [20, 1000, 0.125, 1000])]
    assert table["shifted geomean"].tolist() == pytest.approx(means)
    assert table["relative"].tolist() == pytest.approx([1, means[1] / means[0]])
    assert table[["solved", "within 2×", "failed", "time_limit"]].to_numpy().tolist() == [
        [3, 0.75, 1, 0],
        [2, 0.25, 0, 2],
    ]


def test_the_appendix_bolds_the_best_marks_the_failures_and_keeps_its_caption_and_notes(times):
    flags = "--per-problem", "--columns", "n,cost", "--caption", "At $n = 8$ & less"
    text = written(times, "p.md", *flags)
    assert text.startswith(r"**At $n = 8$ \& less**")
    for row in ("| p | 1 | **1.50** | 20.00 |", "| q | 2 | **300.00** | TL |", "| s | 8 | F | TL |"):
        assert row in text
    assert text.endswith("F: failed, TL: time limit.\n")
    latex = written(times, "p.tex", *flags)
    assert r"\caption{At $n = 8$ \& less}\label{tab:p}" in latex and r"\endhead" in latex
    assert r"q & 2 & \textbf{300.00} & TL \\" in latex and "TL: time limit" in latex
    written(times, "p.csv", "--per-problem")
    assert performance_profile(times.with_name("p.csv")).costs.equals(performance_profile(times).costs)


def test_a_failure_is_never_the_best_however_small_its_count(tmp_path):
    cells = [timed("p", "a", 1, iterations=50), timed("p", "b", 0.1, status="wrong", iterations=2)]
    text = written(
        store_cells(tmp_path / "run", cells).folder, "p.md", "--per-problem", "--columns", "iterations"
    )
    assert "| p | **50** | 2 W |" in text


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        ([0.00123, 12.3456, None], ["0.0012", "12.3456", "–"]),
        ([1, 12345], ["1", "12,345"]),
        ([1e-9, 3.0], ["1.00e-09", "3.00e+00"]),
        ([Percent(0.5), Percent(1e-7), Marked(None, mark="TL")], ["50.00%", "<0.01%", "TL"]),
    ],
)
def test_the_numbers_of_a_column_have_the_same_decimals(column, texts):
    assert [row[0] for row in Table(["x"], [[cell] for cell in column]).texts(aligned=True)] == texts


def test_an_interval_never_seems_to_end_at_one_unless_it_does():
    assert (span(1.003, 2.5), span(0.9996, 2.5), span(1, 1)) == (
        "1.003 to 2.50",
        "0.9996 to 2.50",
        "1.00 to 1.00",
    )


def test_brackets_combine_with_the_primal_integral_and_the_gap(searches):
    table = written(searches, "b.csv", "--columns", "brackets,primal_integral,gap").set_index(
        ["subset", "algorithm"]
    )
    # On "hard", b has the gap 1 for a second, 3/4 for another, and 1/2 for eight.
    assert table.loc[
        ("[1, 10]", "b"), ["instances", "solved", "time (s)", "primal_integral", "gap"]
    ].tolist() == (pytest.approx([1, 0, 10, 5.75, 0.6]))
    assert table.loc[("all", "a"), ["nodes", "primal_integral"]].tolist() == pytest.approx(
        [44, (0.2 + 2) / 2]
    )


def test_a_lower_limit_holds_in_the_brackets_too(searches):
    table = written(searches, "b.csv", "--columns", "brackets", "--fail-at", "2").set_index(
        ["subset", "algorithm"]
    )
    assert table.loc[("all", "a"), ["solved", "time (s)"]].tolist() == pytest.approx(
        [1, (1.5 * 3) ** 0.5 - 1]
    )


def test_a_sum_of_columns_is_a_cost_and_a_column(searches):
    ranked = written(
        searches, "s.csv", "--cost", "nodes+incumbents", "--problems", "easy", "--columns", "mean"
    )
    listed = written(searches, "s.csv", "--columns", "nodes+incumbents:sum")
    for table in (ranked, listed):
        assert table.set_index("algorithm").iloc[:, 0].to_dict() == pytest.approx({"a": 46, "b": 23})


def test_formulations_are_compared_like_algorithms_in_every_view(tmp_path):
    cells = [
        search(f"{form}/m{k}.mps", "highs", factor * 2**k, "solved", [(0.1, 20), (0.5, 10)], 0, 100 * factor)
        for form, factor in {"tight": 1, "weak": 2}.items()
        for k in range(2)
    ]
    with Store(tmp_path / "run") as store:
        problems = [(cell.problem, cell.problem.partition("/")[0], {}) for cell in cells]
        store.create({"algorithms": ["highs"], "time_limit": 10.0}, {}, problems)
        store.add(*cells)
    flags = "--problem-column", "model", "--algorithm-column", "family"
    table = written(tmp_path / "run", "b.csv", *flags, "--columns", "brackets").query("subset == 'all'")
    assert table["algorithm"].tolist() == ["tight", "weak"] and table["nodes"].tolist() == pytest.approx(
        [100, 200]
    )
    shown = invoke("profile", tmp_path / "run", *flags, "--kind", "convergence", "--problem", "m1").stdout
    assert re.search(r"Convergence on m1\n.*\n─+\ntight +2 .*\nweak +4 ", shown)


def test_a_feasible_point_has_its_gap_and_its_primal_integral_as_it_is(tmp_path):
    cells = [
        search("p", "exact", 3, "solved", [(1, 20), (3, 10)], 0, 5),
        search("p", "dive", 0.5, "feasible", [(0.5, 12.5)], None, 0),
        timed("p", "lost", 1, status="error"),
    ]
    run = store_cells(tmp_path / "run", cells).folder
    assert re.search(r"dive +1 +1 +20% +20% +20%", invoke("profile", run).stdout)
    table = written(run, "s.csv", "--columns", "solved,primal_gap,primal_integral")
    dive = table.iloc[1]
    assert table["primal_gap"].iloc[2] == 1
    assert dive.tolist() == ["dive", 0, pytest.approx(0.2), pytest.approx(0.5 + 9.5 * 0.2)]


def test_another_shift_and_counts_over_seeds_say_so(tmp_path):
    cells = [
        search(problem, name, factor * (1 + seed), "solved", [(0.01, 1)], 0, 1, seed=seed)
        for problem in "pq"
        for name, factor in {"a": 0.02, "b": 0.1}.items()
        for seed in range(3)
    ]
    shown = invoke("profile", store_cells(tmp_path / "run", cells, seeds=3).folder).stdout
    for words in (
        "2 problems, by",
        "instances solved",
        "relative (shift 1 s)",
        "ratio over all seeds (shift 1 s)",
    ):
        assert words in shown


def test_an_export_keeps_every_tolerance(tmp_path):
    cells = [timed("p", "a", time, tolerance=level) for level, time in {1e-3: 1, 1e-6: 2}.items()]
    run = store_cells(tmp_path / "run", cells, tolerance=1e-6, tolerances=[1e-3, 1e-6]).folder
    exported = pd.read_csv(io.StringIO(invoke("export", run).stdout))
    assert exported[["tolerance", "time"]].to_numpy().tolist() == [[1e-3, 1], [1e-6, 2]]
    whole = json.loads(invoke("export", run, "--format", "json").stdout)
    assert [sample["tolerance"] for sample in whole["runs"][0]["samples"]] == [1e-3, 1e-6]
    invoke("export", run, "--format", "perprof", "--out", tmp_path / "out")
    assert "p c 1.0" in (tmp_path / "out/tolerance-0.001/a.table").read_text()
    assert "p c 2.0" in (tmp_path / "out/a.table").read_text()
    assert len(invoke("export", run, "--where", "tolerance=1e-3").stdout.splitlines()) == 2


def test_every_report_has_the_warnings_first_then_the_criterion_and_the_set_up(tmp_path, monkeypatch):
    monkeypatch.setattr("rhotau.results.store.run.fault_warnings", lambda *_: ["The machine was busy."])
    run = make_run(tmp_path / "run", algorithms=["a"], problems=2)
    printed = invoke("report", run.folder, "--out", tmp_path / "r.md").stdout
    report, rule = (tmp_path / "r.md").read_text(), open_run(run.folder).criterion
    assert printed.startswith("Warning: The machine was busy.") and rule.formula in printed
    assert report.split("\n\n")[1] == "Warning: The machine was busy." and rule.sentence in report
    setup = written(run.folder, "setup.txt", "--kind", "setup")
    for words in (
        "2 problems of the suite made",
        "<i>cpu</i>",
        "1 thread and 10 s",
        rule.formula,
        "was busy",
    ):
        assert words in setup
    worst = run.cells["residual"].max()
    assert f"{worst:.2e} |" in report.partition("## Achieved residuals")[2].partition("##")[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--columns nodez", "no column 'nodez'. The columns of numbers are: time,"),
        ("--columns nodes:mode", "no known statistic"),
        ("--columns brackets,wins", "cannot go with brackets"),
        ("--columns within:0.5", "at least 1"),
        ("--columns ,", "names no column"),
        ("--kind budget", "has no table"),
        ("--out t.docx", "end the name in .tex, .md or .csv"),
        ("--width wide", "as 6.5in"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(searches, flags, message):
    done = invoke("table", searches, *flags.split(), status=2)
    assert message in done.stderr
