import numpy as np
import pytest

from rhotau.algorithms import solve
from rhotau.problems import InputError, read
from rhotau.problems.suite import find_suite

CASE = """function mpc = three
mpc.version = '2';  % it's 100% made up
mpc.baseMVA = 100;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
    10 3 0;
    20 1 90;  % the town
    30 1 -5;
];
mpc.gen = [10, 0, 0, 0, 0, 1, 100, 1, ...
    200, 50; 20 0 0 0 0 1 100 0 200 0];
mpc.branch = [
    10 20 0.01 0.1 0 60 0 0 0 0 1
    20 30 0 0.1 0 0 0 0 0 0 1
    10 30 0 0.1 0 0 0 0 0 0 0
];
mpc.gencost = [2 0 0 3 0.1 20 7 0 0 0; 2 0 0 3 0 30 0 0 0 0];
"""


def case(tmp_path, old="", new="", encoding="utf-8"):
    assert old in CASE
    path = tmp_path / "three.m"
    path.write_text(CASE.replace(old, new), encoding=encoding)
    return read(path)


@pytest.mark.parametrize(
    "form", [{}, {"old": "\n", "new": "\r\n", "encoding": "utf-16"}, {"old": " ", "new": "\t"}]
)
def test_a_case_becomes_the_documented_transport_model(tmp_path, form):
    network = case(tmp_path, **form)
    assert network.labels == (
        "branch 1 (bus 10 to 20)", "branch 2 (bus 20 to 30)", "generator 1 (bus 10)", "load (bus 20)",
        "injection (bus 30)",
    )  # fmt: skip
    assert network.A.toarray().tolist() == [[-1, 0, 1, 0, 0], [1, -1, 0, -1, 0], [0, 1, 0, 0, 1]]
    marginal = 20 + 2 * 0.1 * 95
    assert network.h == pytest.approx([marginal * 0.01 / 100, 0, 0.1, 0, 0])
    assert network.b == pytest.approx([0, 0, 20, -10 * marginal, 0])
    assert network.lower.tolist() == [-60, -np.inf, 0, 0, 0]
    assert network.upper.tolist() == [60, np.inf, 200, 90, 5]
    assert solve(network, "piqp").x == pytest.approx([60, -5, 60, 65, 5], abs=1e-4)


def test_a_piecewise_cost_is_fitted(tmp_path):
    network = case(tmp_path, "2 0 0 3 0.1 20 7 0 0 0", "1 0 0 3 0 0 10 210 20 440")
    assert (network.h[2], network.b[2]) == pytest.approx((0.1, 20))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20 1 90", "20 1 9o", "line 9.*9o"),
        ("20 1 90", "20 1 90,5", "line 9.*4 numbers"),
        ("20 1 90", "20 1 NaN", "line 9.*NaN"),
        ("30 1 -5", "20 1 -5", "line 10.*twice"),
        ("20 30 0", "20 31 0", "line 16.*bus 31"),
        ("3 0.1 20", "3 -0.1 20", "line 19.*convex"),
        ("= 100;", "= 50/3;", "line 3.*computed"),
        ("mpc.gencost", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gencost", "line 19.*computed"),
        ("0 0 0\n];", "0 0 0\n", "line 14.*not closed"),
        ("mpc.branch", "mpc.lines", "does not set mpc.branch"),
    ],
)
def test_a_bad_case_is_refused_at_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        case(tmp_path, old, new)


PROMAPS = {
    "A": "1\n2\n1;-1;\n",
    "F": "2\n2\n0.5;-0;\n-0;-0;\n",
    "c": "2\n1;-5;\n",
    "x_L": "2\n0;0;",
    "x_U": "2\n9;1e+001;",
}


def folder(tmp_path, **changes):
    for name, text in (PROMAPS | changes).items():
        if text is not None:
            (tmp_path / f"{name}.txt").write_text(text)
    return read(tmp_path)


def test_a_promaps_folder(tmp_path):
    for changes in ({}, {"F": "2;\n2;\n0,5;0\n\n0;0"}, {"F": "2\n2\n0.5,0\n0,0"}):
        assert solve(folder(tmp_path, **changes), "piqp").objective == pytest.approx(-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"c": None}, "no c.txt"),
        ({"c": "2\n1;"}, "declares 2 entries, but has 1"),
        ({"c": "3\n1;2;3"}, "has 2 arcs"),
        ({"c": "2\n1;x"}, "c.txt, line 2"),
        ({"A": "1;-1"}, "must begin"),
        ({"F": "2\n2\n1;1\n1;1"}, "diagonal"),
        ({"F": "2\n2\n1;0\n0;-1"}, "arc 1"),
    ],
)
def test_a_bad_promaps_folder(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        folder(tmp_path, **changes)


def test_the_suites_instances_are_as_listed(data):
    suite = find_suite("contingency")
    assert not any(instance.data for instance in suite.instances("quick"))
    for instance in (*suite.instances("quick"), *suite.instances("paper")):
        problem = suite.build(instance, 0)
        assert instance.parameters == {"n": problem.network.arcs, "beta": problem.max_outages}


@pytest.mark.parametrize("name", ["case5_pjm", "case300_ieee", "case1354_pegase"])
def test_an_intact_public_grid_serves_its_load(data, name):
    network = read(data / "grids" / f"pglib_opf_{name}.m.gz")
    x = solve(network, "piqp").x
    assert x[network.loads] == pytest.approx(network.upper[network.loads], abs=1e-3)
