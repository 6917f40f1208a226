import gzip
import json
from math import inf

import openpyxl
import pytest

from rhotau.results import ResultsError, read_results
from rhotau.results.tables.grid import read_sheet

WIDE = "problem,a,é\np,1.5,2\nq,timeout,1234.25\n"
LONG = "problem,solver,time\np,a,1.5\np,é,2\nq,a,timeout\nq,é,1234.25\n"
COSTS = {"a": {"p": 1.5, "q": inf}, "é": {"p": 2, "q": 1234.25}}
RECORDS = [{"problem": p, "solver": a, "time": t} for a, row in COSTS.items() for p, t in row.items()]


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "clean": lambda text: text,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "decimal commas": german,
    "grouped thousands": lambda text: german(text).replace("1234", "1.234"),
    "quoted thousands": lambda text: text.replace("1234.25", '"1,234.25"'),
    "declared separator": lambda text: "sep=;\n" + german(text),
    "title": lambda text: "Benchmark results 2024\n\n" + text,
    "title with commas": lambda text: "Timings, in seconds, May\n" + text,
    "padded title": lambda text: "Timings;;\n;;\n" + german(text),
    "comment": lambda text: "# made by run.sh, twice\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "empty first column": lambda text: "".join(f",{line}\n" for line in text.split()),
    "spaces": lambda text: text.replace(",", " , "),
    "aligned": lambda text: text.replace(",", "   "),
    "Markdown": lambda text: "".join(f"| {line.replace(',', ' | ')} |\n" for line in text.split()).replace(
        "\n", "\n|---|---|---|\n", 1
    ),
    "capitals": lambda text: text.replace("problem", "PROBLEM").replace("solver,time", "Solver,Time (s)"),
    "repeated header": lambda text: text + text.split()[0],
    "footnote": lambda text: text + "\nMeasured on a laptop\n",
}


@pytest.mark.parametrize("layout", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize("saved", SAVED)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, layout, saved):
    assert read(SAVED[saved](layout)).costs.to_dict() == COSTS


@pytest.mark.parametrize("text", ["\n".join(map(json.dumps, RECORDS)), json.dumps(RECORDS, indent=1)])
def test_json(read, text):
    assert read(text).costs.to_dict() == COSTS


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    page = book.create_sheet("times")
    for row in (
        ["Timings"],
        [],
        ["problem", "a", "é"],
        ["p", 1.5, "2"],
        [],
        ["q", "#N/A", 1234.25],
        ["Total", 1, 2],
    ):
        page.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read_results(tmp_path / "book.xlsx").costs.fillna(inf).to_dict() == COSTS
    with pytest.raises(ResultsError, match="It has: Sheet, times"):
        read_results(tmp_path / "book.xlsx", sheet="other")


@pytest.mark.parametrize(
    "word", ["", "NaN", "inf", "fail", "timeout", "t", "f", "-", ">3600", "FAIL", "Time Out"]
)
def test_words_for_failure(read, word):
    results = read(f"problem,a,b\np,{word},1\nq,{word},{word}\n")
    assert results.costs.fillna(inf).to_dict("list") == {"a": [inf, inf], "b": [1, inf]}
    assert results.failures().sum(axis=1).to_dict() == {"a": 2, "b": 1}
    assert results.limit == (3600 if word == ">3600" else None)


def test_a_first_row_of_failures_is_not_taken_for_the_header(read):
    assert read(",a,b\np,fail,t\nq,1,2\n").costs.to_dict("index") == {
        "p": {"a": inf, "b": inf},
        "q": {"a": 1, "b": 2},
    }


def test_costs_with_units_and_own_markers(read):
    results = read("problem,a\np,250 ms\nq,1:02:03\nr,<0.01\ns,-1\nt,boom\nu,1.5D+01", failure=["-1", "boom"])
    assert results.costs["a"].tolist() == [0.25, 3723, 0.01, inf, inf, 15]


def test_repeated_rows_are_repetitions_and_do_not_change_a_problems_weight(read):
    results = read(
        "problem,solver,time\np,a,1\np,a,9\np,a,2\np,b,3\nq,a,5\nq,b,4\nq,b,\nr,a,1\nr,a,1\nr,a,fail\n"
    )
    assert results.costs.fillna(-1).to_dict("list") == {"a": [2, 5, inf], "b": [3, 4, -1]}
    assert "1 of them failed in some repetitions" in results.notes[0]


def test_two_files_with_one_solver_name_are_merged_only_when_asked(read):
    files = "problem,solver,time\np,a,1\np,b,2\n", "problem,solver,time\np,a,3\n"
    apart = read(*files)
    assert apart.costs.loc["p"].to_dict() == {"a (file0)": 1, "b": 2, "a (file1)": 3}
    assert "--merge" in apart.notes[0]
    assert read(*files, merge=True).costs.loc["p"].to_dict() == {"a": 2, "b": 2}


def test_costs_in_different_units_are_never_mixed(read):
    assert read("problem,solver,runtime\np,a,1\n", "problem,solver,Time [s]\np,b,2\n").cost == "time"
    with pytest.raises(ResultsError, match="different costs"):
        read("problem,solver,time\np,a,1\n", "problem,solver,time (ms)\np,b,2\n")


