"""Files as python-mip, OR-Tools and GLPK write them."""

import subprocess

import pytest

from rhotau.algorithms import solve
from rhotau.problems import read

UPPER_THEN_FREE = """Minimize
cost: - heat + 2 pump
Subject To
pipe: heat + pump <= 80
Bounds
heat <= 6
 heat Free
 0 <= pump <= 1
Integers
pump
End
"""
UNUSED_COLUMN = """NAME
ROWS
 N  COST
 G  need
COLUMNS
    make      COST      3   need      1
RHS
    RHS       need      2
BOUNDS
 UP BOUND     make      9
 UP BOUND     spare     1
ENDATA
"""
GLPK_CONSTANT = r"""\* Problem: k *\

Minimize
 cost: + 3 units
\* constant term = 100 *\

Subject To
 cap: + units <= 9

Bounds
 units >= 2

End
"""


def load(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text", "optimum", "note"),
    [
        ("a.lp", UPPER_THEN_FREE, -6, "line 7: `free` lifts only the lower bound of 'heat'"),
        ("a.mps", UNUSED_COLUMN, 6, "line 11: 'spare' is not declared under COLUMNS"),
        ("a.lp", GLPK_CONSTANT, 106, "line 5: GLPK's comment adds 100"),
    ],
    ids=["python-mip", "or-tools", "glpk"],
)
def test_a_file_has_the_optimum_that_its_author_meant(tmp_path, name, text, optimum, note):
    with pytest.warns(UserWarning, match=note):
        result = solve(load(tmp_path, name, text))
    assert (result.status, result.objective) == ("solved", pytest.approx(optimum))


@pytest.mark.filterwarnings("error")
def test_free_and_then_an_upper_bound_needs_no_note(tmp_path):
    text = UPPER_THEN_FREE.replace("heat <= 6\n heat Free", "heat free\n heat <= 6")
    assert solve(load(tmp_path, "a.lp", text)).objective == pytest.approx(-6)


@pytest.mark.filterwarnings("ignore:.*is not declared")
def test_an_undeclared_column_keeps_its_type_and_widens_the_hessian(tmp_path):
    binary = load(tmp_path, "a.mps", UNUSED_COLUMN.replace("UP BOUND     spare     1", "BV BOUND spare"))
    assert binary.names == ("make", "spare") and binary.integer.tolist() == [False, True]
    quadratic = load(tmp_path, "a.mps", UNUSED_COLUMN.replace("BOUNDS", "QUADOBJ\n make make 2\nBOUNDS"))
    assert quadratic.Q.toarray().tolist() == [[2, 0], [0, 0]]


@pytest.mark.filterwarnings("ignore:.*GLPK's comment")
def test_a_maximum_with_a_constant_and_a_range_as_glpsol_writes_it(tmp_path, needs):
    model = "var x >= 2, <= 9; var y integer, >= 0, <= 3; var z;\nmaximize cost: -3*x + y - 100 - z;\n"
    (tmp_path / "a.mod").write_text(model + "s.t. a: 1 <= x + y <= 4; b: z >= -2;\nend;\n")
    subprocess.run(
        [needs("glpsol"), "-m", "a.mod", "--wlp", "a.lp", "--wfreemps", "a.mps", "--check"],
        cwd=tmp_path,
        check=True,
    )
    assert solve(read(tmp_path / "a.lp")).objective == pytest.approx(-6 + 2 - 100 + 2)
    with pytest.warns(UserWarning, match="line 1: GLPK writes neither sense nor constant"):
        assert solve(read(tmp_path / "a.mps")).status == "unbounded"
    # A problem that came from an LP file has no name in the heading.
    subprocess.run(["glpsol", "--lp", "a.lp", "--wmps", "b.mps", "--check"], cwd=tmp_path, check=True)
    with pytest.warns(UserWarning, match="line 1: GLPK writes neither sense nor constant"):
        read(tmp_path / "b.mps")
