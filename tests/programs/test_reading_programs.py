import bz2
import gzip
import lzma
import random
import re
import warnings

import highspy
import numpy as np
import pytest
from programs.samples import INF, LP, MPS, SAMPLE, assert_same, planted
from scipy import sparse

from rhotau.algorithms import solve
from rhotau.algorithms.forms import model_of
from rhotau.algorithms.outside.mps import write_mps
from rhotau.algorithms.solvers.highs import Highs
from rhotau.problems import InputError, NetworkQP, read, text
from rhotau.problems.data.manifest import entries

both_formats = pytest.mark.parametrize(("content", "name"), [(MPS, "a.mps"), (LP, "a.lp")], ids=["mps", "lp"])


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, name="a.mps"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / name)

    return write_and_read


def edit(content, old, new):
    assert old in content
    return content.replace(old, new, 1)


def before_end(lines):
    return edit(MPS, "ENDATA", f"{lines}\nENDATA")


SAVED = {
    "plain": lambda t: t,
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf16": lambda t: t.encode("utf-16"),
    "code page": lambda t: t.replace("NEED", "NÉED").encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "tabs": lambda t: re.sub(" +", "\t", t),
    "free": lambda t: re.sub(" +", " ", t),
    "no indent": lambda t: re.sub("(?m)^ +", "", t),
    "indented": lambda t: re.sub("(?m)^", "  ", t),
    "lower case": str.lower,
    "upper case": str.upper,
    "blank lines": lambda t: "\n" + t.replace("\n", " \n\n"),
    "no last newline": str.rstrip,
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode()),
}


@both_formats
@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_is_saved(load, content, name, way):
    assert_same(load(SAVED[way](content), name), SAMPLE)


@pytest.mark.parametrize("name", ["A.MPS", "a.qps", "a.b.QPS.GZ", "a.mps.gz"])
def test_suffixes_in_any_case(load, name):
    assert_same(load(MPS, name), SAMPLE)


@both_formats
def test_every_truncation_is_an_error(load, content, name):
    packed = gzip.compress(content.encode())
    for whole in (content.rstrip().encode(), packed):
        for size in range(len(whole)):
            with pytest.raises(InputError, match=name):
                load(whole[:size], name)


@both_formats
def test_damage_gives_a_program_or_an_input_error(load, content, name):
    rng, refused = random.Random(0), 0
    words = re.split(r"(\s+)", content)
    spare = [
        *words,
        "",
        "[",
        "]",
        "^",
        "*",
        ":",
        "inf",
        "-inf",
        "1e999",
        "RANGES\n",
        "\nQUADOBJ\n",
        "-",
        "free",
    ]
    for _ in range(300):
        damaged = list(words)
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(words))] = rng.choice(spare)
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                load("".join(damaged), name)
        except InputError:
            refused += 1
    assert 150 < refused < 300


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_the_size_limit_holds_after_decompression(load, monkeypatch, pack):
    monkeypatch.setattr(text, "SIZE_LIMIT", 2**20)
    with pytest.raises(InputError, match="more than the limit of"):
        load(pack(MPS.encode() + b"\n" * 2**20))