def test_names_stay_text_and_case_joins_only_what_cannot_be_distinct(read):
    results = read("problem,solver,time\nNA,a,1\nna,b,2\n007,a,3\n7,a,4\nX,a,5\nx,a,6\n")
    assert list(results.costs.index) == ["NA", "007", "7", "X", "x"]


def test_columns_filters_and_subsets(read):
    text = "case,code,mode,n,secs,evals,how\n" + "".join(
        f"{case},{code},{mode},{n},1,{n + len(mode)},{'bad' if code == 'y' else 'fine'}\n"
        for case, n in (("p1", 10), ("p2", 20), ("q", 30))
        for code in "xy"
        for mode in ("lo", "high")
    )
    names = {"problem_column": "case", "status_column": "how", "success": "fine", "cost": "evals"}
    results = read(text, **names, algorithm_column="code", where={"mode": "LO", "n": ">10"}, problems="p*")
    assert results.costs.to_dict() == {"x": {"p2": 22}, "y": {"p2": inf}}
    joined = read(text, **names, algorithm_column="code,mode", algorithms=["x*"])
    assert joined.costs.loc["q"].to_dict() == {"x (lo)": 32, "x (high)": 34}
    with pytest.raises(ResultsError, match="differ in 'mode'"):
        read(text, **names, algorithm_column="code")


def test_a_wide_table_may_describe_its_problems(read):
    results = read("instance,family,n,CPU,GPU\np,lp,10,1,2\nq,qp,20,3,4\n")
    assert list(results.costs) == ["CPU", "GPU"]
    assert results.problems.to_dict("list") == {"family": ["lp", "qp"], "n": [10, 20]}


def test_perprof_flags_are_whole_words(read):
    header = "---\nalgname: no\nsuccess: converged\nfree_format: True\nmintime: 0.5\nmaxtime: 9\n---\n"
    results = read(
        header + "p converged 0.1\nq d 1\nr c 1\ns converged 10\n", "#Name b\np c 2\nq d 3\n", "p c 4 0 0 0\n"
    )
    assert results.costs["no"].tolist() == [0.5, inf, inf, inf]
    assert results.costs.loc["p"].to_dict() == {"no": 0.5, "b": 2, "file2": 4}


def test_gams_definition_over_several_lines(read):
    names = "* InputFileName,SolverName\n* ,ModelStatus,\n* SolverStatus,SolverTime\n"
    head = f"* Trace Record Definition\n* GamsSolve\n{names}*\n"
    results = read(head + "p,S,1,1,2.5\nq,S,8,3,60\nr,S,1,1,NA\ns,S,13,1,1\n")
    assert results.cells["status"].tolist() == ["solved", "time_limit", "missing", "failed"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("problem,a,b\n", "empty below its header"),
        ("title\n\nproblem,a\np,1\n\nq,-2\n", "line 6, column 'a': '-2' is a negative cost"),
        ('problem,a\n"p\np",1\nq,1.2.3\n', "line 4, column 'a': '1.2.3' is neither"),
        ('problem,a\np,"1,234"\n', "decimal comma or a thousands separator"),
        ("problem;a\np;1,5\nq;2.5\n", "has a decimal comma, but '2.5'"),
        ("problem,a,b\np,1,2\nq,1,5,2\nr,1,2\n", "line 3: more cells than the header"),
        ("problem,a,b\np,1,5,2,5\nq,1,5,2,5\n", "line 2: more cells than the header"),
        ('problem,a\np,1\n"q,2\n', "line 3: a quotation mark"),
        ("problem,a,a\np,1,2\n", "two columns are named 'a'"),
        ("p,1,2\nq,3,4\n", "no header"),
        ("a,b\n1.5,2\n3,4\n", "--problem-column"),
        ("problem,solver,x,y\np,a,1,2\n", "--cost with one of"),
        ("problem,solver,status,time\np,a,0,2\nq,a,1,2\n", "--success"),
        ("problem,solver,time\n,a,2\n", "line 2, column 'problem': the name is empty"),
        ('{"problem": "p"}\n{"problem": }\n', "line 2: not valid JSON"),
        ("p c 1\nq converged 2\n", "line 2: the flag 'converged'"),
        ("---\nalgname: a\np c 1\n", "never closed"),
        (b"\xd0\xcf\x11\xe0\0\0\0\0", "binary file"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, message):
    with pytest.raises(ResultsError, match=message):
        read(text)


def test_options_settle_what_the_file_does_not_tell(read):
    assert read('problem,a\np,"1,234"\n', decimal=".").costs.loc["p", "a"] == 1234
    assert list(read("problem,я\np,1\n".encode("cp1251"), encoding="cp1251").costs) == ["я"]
    assert "Windows-1252" in read("problem,я\np,1\n".encode("cp1251")).notes[0]


def test_a_sheet_keeps_every_column_and_line_number(tmp_path):
    (tmp_path / "items.csv").write_text("Items\n\nName;Upper;Remark\nx;1,5;007\n\ny;inf;\n")
    sheet = read_sheet(tmp_path / "items.csv")
    assert sheet.frame.to_dict("index") == {
        4: {"Name": "x", "Upper": "1,5", "Remark": "007"},
        6: {"Name": "y", "Upper": "inf", "Remark": ""},
    }
    assert sheet.numbers(sheet.require("upper")).tolist() == [1.5, inf]
