"""Tables as people keep them, whose own content shows how to read them."""

import gzip
import io
import json
import re
import shlex
import zipfile
from math import inf
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from rhotau.harness.cli.profile import command
from rhotau.results import ResultsError, performance_profile, read_results
from rhotau.results.reading import files
from rhotau.results.text.nested import load_json, load_toml

CASES = Path(__file__).with_name("cases")
TIMES = {"ant": [1.2, 3.1, 0.7, 20.4], "bee": [2, 4.5, 0.9, 26]}
WIDE = pd.DataFrame(TIMES, pd.Index(["p1", "p2", "p3", "p4"], name="instance")).rename_axis(columns="solver")
LONG = WIDE.stack().to_frame("time")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("file", "costs"),
    [
        ("printed-frame.txt", TIMES),
        ("two-level-index.xlsx", TIMES),
        ("multirow.tex", TIMES),
        ("key-value.log", TIMES),
        ("pivot-margins.csv", TIMES),
        ("short-rule.md", {name: own[:3] for name, own in TIMES.items()}),
        ("two-statuses.csv", {"ant": [inf, 2.05, inf], "bee": [3.05, 4.1, inf]}),
        ("converged-false.csv", {"a": [5, 5], "b": [inf, inf]}),
        ("benchexec-subproperty.csv", {"A 1": [5, 5, 5], "B 1": [inf, inf, 6]}),
        ("refuted-infeasible.trc", {"A": [5, 5, 5, 5], "B": [1, 1, 1, inf]}),
    ],
)
def test_cases_that_are_read(file, costs):
    assert read_results(CASES / file).costs.to_dict("list") == costs


@pytest.mark.parametrize(
    ("file", "cause", "solved"),
    [
        ("open-gap.csv", "leaves a gap open", {"ant": 2, "bee": 4}),
        ("open-bounds.csv", "leaves a gap open", {"ant": 1, "bee": 3}),
        ("gap-column.csv", "'LP gap' is not named like an algorithm", {"ant": 4, "bee": 4}),
    ],
)
def test_cases_that_the_first_flag_offered_settles(file, cause, solved):
    with pytest.raises(ResultsError, match=cause) as refusal:
        read_results(CASES / file)
    offer = shlex.split(re.search(r"Pass (.*?) if", str(refusal.value))[1])
    printed = json.loads(CliRunner().invoke(command, [str(CASES / file), "--json", *offer]).stdout)
    assert {name: own["solved"] for name, own in printed["algorithms"].items()} == solved


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("no-header.csv", "no header"),
        ("percent-cell.xlsx", "line 3, column 'ant': '12.5%' is neither"),
        ("stray-cell.xlsx", "XFD1048576.*limit is 20,000,000"),
    ],
)
def test_cases_that_are_refused(file, cause):
    with pytest.raises(ResultsError, match=cause):
        read_results(CASES / file)


def test_a_time_out_costs_the_stated_limit():
    ranked = performance_profile(CASES / "limit-column.csv")
    assert (ranked.penalty, ranked.algorithms) == (100, ["ant", "bee"])
    assert ranked.summary().loc["ant", "shifted_geomean"] == pytest.approx(46.0, abs=0.05)


def test_a_brief_optimum_does_not_widen_the_tolerance():
    cells = read_results(CASES / "short-optima.csv", CASES / "short-optima.solu").cells
    assert cells["status"].tolist() == ["solved", "wrong"] * 3


@pytest.mark.parametrize(
    "text",
    [
        "problem,solver,time,status\np,a,1,infeasible\np,b,2,optimal\n",
        "problem,solver,time,status\np,a,1,UNSAT\np,b,2,SAT\n",
        "problem,a,b\np,infeasible,2\n",
        "problem=p solver=a time=1 status=infeasible\nproblem=p solver=b time=2 status=optimal\n",
    ],
)
@pytest.mark.parametrize("success", [[], ["optimal", "infeasible", "sat", "unsat"]])
def test_infeasible_is_wrong_where_another_row_has_a_solution(saved, text, success):
    assert read_results(saved(text), success=success).cells["status"].tolist() == ["wrong", "solved"]


@pytest.mark.parametrize(
    ("columns", "rows", "first"),
    [
        ("gap", ["0", "0", "0", "1e-5"], 9),
        ("gap (%)", ["0", "0", "0.01", "0"], 9),
        ("gap", ["0%", "0%", "12.5%", "0%"], inf),
        ("gap", ["0", "0", "-", "0"], inf),
        ("status,gap", ["optimal,0", "optimal,0", "optimal,inf", "optimal,0"], 9),
        ("gap", ["3", "3", "7", "7"], 9),
        ("status,gap", ["optimal,0", "optimal,0", "optimal,0.009", "optimal,0"], 9),
        ("objective,best_bound", ["5,5", "5,5", "9,7", "8,8"], inf),
    ],
)
def test_an_open_gap_that_decides_nothing_is_a_failure_and_a_closed_one_is_not(saved, columns, rows, first):
    starts = ["p,a,5", "p,b,1", "q,a,9", "q,b,2"]
    text = f"problem,solver,time,{columns}\n" + "".join(
        f"{a},{b}\n" for a, b in zip(starts, rows, strict=True)
    )
    assert read_results(saved(text)).costs.loc["q", "a"] == first


