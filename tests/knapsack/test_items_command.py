import csv
import io

import pytest

from rhotau.algorithms.knapsack.solve_file import solve_file
from rhotau.problems import InputError
from rhotau.reports.console import Console

TABLE = "name,c,lower,upper\n007,1,1,10\n=1+1,4,1,\nz,9,1,5\n"


@pytest.fixture
def allocate(tmp_path, capsys):
    def run(text, family="sampling", budget=14, **options):
        path = tmp_path / "items.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        solved = solve_file(
            path,
            Console(),
            algorithm="auto",
            tolerance=None,
            out=None,
            family=family,
            budget=budget,
            **options,
        )
        return solved, *capsys.readouterr()

    return run


def allocation(out):
    rows = csv.reader(io.StringIO(out), delimiter=";" if ";" in out else ",")
    return pytest.approx([float(row[-1].replace(",", ".")) for row in list(rows)[1:]])


def test_the_command_keeps_the_other_columns(bench, tmp_path):
    (tmp_path / "items.csv").write_text(TABLE)
    options = ("solve", "items.csv", "--family", "sampling", "--out", "out.csv", "--budget")
    refused = bench(*options, 2, status=1)
    assert "infeasible" in refused.stdout and "3 or more" in refused.stdout
    assert not (tmp_path / "out.csv").exists()
    assert "0.111111" in bench(*options, 14).stdout
    written = (tmp_path / "out.csv").read_text()
    assert [line.rpartition(",")[0] for line in written.splitlines()] == TABLE.replace("=", "'=").splitlines()
    assert allocation(written) == [3, 6, 5]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TABLE.encode("utf-16"), {}),
        ("Survey plan\n\nName;C;Min;Max\nx;1,0;1;10\ny;4;0,5;∞\n\nz;9;1;5\nTotal;14;2,5;\n", {}),
        (TABLE.replace("name,c", "name,spread"), {"column": ["c=Spread"]}),
        (TABLE.replace("name", "allocation"), {}),
    ],
)
def test_tables_as_people_save_them(allocate, text, options):
    solved, out, _ = allocate(text, **options)
    assert solved and allocation(out) == [3, 6, 5]
    assert "allocation,c,lower,upper,allocation\n" not in out


@pytest.mark.parametrize(
    ("family", "text", "budget", "expected"),
    [
        ("quadratic", "w,c,upper\n1,1.5,1\n1,0.5,1\n", 1.5, [1, 0.5]),
        ("stratified", "size,sd,upper\n100,1,\n100,3,\n4,1000,\n", 44, [10, 30, 4]),
        ("search", "m,rate\n1,1\n1,1\n0.001,1\n", 2, [1, 1, 0]),
        ("entropy", "c\n1\n3\n", 2, [0.5, 1.5]),
    ],
)
def test_each_family(allocate, family, text, budget, expected):
    assert allocation(allocate(text, family, budget)[1]) == expected


STRATA = "stratum,size,sd\nA,5200,14\nB,840,55\nC,3100,22\n"


def test_a_row_of_totals_is_left_out_wherever_it_stands(allocate):
    _, out, summary = allocate(STRATA.replace("sd\n", "sd\nTotal,9140,25\n"), "stratified", 300)
    assert "1.338351122" in summary and "line 2" in summary and "Total" not in out


def test_points_that_may_group_thousands_need_the_decimal_mark(allocate):
    table = STRATA.replace(",", ";").replace("5200", "5.200").replace("3100", "3.100")
    with pytest.raises(ValueError, match="--decimal"):
        allocate(table, "stratified", 300)
    assert "1.338351122" in allocate(table, "stratified", 300, decimal=",")[2]


def test_cost_is_the_cost_of_a_unit_and_other_columns_are_named(allocate):
    _, out, summary = allocate("name,c,cost,note\nA,1,1,x\nB,1,4,y\n", budget=6)
    assert allocation(out) == [2, 1]
    assert "a from 'cost'" in summary and "not used    'name', 'note'" in summary


def test_a_budget_need_not_be_spent(allocate):
    table = "c,upper\n1,2\n4,3\n"
    solved, out, _ = allocate(table)
    assert not solved and "from 0 to 5" in out
    assert allocation(allocate(table, at_most=True)[1]) == [2, 3]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE.replace(",4,", ",four,"), {}, "line 3, column 'c': 'four' is not a number"),
        (TABLE.replace(",4,", ",,"), {}, "line 3, column 'c': the cell is empty"),
        (TABLE.replace(",4,", ",-4,"), {}, "line 3, column 'c': c is -4.0"),
        (TABLE.replace("9,1,5", "9,6,5"), {}, "line 4, column 'lower': lower = 6.0 is above upper = 5.0"),
        (TABLE, {"family": "search"}, "no column 'm'"),
        (TABLE, {"family": "sample"}, "Did you mean sampling"),
        (TABLE, {"budget": None}, "--budget"),
        (TABLE, {"budget": float("nan")}, "--budget"),
        (TABLE, {"column": ["c"]}, "ARRAY=HEADER"),
        (TABLE, {"column": ["w=c"]}, "unknown array"),
    ],
)
def test_faults_name_their_place(allocate, text, options, message):
    with pytest.raises(InputError, match=message):
        allocate(text, **options)


def test_costs_and_minimums_under_other_headers_are_asked_about(allocate):
    text = "Stratum,Population,SD,Cost per interview,Min sample\nShops,5200,14,20,10\nFarms,45,3,70,10\n"
    with pytest.raises(InputError, match="--column 'a=Cost per interview' --column 'lower=Min sample'"):
        allocate(text, "stratified", 3000)
    chosen = ["a=Cost per interview", "lower=Min sample"]
    assert allocation(allocate(text, "stratified", 3000, column=chosen)[1]) == [115, 10]
    solved, _, summary = allocate(text, "stratified", 3000, column=["a=", "lower="])
    assert solved and "'Cost per interview', 'Min sample'" in summary
