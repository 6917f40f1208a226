import csv

import clarabel
import numpy as np
import pytest
from scipy import optimize

from rhotau.algorithms import solve
from rhotau.harness.planning.selection import suite_for_files
from rhotau.problems import Cones, Conic, Solution, read
from rhotau.problems.conic import generators
from rhotau.problems.data.manifest import find_entry
from rhotau.problems.judge import judge
from rhotau.problems.linear.cones import pack


def made(family, size=12):
    return getattr(generators, family)(size, np.random.default_rng(0))


@pytest.fixture(params=["clarabel", "scs", "csdp"])
def solver(request, needs):
    needs("csdp") if request.param == "csdp" else pytest.importorskip(request.param)
    return f"{request.param}:margin=100"


@pytest.mark.parametrize("name", ["sdplib/truss1", "sdplib/qap5", "sdplib/truss3"])
def test_published_values_are_reached(data, solver, name):
    entry = find_entry(name)
    result = solve(read(data / entry.path), solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(entry.optimum, rel=2e-6))


def test_a_second_order_program_of_cblib_reaches_its_published_value(data):
    entry = find_entry("cblib/chainsing_1000_1")
    assert solve(read(data / entry.path)).objective == pytest.approx(entry.optimum, rel=1e-6)


@pytest.mark.parametrize(("name", "status"), [("infp1", "infeasible"), ("infd1", "unbounded")])
def test_infeasibility_is_proved(data, solver, name, status):
    assert solve(read(data / f"sdplib/{name}.dat-s.gz"), solver).status == status


def test_an_eigenvalue_with_an_equation_and_a_bound(solver):
    """max t + u with S − t I semidefinite, t + u = 2 t − 1 and t ≥ −9."""
    S = np.array([[2.0, 1, 0], [1, 3, -1], [0, -1, 4]])
    A = np.vstack([[1, -1], [-1, 0], np.column_stack([pack(np.eye(3)), np.zeros(6)])])
    problem = Conic(A, [1, 9, *pack(S)], [1, 1], Cones(1, 1, semidefinite=[3]), maximize=True)
    result = solve(problem, solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(2 * np.linalg.eigvalsh(S)[0] - 1))


def test_csdp_declines_other_cones_and_ignores_a_stray_file_of_settings(needs, tmp_path, monkeypatch):
    needs("csdp")
    result = solve(made("logistic"), "csdp")
    assert (result.status, result.message) == ("unsupported", "csdp takes no exponential cones")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "param.csdp").write_text("maxiter=2\n")
    assert solve(made("max_cut"), "csdp:margin=100").status == "solved"
    assert solve(made("max_cut"), "csdp:maxiter=2").status == "iteration_limit"


@pytest.mark.parametrize("family", ["portfolio", "logistic", "max_cut", "control"])
def test_the_ready_made_forms_give_answers_that_pass(family):
    scs, problem = pytest.importorskip("scs"), made(family)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    one = clarabel.DefaultSolver(*problem.clarabel_form(), settings).solve()
    other = scs.solve(*problem.scs_form(), verbose=False, eps_abs=1e-7, eps_rel=1e-7)
    for answer in (
        Solution(one.x, dual=problem.from_clarabel(one.z), slack=problem.from_clarabel(one.s)),
        Solution(other["x"], dual=other["y"], slack=other["s"]),
    ):
        assert judge(problem, answer, 1e-6).status == "solved"


def test_the_logistic_family_is_a_logistic_regression():
    problem, features = made("logistic", 40), 4
    margins = problem.A.toarray()[-3 * 40 :: 3, :features]

    def loss(split):
        return np.logaddexp(0, -margins @ (split[:features] - split[features:])).sum() + split.sum()

    smooth = optimize.minimize(loss, np.zeros(2 * features), bounds=[(0, None)] * (2 * features))
    assert solve(problem).objective == pytest.approx(smooth.fun, rel=1e-6)


def test_the_commands_take_conic_files(bench, data, tmp_path):
    file = data / "sdplib/truss1.dat-s.gz"
    assert "-8.99999" in bench("solve", file, "--out", "x.csv").stdout
    assert len((tmp_path / "x.csv").read_text().splitlines()) == 7
    options = ("--algorithms", "auto", "--criterion", "dimacs", "--out", "run")
    bench("run", "--suite", "sdp", "--problems", file, "--problems", "infp1", *options)
    rows = {
        row["problem"]: row for row in csv.DictReader((tmp_path / "run/results.csv").read_text().splitlines())
    }
    assert (rows["truss1"]["status"], rows["infp1"]["status"]) == ("solved", "infeasible")
    assert float(rows["truss1"]["dimacs_5"]) <= 1e-6


@pytest.mark.parametrize(
    ("file", "suite"),
    [
        ("netlib/afiro.mps", "lp"),
        ("miplib3/egout.mps", "mip"),
        ("sdplib/truss1.dat-s", "sdp"),
        ("cblib/bss1.cbf", "conic"),
    ],
)
def test_a_file_with_no_suite_named_gets_the_plain_one(data, file, suite):
    assert suite_for_files([str(data / f"{file}.gz")]).name == suite