def test_a_column_that_is_the_mean_of_the_others_is_a_doubt_under_any_name(saved):
    with pytest.raises(ResultsError, match="'Snitt' is the mean of the others"):
        read_results(saved(WIDE.assign(Snitt=WIDE.mean(axis=1)).to_csv()))


def binary(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


FRAMES = {
    "wide": WIDE,
    "wide, no name over the columns": WIDE.rename_axis(columns=None),
    "two-level index": LONG,
    "solvers outside": LONG.swaplevel().sort_index(),
    "with a status": LONG.assign(status="optimal"),
    "three-level index": LONG.assign(seed=0).set_index("seed", append=True),
    "two-level columns": LONG.assign(iterations=7).unstack(),
}
WRITERS = {
    "print": str,
    "trimmed": lambda frame: re.sub(r" +\n", "\n", frame.to_string()),
    "csv": pd.DataFrame.to_csv,
    "latex": pd.DataFrame.to_latex,
    "xlsx": lambda frame: binary(lambda buffer: frame.to_excel(buffer, engine="openpyxl")),
    "parquet": lambda frame: pytest.importorskip("pyarrow") and frame.to_parquet(),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("frame", FRAMES)
def test_what_pandas_prints_and_writes(saved, frame, writer):
    assert read_results(saved(WRITERS[writer](FRAMES[frame]))).costs.to_dict("list") == TIMES


def test_a_frame_that_pandas_shortened_is_refused(saved):
    with pytest.raises(ResultsError, match="to_string"):
        read_results(saved(WIDE.to_string(max_rows=2)))


@pytest.mark.parametrize("cell", ["solver=x time=3", '"x\nRunning HiGHS 1.9.0\n"'])
def test_pairs_and_logs_in_a_table_s_cells_stay_text(saved, cell):
    text = f"problem,solver,time,log\np,a,1,{cell}\np,b,2,{cell}\n"
    assert read_results(saved(text)).costs.loc["p"].tolist() == [1, 2]


def test_a_word_outside_the_pairs_is_not_dropped(saved):
    with pytest.raises(ResultsError, match="line 2: 'TIMEOUT' is in no pair"):
        read_results(saved("problem=p solver=a time=1\nproblem=q solver=a time=9 TIMEOUT\n"))


def hyperfine(*rows):
    times = {"mean": 9, "user": 9, "system": 9, "times": [9]}
    results = [times | {"command": c, "median": t, "exit_codes": e, "parameters": p} for c, t, e, p in rows]
    return json.dumps({"results": results})


@pytest.mark.parametrize("named", [True, False])
def test_hyperfine(saved, named):
    rows = [("ant", "p", 1, [0, 0]), ("bee", "p", 2, [0]), ("ant", "q", 0.1, [0, 1]), ("bee", "q", 3, [0])]
    text = hyperfine(*((f"{a} {p}", time, codes, {"f": p} if named else {}) for a, p, time, codes in rows))
    assert read_results(saved(text)).costs.to_dict() == {"ant": {"p": 1, "q": inf}, "bee": {"p": 2, "q": 3}}


def test_a_file_of_hyperfine_for_each_problem(saved):
    paths = [
        saved(hyperfine((f"ant {p}", 1, [0], {}), (f"bee -x {p}", 2, [0], {})), f"{p}.json") for p in "pq"
    ]
    assert read_results(paths).costs.to_dict() == {"ant": {"p": 1, "q": 1}, "bee -x": {"p": 2, "q": 2}}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("summary.csv", "solver,wins,geomean\nant,4,2.5\nbee,0,3.5\n"),
        ("x.csv", "solver,solved\nant,4\nbee,4\n"),
    ],
)
def test_a_summary_beside_the_results_is_passed_over_but_a_broken_file_is_not(saved, name, text):
    for solver in TIMES:
        saved(WIDE[solver].rename("time").to_csv(), f"{solver}.csv")
    folder = saved(text, name).parent
    results = read_results(folder)
    assert results.costs.to_dict("list") == TIMES
    assert name in results.notes[0]
    with pytest.raises(ResultsError, match=r"cat\.csv"):
        read_results(saved("instance,time\np1,1.2.3\n", "cat.csv").parent)


def test_a_table_with_residuals_is_judged_by_a_criterion_and_another_is_refused(saved):
    text = "problem,solver,settings,runtime,found,primal_residual,dual_residual,duality_gap\n"
    path = saved(text + "p,a,high_accuracy,1,True,1e-5,0,0\n")
    costs = [
        read_results(path, criterion=own).costs.iloc[0, 0] for own in (None, "absolute:1e-4", "absolute:1e-6")
    ]
    assert costs == [inf, 1, inf]
    with pytest.raises(ResultsError, match="no columns of residuals"):
        read_results(CASES / "short-rule.md", criterion="absolute:1e-6")


def test_a_cost_may_be_a_sum(saved):
    path = saved("problem,solver,f,g\np,a,3,4\np,b,9,\n")
    assert read_results(path, cost="f+g").costs.loc["p"].tolist() == [7, 9]


