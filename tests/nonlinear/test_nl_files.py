"""AMPL's .nl files."""

import csv
import gzip
import pickle
import struct

import numpy as np
import pandas as pd
import pytest

from rhotau.algorithms import solve
from rhotau.problems import InputError, read

pytest.importorskip("casadi")

#: max 7 + 2x − (x − 1)² − w² with x + w = 4, whose maximum is 8 at (3, 1).
HILL = """g3 1 1 0 # problem hill
 2 1 1 0 1
 0 1
 0 0
 0 2 0
 0 0 0 1
 0 0 0 0 0
 2 2
 0 0
 0 0 0 0 0
C0 # a comment
n0
O0 1
o1\no1\nn7\no5\no1\nv0\nn1\nn2\no5\nv1\nn2
r
4 4
b
3
2 0
k1
1
J0 2
0 1
1 1
G0 2
0 2
1 0
"""


def written(tmp_path, text, name="hill.nl"):
    (tmp_path / name).write_text(text, encoding="utf-8", newline="")
    return tmp_path / name


@pytest.mark.parametrize("text", [HILL, "\ufeff" + HILL.replace("\n", "\r\n") + "\r\n", HILL.strip()])
def test_a_maximum_has_the_files_sign(tmp_path, text):
    problem = pickle.loads(pickle.dumps(read(written(tmp_path, text))))
    for criterion in ("strict", "absolute"):
        result = solve(problem, "ipopt", criterion=criterion)
        assert result.status == "solved" and result.objective == pytest.approx(8)
        assert result.x == pytest.approx([3, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HILL.replace("1\n 0 0 0 0 0", "1\n 0 0 0 0 1"), r"integer variables \(1, the first is x\[1\]\)"),
        (HILL.replace(" 2 1 1 0 1", " 2 1 2 0 1"), "2 objectives"),
        (HILL.replace(" 2 1 1 0 1", " 2000000000 1 1 0 1"), "too short"),
        (HILL.replace("C0", "S0 1 sosno\n0 1\nC0"), "special ordered sets"),
        (HILL.replace("v1\n", "v7\n"), "CasADi"),
        (HILL.replace("n7", "n7,5"), "hill.nl"),
        (HILL.replace("2 0\nk", "0 2 1\nk"), r"lower\[1\]"),
        ("", "not an .nl file"),
        ("NAME afiro\n" * 20, "not an .nl file"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(written(tmp_path, text))


def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, data):
    binaries = [
        gzip.decompress((data / "nl" / f"{name}.nl.gz").read_bytes()) for name in ("bdqrtic", "cbratu2d")
    ]
    for content in (HILL.strip().encode(), *binaries):
        for end in range(len(content) - 1, 0, -(len(content) // 30)):
            (tmp_path / "cut.nl").write_bytes(content[:end])
            with pytest.raises(InputError):
                read(tmp_path / "cut.nl")


def test_a_binary_file_may_maximize_and_have_suffixes(tmp_path, data):
    *header, body = gzip.decompress((data / "nl" / "bdqrtic.nl.gz").read_bytes()).split(b"\n", 10)
    senses = [struct.pack("<cii", b"O", 0, sense) + b"o" for sense in (0, 1)]
    suffix = struct.pack("<ciii4sid", b"S", 4, 1, 4, b"hint", 0, 2.5)
    (tmp_path / "up.nl").write_bytes(b"\n".join([*header, suffix + body.replace(*senses)]))
    with pytest.warns(UserWarning, match="hint"):
        up, down = read(tmp_path / "up.nl"), read(data / "nl" / "bdqrtic.nl.gz")
    assert (up.maximize, down.maximize, up.f(up.x0)) == (True, False, -down.f(down.x0))


def test_ipopt_reaches_the_logged_values(data):
    with (data / "nl" / "index.csv").open() as stream:
        logged = {row["name"]: row for row in csv.DictReader(stream) if row["ipopt_objective"]}
    with pytest.raises(InputError, match="If-then-else"):
        read(data / "nl" / f"{logged.pop('hubfit')['name']}.nl.gz")
    assert len(logged) == 49
    for name, row in logged.items():
        problem = read(data / "nl" / f"{name}.nl.gz")
        result = solve(problem, "ipopt")
        # On `weeds` Ipopt stops on a plateau, where the fitted curve is the mean of the data.
        assert result.status == ("unverified" if name == "weeds" else "solved"), name
        value = float(row["ipopt_objective"]) * (
            -1 if problem.maximize else 1
        )  # Ipopt logs what it minimizes.
        assert result.objective == pytest.approx(value, rel=1e-5, abs=1e-5), name


@pytest.mark.parametrize("labels", [True, False])
def test_a_model_written_by_pyomo_has_pyomos_values(tmp_path, labels):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(3), bounds=(0.1, 9), initialize=lambda _, j: 0.5 + j)
    model.shared = pyo.Expression(expr=pyo.exp(x[0] / x[1]) + 2 * x[2])
    model.gain = pyo.Objective(expr=3 + pyo.log(x[0]) * model.shared - x[2] ** 1.5 + x[1], sense=pyo.maximize)
    model.ring = pyo.Constraint(expr=(1, pyo.sqrt(model.shared) + pyo.sin(x[1]), 5))
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[x[0]] = 1.0
    model.write(str(tmp_path / "model.nl"), io_options={"symbolic_solver_labels": labels})
    with pytest.warns(UserWarning, match="scaling_factor"):
        problem = read(tmp_path / "model.nl")
    assert problem.maximize and sorted(problem.x0) == [0.5, 1.5, 2.5]
    assert -problem.f(problem.x0) == pytest.approx(pyo.value(model.gain), rel=1e-14)
    assert problem.constraints(problem.x0) == pytest.approx([pyo.value(model.ring.body)], rel=1e-14)
    steps = 1e-6 * np.eye(3)
    for function, derivative in (("constraints", "jacobian"), ("gradient", "hessian")):
        values = [getattr(problem, function)(problem.x0 + step) for step in (*steps, *-steps)]
        differences = np.subtract(values[:3], values[3:]).T / 2e-6
        assert getattr(problem, derivative)(problem.x0).toarray() == pytest.approx(differences, abs=1e-7)


def test_the_command_line_solves_a_file_and_runs_a_folder(bench, tmp_path):
    (tmp_path / "models").mkdir()
    written(tmp_path / "models", HILL)
    written(tmp_path / "models", "width\nheight\n", "hill.col")
    assert "8 (local maximum)" in bench("solve", "models/hill.nl", "--out", "x.csv").stdout
    assert pd.read_csv(tmp_path / "x.csv", index_col=0)["value"].round(5).to_dict() == {
        "width": 3,
        "height": 1,
    }
    bench("run", "--problems", "models", "--algorithms", "ipopt,scipy", "--repeats", "1", "--out", "run")
    cells = pd.read_csv(tmp_path / "run" / "results.csv")
    assert list(cells["status"]) == ["solved"] * 2 and list(cells["objective"].round(5)) == [8, 8]
