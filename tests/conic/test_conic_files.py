import gzip
import random
import re
import tracemalloc
import warnings

import numpy as np
import pytest

from rhotau.algorithms import solve
from rhotau.problems import Cones, InputError, read
from rhotau.problems.data.manifest import entries
from rhotau.problems.formats.sdpa import copy_sdpa

# min x + y + z with [[x, 1], [1, y]] semidefinite, x ≥ 2 and z ≥ 3. The optimum is 2 + 1/2 + 3.
SDPA = """3
2
2 -2
1.0 1.0 1.0
0 1 1 2 -1.0
0 2 1 1 2.0
0 2 2 2 3.0
1 1 1 1 1.0
1 2 1 1 1.0
2 1 2 2 1.0
3 2 2 2 1.0
"""
# max 7 − t − ⟨[[2, 1], [1, 2]], X⟩ with trace(X) = 1 and [[t, 2], [2, t]] semidefinite. That is 7 − 2 − 1.
CBF = """# A comment
VER
3

OBJSENSE
MAX

PSDVAR
1
2

VAR
1 1
F 1

PSDCON
1
2

CON
1 1
L= 1

OBJFCOORD
3
0 0 0 -2
0 1 0 -1
0 1 1 -2

OBJACOORD
1
0 -1.0

OBJBCOORD
7

FCOORD
2
0 0 0 0 1
0 0 1 1 1

BCOORD
1
0 -1

HCOORD
2
0 0 0 0 1
0 0 1 1 1

DCOORD
1
0 1 0 2
"""
both_formats = pytest.mark.parametrize(
    ("text", "name"), [(SDPA, "a.dat-s"), (CBF, "a.cbf")], ids=["sdpa", "cbf"]
)


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, name="a.cbf", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / name, **options)

    return write_and_read


def edit(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def optimum(problem):
    result = solve(problem, tolerance=1e-7)
    assert result.status == "solved", result.message
    return pytest.approx(result.objective, abs=1e-5)


def assert_same(one, other):
    assert one.cones == other.cones and (one.A != other.A).nnz == 0
    assert one.b.tolist() == other.b.tolist() and one.c.tolist() == other.c.tolist()


def test_objectives_have_the_files_own_sign(load):
    sdp = load(SDPA, "a.dat-s")
    assert sdp.cones == Cones(nonnegative=2, semidefinite=[2]) and optimum(sdp) == 5.5
    assert optimum(load(CBF)) == 4


def in_cone(cone, *fixed, weights=(), sense="MIN", as_variables=True):
    """The best value of the one entry that `fixed` leaves as None."""
    free, kind = fixed.index(None), cone.partition(":")[2]
    head = (
        f"{kind}CONES\n1 {len(weights)}\n{len(weights)}\n" + "\n".join(map(str, weights)) if weights else ""
    )
    given = [(at, value) for at, value in enumerate(fixed) if value is not None]
    if as_variables:
        size, sizes = (
            len(given),
            f"VAR\n{len(fixed)} 1\n{cone} {len(fixed)}\nCON\n{len(given)} 1\nL= {len(given)}",
        )
        A = f"{size}\n" + "\n".join(f"{row} {at} -1" for row, (at, _) in enumerate(given))
        b = "\n".join(f"{row} {value}" for row, (_, value) in enumerate(given))
    else:
        sizes, A = f"VAR\n1 1\nF 1\nCON\n{len(fixed)} 1\n{cone} {len(fixed)}", f"1\n{free} 0 1"
        b, free = "\n".join(f"{at} {value}" for at, value in given), 0
    return f"VER\n3\n{head}\nOBJSENSE\n{sense}\n{sizes}\nOBJACOORD\n1\n{free} 1\nACOORD\n{A}\nBCOORD\n{len(given)}\n{b}"


@pytest.mark.parametrize("as_variables", [True, False])
@pytest.mark.parametrize(
    ("cone", "fixed", "options", "expected"),
    [
        ("L+", (None, 1), {}, 0),
        ("L-", (None, -1), {"sense": "MAX"}, 0),
        ("Q", (None, 3, 4), {}, 5),
        ("QR", (None, 2, 3, 4), {}, 25 / 4),
        ("EXP", (None, 2, 3), {}, 2 * np.exp(3 / 2)),
        ("EXP*", (None, 2, -3), {}, 3 * np.exp(-2 / 3 - 1)),
        ("@0:POW", (2, 3, None), {"weights": (3, 1), "sense": "MAX"}, 2**0.75 * 3**0.25),
        ("@0:POW*", (2, 3, None), {"weights": (1, 3), "sense": "MAX"}, 8**0.25 * 4**0.75),
        ("@0:POW", (None, 2, 3, 3, 4), {"weights": (1, 2, 1)}, 5**4 / (4 * 3)),
        ("@0:POW*", (None, 2, 3, 3, 4), {"weights": (1, 2, 1)}, 5**4 / (16 * 12) / 4),
        ("@0:POW", (None, 3, 4), {"weights": (2,)}, 5),
    ],
)
def test_each_cone_of_cbf_has_its_definition(load, cone, fixed, options, expected, as_variables):
    problem = load(in_cone(cone, *fixed, **options, as_variables=as_variables))
    assert solve(problem, tolerance=1e-7).objective == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("3\n2\n2 -2\n", '"An example\n* with comments\n3 = mDIM\n2 = nBLOCK\n(2, -2) = bLOCKsTRUCT\n'),
        ("3\n2\n2 -2\n", "3 (variables)\n2 blocks\n{+2,-2} sizes\n"),
        ("1.0 1.0 1.0", "{+1.0,\n1.0D0, 1e0}"),
        ("0 1 1 2 -1.0", "0 1 2 1 -1.0"),
        ("0 1 1 2 -1.0", "0 1 1 2 -1.0\n0 1 2 1 -1.0"),
        ("0 1 1 2 -1.0", "{0, 1, 1, 2, -1.0} * the corner\n\n1 1 1 2 0"),
        ("0 1 1 2 -1.0", "0.0e0\t1.0 1 2 -1.0"),
    ],
)
def test_sdpa_as_people_write_it(load, tmp_path, old, new):
    assert_same(load(edit(SDPA, old, new), "b.dat-s"), load(SDPA, "a.dat-s"))
    copy_sdpa(tmp_path / "b.dat-s", tmp_path / "c.dat-s")
    assert_same(read(tmp_path / "c.dat-s"), read(tmp_path / "a.dat-s"))