def test_what_is_no_problem_file(load, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read(tmp_path / "none.mps")
    with pytest.raises(InputError, match=r"must end in one of \.mps"):
        load(MPS, "a.txt")
    with pytest.raises(InputError, match="not a text file"):
        load(b"PK\x03\x04\0\0")


@pytest.mark.parametrize("header", ["OBJSENSE MAXIMIZE", "OBJSENSE\n    MAX", "objsense\nmax"])
def test_objsense_on_one_line_or_two(load, header):
    assert solve(load(edit(MPS, "ROWS", f"{header}\nROWS"))).objective == pytest.approx(-1)


def test_the_sense_that_pulp_leaves_in_a_comment(load):
    assert load(f"*SENSE:Maximize\n{MPS}").maximize


@pytest.mark.parametrize(
    "section",
    [
        "QUADOBJ\n X X 2\n X Y 1\n Y Y 4",
        "QUADOBJ\n X X 2\n Y X 1\n Y Y 4",
        "QUADOBJ\n X X 2 Y 1\n Y X 1\n Y Y 4",
        "QMATRIX\n X X 2\n X Y 1\n Y X 1\n Y Y 4",
        "QSECTION COST\n X X 2\n X Y 1\n Y Y 4",
    ],
)
def test_a_triangle_or_the_whole_matrix_is_the_same_hessian(load, section):
    assert load(before_end(section)).Q.toarray().tolist() == [[2, 1, 0], [1, 4, 0], [0, 0, 0]]


def test_a_column_resumed_later_is_one_column(load):
    line = "    X         NEED                1.\n"
    assert_same(load(edit(edit(MPS, line, ""), "RHS\n", f"{line}RHS\n")), SAMPLE)


def test_tiny_entries_and_fortran_exponents_are_kept(load):
    assert load(edit(MPS, "NEED                1.", "NEED 1.D-15")).constraints.A[1, 0] == 1e-15


def test_the_constant_is_minus_the_right_hand_side_of_the_objective(load):
    assert solve(load(edit(MPS, "BOUNDS", " RHS COST 10\nBOUNDS"))).objective == pytest.approx(-16.5)


@pytest.mark.parametrize("way", ["plain", "crlf", "lower case"])
def test_fixed_format_with_spaces_in_names_and_blank_sets(load, way):
    spaced = MPS.replace("X  ", "X 1").replace("LIM", "L M").replace("BND", "   ").replace("RHS  ", "     ")
    program = load(SAVED[way](spaced))
    assert_same(program, SAMPLE)
    assert program.names[0].upper() == "X 1"


def test_fixed_format_repeats_a_blank_column_name(load):
    assert_same(load(edit(MPS, "X         NEED", "          NEED")), SAMPLE)


def test_numeric_names_and_comments(load):
    numeric = re.sub(r"\b(X|LIM|BND)\b", "1", re.sub(r"\b(Y|NEED)\b", "2", MPS)).replace("RHS  ", "1")
    assert_same(load(edit(numeric, "COLUMNS", "* ROWS\nCOLUMNS $ the matrix")), SAMPLE)


@pytest.mark.parametrize(
    ("row", "width", "sides"),
    [
        ("LIM", -3, (1, 4)),
        ("NEED", -3, (1, 4)),
        ("BAL", 3, (7, 10)),
        ("BAL", -3, (4, 7)),
        ("BAL", 1e30, (7, INF)),
    ],
)
def test_ranges(load, row, width, sides):
    system = load(edit(MPS, "BOUNDS", f"RANGES\n R {row} {width}\nBOUNDS")).constraints
    at = ["LIM", "NEED", "BAL"].index(row)
    assert (system.row_lower[at], system.row_upper[at]) == sides


@pytest.mark.parametrize(
    ("lines", "sides"),
    [
        (" MI BND Z", (-INF, INF)),
        (" UP BND Z 3\n MI BND Z", (-INF, 3)),
        (" UP BND Z 3\n PL BND Z", (0, INF)),
        (" FR BND Z 0", (-INF, INF)),
        (" FX Z 2", (2, 2)),
        (" UP BND Z -1\n LO BND Z -2", (-2, -1)),
        (" LO BND Z -1e30\n UP BND Z Infinity", (-INF, INF)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*replaces an earlier")
def test_bounds(load, lines, sides):
    system = load(before_end(lines)).constraints
    assert (system.lower[2], system.upper[2]) == sides


def test_conventions_that_readers_disagree_on_are_announced(load):
    with pytest.warns(UserWarning, match="line 20: a negative UP"):
        assert load(before_end(" UP BND Z -1")).constraints.lower[2] == -INF
    with pytest.warns(UserWarning, match="line 20: the set 'OTHER' is ignored"):
        assert_same(load(before_end(" UP OTHER Z 1")), SAMPLE)
    with pytest.warns(UserWarning, match="line 8: 'W' has a bound but"):
        assert load(edit(LP, " X <= 4", " W <= 4"), "a.lp").names == ("X", "Y", "Z", "W")


@pytest.mark.filterwarnings("ignore:.*the N row")
def test_objname_chooses_among_free_rows(load):
    two = edit(edit(MPS, " N  COST", " N  SPARE\n N  COST"), "RHS\n", " Z SPARE 9\nRHS\n")
    assert load(two).c.tolist() == [0, 0, 9]
    assert_same(load(edit(two, "ROWS", "OBJNAME COST\nROWS")), SAMPLE)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("1.5", "1,5", "line 8: '1,5' is not a number: write a decimal point"),
        ("1.5", "nan", "line 8: 'nan' is not a number"),
        ("1.5", "1_5", "line 8: '1_5' is not a number"),
        ("1.5", "inf", "line 8: a coefficient must be finite"),
        ("ENDATA", "QUADOBJ\n W W 1\nENDATA", "line 21: 'W' is not declared under COLUMNS"),
        ("UP BND       X", "XX BND       X", "line 17: 'XX' is not a type of bound"),
        ("X         NEED", "X         NEEDS", "line 9: 'NEEDS' is not declared under ROWS"),
        ("X         NEED", "X         LIM ", "line 9: column 'X' has a second entry"),
        ("RHS       BAL", "RHS       LIM", "line 15: row 'LIM' gets a second value"),
        ("BAL                 7.", "BAL 1e30", "line 15: no point satisfies"),
        (" G  NEED", " G  LIM", "line 5: row 'LIM' is declared twice"),
        (" G  NEED", " Q  NEED", "line 5: 'Q' is not a type of row"),
        ("Y                  -1.", "Y 2", "line 19: no value of 'Y' lies between 2 and 1"),
        ("BOUNDS", "BOUDNS", "line 16: expected"),
        ("ROWS", "OBJSENSE\n UP\nROWS", "line 3: OBJSENSE takes"),
        ("ENDATA", "QMATRIX\n X X 1\n X Y 1\nENDATA", "line 22: .*mirror image is 0"),
        ("ENDATA", "QUADOBJ\n X Y 1\n Y X 2\nENDATA", "line 21: .*mirror image is 2"),
        ("ENDATA", "QUADOBJ\n X X 1\n X X 1\nENDATA", "line 22: .*twice"),
        ("ENDATA", "QUADOBJ\n X X -1\nENDATA", "not convex"),
        ("ENDATA", "QSECTION LIM\n X X 1\nENDATA", "line 20: QSECTION must name the objective"),
        ("ENDATA", "QCMATRIX LIM\n X X 1\nENDATA", "line 20: QCMATRIX is not supported"),
        ("ENDATA", "ENDATA\nQUADOBJ\n X X 1", "line 21: QUADOBJ comes after ENDATA"),
        ("NAME", "My model\nNAME", "line 1: an MPS file starts with"),
    ],
)
def test_a_fault_in_mps_names_its_line(load, old, new, error):
    with pytest.raises(InputError, match=error):
        load(edit(MPS, old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Minimize\n COST:", "\\ A comment\nmin"),
        ("Subject To", "s.t."),
        ("X + Y <= 4", "0.5X+.5e0X\n + Y + 1 =< 5 \\ the rest"),
        ("NEED: X >= 1", "1 <= X"),
        ("NEED: X >= 1", "bound: X > +1"),
        ("- Y + Z = 7", "7 <= -1 Y - -1 Z <= 7"),
        ("X <= 4", "4 >= X\n Z <= +inf"),
        ("-1 <= Y <= 1", "Y free\n Y >= -1\n Y <= 1"),
        ("End", "Generals\nBinaries\nEnd"),
    ],
)
def test_the_lp_format_has_many_spellings(load, old, new):
    assert_same(load(edit(LP, old, new), "a.lp"), SAMPLE)


def test_a_quadratic_objective_with_bracketed_names(load):
    objective = (
        "Maximize 3 + x[1,2] - [ 2 x[1,2]^2 + 2 x[1,2] * y(a) + 4 y(a) ^ 2]/2\nst\n x[1,2] + y(a) = 1\nend"
    )
    program = load(objective, "a.lp")
    assert program.names == ("x[1,2]", "y(a)")
    assert program.Q.toarray().tolist() == [[2, 1], [1, 4]]
    assert solve(program).objective == pytest.approx(3)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("1.5", "1,5", "line 2: .*decimal point"),
        ("2 Y", "2 Y Z", "line 2: expected"),
        ("- Z", "- Z + [ X^2 ]", "line 2: expected `/ 2`"),
        ("X + Y <= 4", "X + Y <= 4 Z", "line 4: expected a new line"),
        ("X + Y <= 4", "X + Y <= Z", "line 4: expected a number"),
        ("X + Y <= 4", "[ X^2 ] <= 4", "line 4: this constraint is quadratic"),
        ("X >= 1", "1 <= X >= 0", "line 5: write a range"),
        ("X >= 1", "2 <= X <= 1", "line 5: no value lies"),
        (" X <= 4", " X <= -4", "line 8: .*lower bound is 0 unless"),
        ("Minimize\n COST:", "min:", "line 1: .*lp_solve"),
    ],
)
def test_a_fault_in_lp_names_its_line(load, old, new, error):
    with pytest.raises(InputError, match=error):
        load(edit(LP, old, new), "a.lp")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:.*the N row")