@pytest.mark.parametrize(
    ("load", "text"),
    [
        (load_json, "[" * 10**5),
        (load_toml, "a = " + "{b = " * 10**4),
        (load_toml, "a." * 10**4 + "a = 1"),
        (load_toml, "a = " + ("{" + "a." * 90 + "a = ") * 90 + "1" + "}" * 90),
    ],
    ids=["JSON", "TOML", "dotted keys", "both"],
)
def test_deep_nesting_is_refused(load, text):
    with pytest.raises(ResultsError, match="limit is 100 levels"):
        load(text, "file")


def test_brackets_in_strings_and_comments_are_no_nesting():
    assert load_toml(f"a = '{'[' * 200}' # {'{' * 200}\nb = {[1.5] * 200}", "file")["b"] == [1.5] * 200


def test_a_table_past_a_limit_is_refused(saved, monkeypatch):
    with pytest.raises(ResultsError, match="limit is 100 levels"):
        read_results(saved('{"a":' * 500 + "1" + "}" * 500))
    monkeypatch.setattr(files, "MAX_TABLE_BYTES", 2**20)
    with pytest.raises(ResultsError, match="limit of 1 MiB"):
        read_results(saved(gzip.compress(b"problem,a\n" + b"p,1\n" * 2**19)))
    monkeypatch.setattr("rhotau.results.tables.workbooks.MAX_UNPACKED_BYTES", 2**20)
    book = saved((CASES / "two-level-index.xlsx").read_bytes())
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/more.xml", " " * 2**21)
    with pytest.raises(ResultsError, match="unpacks to more than the limit of 1 MiB"):
        read_results(book)


def test_a_bound_and_a_marker_keep_their_meaning_among_mixed_units(saved):
    text = (
        "problem,a_time (ms),a_setup (us),b_time (s),b_setup (s)\np,>60000,1,2,1\nq,999,1,3,1\nr,500,1,4,1\n"
    )
    results = read_results(saved(text), failure="999")
    assert (results.costs.to_dict("list"), results.limit) == ({"a": [inf, inf, 0.5], "b": [2, 3, 4]}, 60)


def test_a_run_s_frame_gives_the_numbers_of_its_folder(tmp_path):
    from rhotau.harness import run

    algorithms = ["scipy:method=BFGS", "scipy:method=Nelder-Mead"]
    cells = run(
        "more-wild", scale="quick", problems=["smooth-0[78]*"], algorithms=algorithms, repeats=1, out=tmp_path
    )
    folder = performance_profile(tmp_path)
    pd.testing.assert_frame_equal(performance_profile(cells).summary(), folder.summary())
    assert list(read_results(cells[cells["algorithm"] == algorithms[0]]).costs) == algorithms[:1]
    part = read_results(cells[1:])
    assert (part.cost, part.limit) == (folder.results.cost, folder.results.limit)
    assert "only some cells" in " ".join(part.notes)


@pytest.mark.parametrize(("slower", "warned"), [(0.9, True), (1.2, True), (50, False)])
def test_a_place_that_missing_results_decide_gets_a_warning(slower, warned):
    ant = pd.Series(range(10, 20), [f"p{k}" for k in range(10)], dtype=float)
    table = pd.DataFrame({"ant": ant, "bee": slower * ant[:7]}).rename_axis("problem")
    notes = " ".join(read_results(table, fail_at=3600).notes)
    assert ("bee is behind ant mainly because its missing results" in notes) == warned
    assert (f"7 of 10 problems that both have, the ratio is {slower:.2f}" in notes) == warned


def test_a_time_beside_an_unknown_measure_is_no_rival(saved):
    path = saved("instance,zIP,t\np1,3452.5,270.2\np2,3125.1,31.9\np3,2860.7,5.4\n", "ant.csv")
    with pytest.raises(ResultsError, match="Pass --cost t if"):
        read_results(path)
    assert read_results(path, cost="t").costs.to_dict("list") == {"ant": [270.2, 31.9, 5.4]}
    assert list(read_results(path, algorithms=["zIP", "t"]).costs) == ["zIP", "t"]


def test_a_second_time_keeps_its_name():
    table = LONG.assign(solve_time=LONG["time"] / 2)
    results = read_results(table, cost="solve_time")
    assert (results.cost, results.costs.loc["p1", "bee"]) == ("solve_time", 1)


def test_a_first_record_without_a_problem_is_refused(saved):
    records = [{"solver": "ant", "time": 9.5}, *LONG.reset_index().to_dict("records")]
    with pytest.raises(ResultsError, match="line 1"):
        read_results(saved("\n".join(map(json.dumps, records))))


def test_a_summary_for_each_algorithm_beside_the_records_is_passed_over(saved):
    summary = [{"solver": name, "avg_time": 9.5} for name in TIMES]
    results = read_results(
        saved(json.dumps({"by_solver": summary, "results": LONG.reset_index().to_dict("records")}))
    )
    assert results.costs.to_dict("list") == TIMES
    assert "read 'results', and not 'by_solver'" in results.notes[0]