def test_csdp_solves_a_file_that_it_could_not_read_itself(load, needs):
    needs("csdp")
    text = edit(SDPA, "0 1 1 2 -1.0", "0 1 1 2 -1.0 * the corner\n0 1 2 1 -1.0")
    result = solve(load(f"# A comment\n\n{text}", "a.dat-s"), "csdp:margin=100")
    assert (result.status, result.objective) == ("solved", pytest.approx(5.5))


@both_formats
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: gzip.compress(text.rstrip().replace(" ", "\t ").encode()),
    ],
)
def test_a_file_reads_the_same_however_it_is_saved(load, text, name, save):
    assert_same(load(save(text), name), load(text, name))


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("2 -2", "2 0", "line 3: the size of a block"),
        ("2 -2", "2 -2 4", "line 3: expected 2 in all for the sizes"),
        ("2 -2", "2000000 -2", "line 3: .* the limit is"),
        ("1.0 1.0 1.0", "1.0 1.0", "line 5: expected 3 in all for the objective"),
        ("1.0 1.0 1.0", "1,0 1,0 1,0", "line 4: expected 3 in all"),
        ("1 1 1 1 1.0", "1 1 1 1 1,5", "line 8: expected `matrix block row column value`"),
        ("1 1 1 1 1.0", "1 1 1 1 nan", "line 8: a number must be finite"),
        ("1 1 1 1 1.0", "1 1 1 1", "line 8: expected"),
        ("1 1 1 1 1.0", "4 1 1 1 1.0", "line 8: there is no matrix 4: it must be from 0 to 3"),
        ("1 1 1 1 1.0", "1 1 0 1 1.0", "line 8: there is no row 0: it must be from 1 to 2"),
        ("1 1 1 1 1.0", "1 2 1 2 1.0", "line 8: block 2 is diagonal"),
        ("1 1 1 1 1.0", "0 1 1 2 1.0", "line 8: this entry.* was given before"),
        ("1 1 1 1 1.0", "0 1 2 1 1.0", "line 8: this entry differs from its mirror image"),
        ("3 2 2 2 1.0\n", "3 2 2 2 1.0\n*RANK1\n*1\n", "line 12: .RANK1 limits the rank"),
        ("3 2 2 2 1.0\n", "", "line 10: .*matrix 3.*truncated"),
    ],
)
def test_a_fault_in_sdpa_names_its_line(load, old, new, error):
    with pytest.raises(InputError, match=f"a.dat-s, {error}"):
        load(edit(SDPA, old, new), "a.dat-s")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("VER\n3\n", "", "line 3: a CBF file starts with VER"),
        ("MAX", "UP", "line 6: expected `MIN` or `MAX`"),
        ("F 1", "F 2", "line 13: this line states 1 entries, but the cones have 2"),
        ("F 1", "ONENORM 1", "line 14: the cone 'ONENORM' is not supported"),
        ("F 1", "@0:POW 3", "line 14: POWCONES declares no cone 0"),
        ("F 1", "EXP 4", "line 14: a cone EXP has 3 entries"),
        ("VAR\n1 1\nF 1", "VAR\n9000000000 1\nF 9000000000", "line 13: .* the limit is"),
        ("OBJFCOORD\n3", "OBJFCOORD\n2", "line 28: .*longer than its count"),
        ("OBJFCOORD\n3", "OBJFCOORD\n4", "line 30: expected `matrix row column value`, not 'OBJACOORD'"),
        ("0 1 1 -2", "0 0 1 -2", "line 28: this entry, or its mirror image, was given before"),
        ("0 -1.0", "1 -1.0", "line 32: there is no variable 1"),
        ("0 -1.0", "0 -1,0", "line 32: .*decimal point"),
        ("0 1 0 2\n", "", "line 52: .*truncated"),
        ("DCOORD", "BCOORD", "line 51: BCOORD comes again"),
    ],
)
def test_a_fault_in_cbf_names_its_line(load, old, new, error):
    with pytest.raises(InputError, match=f"a.cbf, {error}"):
        load(edit(CBF, old, new))