def test_what_we_or_highs_write_has_the_same_optimum(tmp_path, seed):
    program, _, _, optimum = planted(seed, quadratic=seed % 2)
    write_mps(model_of(program), tmp_path / "ours.mps")
    assert_same(read(tmp_path / "ours.mps"), program)
    for name in ("theirs.mps", "theirs.lp"):
        Highs(model_of(program)).load().writeModel(str(tmp_path / name))
        assert solve(read(tmp_path / name)).objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*is ignored")
@pytest.mark.parametrize(
    ("name", "count"), [("netlib", 113), ("netlib-infeasible", 29), ("maros-meszaros", 132)]
)
def test_every_public_file_has_its_published_sizes(data, name, count):
    assert len(entries(name)) == count
    for entry in entries(name):
        A = read(data / entry.path).constraints.A
        assert (*A.shape, A.nnz) == (entry.rows, entry.columns, entry.nonzeros), entry.key


@pytest.mark.parametrize(
    "file", ["netlib/boeing1.mps", "netlib/pilot4.mps", "netlib/e226.mps", "netlib/sierra.mps"]
)
def test_highs_reads_the_same_where_it_reads_right(data, file):
    ours, highs = read(data / f"{file}.gz"), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(data / f"{file}.gz"))
    lp, system = highs.getLp(), ours.constraints
    A = sparse.csc_array(
        (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), shape=system.A.shape
    )
    assert (A != system.A).nnz == 0
    assert ours.constant == lp.offset_
    np.testing.assert_array_equal(
        np.concatenate([ours.c, system.lower, system.upper, system.row_lower, system.row_upper]),
        np.concatenate([lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_]),
    )


def test_numeric_names_give_the_published_optimum(data):
    assert solve(read(data / "maros-meszaros/dpklo1.qps.gz")).objective == pytest.approx(0.37009622)


def test_networks_are_read_too(data):
    assert isinstance(read(data / "promaps/small"), NetworkQP)
    assert isinstance(read(str(data / "grids/pglib_opf_case5_pjm.m.gz")), NetworkQP)