@both_formats
def test_damage_gives_a_program_or_an_input_error(load, text, name):
    rng, words, refused = random.Random(0), re.split(r"(\s+)", text), 0
    for _ in range(200):
        damaged = list(words)
        for _ in range(rng.randint(1, 2)):
            damaged[rng.randrange(len(words))] = rng.choice([*words, "-1", "1e300", "inf", "{", "0.5", "x"])
        try:
            with warnings.catch_warnings(action="error"):
                load("".join(damaged), name)
        except InputError:
            refused += 1
    assert 100 < refused < 200


def test_integer_variables_are_refused_by_name_or_relaxed(load):
    cbf = edit(CBF, "PSDCON", "INT\n1\n0\n\nPSDCON")
    with pytest.raises(InputError, match=r"line 18: INT makes variable 0 an integer.*--relax"):
        load(cbf)
    assert optimum(load(cbf, relax=True)) == 4
    with pytest.raises(InputError, match=r"line 12: \*INTEGER marks integer variables"):
        load(f"{SDPA}*INTEGER\n*1\n", "a.dat-s")
    assert optimum(load(f"{SDPA}*INTEGER\n*1\n", "a.dat-s", relax=True)) == 5.5


@pytest.mark.filterwarnings("ignore:.*may be truncated")
@pytest.mark.parametrize("keyword", ["FCOORD", "HCOORD"])
def test_cbf_that_ends_before_the_coefficients_of_its_constraints_is_named(load, keyword):
    with pytest.warns(UserWarning, match=f"{keyword}: the file may be truncated"):
        load(CBF.partition(f"\n{keyword}")[0])


def test_later_problems_of_a_sequence_are_named_as_unused(load):
    with pytest.warns(UserWarning, match="line 54: only the first problem"):
        assert load(f"{CBF}CHANGE\nOBJBCOORD\n0\n").constant == -7


@pytest.mark.parametrize(("name", "count"), [("sdplib", 77), ("cblib", 44)])
def test_every_public_file_at_hand_has_its_listed_sizes(data, name, count):
    listed = [entry for entry in entries(name) if entry.rows]
    assert len(listed) == count
    for entry in listed:
        A = read(data / entry.path).A
        assert (*A.shape, A.nnz) == (entry.rows, entry.columns, entry.nonzeros), entry.key


def test_memory_follows_the_block_and_not_the_constraints(data):
    tracemalloc.start()
    try:
        problem = read(data / "sdplib/maxG60.dat-s.gz")
        assert tracemalloc.get_traced_memory()[1] < 1.3 * problem.b.nbytes
    finally:
        tracemalloc.stop()
    assert problem.cones == Cones(semidefinite=[7000]) and problem.A.nnz == 7000
